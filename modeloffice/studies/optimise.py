"""Which policy: searches numeric keys for the best outcome within a limit on failure."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import Any, cast

import numpy as np
import pandas as pd

from modeloffice.compiled import Floats
from modeloffice.contracts import Block, Quantity
from modeloffice.engine.jobs import Bench, batched
from modeloffice.errors import ChangedInputError, ClusterError, InputError, RuleError
from modeloffice.runfile import Variant
from modeloffice.runfile.layers import dotted, leaves
from modeloffice.runfile.study_tables import Optimise
from modeloffice.studies import appetite, estimates
from modeloffice.studies.findings import Findings
from modeloffice.studies.projections import Laboratory, Sample, mean_over_years

Row = dict[str, Any]
_USED = "appetite_used"
_ACCOUNTS_SCENARIOS = 20_480
_ACCOUNTS = ["variant", "statement", "line", "unit", "base", "change", "change_low", "change_high"]


def study(lab: Laboratory) -> Findings:
    asked = lab.settings.optimise or Optimise()
    if not asked.keys:
        raise lab.problem(
            "optimise.keys",
            "is missing. Give each key a range under [optimise.keys], as in "
            "company.bonus.share = [0.05, 0.3].",
        )
    searches = [_Search(lab, variant, asked) for variant in lab.run.variants]
    lab.expect(sum((asked.trials + 4) * (1 + bool(one.other_limits)) for one in searches))
    checked, accounts, notes = [], list[Row](), []
    policies = {(one.name, "", ""): one for one in lab.run.variants}
    for search in searches:
        search.explore()
        rows, winner = search.check()
        checked += rows
        lab.check_proxy(search.variant, "As it stands")
        if winner:
            lab.check_proxy(winner, "The best policy")
            policies[search.variant.name, "best", ""] = winner
        accounts += _accounts_changed(lab, search.variant, winner, search.horizon) if winner else []
        notes += [f"{search.variant.name}: {note}" for note in search.notes]
    tables = {
        "optimise": pd.DataFrame(checked),
        "trials": pd.concat([search.table() for search in searches], ignore_index=True),
        "accounts": pd.DataFrame(accounts, columns=_ACCOUNTS),
    }
    first = searches[0]
    if limited := list(appetite.rows(lab, policies, first.horizon, fresh=True)):
        tables["appetite"] = pd.DataFrame(limited, columns=appetite.COLUMNS)
    when = (
        lab.notation.years(first.horizon) if asked.year is None else lab.notation.year(asked.year)
    )
    facts: dict[str, Any] = {
        "label": first.test.label,
        "measure": f"{first.measure.label}, {when}",
        "unit": first.measure.unit,
    }
    facts["holds_appetite"] = bool(first.other_limits)
    return Findings(tables, notes, facts | {"keys": list(asked.keys), "horizon": first.horizon})


class _Search:
    def __init__(self, lab: Laboratory, variant: Variant, asked: Optimise) -> None:
        self.lab, self.variant, self.asked, self.notes = lab, variant, asked, list[str]()
        self.horizon, self.test = (
            lab.horizon(asked.horizon, "optimise"),
            lab.test(variant, asked, "optimise"),
        )
        self.measure = lab.measure(variant, asked.maximise, "optimise.maximise")
        if (asked.year or 0) > self.horizon:
            raise lab.problem("optimise.year", f"is beyond the horizon, {self.horizon}. Lower it.")
        present = {
            dotted(key): value[0] if isinstance(value, tuple) and len(value) == 1 else value
            for key, value in leaves(variant.tables())
        }
        self.present = {key: present.get(key, math.nan) for key in asked.keys}
        for key in (key for key, value in self.present.items() if type(value) not in (int, float)):
            raise lab.problem(f"optimise.keys.{key}", "is not a number, so it cannot be searched.")
        self.low, self.high = np.transpose(list(asked.keys.values()))
        self.trials: dict[tuple[float, ...], Row] = {}
        self.refused: dict[tuple[float, ...], InputError] = {}
        self.limit = asked.ruin or math.nan
        self.other_limits = {
            risk: most
            for risk, most in appetite.limits(lab, self.horizon).items()
            if not (risk[0] == self.test.name and risk[1] <= self.horizon and most >= self.limit)
        }

    def _samples(self, variants: Iterable[Variant], fresh: bool = False) -> Iterator[Sample]:
        return self.lab.samples(
            variants, self.test.name, self.horizon, self.measure.name, self.asked.year, fresh
        )

    def _changed(self, values: tuple[float, ...]) -> Variant:
        return self.lab.changed(
            self.variant, dict(zip(self.present, values, strict=True)), "optimise.keys"
        )

    def _figures(self, found: Sample) -> Row:
        failure = estimates.chance(found.failed, self.lab.antithetic).columns("probability")
        return failure | estimates.mean(found.outcome, self.lab.antithetic).columns("outcome")

    def _policy_at(self, place: Floats) -> tuple[float, ...]:
        """Return the values at a place in the unit cube, rounded as a user would write them."""
        digits = 4 - np.ceil(np.log10(self.high - self.low)).astype(int)
        exact = (self.low + place.clip(0, 1) * (self.high - self.low)).tolist()
        return tuple(
            round(value) if isinstance(now, int) else round(value, int(places))
            for value, now, places in zip(exact, self.present.values(), digits, strict=True)
        )

    def _try(self, place: Floats) -> Row | None:
        self._try_together([values := self._policy_at(place)])
        return self.trials.get(values)

    def _try_together(self, policies: Sequence[tuple[float, ...]]) -> None:
        new = [one for one in dict.fromkeys(policies) if one not in (*self.trials, *self.refused)]
        together = self.lab.most_together()
        try:
            found = [one for some in batched(new, together) for one in self._judged(some)]
        except (RuleError, ClusterError, ChangedInputError):
            raise
        except InputError as error:
            if len(new) == 1:
                self.refused[new[0]] = error
            for one in new if len(new) > 1 else ():
                self._try_together([one])
        else:
            self.trials.update(zip(new, found, strict=True))

    def _judged(self, policies: Sequence[tuple[float, ...]]) -> Iterator[Row]:
        variants, most = list(map(self._changed, policies)), self.other_limits
        others = appetite.chances(self.lab, variants, most)
        for sample, own in zip(self._samples(variants), others, strict=True):
            used = max((chance.value / most[risk] for risk, chance in own.items()), default=0)
            yield self._figures(sample) | ({_USED: used} if most else {})

    def _excuse_present_breaches(self) -> None:
        """The keys searched may have no hold on a limit, so one that is broken must not worsen."""
        (now,) = appetite.chances(self.lab, [self.variant], self.other_limits)
        self.other_limits = {risk: max(self.other_limits[risk], now[risk].value) for risk in now}
        if self.other_limits:
            self.notes.append(
                "The search also holds each chance that the risk appetite limits to its limit, or "
                "to its present level if that is higher."
            )

    def explore(self) -> None:
        """Cover the ranges evenly, then close in from the best policy found."""
        from scipy import optimize, stats

        base = self._figures(next(self._samples([self.variant])))
        if math.isnan(base["outcome"]):
            raise self.lab.problem("optimise.maximise", "has no value in those years. Check year.")
        self.limit = self.asked.ruin or base["probability"]
        self._excuse_present_breaches()
        spread = stats.qmc.Halton(len(self.low), scramble=False).random(self.asked.trials // 2)
        now = (np.array(list(self.present.values())) - self.low) / (self.high - self.low)
        places = *spread, np.ones(len(now)), np.nan_to_num(now, nan=0.5)
        self._try_together([self._policy_at(place) for place in places])
        if not self.trials:
            raise next(iter(self.refused.values()))
        outcomes = [row["outcome"] for row in self.trials.values()]
        worst, width = np.nanmin(outcomes), np.nanmax(outcomes) - np.nanmin(outcomes) or 1

        def loss(place: Floats) -> float:
            row = self._try(place)
            return (
                1.0
                if row is None or math.isnan(row["outcome"])
                else (worst - row["outcome"]) / width
            )

        def room(place: Floats) -> float:
            row, floor = self._try(place), 1 / self.lab.settings.scenarios
            if row is None:
                return -1.0
            own = math.log((self.limit + floor) / (row["probability"] + floor))
            return min(own, -math.log(row[_USED])) if row.get(_USED) else own

        optimize.minimize(
            loss,
            ((np.array(self._best()) - self.low) / (self.high - self.low)).clip(0, 1),
            method="COBYQA",
            bounds=[(0, 1)] * len(now),
            constraints=optimize.NonlinearConstraint(room, 0, np.inf),
            options={
                "maxfev": max(self.asked.trials - len(self.trials), 1),
                "initial_tr_radius": 0.1,
                "final_tr_radius": 0.002,
            },
        )
        if self.refused:
            self.notes.append(
                f"{len(self.refused)} policies were not valid and were passed over, as in: "
                f"{next(iter(self.refused.values()))}"
            )

    def _best(self) -> tuple[float, ...]:
        def rank(values: tuple[float, ...]) -> tuple[float, ...]:
            row = self.trials[values]
            safety = -max(row["probability"], self.limit), -max(row.get(_USED, 0), 1)
            return *safety, np.nan_to_num(row["outcome"], nan=-np.inf)

        return max(self.trials, key=rank)

    def table(self) -> pd.DataFrame:
        rows = [
            {"variant": self.variant.name} | dict(zip(self.present, values, strict=True)) | row
            for values, row in self.trials.items()
        ]
        table = pd.DataFrame(rows).sort_values(["probability", "outcome"], ascending=[True, False])
        return table.assign(
            on_frontier=table["outcome"] > table["outcome"].cummax().shift(fill_value=-np.inf)
        )

    def check(self) -> tuple[list[Row], Variant | None]:
        """Run the base and the winner on fresh scenarios, which the search cannot have fitted."""
        best = self._best()
        least, is_allowed = self.trials[best]["probability"], self.trials[best].get(_USED, 0) <= 1
        winner = self._changed(best) if least <= self.limit and is_allowed else None
        base, *of_winner = self._samples(filter(None, [self.variant, winner]), fresh=True)
        self.notes += self.lab.caveats_on_fresh(self.variant)
        named = {"variant": self.variant.name, "policy": "base", "limit": self.limit}
        rows = [named | self.present | self._figures(base)]
        if winner is None:
            self.notes.append(
                "No policy tried meets the limit; the safest fails with a chance of "
                f"{least:.3g}. Widen the ranges, or raise the limit."
                if least > self.limit
                else "No policy tried meets both the limit and the risk appetite. Widen the ranges."
            )
            return rows, None
        (found,) = of_winner
        gain = estimates.mean(found.outcome - base.outcome, self.lab.antithetic)
        figures = self._figures(found) | gain.columns("gain")
        rows.append(
            named | {"policy": "best"} | dict(zip(self.present, best, strict=True)) | figures
        )
        chance = estimates.chance(found.failed, self.lab.antithetic)
        limit = self.asked.ruin or cast(float, rows[0]["probability"])
        self.notes += estimates.note_if_over("the best policy", chance, limit)
        edges = [
            key
            for key, value, *ends in zip(self.present, best, self.low, self.high, strict=True)
            if value in ends
        ]
        if len({(row["probability"], row["outcome"]) for row in self.trials.values()}) == 1:
            self.notes.append(
                "Every policy tried gives the same figures, so none is best. Another key or a "
                "rule may override those searched."
            )
        elif edges:
            self.notes.append(f"The best policy is at the edge of the range of {', '.join(edges)}.")
        return rows, winner


def _accounts_changed(
    lab: Laboratory, base: Variant, winner: Variant, horizon: int
) -> Iterator[Row]:
    """Show where a gain comes from, so that one made by the accounting can be seen."""
    company = lab.company(base)
    statements = [(one.title, one.lines) for one in company.statements()] or [
        ("Measures", company.measures())
    ]
    lines: dict[str, tuple[str, Quantity]] = {}
    for title, own in statements:
        lines |= {line.name: (title, line) for line in own if line.name not in lines}
    size = min(lab.settings.scenarios, _ACCOUNTS_SCENARIOS)
    parts = lab.map([base, winner], horizon, partial(_yearly_means, tuple(lines)), size, fresh=True)
    for (title, line), before, after in zip(
        lines.values(), *np.concatenate(list(parts), axis=2), strict=True
    ):
        change = estimates.mean(after - before, lab.antithetic)
        if abs(change.value) > 0:
            named = {
                "variant": base.name,
                "statement": title,
                "line": line.label.lstrip("+-= "),
                "unit": line.unit,
            }
            yield named | {"base": np.nanmean(before)} | change.columns("change")


def _yearly_means(names: tuple[str, ...], bench: Bench, block: Block) -> Floats:
    return np.array(
        [
            [mean_over_years(outcome.figures[name][1:, : block.size]) for name in names]
            for outcome in bench.outcomes(block, accounts=True)
        ]
    )
