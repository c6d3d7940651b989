"""Fits a proxy for each company that a run or a study projects, and keeps it while that lasts."""

import logging
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from threadpoolctl import threadpool_limits

from modeloffice.contracts.proxy import Proxy
from modeloffice.contracts.rules import seeing_solvency
from modeloffice.engine.jobs import Workers
from modeloffice.progress import Advance, Progress
from modeloffice.results.caveats import is_given, once_each
from modeloffice.runfile import Run, Variant
from modeloffice.runfile.solvency_table import MOST_SCENARIOS, Solvency
from modeloffice.studies.solvency import checking, fitting
from modeloffice.studies.solvency.fitting import Fitted, Year
from modeloffice.studies.solvency.revaluation import Revaluer
from modeloffice.studies.solvency.setup import Setup, set_up
from modeloffice.studies.solvency.today import Today, value_today

# A proxy whose own answer is read by a rule is fitted so many times, each on the one before.
_PASSES = 3
_EXTREME_SHARE = 4
_FEWEST_SCENARIOS, _USUAL_VALUATIONS = 64, 12


def _one_thread() -> Any:
    """More would make a fit's last digits depend on the machine, and stall on a busy one."""
    return threadpool_limits(1, "blas")


@dataclass
class Fitter:
    """One company's valuation today, and its proxy for as many years as have been asked for."""

    setup: Setup
    workers: Workers
    advance: Advance
    scenarios: int
    """For today's value."""
    first_states: int = 0
    """The states of year 1, if it is to have more than the other years."""
    seen: Proxy | None = None
    first_year: Fitted | None = None
    _today: Today | None = None
    _years: list[Year] = field(default_factory=list)

    def _revaluer(self) -> Revaluer:
        variant = replace(self.setup.variant, proxy=self.seen)
        return Revaluer(self.setup, variant, self.workers, self.advance)

    def today(self) -> Today:
        if self._today is None:
            with _one_thread():
                self._today = value_today(self._revaluer(), self.scenarios)
        return self._today

    def settle(self, years: int) -> None:
        """Find the proxy that the rules see within valuations, if any rule looks."""
        if self.seen is None and any(seeing_solvency(self.setup.company)):
            rough = replace(self, scenarios=min(self.scenarios, self._usual()), first_states=0)
            for _ in range(_PASSES - 1):
                rough = replace(rough, seen=self.seen, _today=None, _years=[])
                self.seen = rough.proxy(years)

    def _usual(self) -> int:
        return self.setup.asked.fit_scenarios

    def proxy(self, years: int) -> Proxy:
        basis, today = self.setup.basis, self.today()
        rules = today.later_rules(basis.rules)
        self._years[:1] = [fitting.opening(basis, today)]
        states, revaluer = self._usual() // 2, self._revaluer()
        nudge = today.items["scr"].value if any(seeing_solvency(self.setup.company)) else 0.0
        if len(self._years) <= years:
            extreme = fitting.extreme_states(revaluer, years, states // _EXTREME_SHARE)
        for year in range(len(self._years), years + 1):
            usual = max(states - states // _EXTREME_SHARE, self.first_states * (year == 1))
            with _one_thread():
                fitted = fitting.fit_year(revaluer, rules, year, usual, extreme[year], nudge)
            self.first_year = fitted if year == 1 and self.first_states else self.first_year
            self._years.append(fitted.year)
        p, floor = basis.rules.regime["mcr"], today.items["absolute_floor"].value
        limits = (p["least_of_scr"], p["most_of_scr"]), floor
        if "mcr" in basis.rules.given:
            limits = (0.0, 1e30), 0.0
        return Proxy(basis.lines, basis.series, fitting.joined(self._years[: years + 1]), *limits)

    def checks(self, years: int) -> list[dict[str, Any]]:
        proxy, today = self.proxy(years), self.today()
        revaluer = replace(self._revaluer(), variant=replace(self.setup.variant, proxy=proxy))
        rules = today.later_rules(self.setup.basis.rules)
        with _one_thread():
            found = checking.check(revaluer, rules, proxy, today.items["scr"].value)
        return [one | {"on_today": list(today.warnings())} for one in found]


def scenarios_for(setup: Setup, most: int = MOST_SCENARIOS) -> int:
    usual = max(min(setup.run.settings.scenarios, most), _FEWEST_SCENARIOS)
    return setup.asked.scenarios or usual


class Proxies:
    """A company is known by all its assumptions, so any change to them brings a new fit."""

    def __init__(
        self, run: Run, workers: Workers, horizon: int, advance: Advance = lambda _: None
    ) -> None:
        self._run, self._workers, self._horizon, self._advance = run, workers, horizon, advance
        self._fitters: dict[str, Fitter] = {}
        self.checked: list[dict[str, Any]] = []

    def _fitter(self, variant: Variant) -> Fitter:
        if (key := repr(variant.tables())) not in self._fitters:
            if not self._fitters:
                logging.getLogger("modeloffice").info("Fitting a proxy for own funds and the SCR.")
            setup = set_up(self._run, variant)
            scenarios = scenarios_for(setup, setup.asked.fit_scenarios)
            self._fitters[key] = Fitter(setup, self._workers, self._advance, scenarios)
            self._fitters[key].settle(self._horizon)
        return self._fitters[key]

    def fitted(self, variant: Variant, years: int) -> Variant:
        if variant.company is None:
            return variant
        return replace(variant, proxy=self._fitter(variant).proxy(years))

    def check(self, variant: Variant, case: str = "") -> None:
        """Record the errors of a proxy that an answer rests on."""
        named = {"variant": variant.name, "case": case}
        self.checked += [named | one for one in self._fitter(variant).checks(self._horizon)]


def expected_scenarios(asked: Solvency, today: int, years: int) -> int:
    """Return about how many scenarios a company's valuation, fit and checks take."""
    checks = len(checking.years_checked(years)) * asked.check_states * asked.check_scenarios
    return int(_USUAL_VALUATIONS * today + 2.5 * years * asked.fit_scenarios + 3.5 * checks)


def fitted_run(
    run: Run, workers: Workers, progress: Progress | None
) -> tuple[Run, list[dict[str, Any]]]:
    """Return a run with each variant's proxy, and the records of their errors."""
    asked, years, done = run.settings.solvency or Solvency(), run.settings.years, 0
    expected = len(run.variants) * expected_scenarios(asked, asked.fit_scenarios, years)

    def advance(scenarios: int) -> None:
        nonlocal done
        done += scenarios
        if progress:
            progress(done, max(expected, int(1.05 * done)))

    proxies = Proxies(run, workers, years, advance)
    for variant in run.variants:
        proxies.check(variant)
    variants = tuple(proxies.fitted(variant, years) for variant in run.variants)
    return replace(run, variants=variants), proxies.checked


def with_caveats(run: Run, said: Mapping[str, Any], has_notes: bool = True) -> dict[str, Any]:
    """Add the stand-ins and the notes of the `[solvency]` table to those of a run."""
    setups = {variant.name: set_up(run, variant) for variant in run.variants}
    stand_ins = {
        name: [
            asdict(replace(one, key=f"solvency.{one.key}"))
            for one in setup.stand_ins()
            if not is_given(one.key, {"economy": setup.asked.economy})
        ]
        for name, setup in setups.items()
    }
    notes = {name: [{"text": one} for one in setup.notes()] for name, setup in setups.items()}
    more = {"stand_ins": once_each(stand_ins), "company_notes": once_each(notes) * has_notes}
    return dict(said) | {key: [*said[key], *listed] for key, listed in more.items()}
