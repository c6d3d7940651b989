"""Totals an extract by product and status, for the actuary to agree with the system's own."""

from typing import TYPE_CHECKING, Any

from modeloffice.contracts import Disclosure

if TYPE_CHECKING:
    import pandas as pd

_AMOUNTS = {
    "yearly_premium": "Yearly premium",
    "sum_assured": "Sum assured",
    "bonus": "Bonus",
    "units": "Units",
    "annuity": "Annuity",
    "asset_share": "Asset share",
}
_ORDER = {"in-force": 0, "paid-up": 1, "ended": 2}


def reconcile(rows: "pd.DataFrame") -> Disclosure:
    """`rows` have the `yearly_premium` that each is still to pay."""
    amounts = [name for name in _AMOUNTS if rows[name].abs().sum() > 0]
    sums = rows[amounts].mul(rows["policies"], axis=0).assign(rows=1, policies=rows["policies"])
    status = rows["code"].where(rows["code"] != "", "in force")
    status = status.where(rows["status"] != "ended", status + " (left out)")
    by_status = sums.groupby([rows["product"], rows["status"].map(_ORDER), status]).sum()
    is_live = rows["status"] != "ended"
    parts = {"Modelled": sums[is_live], "Left out": sums[~is_live], "Read": sums}
    counts = ["rows", *(["policies"] if (rows["policies"] != 1).any() else [])]
    columns: dict[str, list[Any]] = {
        "Product": [*by_status.index.get_level_values(0), *["All"] * len(parts)],
        "Status": [*by_status.index.get_level_values(2), *parts],
    }
    for name in *counts, *amounts:
        totals = [*by_status[name], *(part[name].sum() for part in parts.values())]
        number = int if name == "rows" else float
        columns[_AMOUNTS.get(name, name.capitalize())] = [number(total) for total in totals]
    return Disclosure(
        "The extract, by product and status",
        columns,
        "A premium counts only if it is still payable.",
        in_opening=True,
        money=tuple(_AMOUNTS[name] for name in amounts),
    )
