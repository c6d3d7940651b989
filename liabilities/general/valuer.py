"""Values the insurer: the claims outstanding at a year-end, paid as they are then expected."""

from collections.abc import Iterator, Mapping

import numpy as np

from liabilities.fund import positions
from liabilities.general.assumptions import Assumptions
from liabilities.general.projector import InsurerProjector, catastrophe_cost
from liabilities.general.records import Flows
from liabilities.general.underwriting import Underwriting, net_premium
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


def _segment(insurer: Assumptions, name: str) -> str:
    """A line that has none goes by the key that should give it, for a message to name."""
    return insurer.lines[name].segment or f"company.lines.{name}.segment"


def _notes(insurer: Assumptions, lines: Underwriting, economy: Economy | None) -> Iterator[str]:
    yield _NO_UNEARNED_PREMIUM if lines.is_open else _LONG_CLOSED
    if insurer.bonds and not insurer.risks.assets:
        yield "With risks.assets off, company.bonds are set aside, and the mix bears the charges."
    span, owed, more = max(len(one[0]) for one in lines.schedules.values()), 0.0, 0.0
    means = economy.expected_inflation() if economy else ()
    for name, (_, due) in lines.schedules.items() if means else ():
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
    has_ceded = any(due[1].any() for _, due in lines.schedules.values())
    covers = [one.excess_of_loss for n in lines.lines for _, one in insurer.large_losses_on(n)]
    covers_new = any(covers) or any(
        t.quota_share or t.stop_loss_limit for t in lines.terms.values()
    )
    return SolvencyTerms(
        last_year=max(int(one.span) for one in lines.terms.values()),
        lines=tuple(dict.fromkeys(_segment(insurer, name) for name in lines.lines)),
        classes=positions.classes(insurer.portfolio()),
        keeps_selling=True,
        amounts=_AMOUNTS,
        rates=("equity_share",),
        tax_rate=insurer.tax.rate,
        is_reinsured=has_ceded or (lines.is_open and covers_new),
        has_catastrophes=insurer.catastrophes is not None,
        notes=tuple(_notes(insurer, lines, economy)),
    )


class InsurerValuer:
    def __init__(self, insurer: Assumptions, years: int) -> None:
        self.insurer, self.projector = insurer, InsurerProjector(insurer, (), years)

    def __call__(self, series: Mapping[str, Floats], block: Block, valuation: Valuation) -> Valued:
        underwriting, year = self.projector.underwriting, valuation.year
        lines = underwriting(block)
        draws, cycle, events = map(valuation.replayed, (lines.draws, lines.cycle, lines.events))
        flows = block.empty(len(lines.terms), len(Flows.fields()), underwriting.years + 1)
        lines = lines._replace(draws=draws, cycle=cycle, events=events, flows=flows)
        figures = self.projector.project(series, block, lines, True, valuation).figures
        figures = {name: rows[:, : block.size] for name, rows in figures.items()}
        business, premiums = [], dict[str, Premiums]()
        for name, (gross, net, paid, ceded) in zip(
            underwriting.lines, flows[..., : block.size], strict=True
        ):
            segment, own = _segment(self.insurer, name), self._premiums(name, gross, net, year)
            business.append(Business(name, segment, paid, recovered=ceded, is_certain=True))
            premiums[segment] = Premiums(*map(np.add, own, premiums.get(segment, np.zeros(5))))

        def catastrophe(period: float) -> tuple[float, float]:
            gross, net = catastrophe_cost(self.insurer, underwriting, period)[:, year]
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
        """The years before the opening were steady, and the next grows as expected."""
        underwriting = self.projector.underwriting
        terms = underwriting.terms[name]
        growth, is_open = 1 + terms.growth, underwriting.is_open
        last, kept = is_open * terms.premium / growth, is_open * net_premium(terms) / growth
        earlier = gross[year - 1] if year > 1 else last / growth ** (1 - year)
        last_gross, last_net = (gross[year], net[year]) if year else (last, kept)
        return Premiums(last_gross, earlier, last_net, last_gross * growth, last_net * growth)
