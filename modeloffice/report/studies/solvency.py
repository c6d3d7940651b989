"""The solvency report."""

import math
from collections.abc import Iterator, Mapping

import pandas as pd

from modeloffice.regime import items
from modeloffice.regime.parameters import NAMES, OVERRIDDEN
from modeloffice.report import basis
from modeloffice.report.document import Chart, Column, Section, Table, Unit, share_decimals
from modeloffice.report.exhibits import shown_years
from modeloffice.report.studies import solvency_charts, solvency_forms
from modeloffice.report.studies.columns import estimate, variant
from modeloffice.results.study_tables import StudyTables

_NO_FILING = "This is a model's estimate, and not a regulatory filing."
_INTERVALS = "The 95% intervals cover sampling error only."
_HEADLINE: dict[str, tuple[str, Unit]] = {
    "own_funds": ("Own funds", "money"),
    "scr": ("SCR", "money"),
    "solvency_ratio": ("Solvency ratio", "rate"),
    "mcr": ("MCR", "money"),
}
_PARTS = {
    "discretionary_benefits": "Future discretionary benefits",
    "guarantees": "Cost of guarantees",
    "guaranteed_benefits": "Other guaranteed benefits",
    "best_estimate": "Best estimate",
    "recoverables": "Recoverable",
}
_USES = {
    "assets": "Investments today",
    "policies": "Paid on policies, net of premiums and reinsurance",
    "shareholders": "Paid to shareholders",
    "other": "Other tax and costs",
    "left": "Left at the end",
    "leakage": "Leakage",
    "plain_leakage": "Leakage with no control variates",
}
_ON_GUARANTEES = (
    " The cost of guarantees is what they and any annuity options add to payouts that would "
    "otherwise follow asset shares. The other guaranteed benefits count expenses and tax, less "
    "premiums."
)
_TESTS = {"below_scr": "Below the SCR", "below_mcr": "Below the MCR"}


def _item(result: StudyTables, name: str) -> pd.DataFrame:
    rows = result.summary
    own = rows[rows["item"] == name].set_index("variant")
    return own.reindex(result.manifest["variant_names"]).reset_index()


def headline(result: StudyTables) -> Table:
    columns = variant(_item(result, "scr"))
    columns += [estimate(h, _item(result, n), "value", unit) for n, (h, unit) in _HEADLINE.items()]
    share_decimals(columns)
    return Table(NAMES[result.manifest["regime"]], columns, _INTERVALS, "Solvency")


def _listing(result: StudyTables, rows: pd.DataFrame, labels: Mapping[str, str]) -> list[Column]:
    """Lay out some items, with a column for each variant."""
    given = result.manifest["given"] if rows is result.summary else ()
    names = [label + " (given)" * (name in given) for name, label in labels.items()]
    columns = [Column("Item", names)]
    for name, own in rows.groupby("variant", sort=False):
        heading = "Value" if name == "base" else str(name)
        columns.append(estimate(heading, own.set_index("item").loc[list(labels)], "value", "money"))
    return columns


def sections(result: StudyTables) -> Iterator[Section]:
    rows, names = result.summary, result.manifest["variant_names"]
    values = {n: dict(rows[rows["variant"] == n][["item", "value"]].to_numpy()) for n in names}
    of = {name: f": {name}" if len(names) > 1 else "" for name in names}
    held = {
        name: label
        for name, label in items.BALANCE_SHEET.items()
        if any(one[name] for one in values.values()) or name in ("best_estimate", "own_funds")
    }
    if "recoverables" not in held:
        held.pop("investments", None)
    if not {"discretionary_benefits", "guarantees"} & set(held):
        held.pop("guaranteed_benefits", None)
    parts = ("investments", "recoverables", *list(_PARTS)[:3])
    held = {name: "\N{EM SPACE}" * (name in parts) + label for name, label in held.items()}
    note = "Own funds are the assets less the best estimate, the risk margin and any deferred tax."
    sheet = Table("Balance sheet", _listing(result, rows, held), f"{note} {_INTERVALS}")
    yield Section("Solvency today", [_finding(result), headline(result), sheet])
    yield Section("The best estimate", list(_best_estimate(result)), is_technical=True)
    capital: list[str | Table | Chart] = []
    for name, value in values.items():
        capital.append(
            Chart(f"From the modules to the SCR{of[name]}", solvency_charts.waterfall(value))
        )
        capital.append(_risks(result, name, of[name]))
    yield Section("The Solvency Capital Requirement", [*capital, *_one_year(result)])
    if len(result.tables["ratio"]):
        yield Section("The ratio in years to come", list(_ahead(result)))
    parameters = dict(result.tables["parameters"][["parameter", "value"]].astype(str).to_numpy())
    forms: list[str | Table] = [f"These follow the layout of the supervisory forms. {_NO_FILING}"]
    for name, value in values.items():
        segments = result.tables["segments"][result.tables["segments"]["variant"] == name]
        forms.append(solvency_forms.capital_requirement(value, of[name]))
        forms += solvency_forms.minimum_requirement(value, segments, parameters, of[name])
    if len(changed := (listed := result.tables["parameters"])[listed["source"] == OVERRIDDEN]):
        forms.append(_parameters("Parameters that the run file changes", changed))
    yield Section("Forms", forms, is_technical=True)


