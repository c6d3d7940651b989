"""Finds the risk-free curve and the risk-neutral economy, from a run and its `[solvency]` table."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from modeloffice.compiled import Floats
from modeloffice.contracts import BLOCK_SIZE, Block, Economy, YieldCurve
from modeloffice.contracts.block import blocks
from modeloffice.curves.rows import LONGEST_TERM, fill_forces
from modeloffice.curves.spot import SpotCurve
from modeloffice.economies.hull_white import HullWhite
from modeloffice.economies.parts.curve import curve_in
from modeloffice.errors import KeyProblem
from modeloffice.readers.layouts import CurveFile, CurveReading
from modeloffice.runfile.layers import Layer, overlay
from modeloffice.runfile.problems import validated
from modeloffice.runfile.resolving import find_model
from modeloffice.runfile.solvency_table import LONGEST_RUN_OFF, Solvency
from modeloffice.studies.solvency.basis import TERMS

_DEFLATORS_READ = 16 * BLOCK_SIZE
_WORTH_A_NOTE, _FAR_APART, _TERMS_COMPARED = 0.001, 0.005, 20
_NO_CURVE = (
    "is missing, and the economy has no curve of today's. Name the file of the risk-free curve, "
    'as in curve.path = "curve.csv".'
)


class Pricing(NamedTuple):
    economy: Economy
    rates: Floats
    """The basic risk-free rates, for TERMS."""
    adjustment: Floats
    source_forces: Floats
    notes: tuple[str, ...]


def pricing_of(asked: Solvency, real: Economy, origin: str) -> Pricing:
    """Raise KeyProblem, with a key of the `[solvency]` table, if something is lacking."""
    file = asked.curve or _curve_file(real)
    source = _source(asked, real, file, origin)
    if isinstance(source, HullWhite):
        own = np.log1p(source.rates().curve.rates_at(TERMS))
    else:
        own = _given_back(source)
    today = _read(file) if file else real.market_curve() or source.market_curve()
    rates = today.rates_at(TERMS) if today else np.expm1(_opening_forces(source, own))
    basic = rates
    if file and file.volatility_adjustment:
        basic = _read(file.changed(volatility_adjustment=False)).rates_at(TERMS)
    rates = rates + asked.volatility_adjustment
    notes = *_note_on_rebasing(source, np.log1p(basic) - own), *_note_on_real_curve(real, basic)
    return Pricing(source, basic, rates - basic, own, notes)


def _read(file: CurveFile) -> SpotCurve:
    return curve_in(file.path, file, ("curve", "path"))


def _curve_file(economy: Economy) -> CurveFile | None:
    table = getattr(economy, "curve", None)
    if isinstance(table, CurveReading) and getattr(table, "path", None):
        return CurveFile(**table.model_dump(include={"path", *CurveReading.model_fields}))
    quoted = getattr(getattr(economy, "quoted", None), "curve", None)
    return quoted if isinstance(quoted, CurveFile) else None


def _source(asked: Solvency, real: Economy, file: CurveFile | None, origin: str) -> Economy:
    table = asked.economy
    if not table and real.is_risk_neutral() and not isinstance(real, HullWhite):
        return _with_deflator(real)
    if not isinstance(name := table.get("model", "hull-white"), str):
        raise KeyProblem(("economy", "model"), "must be text in quotes.")
    try:
        schema = find_model("economy", name)
    except ValueError as error:
        raise KeyProblem(("economy", "model"), str(error)) from None
    if schema is HullWhite:
        for key in (key for key in ("curve", "credit", "imposed") if key in table):
            place = "solvency.curve" if key == "curve" else f"economy.{key}"
            raise KeyProblem(("economy", key), f"cannot be given here. Use {place}.")
        table = overlay(_usual_table(real, file), table)
    layers = [Layer(origin, {"solvency": {"economy": table}})]
    return _with_deflator(validated(schema, table, ("solvency", "economy"), layers))


def _with_deflator(source: Economy) -> Economy:
    if not (source.is_risk_neutral() and source.yields("deflator")):
        raise KeyProblem(
            "economy",
            f"'{source.model}' must give risk-neutral scenarios, with the series deflator. Use "
            "hull-white, or a file that has a deflator.",
        )
    return source


def _usual_table(real: Economy, file: CurveFile | None) -> dict[str, Any]:
    """Take from the real world what does not depend on the price of risk."""
    if isinstance(real, HullWhite):
        own = real.model_dump(exclude={"imposed", "deterministic"}, exclude_none=True)
        return own | {"measure": "risk-neutral"}
    if file is None:
        raise KeyProblem("curve", _NO_CURVE)
    names = [name for name in ("dividend_yield", "property_yield") if real.yields(name)]
    opening = real.prepare(1, names)(Block(0, 0, 1)).series
    start = {name: float(opening[name][0, 0]) for name in names}
    table: dict[str, Any] = {
        "model": "hull-white",
        "measure": "risk-neutral",
        "curve": file.model_dump(exclude={"years"}, exclude_none=True),
        "start": {name: one for name, one in start.items() if 0 < one < 0.5},
    }
    if real.yields("inflation"):
        table["inflation"] = {"mean": math.log1p(real.expected_inflation()[-1])}
    if credit := getattr(real, "credit", None):
        table["credit"] = credit.model_dump(exclude_none=True)
    return table


def _given_back(source: Economy) -> Floats:
    """Return the forces of the mean deflators. Beyond them, the opening curve's forwards go on."""
    years, scenarios = source.capacity() or (LONGEST_RUN_OFF, _DEFLATORS_READ)
    years, scenarios = min(years, LONGEST_RUN_OFF), min(scenarios, _DEFLATORS_READ)
    generate = source.prepare(years, ["deflator"])
    sums = sum(generate(b).series["deflator"][:, : b.size].sum(1) for b in blocks(0, scenarios))
    logs = -np.log(np.asarray(sums)[1:] / scenarios)
    level = np.log1p(SpotCurve(TERMS[:years], np.expm1(logs / TERMS[:years])).rates_at(TERMS))
    beyond = (TERMS * _opening_forces(source, level))[years - 1 :]
    found: Floats = np.append(logs, logs[-1] + beyond[1:] - beyond[0]) / TERMS
    return found


