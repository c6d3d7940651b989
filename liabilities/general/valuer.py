"""Values the insurer: the claims outstanding at a year-end, paid as they are then expected."""

from collections.abc import Iterator, Mapping

import numpy as np

from liabilities.fund import positions
from liabilities.general.assumptions import Assumptions
from liabilities.general.projector import InsurerProjector, catastrophe_cost
from liabilities.general.records import Flows, Lines
from liabilities.general.underwriting import Underwriting
from modeloffice.compiled import Floats
from modeloffice.contracts import (
    Block,
    Business,
    Economy,
    Premiums,
    SolvencyTerms,
    Valuation,
    Valued,
)

_AMOUNTS = (
    *("liabilities", "gross_reserves", "ceded_reserves", "reserves_by_term", "reserve_charge"),
    *("premium", "bonds_held"),
)
_WORTH_A_NOTE = 0.005
_LONG_CLOSED = (
    "A book in run-off is taken to have had no premium last year. If it had, the SCR and the MCR "
    "are too low: give premium_and_reserve and linear_mcr under [solvency.given]."
)
_NO_UNEARNED_PREMIUM = (
    "Each year's business is written at its start, so there is no unearned premium, no premium "
    "provision and no non-life lapse risk."
)
_UNEARNED_PREMIUM = (
    "The premium provision is the gross expected losses on the unearned premium. It has no "
    "expenses, and no reinsurance, as next year's treaties have not been bought. Its lapse "
    "risk is not modelled: give non_life_lapse under [solvency.given]."
)
_DEVELOPMENT_COVER = (
    "The adverse development cover is bought in year 1, so today's figures leave it out. Later, "
    "what it owes counts as a recoverable, but its limit does not lessen the charge on reserves."
)


def _segment(insurer: Assumptions, name: str) -> str:
    """A line that has none goes by the key that should give it, for a message to name."""
    return insurer.lines[name].segment or f"company.lines.{name}.segment"


def _has_unearned(lines: Underwriting) -> bool:
    return any(one.unearned or one.opening_unearned for one in lines.terms.values())


def _notes(insurer: Assumptions, lines: Underwriting, economy: Economy | None) -> Iterator[str]:
    if _has_unearned(lines):
        yield _UNEARNED_PREMIUM
    elif insurer.is_open:
        yield _NO_UNEARNED_PREMIUM
    if not insurer.is_open:
        yield _LONG_CLOSED
    if insurer.adverse_development:
        yield _DEVELOPMENT_COVER
    if insurer.bonds and not insurer.risks.assets:
        yield "With risks.assets off, company.bonds are set aside, and the mix bears the charges."
    span, owed, more = lines.span, 0.0, 0.0
    means = economy.expected_inflation() if economy else ()
    for name, (_, due, _) in lines.schedules.items() if means else ():
        allowed = insurer.lines[name].expected_inflation or insurer.expected_inflation
        gaps = np.subtract(
            *(np.log1p(np.pad(one, (0, span), "edge")[:span]) for one in (means, allowed))
        )
        net = (due[0] - due[1])[1:]
        growth = np.expm1(lines.terms[name].inflation_passed * np.cumsum(gaps))
        owed, more = owed + net.sum(), more + net @ growth[: len(net)]
    if abs(more) > _WORTH_A_NOTE * abs(owed):
        way = "more" if more > 0 else "less"
        yield (
            "The best estimate allows for company.expected_inflation. At the economy's own mean "
            f"inflation, net claims would be {abs(more / owed):.1%} {way}, "
            "and later years show that as it comes."
        )


def terms_of(insurer: Assumptions, economy: Economy | None) -> SolvencyTerms:
    lines = Underwriting(insurer, 1)
    has_ceded = any(one.due[1].any() for one in lines.schedules.values())
    buys = insurer.adverse_development or (lines.is_exposed and any(insurer.placed()))
    return SolvencyTerms(
        last_year=max(int(one.span) for one in lines.terms.values()),
        lines=tuple(dict.fromkeys(_segment(insurer, name) for name in lines.lines)),
        classes=positions.classes(insurer.portfolio()),
        keeps_selling=True,
        amounts=(*_AMOUNTS, *["unearned_premium"] * _has_unearned(lines)),
        rates=("equity_share",),
        tax_rate=insurer.tax.rate,
        is_reinsured=has_ceded or bool(buys),
        has_catastrophes=insurer.catastrophes is not None,
        notes=tuple(_notes(insurer, lines, economy)),
    )


class InsurerValuer:
    def __init__(self, insurer: Assumptions, years: int) -> None:
        self.insurer, self.projector = insurer, InsurerProjector(insurer, (), years)

    def __call__(self, series: Mapping[str, Floats], block: Block, valuation: Valuation) -> Valued:
        underwriting, year = self.projector.underwriting, valuation.year
        flows = block.empty(len(underwriting.lines), len(Flows.fields()), underwriting.years + 1)
        lines = _replayed(underwriting(block).lines, valuation)._replace(flows=flows)
        figures = self.projector.project(series, block, lines, True, valuation).figures
        figures = {name: rows[:, : block.size] for name, rows in figures.items()}
        business, premiums = [], dict[str, Premiums]()
        for place, name in enumerate(underwriting.lines):
            gross, net, paid, ceded, new = flows[place, ..., : block.size]
            segment, own = _segment(self.insurer, name), self._premiums(name, gross, net, year)
            premiums[segment] = Premiums(*map(np.add, own, premiums.get(segment, np.zeros(5))))
            ceded = ceded + underwriting.covered_parts()[place] * figures["development_paid"]
            if _has_unearned(underwriting):
                later, pattern = np.zeros(paid.shape), underwriting.patterns[place]
                coming = later[year + 1 :][: len(pattern)]
                coming[:] = np.outer(pattern[: len(coming)], new[year + 1])
                business.append(Business(name, segment, later, is_certain=True, is_unearned=True))
                paid = paid - later
            business.append(Business(name, segment, paid, recovered=ceded, is_certain=True))

        def catastrophe(period: float) -> tuple[float, float]:
            gross, net = catastrophe_cost(underwriting, period)[:, year]
            return gross, net

        return Valued(
            figures,
            business,
            positions.holdings(self.projector.portfolio, figures),
            distributions=figures["dividends"] - figures["new_capital"],
            other_outgo=figures["tax"] + figures["dealing_costs"],
            premiums=premiums,
            catastrophe=catastrophe,
        )

    def _premiums(self, name: str, gross: Floats, net: Floats, year: int) -> Premiums:
        """The years before the opening were steady. The next is as planned, at today's rates."""
        book = self.projector.underwriting
        plan, growth = book.planned[name], 1 + book.lines[name].growth
        coming = plan[year].earned, book.net_earned(name, plan[year])
        before = self.insurer.is_open * book.lines[name].has_past * plan[0].earned / growth
        if not year:
            kept = before * coming[1] / (coming[0] or 1)
            return Premiums(before, before / growth, kept, *coming)
        rate = gross[year] / plan[year - 1].earned if plan[year - 1].earned else 1.0
        earlier = gross[year - 1] if year > 1 else before
        return Premiums(gross[year], earlier, net[year], coming[0] * rate, coming[1] * rate)


def _replayed(lines: Lines, valuation: Valuation) -> Lines:
    again = valuation.replayed
    return lines._replace(
        draws=again(lines.draws),
        cycle=again(lines.cycle),
        events=again(lines.events),
        defaults=lines.defaults._replace(draws=again(lines.defaults.draws)),
        development=lines.development._replace(kept=again(lines.development.kept)),
    )
