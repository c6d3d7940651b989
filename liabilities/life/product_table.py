"""A product's table in a run file."""

import inspect
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from liabilities.life import product_code, products
from liabilities.life.mortality_basis import MortalityBasis
from liabilities.life.products import Policy, Product
from modeloffice.contracts import BONUS, Amount, Parameters, Ratio, Rule, RuleSlot, Share
from modeloffice.contracts.parameters import BelowOne, listed
from modeloffice.errors import KeyProblem, suggest
from modeloffice.readers.rule_file import class_from_file, split_reference

Cost = Annotated[Amount, Field(ge=0)]
ByPolicyYear = Annotated[tuple[BelowOne, ...], BeforeValidator(listed), Field(min_length=1)]

KINDS: dict[str, type[Product]] = {
    "endowment": products.Endowment,
    "whole-life": products.WholeLife,
    "term": products.Term,
    "annuity": products.Annuity,
    "unitised": products.Unitised,
}


class PolicyExpenses(Parameters):
    """Amounts are at the prices of the valuation date, and then follow the economy's inflation."""

    per_policy: Cost | None = None
    """The yearly expense of each policy, paid monthly."""
    of_premium: BelowOne | None = None
    """The share of each premium after a policy's first year."""
    initial_per_policy: Cost | None = None
    """The further expense of selling a new policy."""
    initial_of_premium: Annotated[float, Field(ge=0, le=3)] | None = None
    """The share of a new policy's premiums in its first year. By default, `of_premium`."""


class ProductTable(Parameters):
    """One product, named by its code in the extract. What it leaves out is the company's."""

    kind: str
    """One of endowment, whole-life, term, annuity and unitised; or my_products.py:Name."""
    with_profits: bool | None = None
    """Whether it has bonuses and asset shares. By default, only if it is unitised."""
    terms: dict[str, float] = {}  # noqa: RUF012 - pydantic copies a default
    """The value of any of the kind's terms, for the policies whose rows give none."""
    lapse_rate: ByPolicyYear = (0.0,)
    """The share of the survivors who lapse at each year-end; or a list by policy year."""
    paid_up_lapse_rate: ByPolicyYear | None = None
    """The same for its paid-up policies. By default, `lapse_rate`."""
    mortality: MortalityBasis | None = None
    """Its own mortality, given in full."""
    annuity_mortality: MortalityBasis | None = None
    """The mortality that prices a guaranteed annuity at maturity. By default, the product's."""
    expenses: PolicyExpenses | None = None
    """Its own expenses. Any left out are the company's."""
    tax_rate: BelowOne | None = None
    """The tax on the income of the assets that back it."""
    bonus: Annotated[Rule, RuleSlot(BONUS, "fixed")] | None = None
    """A bonus rule of its own, which sees only this product's policies."""
    last_bonus_rate: Share | None = None
    """The rate that its own rule last declared."""
    paid_at_maturity: Ratio = 1.0
    """The part of the payout rule's multiple of the asset share that a maturity aims at."""
    paid_on_death: Ratio = 1.0
    """The same on death."""
    paid_on_surrender: Ratio = 1.0
    """The same on surrender. Without profits or a payout rule, it is the part of the reserve."""
    free_date_every: Annotated[float, Field(ge=1, le=100)] | None = None
    """The years between free dates. By default a policy has only the one in the extract."""
    zillmer: Share = 0.0
    """The Zillmer allowance in a net premium valuation, for each 1 of sum assured."""

    @property
    def formulas(self) -> type[Product]:
        if reference := split_reference(self.kind):
            return class_from_file(*reference, Product)
        if self.kind not in KINDS:
            raise ValueError(
                f"there is no kind '{self.kind}'. {suggest(self.kind, KINDS)} "
                'Name a product of your own as "file.py:Name".'
            )
        return KINDS[self.kind]

    @property
    def has_profits(self) -> bool:
        if self.with_profits is None:
            return issubclass(self.formulas, products.Unitised)
        return self.with_profits

    def bases(self) -> list[MortalityBasis]:
        return [one for one in (self.mortality, self.annuity_mortality) if one]

    @model_validator(mode="after")
    def _suits_its_kind(self) -> Self:
        try:
            kind = self.formulas
            _check_class(kind)
        except ValueError as error:
            raise KeyProblem("kind", str(error)) from None
        check_terms(self.terms, kind)
        if self.kind == "unitised" and not self.has_profits:
            raise KeyProblem("with_profits", "must be true: units are backed by an asset share.")
        for key in "bonus", "last_bonus_rate":
            if getattr(self, key) is not None and not self.has_profits:
                raise KeyProblem(key, "needs with_profits = true. Add that, or remove this.")
        if self.kind == "annuity" and any(self.lapse_rate):
            raise KeyProblem("lapse_rate", "an annuity in payment cannot lapse. Remove it.")
        if self.free_date_every and not product_code.has(kind, "take_up"):
            raise KeyProblem("free_date_every", "this kind has no free dates. Remove it.")
        return self


def check_terms(terms: dict[str, float], kind: type[Product]) -> None:
    known = [name for name in product_code.term_names(kind) if name not in product_code.WORKED_OUT]
    for name in set(terms) - set(known):
        raise KeyProblem(("terms", name), f"is not a term of this kind. {suggest(name, known)}")


def _check_class(kind: type[Product]) -> None:
    """A misspelt formula would otherwise pay nothing, in silence."""
    if not (isinstance(kind.state, type) and issubclass(kind.state, Policy)):
        raise ValueError(f"the state of {kind.__name__} must be a subclass of Policy.")
    own = (base for base in kind.__mro__ if not product_code.is_built_in(base))
    members = {
        name: value for base in own if base is not object for name, value in vars(base).items()
    }
    for name, value in members.items():
        if callable(value) and name not in (*product_code.FORMULAS, "state") and name[0] != "_":
            raise ValueError(
                f"{kind.__name__}.{name} is not one of a product's formulas. "
                f"{suggest(name, product_code.FORMULAS)} Put a helper outside the class."
            )
    for name in product_code.FORMULAS:
        usual, given = (inspect.signature(getattr(one, name)).parameters for one in (Product, kind))
        if len(given) != len(usual):
            raise ValueError(f"{kind.__name__}.{name} must take ({', '.join(usual)}).")
    for name in product_code.term_names(kind):
        if not isinstance(getattr(kind, name, 0.0), int | float):
            raise ValueError(f"the term {kind.__name__}.{name} must be a number.")
