"""Finds each series of a history: in a column of its own, or in rows that name it."""

import logging
import re
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from pyarrow import compute

from modeloffice.errors import InputError
from modeloffice.readers.cells import folded
from modeloffice.readers.table import Batch

KEYS = ("date", "country", "series", "value")
KNOWN = {
    "prices": "cpi rpi consumer_price_index retail_prices_index cpiaucns cpiaucsl cdko chaw d7bt",
    "share_price": "sp500 s_p_500 s_p_comp p share_index share_prices equity_price stock_price",
    "dividends": "d dividend",
    "long_yield": (
        "long_interest_rate long_rate rate_gs10 gs10 dgs10 dgs20 dgs30 ltrate consols_yield "
        "bond_yield"
    ),
    "inflation": "inflation_rate cpi_inflation rpi_inflation",
    "dividend_yield": "eq_dp",
    "short_rate": "short_interest_rate stir bill_rate tb3ms dtb3 dgs1 bank_rate fedfunds",
    "wages": "wage wage_index",
    "oil_price": "oil wti brent dcoilwtico wtisplc",
    "equity_gain": "eq_capgain capital_gain capital_gains",
    "wage_growth": "wage_inflation",
}
_NAMING = ("series", "variable", "indicator", "series_id", "item", "measure")
_VALUES = ("value", "obs_value", "observation")
BUILDS = {"equity_gain": "share_price", "wage_growth": "wages"}
"""Such a rate is read only if the index that it would build is not there."""


class NoSeries(InputError):
    """A table holds nothing that is known as history."""


class Column(NamedTuple):
    rows: Batch
    place: int
    heading: str

    def has_signs(self) -> NDArray[np.bool_]:
        """Mark the cells that end in a per cent sign."""
        cells = compute.cast(self.rows.cells[self.place], "string").fill_null("")
        return np.asarray(compute.match_substring_regex(cells, r"%\s*$"), np.bool_)


def find(rows: Batch, given: Mapping[str, str], keys: Collection[int | None]) -> dict[str, Column]:
    table = rows.table
    naming, value = (
        table.find(given[key]) if key in given else table.find(*usual)
        for key, usual in (("series", _NAMING), ("value", _VALUES))
    )
    is_long = (
        naming is not None
        and value is not None
        and table.headings[value]
        not in {heading for name, heading in given.items() if name not in KEYS}
    )
    if is_long and naming is not None and value is not None:
        written, spelt = rows.texts(naming), dict[str, str]()
        known = {one: spelt.setdefault(folded(one), one) for one in dict.fromkeys(written)}
        names = np.array([known[one] for one in written], object)
        offered = list(dict.fromkeys(names))
        chosen = _chosen(table.name, offered, given, table.path.stem)
        left = [one for one in offered if one not in chosen.values()]
        left += table.unread({*keys, naming, value})
        logging.getLogger("modeloffice").warning(
            "%s: read %s.%s",
            table.name,
            ", ".join(f"'{heading}' as {name}" for name, heading in chosen.items()),
            f" Not read: {', '.join(left[:30])}." if left else "",
        )
        return {name: Column(rows.where(names == one), value, one) for name, one in chosen.items()}
    offered = [one for place, one in enumerate(table.headings) if one and place not in keys]
    chosen = _chosen(table.name, offered, given, table.path.stem)
    places = {name: table.require(heading) for name, heading in chosen.items()}
    table.note_reading(places, keys)
    return {name: Column(rows, place, chosen[name]) for name, place in places.items()}


def _chosen(file: str, offered: list[str], given: Mapping[str, str], stem: str) -> dict[str, str]:
    def first(*names: str) -> str | None:
        for name in names:
            alike = [one for one in offered if folded(one) == folded(name)]
            if name not in alike and len(alike) > 1:
                raise InputError(f"{file}: has two columns called '{name}'. Rename one.")
            if alike:
                return name if name in alike else alike[0]
        return None

    wanted = {name: heading for name, heading in given.items() if name not in KEYS}
    found = {name: one for name, heading in wanted.items() if (one := first(heading))}
    for name, aliases in KNOWN.items():
        is_needed = name not in wanted and BUILDS.get(name) not in {*found, *wanted}
        if is_needed and (one := first(name, *aliases.split())) and one not in found.values():
            found[name] = one
    is_oil = "oil_price" not in wanted and re.search("oil|wti|brent", stem.lower())
    if not found and len(offered) == 1 and is_oil:
        return {"oil_price": offered[0]}
    if not found:
        raise NoSeries(
            f"{file}: none of its columns is known: {', '.join(offered[:30])}. Name one with "
            f"--column SERIES=HEADING, where SERIES is {', '.join(KNOWN)} or your own."
        )
    return found
