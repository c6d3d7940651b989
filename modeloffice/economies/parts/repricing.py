"""Makes an imposed yield move prices, in a model that draws a bond's gain apart from its yield."""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial

from modeloffice.compiled import Floats
from modeloffice.economies.parts.market import Market, Recipes

LEAST_VALUE_LEFT = 0.01
Pricing = Callable[[Market], tuple[Floats, Floats]]
"""The return and the income of a bond that is priced at the market's yields."""


def imposed_years(market: Market, name: str) -> list[int]:
    return sorted(year for year in market.targets(name) if year > 0)


def par_bond(term: int) -> Pricing:
    return lambda market: (market[f"bond_{term}_return"], market[f"bond_{term}_income"])


def repriced(asset: str, yields: Collection[str], pricing: Pricing) -> Recipes:
    """Make a bond's series from the model's own, which are named `_own_bond_return` and so on.

    They gain what the imposed `yields` add to the return of a bond that is priced at them.
    """
    names = [f"{asset}_{part}" for part in ("return", "income", "gain")]
    return {name: partial(_repriced, name, names, yields, pricing) for name in names}


def _repriced(
    wanted: str, names: list[str], yields: Collection[str], pricing: Pricing, market: Market
) -> Floats:
    if not any(imposed_years(market, name) for name in yields):
        return market[f"_own_{wanted}"]
    opening = {name: {0: given[0]} for name in yields if 0 in (given := market.targets(name))}
    others = {name: given for name, given in market.plan.targets.items() if name not in yields}
    free = Market(replace(market.plan, targets=others | opening), market.block)
    total, income = (
        market.sum(stressed, (-1, unstressed), free[f"_own_{name}"])
        for name, stressed, unstressed in zip(names, pricing(market), pricing(free), strict=False)
    )
    for year in imposed_years(market, names[0]):
        total[year] = market.targets(names[0])[year]
    market.floor(total, LEAST_VALUE_LEFT - 1, f"{names[0]}_floor")
    own_total, own_income, own_gain = (free[f"_own_{name}"] for name in names)
    gain = market.sum(
        market.sum(total, (-1, own_total)), market.sum(own_income, (-1, income)), own_gain
    )
    for name, rows in zip(names, (total, income, gain), strict=True):
        market.keep(name, rows)
    return market[wanted]


def shift_to(market: Market, name: str, free: Floats, persistence: float) -> Floats:
    """Return what takes a series to its imposed values. So much of it lasts another year."""
    return market.autoregression(
        market.sum(0.0),
        [persistence],
        (name, lambda year, value, _: value - free[year] if year else 0.0),
    )


def caution_on_bonds(assets: Collection[str], wanted: Collection[str], term: int) -> list[str]:
    if not (held := [f'"{name}"' for name in assets if f"{name}_return" in wanted]):
        return []
    return [
        f"In this economy, gains on {' and '.join(held)} are drawn apart from yields, so they do "
        "not offset a change in the value of the liabilities. Only an imposed yield reprices "
        f'them. Classes such as "bond_{term}" are always priced from yields.'
    ]