def _finding(result: StudyTables) -> str:
    regime, first = NAMES[result.manifest["regime"]], _item(result, "solvency_ratio").iloc[0]
    whose = f" for {first['variant']}" * (len(result.variants) > 1)
    if math.isnan(first["value"]):
        return f"Under {regime} there is no SCR to cover{whose}. {_NO_FILING}"
    return f"Under {regime}, own funds are {first['value']:.0%} of the SCR{whose}. {_NO_FILING}"


def _best_estimate(result: StudyTables) -> Iterator[str | Table]:
    rows, about = result.tables["best_estimate"], result.manifest["valuations"].values()
    scenarios = basis.counted(min(one["scenarios"] for one in about), "risk-neutral scenario")
    parts = {name: rows[rows["item"] == name] for name in _PARTS}
    whole = parts["best_estimate"]
    columns = [*variant(whole), Column("Product", whole["product"])]
    is_split = any(parts[name]["value"].any() for name in ("discretionary_benefits", "guarantees"))
    yield (
        f"The company is projected on {scenarios}, with its own rules acting and no new business."
        + _ON_GUARANTEES * is_split
    )
    for name, label in _PARTS.items():
        if name == "best_estimate" or (
            parts[name]["value"].any() and (is_split or name == "recoverables")
        ):
            columns.append(estimate(label, parts[name], "value", "money"))
    share_decimals(columns)
    yield Table("Best estimate by product", columns, _INTERVALS)
    note = (
        "Today's investments should equal the value of all that is paid out of them or left. With "
        "control variates the test is of the company's accounts. Without, it is also of the "
        "scenarios. It passes if its interval holds zero, as 19 in 20 should."
    )
    yield Table("The leakage test", _listing(result, result.tables["leakage"], _USES), note)


def _risks(result: StudyTables, name: str, of: str) -> Table:
    rows = result.summary[result.summary["variant"] == name].set_index("item")
    left_out, listed = result.manifest["valuations"][name]["left_out"], []
    for module, subs in items.SUB_MODULES.items():
        listed += [module, *(one for sub in subs for one in (sub, *items.PARTS.get(sub, ())))]
    given = result.manifest["given"]
    marked = [n for n in listed if rows["value"][[n, f"net_{n}"]].any() or n in (*given, *left_out)]
    shown = [name for name in listed if any(name in items.within(one) for one in marked)]
    labels = ["\N{EM SPACE}" * (len(items.within(n)) - 1) + items.RISKS[n] for n in shown]
    sources = [
        "Given" if one in given else "Neither modelled nor given" if one in left_out else ""
        for one in shown
    ]
    gross = estimate("Gross", rows.loc[shown], "value", "money")
    net = estimate("Net", rows.loc[[f"net_{one}" for one in shown]], "value", "money")
    share_decimals([gross, net])
    note = (
        "A gross charge holds the value of future discretionary benefits fixed. A net one lets the "
        "company's rules change them. Where there are several stresses, the net charges choose."
    )
    is_absorbed = gross.values != net.values
    columns = [Column("Risk", labels), gross, *[net] * is_absorbed, Column("Note", sources)]
    return Table(f"Charges by risk{of}", columns, note * is_absorbed, "Charges")


def _one_year(result: StudyTables) -> Iterator[Table]:
    if (rows := _item(result, "one_year_var"))["value"].notna().any():
        value = _item(result, "scr")
        columns = [
            *variant(rows),
            estimate("By the standard formula", value, "value", "money"),
            estimate("In the company's own economy", rows, "value", "money"),
        ]
        share_decimals(columns)
        note = (
            "The second is the 99.5th percentile of the discounted fall in own funds over a year, "
            "before dividends, by least-squares Monte Carlo. It counts the year's expected profit, "
            "and only the risks that the model draws at random: so no operational risk, no default "
            "of a reinsurer, and no lapse or expense risk."
        )
        yield Table("The fall in own funds at 99.5%", columns, note, "One-year view")


def _ahead(result: StudyTables) -> Iterator[Chart | Table]:
    note = "The company is projected in its real-world economy. A proxy gives each later ratio."
    yield Chart("Own funds over the SCR", solvency_charts.fan(result.tables["ratio"]), note)
    rows = result.tables["breaches"]
    rows = rows[rows["year"].isin(shown_years(rows["year"].unique().tolist()))]
    tests = {label: rows[rows["test"] == name] for name, label in _TESTS.items()}
    first = next(iter(tests.values()))
    columns = [*variant(first), Column("Year", first["year"], "year")]
    columns += [estimate(label, own, "probability", "rate") for label, own in tests.items()]
    yield Table(
        "Chance that own funds have been short by each year", columns, _INTERVALS, "Breaches"
    )


def _parameters(title: str, rows: pd.DataFrame) -> Table:
    columns = [Column(name.title(), rows[name], "code") for name in ("parameter", "value")]
    return Table(title, [*columns, Column("Source", rows["source"])])


def detail(result: StudyTables) -> Iterator[Table]:
    yield _parameters("Parameters", result.tables["parameters"])
