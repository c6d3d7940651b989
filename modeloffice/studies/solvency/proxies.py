"""Fits a proxy for each company that a run or a study projects, and keeps it while that lasts."""

import logging
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from modeloffice.contracts.proxy import Proxy
from modeloffice.contracts.rules import seeing_solvency
from modeloffice.engine.jobs import Workers
from modeloffice.progress import Advance, Progress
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
    first_year: Fitted | None = None
    _today: Today | None = None
    _years: list[Year] = field(default_factory=list)
    _seen: list[Year] = field(default_factory=list)
    """What the rules see within valuations, if any rule looks: the latest fit of each year."""

    def _revaluer(self, years: list[Year]) -> Revaluer:
        variant = replace(self.setup.variant, proxy=self._proxy(years) if years else None)
        return Revaluer(self.setup, variant, self.workers, self.advance)

    def _proxy(self, years: list[Year]) -> Proxy:
        basis = self.setup.basis
        p, given = basis.rules.regime["mcr"], basis.rules.given
        limits = (p["least_of_scr"], p["most_of_scr"]), basis.rules.absolute_floor
        if "mcr" in given or "absolute_floor" in given:
            limits = ((0.0, 1e30), 0.0) if "mcr" in given else (limits[0], given["absolute_floor"])
        return Proxy(basis.lines, basis.series, fitting.joined(years), *limits)

    def today(self) -> Today:
        if self._today is None:
            with _one_thread():
                self._today = value_today(self._revaluer(self._seen), self.scenarios)
        return self._today

    def settle(self, years: int) -> None:
        """If a rule reads the proxy, fit it again and again. Call this before anything else."""
        if not any(seeing_solvency(self.setup.company)):
            return
        self._seen = [fitting.rough(self.setup.basis)] * (years + 1)
        sizes = self.scenarios, self.first_states
        self.scenarios, self.first_states = min(sizes[0], self.setup.asked.fit_scenarios), 0
        for done in range(_PASSES):
            self._seen[0] = self._fit(0, np.zeros(0, np.intp)).year
            if done == _PASSES - 1:
                self.scenarios, self.first_states = sizes
            self._today, self._years = None, []
            self.proxy(years)

    def _fit(self, year: int, extreme: np.ndarray) -> Fitted:
        today, states = self.today(), self.setup.asked.fit_scenarios // 2
        rules, nudge = today.later_rules(self.setup.basis.rules), today.items["scr"].value
        usual = max(states - len(extreme), self.first_states * (year == 1))
        with _one_thread():
            revaluer = self._revaluer(self._seen)
            return fitting.fit_year(revaluer, rules, year, usual, extreme, nudge * bool(self._seen))

    def _keep(self, fitted: Year) -> None:
        if len(self._years) < len(self._seen):
            self._seen[len(self._years)] = fitted
        self._years.append(fitted)

    def proxy(self, years: int) -> Proxy:
        if not self._years:
            fitted = self._seen[0] if self._seen else None
            self._keep(fitting.opening(self.setup.basis.rules, self.today(), fitted))
        if len(self._years) <= years:
            count = self.setup.asked.fit_scenarios // 2 // _EXTREME_SHARE
            extreme = fitting.extreme_states(self._revaluer(self._seen), years, count)
        for year in range(len(self._years), years + 1):
            found = self._fit(year, extreme[year])
            self.first_year = found if year == 1 and self.first_states else self.first_year
            self._keep(found.year)
        return self._proxy(self._years[: years + 1])

    def checks(self, years: int) -> list[dict[str, Any]]:
        proxy, today = self.proxy(years), self.today()
        rules, scr = today.later_rules(self.setup.basis.rules), today.items["scr"].value
        with _one_thread():
            found = checking.check(self._revaluer(self._years), rules, proxy, scr)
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