def _opening_forces(source: Economy, otherwise: Floats) -> Floats:
    if (curve := source.yield_curve()) is None or not curve.levels:
        return otherwise
    rates = _opening_rates(source, curve, LONGEST_TERM)
    return np.log1p(SpotCurve(TERMS[:LONGEST_TERM], rates).rates_at(TERMS))


def _opening_rates(economy: Economy, curve: YieldCurve, longest: int) -> Floats:
    series = economy.prepare(1, curve.factors)(Block(0, 0, 1)).series
    forces = np.empty((longest, 1, 1))
    fill_forces(curve.rows(series), 0, forces)
    return np.expm1(forces.ravel())


def _note_on_real_curve(real: Economy, rates: Floats) -> Iterator[str]:
    if real.is_risk_neutral() or (curve := real.yield_curve()) is None:
        return
    own = _opening_rates(real, curve, _TERMS_COMPARED)
    term = int(np.abs(own - rates[: len(own)]).argmax())
    if abs(own[term] - rates[term]) > _FAR_APART:
        yield (
            f"At term {term + 1} the economy opens at {own[term]:.1%}, and the risk-free curve at "
            f"{rates[term]:.1%}. The assets earn the first while the liabilities are valued on the "
            "second, which distorts every later year. Open the economy on the curve, with "
            "economy.curve.path."
        )


def _note_on_rebasing(source: Economy, gaps: Floats) -> Iterator[str]:
    years = (source.capacity() or (LONGEST_RUN_OFF,))[0]
    term = int(np.abs(gaps[:years]).argmax())
    if not isinstance(source, HullWhite) and abs(gaps[term]) > _WORTH_A_NOTE:
        yield (
            "The risk-neutral scenarios are rebased to the risk-free curve. Their mean deflators "
            f"miss it by up to {abs(gaps[term]):.2%} a year, at term {term + 1}."
        )
