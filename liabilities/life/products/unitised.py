"""A unitised with-profits policy."""

from liabilities.life.products.product import Claim, Policy, Product, Year


class Units(Policy):
    bought: float
    """The units that premiums have bought since the valuation date."""


def face_value(terms: "Unitised", policy: Units) -> float:
    return terms.units + policy.bought + policy.bonus


class Unitised(Product):
    """Its units never fall in price, and are paid in full on death and on a free date.

    On any other surrender a market value reduction may bring them down to the asset share.
    """

    state = Units
    premiums_buy_benefits = True

    units: float
    """The face value of the units held."""
    allocation: float = 1.0
    """The part of each premium that buys units."""
    take_up_when_dear: float = 1.0
    """The share who leave on a free date when the units are worth no less than the target."""
    take_up_otherwise: float = 0.0
    """The share who leave on any other free date."""

    def each_year(self, policy: Units, year: Year) -> None:
        policy.bought += self.allocation * year.premiums

    def on_death(self, policy: Units, claim: Claim) -> float:
        return max(claim.target, face_value(self, policy))

    on_maturity = on_death

    def on_surrender(self, policy: Units, claim: Claim) -> float:
        if claim.follows_asset_share:
            return claim.target
        return min(max(policy.asset_share, 0.0), face_value(self, policy))

    def bonus_base(self, policy: Units) -> float:
        return face_value(self, policy)

    def take_up(self, policy: Units, claim: Claim) -> float:
        is_dear = face_value(self, policy) >= claim.target
        return self.take_up_when_dear if is_dear else self.take_up_otherwise
