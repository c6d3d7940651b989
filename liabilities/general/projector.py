"""Turns the insurer's assumptions into arrays, and runs a block."""

from collections.abc import Mapping, Sequence

import numpy as np

from liabilities.fund import mix
from liabilities.fund.year import FundProjector
from liabilities.general import parts, year
from liabilities.general.assumptions import CURVE, Assumptions
from liabilities.general.records import Insurer, Items, Lines, Plan, Sources
from liabilities.general.underwriting import Underwriting
from modeloffice.compiled import Floats
from modeloffice.contracts import Block, Projection, Quantity, Valuation


class InsurerProjector:
    def __init__(
        self, insurer: Assumptions, measures: Sequence[Quantity], years: int, itemised: bool = False
    ) -> None:
        self.is_itemised = itemised
        self.insurer, held = insurer, insurer.portfolio()
        held.shares = held.shares._replace(can_match=insurer.risks.assets)
        self.portfolio, self.underwriting = held, Underwriting(insurer, years)
        self.plan = _plan(insurer, held, self.underwriting)
        period = insurer.regulator.catastrophe_period
        self.catastrophe_charge = catastrophe_cost(self.underwriting, period)[1]
        rules = insurer.dividends, insurer.new_capital, insurer.investment
        self._project = FundProjector(year.project, Insurer, held, rules, measures, years)

    def __call__(
        self, series: Mapping[str, Floats], block: Block, *, accounts: bool = False
    ) -> Projection:
        lines, struck = self.underwriting(block)
        if not self.is_itemised:
            return self.project(series, block, lines, accounts)
        flows = block.empty(len(lines.terms), len(Items.fields()), self.underwriting.years + 1)
        lines = lines._replace(flows=flows)
        figures = self.project(series, block, lines, True).figures
        yields, risks = series[self.insurer.discount_series()][0], self.insurer.risks
        if not risks.assets and risks.steady_return is not None:
            yields = np.full(yields.shape, risks.steady_return)
        own = parts.Itemiser(self.underwriting, lines, struck, figures, yields, block.size)
        return Projection({**figures, **own.figures()})

    def project(
        self,
        series: Mapping[str, Floats],
        block: Block,
        lines: Lines,
        accounts: bool,
        valuation: Valuation | None = None,
    ) -> Projection:
        plan = self.plan._replace(valued_at=valuation.year) if valuation else self.plan
        if not self.insurer.risks.assets:
            market, series = series, self._without_asset_risk(series, block)
            for name, rows in series.items() if valuation else ():
                is_later = np.arange(len(rows))[:, None] > plan.valued_at
                series[name] = np.where(is_later, market[name], rows)
        yields = mix.as_kernels_take(series[self.insurer.discount_series()])
        inputs = plan, lines, yields, self.catastrophe_charge, accounts
        found = self._project(series, block, accounts, *inputs, valuation=valuation)
        for name in Sources.fields() if accounts else ():
            found.figures[name][0] = np.nan
        return found

    def _without_asset_risk(self, series: Mapping[str, Floats], block: Block) -> dict[str, Floats]:
        def level(opening: float | Floats) -> Floats:
            rows = block.empty(len(series["inflation"]))
            rows[:] = opening
            return rows

        given = self.insurer.risks.steady_return
        earned = level(series[self.insurer.discount_series()][0] if given is None else given)
        steady = {
            name: earned if name.endswith(("_return", "_income")) else level(rows[0])
            for name, rows in series.items()
        }
        return steady | {"inflation": series["inflation"]}


def _plan(insurer: Assumptions, held: mix.Portfolio, lines: Underwriting) -> Plan:
    regulator = insurer.regulator
    factors = regulator.asset_factors
    last_premium, last_premium_charge = lines.opening_premiums()
    on_rest = {name: share * factors[name] for name, share in held.rest.items()}
    on_property = float(sum(on_rest.pop(name, 0.0) for name in ("property", "real_estate")))
    surplus = insurer.working_capital
    if surplus is None:
        surplus = insurer.surplus_to_premium * insurer.gross_premium()
    return Plan(
        is_exposed=lines.is_exposed,
        gross_premium=insurer.gross_premium(),
        last_premium=last_premium,
        last_premium_charge=last_premium_charge,
        opening_surplus=surplus,
        discounted=insurer.discounted,
        discounts_on_curve=insurer.discount_yield == CURVE,
        tax_rate=insurer.tax.rate,
        taxable_gains=insurer.tax.share_of_gains,
        losses_brought_forward=insurer.tax.losses_brought_forward,
        equity_factor=sum(share * factors[name] for name, share in held.equities.items()),
        fixed_income_factor=float(sum(on_rest.values())),
        property_factor=on_property,
        credit_factor=regulator.credit_factor,
        affiliates=regulator.affiliates,
        control_share=regulator.control_share * (1 + regulator.operational),
        credits_discount=regulator.credits_discount,
        is_naic=regulator.method == "naic",
        required_control_levels=regulator.levels.company_action,
        required_premium_ratio=regulator.premium_ratio,
    )


def catastrophe_cost(book: Underwriting, period: float) -> Floats:
    """Return the gross and the net cost of the event of so many years, by year-ends.

    Each is on the next year's expected volume.
    """
    cost, events = np.zeros((2, book.years + 1)), book.catastrophes
    if events is None:
        return cost
    left = np.sum([events.shares[n] * (1 - t.quota_share) for n, t in book.terms.items()], axis=0)
    by_peril = events.once_in(period), events.net_once_in(period, left)
    for name, t in book.terms.items():
        gross, retained = (events.shares[name] @ one for one in by_peril)
        large, recovered, _ = book.large[name].expected()[0] if name in book.large else (0, 0, 0)
        for year_end, volume in enumerate(book.planned[name]):
            # A stop loss pays for as much of the event as lies in its layer in an average year.
            usual = (volume.attritional + large - recovered) * volume.exposure
            layer = np.cumsum([t.stop_loss_attachment, t.stop_loss_limit])
            layer *= volume.earned - t.excess_of_loss_price * volume.exposure
            stopped = np.ptp(np.clip([usual, usual + retained * volume.exposure], *layer))
            kept = (retained * volume.exposure - stopped) * (1 - t.quota_share)
            cost[:, year_end] += gross * volume.exposure, kept
    return cost
