"""The `[economy]` table that reads scenarios from files."""

import os
from collections.abc import Collection, Mapping
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, WithJsonSchema, model_validator

from modeloffice.compiled import Floats
from modeloffice.contracts import BLOCK_SIZE, Count, Rate, YieldCurve
from modeloffice.contracts.block import blocks
from modeloffice.curves.spot import SpotCurve
from modeloffice.economies.file import academy, layouts
from modeloffice.economies.file.columns import Column, WideFile
from modeloffice.economies.file.quoted import Quoted
from modeloffice.economies.file.store import Store
from modeloffice.economies.parts import bonds
from modeloffice.economies.parts.base import BuiltEconomy, check_name
from modeloffice.economies.parts.curve import LongTerm
from modeloffice.economies.parts.derived import term_in
from modeloffice.economies.parts.market import Market, Recipes
from modeloffice.errors import InputError, KeyProblem, suggest
from modeloffice.readers.choices import Choices, Codes, Mark, Rows, Sheet
from modeloffice.readers.file_cache import read_once
from modeloffice.readers.series_names import is_flow

# A deflator that also carries premiums for risk moves by far more than this in its first year.
_CALM = 0.04
_OR_A_HEADING = WithJsonSchema({"type": ["string", "object"]})


class ScenarioFile(BuiltEconomy):
    """Another generator's scenarios, from one table or from a file for each series."""

    path: str | None = None
    """A table with a row for each scenario and step, or a folder of the Academy's files."""
    sheet: Sheet = None
    decimal: Mark = None
    rows: Rows = None
    codes: Codes = None
    steps_per_year: Annotated[Count, Field(ge=1, le=366)] | None = None
    """12 for monthly steps. By default 1 for a column headed year, and 12 for `files`."""
    opening_step: Count = 0
    """What the table calls the opening, such as a calendar year."""
    columns: dict[str, Annotated[Column, _OR_A_HEADING]] = {}  # noqa: RUF012 - pydantic copies a default
    """The heading of `scenario`, `year` or a series, as text or as a table."""
    files: dict[str, WideFile] = {}  # noqa: RUF012
    """A file for each series, in the Academy's layout: indices, or half-yearly yields."""
    start: dict[str, Rate] = {}  # noqa: RUF012
    """Year 0 of any series, where the file has none."""
    bond_term: LongTerm = 20
    """Term of the bond whose yield is `long_yield`."""
    measure: Literal["real-world", "risk-neutral"] | None = None
    """By default "risk-neutral" if it has a `deflator` that follows cash, or else "real-world"."""
    quoted: Quoted | None = None
    """The market's curve and volatilities, against which the report tests the scenarios."""

    @model_validator(mode="before")
    @classmethod
    def _spell_out(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        table, files = dict(table), table.get("files", {})
        if isinstance(columns := table.get("columns"), dict):
            table["columns"] = {name: _as_column(name, one) for name, one in columns.items()}
        if not isinstance(files, dict):
            return table
        for name, one in files.items():
            if not isinstance(one, dict):
                raise KeyProblem(("files", name), 'write it as { path = "US.csv" }.')
        if isinstance(table.get("path"), str) and os.path.isdir(table["path"]):  # noqa: PTH112
            found = academy.files_in(Path(table.pop("path")))
            files = files | {n: one | files.get(n, {}) for n, one in found.items()}
        mark = table.get("decimal") if table.get("decimal") in (".", ",") else None
        return table | {"files": {name: _with_holds(name, files[name], mark) for name in files}}

    @model_validator(mode="after")
    def _is_readable(self) -> Self:
        if self.path is None and not self.files:
            raise KeyProblem("path", "is missing. Name the scenario file.")
        if self.path is None and self.columns:
            raise KeyProblem("columns", "needs a table to be named in path. Add it.")
        for key, readings in ("columns", self.columns), ("files", self.files):
            for name, reading in readings.items():
                if key == "files" or name not in layouts.KEYS:
                    check_name(name, key)
                if not reading.suits(name):
                    raise KeyProblem(
                        (key, name, "holds"),
                        f'{name} cannot be "{reading.holds}". An index or a factor gives a return '
                        "or a growth rate, and only a yield is half-yearly.",
                    )
        stores = self._stores()
        self.check_constants(stores, "Remove the constant.")
        for name in self.start:
            if name not in stores:
                raise KeyProblem(("start", name), f"is not in the file. {suggest(name, stores)}")
            if name not in stores[name].opens_empty:
                raise KeyProblem(("start", name), "the file has year 0 already. Remove this.")
        for name, store in stores.items():
            is_level = not is_flow(name) and name != "deflator"
            if name in store.opens_empty and is_level and name not in self.start:
                raise KeyProblem(("start", name), f"{store.name} lacks its year 0. Give it here.")
        return self

    def _stores(self) -> dict[str, Store]:
        found: dict[str, Store] = {}
        if self.path is not None:
            options = (self.steps_per_year, self.opening_step, Choices.of(self))
            store = read_once(_long, self.path, ("path",), tuple(self.columns.items()), *options)
            found |= dict.fromkeys(store.readings, store)
        for name, file in self.files.items():
            if name in found:
                raise KeyProblem(("files", name), f"is in {self.path} too. Remove one.")
            options_of_file = (name, file, self.steps_per_year or 12, self.decimal)
            found[name] = read_once(_wide, file.path, ("files", name, "path"), *options_of_file)
        first = next(iter(found.values()))
        for store in found.values():
            if store.scenarios != first.scenarios:
                raise InputError(
                    f"{store.name}: has {store.scenarios:,} scenarios and {first.name} has "
                    f"{first.scenarios:,}. Use files from one run of the generator."
                )
        return found

    def capacity(self) -> tuple[int, int]:
        stores = self._stores().values()
        return min(one.years for one in stores), min(one.scenarios for one in stores)

    def check_size(self, years: int, scenarios: int) -> None:
        for store in self._stores().values():
            for key, held, asked in (
                ("years", store.years, years),
                ("scenarios", store.scenarios, scenarios),
            ):
                if held < asked:
                    also = " (most_scenarios, for a precision)" if key == "scenarios" else ""
                    raise InputError(
                        f"{store.name}: has too few {key}: {held:,}, and the run asks for "
                        f"{asked:,}. Set {key} = {held}{also}, or use a larger file."
                    )

    def sample(self, names: Collection[str]) -> Mapping[str, Floats]:
        years, scenarios = self.capacity()
        generate = self.prepare(min(10, years), names)
        first = blocks(0, min(8 * BLOCK_SIZE, scenarios))
        parts = [(generate(block).series, block.size) for block in first]
        return {name: np.hstack([part[name][:, :size] for part, size in parts]) for name in names}

    def spot_curve(self) -> YieldCurve | None:
        names = [name for name in self._stores() if name.endswith("_yield")]
        quoted = {n: name for name in names if (n := term_in(name.removesuffix("_yield"), "zero"))}
        if quoted and "short_rate" in self._stores():
            quoted.setdefault(1, "short_rate")
        return bonds.through(tuple(sorted(quoted.items()))) if len(quoted) > 1 else None

    def is_risk_neutral(self) -> bool:
        if self.measure or "deflator" not in self._stores():
            return self.measure == "risk-neutral"
        first_year = self.sample(["deflator"])["deflator"][1]
        return bool(first_year.std() < _CALM * abs(first_year.mean()))

    def market_curve(self) -> SpotCurve | None:
        return self.quoted.today() if self.quoted else None

    def is_approximate(self, name: str) -> bool:
        return "bond" in name and name not in self._stores()

    def cautions(self, wanted: Collection[str]) -> tuple[str, ...]:
        ours = [name for name in wanted if name.endswith("_return") and self.is_approximate(name)]
        if not (ours and self.is_risk_neutral()):
            return ()
        return (
            f"The file lacks {', '.join(ours)}. We price those bonds between the yields that it "
            "has, so they may not keep their deflated prices.",
        )

    def implied_volatilities(self) -> Mapping[tuple[int, int], float]:
        return self.quoted.volatilities() if self.quoted else {}

    def long_term(self) -> float:
        return self.bond_term

    def recipes(self) -> Recipes:
        return {name: partial(self._series, name, store) for name, store in self._stores().items()}

    def _series(self, name: str, store: Store, market: Market) -> Floats:
        if market.years > store.years or market.block.first + market.block.size > store.scenarios:
            self.check_size(market.years, market.block.first + market.block.size)
        rows = market.empty()
        store.read(name, market.block.index, rows)
        if name in self.start or name == "deflator":
            rows[0, np.isnan(rows[0])] = self.start.get(name, 1.0)
        return rows


def _with_holds(name: str, file: dict[str, Any], decimal: Mark) -> dict[str, Any]:
    holds = "index" if is_flow(name) else "half-yearly"
    if holds == "index" and "holds" not in file and isinstance(file.get("path"), str):
        holds = read_once(layouts.index_or_factors, file["path"], ("files", name, "path"), decimal)
    return {"holds": holds} | file


def _as_column(name: str, given: Any) -> Any:
    if isinstance(given, dict):
        return {"column": name} | given
    return {"column": given}


def _long(path: str, columns: tuple[tuple[str, Column], ...], *options: Any) -> Store:
    return layouts.read_long(Path(path), dict(columns), *options)


def _wide(_: str, *options: Any) -> Store:
    return layouts.read_wide(*options)
