"""What a product is: the terms of one policy, and a formula for each thing that it pays."""

from typing import Any, ClassVar, NamedTuple

from modeloffice.formulas import State


class Policy(State):
    """What differs between scenarios. Subclass it to keep numbers of your own."""

    in_force: float
    """The number of such policies expected to be left. Every other amount is for one of them."""
    bonus: float
    """The regular bonuses added so far."""
    asset_share: float
    """Its premiums, less expenses and the cost of cover, with the fund's return on them."""


class Claim(NamedTuple):
    """The moment at which something is paid or valued."""

    duration: float
    """Years since the policy started."""
    target: float = 0.0
    """What the office aims to pay. It is zero when the office asks what is guaranteed."""
    annuity_price: float = 0.0
    """At maturity, the market's price for a life annuity of 1 a year."""
    follows_asset_share: bool = False
    """Whether the target is a part of the asset share. If not, a surrender's is of the reserve."""


class Year(NamedTuple):
    """The year that a policy is about to live through."""

    duration: float
    """Years since the policy started, at the start of this one."""
    premiums: float
    """The premiums that fall due in it."""
    inflation: float
    credited_return: float


class Product:
    """Subclass this. Annotate the terms of a policy as floats, and write the formulas that apply.

    A formula that is left out pays nothing. Formulas share work through plain functions, not
    through other methods of `self`. Each is given the policy as an instance of `state`.
    """

    state: ClassVar[type[Policy]] = Policy
    needs_maturity_date: ClassVar[bool] = False
    """If not, a policy that has none runs for life."""
    premiums_buy_benefits: ClassVar[bool] = False
    """If so, the reserve counts neither the premiums to come nor what they will buy."""

    entry_age: float

    def __init__(self, **terms: float) -> None:
        vars(self).update(terms)

    def open(self, policy: Any) -> None:
        """Set the product's own fields of the policy, at the valuation date or at its sale."""

    def each_year(self, policy: Any, year: Year) -> None:
        """Move those fields on, before the year's claims."""

    def on_death(self, policy: Any, claim: Claim) -> float:
        return 0.0

    def on_maturity(self, policy: Any, claim: Claim) -> float:
        return 0.0

    def maturity_option(self, policy: Any, claim: Claim) -> float:
        """Return what an option at maturity is worth, as a multiple of the cash."""
        return 1.0

    def on_surrender(self, policy: Any, claim: Claim) -> float:
        return 0.0

    def income(self, policy: Any, claim: Claim) -> float:
        """Return the yearly amount paid while the policyholder lives, before future escalation."""
        return 0.0

    def bonus_base(self, policy: Any) -> float:
        """Return the amount on which a regular bonus is declared."""
        return 0.0

    def take_up(self, policy: Any, claim: Claim) -> float:
        """Return the share of policies that choose to mature on a free date."""
        return 0.0
