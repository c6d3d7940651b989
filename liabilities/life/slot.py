"""The product in hand, in the formulas that serve every product.

`product_code` compiles them afresh for each, with `product.on_death` and the rest as that product
wrote them. Flags such as `product.with_profits` are then constants, so what a product does not use
costs it nothing.
"""

from typing import Any, NamedTuple

from liabilities.life.records import Group, Ledger, Office, Row
from modeloffice.compiled import Record
from modeloffice.formulas.specialising import Slot

product: Any = Slot()


class Flags(NamedTuple):
    """How the office treats a product."""

    with_profits: bool
    has_final_bonus: bool
    """Whether payouts aim at asset shares."""
    aims_on_death: bool
    """Whether a death can pay, or cost the survivors, more than is guaranteed."""
    in_whole_years: bool
    """Whether premiums come at the start of every year to maturity, and all else at the end."""
    changes_with_time: bool
    """Whether its benefits depend on the duration, and so are valued a year at a time."""
    counts_premiums: bool
    """Whether it has premiums to come that the reserve allows for."""
    net_premium: bool
    floors_reserves: bool
    has_option: bool
    has_free_dates: bool
    is_realistic: bool
    counts_risk: bool
    """Whether each policy's sum at risk is needed."""
    bonus_by_cohort: bool
    defers_bonus: bool
    """Whether a bonus waits for next year's walk to be added, as nothing looks at it sooner."""
    random_sizes: bool
    random_mortality: bool
    reports_returns: bool
    is_valued: bool = False
    """Whether this is a market-consistent valuation."""
    is_certain: bool = False
    """Whether its survivors and its cash flows before maturity depend on no scenario."""


class Setting(NamedTuple):
    """What a policy's formulas work in."""

    terms: Record
    practice: Record
    """The product's row of `Tables.products`."""
    ledger: Ledger
    office: Office
    group: Group
    vested: Row
    """These two serve only a valuation."""
