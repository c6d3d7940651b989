"""Which RBC factors: Francis's proposal, worked out on the company's own projection."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from modeloffice.contracts import Block
from modeloffice.contracts.asset_classes import is_equity, is_fixed_interest, naic_factor
from modeloffice.engine.jobs import Bench
from modeloffice.runfile import Layer, Variant
from modeloffice.runfile.problems import blaming
from modeloffice.runfile.study_tables import Rbc
from modeloffice.studies import capital_solver
from modeloffice.studies.capital_curve import Goal
from modeloffice.studies.capital_solver import Solution
from modeloffice.studies.findings import Findings
from modeloffice.studies.projections import Laboratory, with_company

Row = dict[str, Any]


def study(lab: Laboratory) -> Findings:
    asked = lab.settings.rbc or Rbc()
    if asked.ruin is None:
        raise lab.problem("rbc.ruin", "is missing. Give a target, as in --ruin 0.005.")
    lab.check_visible(asked.ruin)
    horizon = lab.horizon(asked.horizon, "rbc")
    calibrations = [
        _Calibration(
            lab, variant, asked, Goal(asked.ruin, horizon, lab.test(variant, asked, "rbc"))
        )
        for variant in lab.run.variants
    ]
    solves = sum(2 * len(one.mix) + 3 + asked.mixes for one in calibrations)
    lab.expect(solves * capital_solver.passes(lab.settings.scenarios, asked.ruin))
    tables = {
        name: pd.DataFrame(
            [{"variant": one.variant.name} | row for one in calibrations for row in rows(one)]
        )
        for name, rows in (
            ("rbc", _Calibration.stand_alone),
            ("marginal", _Calibration.marginal),
            ("mismatch", _Calibration.mismatch),
            ("formula", _Calibration.formula),
        )
    }
    notes = [note for one in calibrations for note in one.notes]
    return Findings(
        tables,
        notes,
        {"label": lab.test(lab.run.variants[0], asked, "rbc").label, "step": asked.step},
    )


class _Calibration:
    def __init__(self, lab: Laboratory, variant: Variant, asked: Rbc, goal: Goal) -> None:
        self.lab, self.variant, self.asked, self.goal = lab, variant, asked, goal
        if not (own := lab.company(variant).asset_mix()):
            raise lab.problem("company", "this company has no asset mix to study.")
        self.notes = lab.note_on_mix(variant)
        self.mix = dict.fromkeys(asked.assets, 0.0) | self._as_held(own)
        self._solved: dict[tuple[Any, ...], Solution] = {}
        for name in self.mix:
            self._holding({name: 1.0}, False)

    def _as_held(self, mix: Mapping[str, float]) -> dict[str, float]:
        """Return the mix with the equity share that the company's rule chooses for year 1."""
        rule = getattr(self.lab.company(self.variant), "investment", None)
        if rule is None or rule.rule == "hold-mix":
            return dict(mix)
        (share,) = self.lab.map([self.variant], 1, _first_equity_share, 2)
        parts = [{n: s for n, s in mix.items() if s and is_equity(n) == k} for k in (True, False)]
        held = dict(mix)
        if abs(share - sum(parts[0].values())) > 1e-9:
            for part, total, spare in (parts[0], share, "equity"), (parts[1], 1 - share, "bond"):
                part = part or {spare: 1.0}
                held |= {name: total * one / sum(part.values()) for name, one in part.items()}
        self.notes.append(
            f"{self.variant.name}: factors need fixed mixes, so the rule '{rule.rule}' is set "
            f"aside, and the own mix is {_described(held)}. 'modeloffice capital' keeps the rule."
        )
        return held

    def _holding(self, mix: Mapping[str, float], matched: bool) -> Variant:
        economy = self.variant.economy
        with blaming(("company",), [Layer(f"{self.lab.run.origin}: rbc", {})]):
            company = self.lab.company(self.variant).holding(
                dict.fromkeys(self.mix, 0.0) | dict(mix), matched
            )
            for series in (name for name in company.needs() if not economy.yields(name)):
                raise self.lab.problem(
                    "rbc.assets", f"the economy has no {series}. Check the name."
                )
            return with_company(self.variant, company.informed_by(economy))

    def solve(self, mix: Mapping[str, float], matched: bool = False) -> Solution:
        key = (matched, *sorted((name, share) for name, share in mix.items() if share))
        if key not in self._solved:
            found = self._solved[key] = capital_solver.solve(
                self.lab, self._holding(mix, matched), self.goal
            )
            held = f"{self.variant.name}, {_described(mix)}{', matched' if matched else ''}"
            if found.capital.value < 0:
                found.notes.append(
                    "This test is met with a negative capital, which no factor can describe."
                )
            self.notes += [f"{held}: {note}" for note in found.notes]
        return self._solved[key]

    def _without_asset_risk(self) -> Solution:
        return self.solve({next(filter(is_fixed_interest, self.mix), "bond"): 1.0}, matched=True)

    def _formula_factor(self, name: str) -> float:
        alone, base = self.solve({name: 1.0}), self._without_asset_risk().capital.value
        own = np.sqrt(np.maximum(max(alone.capital.value, 0) ** 2 - max(base, 0) ** 2, 0))
        return float(own / _assets(alone)) if _assets(alone) else math.nan

    def stand_alone(self) -> Iterator[Row]:
        goal = self.goal
        for name in self.mix:
            found = self.solve({name: 1.0})
            with np.errstate(invalid="ignore", divide="ignore"):
                factor, low, high = np.divide(
                    found.capital, np.add(found.opening.invested, found.capital)
                )
            named = {
                "test": goal.name,
                "horizon": goal.horizon,
                "target": goal.target,
                "asset": name,
            }
            yield named | {"factor": factor, "low": low, "high": high}

    def marginal(self) -> Iterator[Row]:
        own, step = self.solve(self.mix), self.asked.step
        for name in self.mix:
            moved = {
                other: (1 - step) * share + step * (other == name)
                for other, share in self.mix.items()
            }
            change = self.solve(moved).less(own).over(step * _assets(own))
            known = {"formula_factor": self._formula_factor(name), "naic_factor": naic_factor(name)}
            yield {"asset": name, "held": self.mix[name]} | change.columns("marginal") | known

    def mismatch(self) -> Iterator[Row]:
        own, matched = self.solve(self.mix), self.solve(self.mix, matched=True)
        charge = own.less(matched)
        yield (
            own.capital.columns("capital")
            | matched.capital.columns("matched")
            | charge.columns("charge")
            | charge.over(own.opening.liabilities).columns("of_reserves")
            | self._without_asset_risk().capital.columns("insurance")
        )

    def formula(self) -> Iterator[Row]:
        draws = np.random.default_rng(self.lab.settings.seed).dirichlet(
            np.ones(len(self.mix)), self.asked.mixes
        )
        # Whole twentieths read better, and rounding the running total keeps the sum at one.
        twentieths = np.diff(np.round(20 * np.cumsum(draws, axis=1)), prepend=0) / 20
        mixes = [self.mix, *(dict(zip(self.mix, row, strict=True)) for row in twentieths.tolist())]
        base = max(self._without_asset_risk().capital.value, 0)
        for described, mix in {_described(mix): mix for mix in mixes}.items():
            found = self.solve(mix)
            charges = np.array(
                [share * self._formula_factor(name) for name, share in mix.items() if share]
            )
            rooted = by_formula(base, found.opening.invested, float(np.linalg.norm(charges)))
            added = by_formula(base, found.opening.invested, float(charges.sum()))
            error = rooted / found.capital.value - 1 if found.capital.value > 0 else math.nan
            yield (
                {"mix": described}
                | found.capital.columns("simulated")
                | {"formula": rooted, "error": error, "classes_added": added}
            )


def _first_equity_share(bench: Bench, block: Block) -> float:
    (outcome,) = bench.outcomes(block)
    shares = outcome.figures.get("equity_share")
    return math.nan if shares is None else float(shares[0, 0])


def by_formula(insurance: float, invested: float, factor: float) -> float:
    """Solve C = sqrt(insurance^2 + (factor (invested + C))^2), as capital is invested too."""
    if not factor < 1:
        return math.nan
    square, root = factor**2, math.hypot(factor * invested, insurance * math.sqrt(1 - factor**2))
    return (square * invested + root) / (1 - square)


def _assets(solution: Solution) -> float:
    return solution.opening.invested + solution.capital.value


def _described(mix: Mapping[str, float]) -> str:
    return ", ".join(f"{100 * share:.3g}% {name}" for name, share in mix.items() if share)
