"""Turns the insurer's assumptions into arrays, and runs a block."""

from collections.abc import Mapping

import numpy as np

from liabilities.fund import mix
from liabilities.general import yearly_loop
from liabilities.general.assumptions import Assumptions
from liabilities.general.run_off import TOTALS
from liabilities.general.underwriting import SOURCES, Underwriting
from modeloffice.compiled import Floats, as_rows
from modeloffice.contracts import Block, Projection
from modeloffice.rules import RuleSet

_YIELDS = slice(1, mix.MARKET.index("matching_yield") + 1)
_RETURNS = slice(_YIELDS.stop, None)


class InsurerProjector:
    def __init__(self, insurer: Assumptions, years: int) -> None:
        self.insurer, self.years = insurer, years
        self.portfolio = insurer.portfolio(insurer.discount_yield)
        self.shares = self.portfolio.shares._replace(can_match=insurer.risks.assets)
        self.underwriting = Underwriting(insurer, years)
        self.plan = _plan(insurer, self.portfolio)
        self.catastrophe_charge = _catastrophe_charge(insurer, years)
        self.rules = RuleSet(insurer.dividends, insurer.new_capital, insurer.investment)
        self.project = self.rules.bind(yearly_loop.project)

    def __call__(
        self, series: Mapping[str, Floats], block: Block, *, accounts: bool = False
    ) -> Projection:
        inputs = block.empty(len(yearly_loop.INPUTS), self.years + 1)
        totals, market = inputs[: len(TOTALS)], inputs[len(TOTALS) : -1]
        self.portfolio.fill(series, market)
        yields = market[mix.MARKET.index("matching_yield")]
        if not (risks := self.insurer.risks).assets:
            market[_YIELDS] = market[_YIELDS, :1]
            market[_RETURNS] = yields if risks.steady_return is None else risks.steady_return
        sources = {name: np.zeros_like(yields) for name in SOURCES} if accounts else None
        self.underwriting(series["inflation"], yields, block, totals, sources)
        inputs[-1] = self.catastrophe_charge[:, None]

        names = yearly_loop.FIELDS if accounts else yearly_loop.MEASURES
        figures, fund = block.figures(len(names), self.years), block.records(yearly_loop.FUND)
        with self.rules.states(block) as states:
            self.project(
                *(self.plan, self.shares, inputs, fund[0], as_rows(fund)[0]),
                *(tuple(states), block.size, figures),
            )
        found = mix.projection(names, figures)
        for rows in (sources or {}).values():
            rows[0] = np.nan
        return Projection({**found.figures, **(sources or {})})


def _plan(insurer: Assumptions, held: mix.Portfolio) -> yearly_loop.Plan:
    regulator = insurer.regulator
    factors, is_naic = regulator.asset_factors, regulator.method == "naic"
    on_rest = {name: share * factors[name] for name, share in held.rest.items()}
    on_property = float(sum(on_rest.pop(name, 0.0) for name in ("property", "real_estate")))
    surplus = insurer.working_capital
    if surplus is None:
        surplus = insurer.surplus_to_premium * insurer.gross_premium()
    return yearly_loop.Plan(
        opening_surplus=surplus,
        discounted=insurer.discounted,
        tax_rate=insurer.tax.rate,
        taxable_gains=insurer.tax.share_of_gains,
        losses_brought_forward=insurer.tax.losses_brought_forward,
        equity_factor=sum(share * factors[name] for name, share in held.equities.items()),
        fixed_income_factor=float(sum(on_rest.values())),
        property_factor=on_property,
        credit_factor=regulator.credit_factor,
        affiliates=regulator.affiliates,
        control_share=regulator.control_share * (1 + regulator.operational),
        required_control_levels=regulator.levels.company_action * is_naic,
        required_premium_ratio=regulator.premium_ratio * (not is_naic),
    )


def _catastrophe_charge(insurer: Assumptions, years: int) -> Floats:
    """Return Rcat at each year-end, on the next year's expected volume."""
    charge, events = np.zeros(years + 1), insurer.catastrophes
    if events is not None and insurer.basis == "going-concern":
        retained = events.retained_once_in(insurer.regulator.catastrophe_period)
        for name, share in sorted(events.shares.items()):
            line = insurer.lines[name]
            kept = 1 - line.quota_share.share if line.quota_share else 1
            charge += retained * share * kept * (1 + line.growth) ** np.arange(years + 1)
    return charge
