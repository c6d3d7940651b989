"""Today's statement, its best estimate by product, and the leakage test, each with its interval."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from modeloffice.compiled import Floats
from modeloffice.errors import InputError
from modeloffice.regime import items
from modeloffice.regime.formula import Rules, Statement
from modeloffice.results.estimate import Estimate
from modeloffice.studies.solvency import controlled
from modeloffice.studies.solvency.controlled import Controls
from modeloffice.studies.solvency.present_values import PARTS
from modeloffice.studies.solvency.revaluation import Pairs, Revalued, Revaluer

_GROUPS, _ROUGH = 64, 0.05
_ROUNDING = 1e-11
_USES = ("policies", "shareholders", "other", "left")


@dataclass(frozen=True)
class Today:
    scenarios: int
    items: dict[str, Estimate]
    ratios: dict[str, Estimate]
    """Own funds over "scr" and over "mcr"."""
    own: dict[str, float]
    """Each item before any given figure replaced it."""
    volumes: dict[str, float]
    by_product: dict[tuple[str, str], Estimate]
    leakage: dict[str, Estimate]
    drivers: Floats
    first_price: float
    valuations: list[str]
    """The stresses under which the company was valued again."""
    close_calls: list[str]

    def warnings(self) -> Iterator[str]:
        scr = self.items["scr"]
        reach = max(self.items[name].high - self.items[name].value for name in ("scr", "own_funds"))
        if reach > _ROUGH * scr.value > 0:
            yield (
                f"Do not rely on today's own funds and SCR: on {self.scenarios:,} risk-neutral "
                f"scenarios their sampling error is up to {reach / scr.value:.0%} of the SCR. "
                "Raise solvency.scenarios."
            )

    def later_rules(self, rules: Rules) -> Rules:
        """A given figure keeps its ratio to the model's, or its amount if the model has none."""
        scaled = [n for n in rules.given if self.own[n] and n != "absolute_floor"]
        return replace(
            rules,
            given={name: one for name, one in rules.given.items() if name not in scaled},
            multiples={name: rules.given[name] / self.own[name] for name in scaled},
        )


def value_today(revaluer: Revaluer, scenarios: int) -> Today:
    setup = revaluer.setup
    count = min(scenarios, (setup.source.capacity() or (0, scenarios))[1]) // 2
    seed, everyone = setup.run.settings.seed, np.arange(count)
    revalued = revaluer(0, Pairs(seed, 0 * everyone, seed, everyone), lambda _: everyone, True)
    base, groups = revalued.base, min(_GROUPS, count)
    controls = Controls.of(base)
    values = controlled.base_values(revalued, controls)
    values |= controlled.changes(revalued, controls, np.ones((1, count)))
    known = {name: np.full(groups + 1, one[0]) for name, one in base.tables["known"].items()}
    figures = known | controlled.replicates(values, 1, groups)
    prices = base.arrays["prices"][:, :1]
    statement = Statement(setup.basis.rules, figures, revalued.run_off, prices)
    if (scr := statement.final["scr"][0]) < 0:
        raise InputError(
            f"{setup.run.origin}: solvency.given: the adjustments are more than the charges, which "
            f"leaves an SCR of {scr:,.6g}. Check their units."
        )
    size = max(abs(known["investments"][0]), abs(figures["best_estimate"][0]))

    def estimated(pairs: Mapping[str, Floats]) -> dict[str, Estimate]:
        found = controlled.replicates(pairs, 1, groups)
        return {name: _estimate(one, size) for name, one in found.items()}

    by_product = estimated(_by_product(revalued, controls))
    return Today(
        2 * count,
        {name: _estimate(statement.final[name], size) for name in items.LABELS},
        {name: _estimate(_cover(statement.final, name), 1.0) for name in ("scr", "mcr")},
        {name: float(one[0]) for name, one in statement.own.items()},
        {name: float(one[0]) for name, one in statement.figures.items()},
        {(name.partition(":")[2], name.partition(":")[0]): one for name, one in by_product.items()},
        estimated(_leakage(revalued, controls)),
        base.arrays["drivers"][:, 0],
        float(prices[0, 0]),
        list(revalued.stressed),
        revalued.close_calls,
    )


def _cover(final: Mapping[str, Floats], name: str) -> Floats:
    return final["own_funds"] / np.where(final[name] > 0, final[name], np.nan)


def _estimate(replicates: Floats, size: float) -> Estimate:
    from scipy.special import stdtrit

    value, error = float(replicates[0]), float(controlled.jackknife_error(replicates, 1)[0])
    reach = float(stdtrit(len(replicates) - 2, 0.975)) * error * (error > _ROUNDING * size)
    return Estimate(value + 0.0, value - reach + 0.0, value + reach + 0.0)


def _by_product(revalued: Revalued, controls: Controls) -> dict[str, Floats]:
    base, found = revalued.base, {}
    table = base.tables["by_product"]
    for product in dict.fromkeys(name.partition(":")[2] for name in table):
        own = {part: table[f"{part}:{product}"] for part in PARTS}
        whole, free, cost, _ = own.values()
        for part, pairs in ({"guaranteed_benefits": whole - free - cost} | own).items():
            found[f"{part}:{product}"] = pairs if base.is_certain else controls.steadied(pairs)
    return found


def _leakage(revalued: Revalued, controls: Controls) -> dict[str, Floats]:
    uses, assets = revalued.base.tables["uses"], revalued.base.tables["known"]["investments"]
    plain = assets - sum(uses.values())
    found = {name: controls.steadied(uses[name]) for name in _USES}
    return {"assets": assets, **found, "leakage": controls.steadied(plain), "plain_leakage": plain}
