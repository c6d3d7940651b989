"""Tables laid out like the supervisory forms S.25.01 and S.28.01. They are not filings."""

import math
from collections.abc import Iterator, Mapping

import pandas as pd

from modeloffice.regime import items
from modeloffice.report.document import Column, Table, share_decimals

_SCR_ROWS = {
    "R0100": "bscr",
    "R0130": "operational",
    "R0140": "provisions_adjustment",
    "R0150": "tax_adjustment",
    "R0200": "scr",
    "R0220": "scr",
}
_OWN_LABELS = {"R0200": "Solvency Capital Requirement, before any add-on"}
_SEGMENTS = {
    "medical_expense": "Medical expense",
    "income_protection": "Income protection",
    "workers_compensation": "Workers' compensation",
    "motor_liability": "Motor vehicle liability",
    "other_motor": "Other motor",
    "marine_aviation_transport": "Marine, aviation and transport",
    "fire_property": "Fire and other damage to property",
    "general_liability": "General liability",
    "credit_suretyship": "Credit and suretyship",
    "legal_expenses": "Legal expenses",
    "assistance": "Assistance",
    "miscellaneous": "Miscellaneous financial loss",
    "np_health": "Non-proportional health reinsurance",
    "np_casualty": "Non-proportional casualty reinsurance",
    "np_marine_aviation_transport": "Non-proportional marine, aviation and transport reinsurance",
    "np_property": "Non-proportional property reinsurance",
}
"""In the order of the form's rows, from R0020."""
_LIFE_FACTORS = ("guaranteed", "discretionary", "unit_linked", "other_life", "capital_at_risk")
_LIFE_ROWS = {
    "R0210": ("with_profits_guaranteed", "Obligations with profit participation: guaranteed"),
    "R0220": ("discretionary_benefits", "Obligations with profit participation: discretionary"),
    "R0230": ("unit_linked", "Index-linked and unit-linked obligations"),
    "R0240": ("other_life", "Other life obligations"),
    "R0250": ("capital_at_risk", "Total capital at risk"),
}


def _table(title: str, rows: list[tuple[object, ...]], headings: list[str], sheet: str) -> Table:
    codes, labels, *figures = zip(*rows, strict=True)
    amounts = [Column(name, own, "money") for name, own in zip(headings, figures, strict=True)]
    share_decimals(amounts)
    return Table(title, [Column("Row", codes, "code"), Column("Item", labels), *amounts], "", sheet)


def capital_requirement(value: Mapping[str, float], of: str) -> Table:
    ways = "net_", ""
    rows: list[tuple[object, ...]] = [
        (f"R00{place}0", label, *(value[way + name] for way in ways))
        for place, (name, label) in enumerate(items.MODULES.items(), 1)
    ]
    saved = (
        value[f"{way}bscr"] - value["intangibles"] - sum(value[way + n] for n in items.MODULES)
        for way in ways
    )
    rows += [("R0060", "Diversification", *saved)]
    rows += [("R0070", items.LABELS["intangibles"], *[value["intangibles"]] * 2)]
    rows += [
        (
            code,
            _OWN_LABELS.get(code, items.LABELS[name]),
            value.get(f"net_{name}", math.nan),
            value[name],
        )
        for code, name in _SCR_ROWS.items()
    ]
    return _table(f"S.25.01: Solvency Capital Requirement{of}", rows, ["Net", "Gross"], "S.25.01")


def minimum_requirement(
    value: Mapping[str, float], segments: pd.DataFrame, parameters: Mapping[str, str], of: str
) -> Iterator[Table]:
    title = "S.28.01: Minimum Capital Requirement"
    volumes = segments.set_index("segment")[["best_estimate", "last_premium"]].clip(lower=0)
    rows: list[tuple[object, ...]] = [
        (f"R{20 + 10 * place:04}", label, *volumes.loc[name])
        for place, (name, label) in enumerate(_SEGMENTS.items())
        if name in volumes.index
    ]
    if rows:
        headings = ["Net best estimate", "Net premium of the last year"]
        yield _table(f"{title}, non-life{of}", rows, headings, "S.28.01 non-life")
    rows = [(code, label, max(value[name], 0)) for code, (name, label) in _LIFE_ROWS.items()]
    if any(value[name] for name, _ in _LIFE_ROWS.values()):
        yield _table(f"{title}, life{of}", rows, ["Net of reinsurance"], "S.28.01 life")
    life = sum(
        float(parameters[f"mcr.{key}"]) * max(value[name], 0)
        for key, (name, _) in zip(_LIFE_FACTORS, _LIFE_ROWS.values(), strict=True)
    )
    least, most = (
        float(parameters[f"mcr.{end}_of_scr"]) * value["scr"] for end in ("least", "most")
    )
    rows = [
        ("R0010", "Linear formula for non-life obligations", value["linear_mcr"] - life),
        ("R0200", "Linear formula for life obligations", life),
        ("R0300", "Linear MCR", value["linear_mcr"]),
        ("R0310", "SCR", value["scr"]),
        ("R0320", "MCR cap", most),
        ("R0330", "MCR floor", least),
        ("R0340", "Combined MCR", min(max(value["linear_mcr"], least), most)),
        ("R0350", items.LABELS["absolute_floor"], value["absolute_floor"]),
        ("R0400", items.LABELS["mcr"], value["mcr"]),
    ]
    yield _table(f"{title}, overall{of}", rows, ["Amount"], "S.28.01")
