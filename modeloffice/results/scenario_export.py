"""Writes an economy's scenarios, a block at a time."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from modeloffice.contracts import Block, Economy, Scenarios
from modeloffice.engine.jobs import Bench, Job, Workers
from modeloffice.engine.running import blocks_of
from modeloffice.engine.simulation import check_finite
from modeloffice.errors import InputError
from modeloffice.progress import Advance
from modeloffice.results.folder import check_file_replaceable, new_file
from modeloffice.results.spreadsheets import new_workbook
from modeloffice.runfile import Run, Variant
from modeloffice.runfile.settings import MOST_PATH_ROWS

_ROWS_OF_A_SHEET = 1_048_575


def sole_economy(run: Run) -> Economy:
    economy = run.variants[0].economy
    if any(variant.economy != economy for variant in run.variants):
        raise InputError(
            f"{run.origin}: the variants have different economies. Choose one with --variant: "
            f"{', '.join(variant.name for variant in run.variants)}."
        )
    return economy


def as_frame(run: Run, workers: Workers) -> pd.DataFrame:
    _check_rows(run, MOST_PATH_ROWS, "a table in memory", "use write_scenarios")
    frame: pd.DataFrame = pa.concat_tables(_tables(run, workers, lambda _: None)).to_pandas()
    return frame


def write(run: Run, out: Path, workers: Workers, advance: Advance) -> None:
    kind = out.suffix.lower()
    if kind not in _WRITERS:
        raise InputError(f"{out}: the name must end in .parquet, .csv or .xlsx. Rename it.")
    check_file_replaceable(out, run)
    if kind == ".xlsx":
        _check_rows(run, _ROWS_OF_A_SHEET, "an Excel sheet", "write .parquet or .csv")
    tables = _tables(run, workers, advance)
    first = next(tables)
    with new_file(out) as draft:
        _WRITERS[kind](draft, first.schema, chain([first], tables))


def _check_rows(run: Run, most: int, holder: str, remedy: str) -> None:
    rows_each = run.settings.years + 1
    if run.settings.scenarios * rows_each > most:
        raise InputError(
            f"{run.origin}: scenarios: {holder} holds {most:,} rows, which is "
            f"{most // rows_each:,} scenarios. Ask for fewer, or {remedy}."
        )


def generated(
    run: Run, economy: Economy, names: Sequence[str], blocks: Iterable[Block], workers: Workers
) -> Iterator[tuple[Block, Scenarios]]:
    """Yield each block's own copy of its scenarios, cut to its size."""
    alone = Variant("", "", economy, None)
    return workers.map(
        Job((alone,), run.settings.years, run.origin, partial(_copy, tuple(names)), 1), blocks
    )


def _copy(names: tuple[str, ...], bench: Bench, block: Block) -> tuple[Block, Scenarios]:
    made = bench.scenarios(names, block)
    check_finite({name: made.series[name][1:] for name in names}, block, 1, bench.origin)
    series = {name: made.series[name][:, : block.size].copy("F") for name in names}
    limits = {name: counts[: block.size].copy() for name, counts in made.limits.items()}
    return block, Scenarios(series, limits)


def _tables(run: Run, workers: Workers, advance: Advance) -> Iterator[pa.Table]:
    economy, years = sole_economy(run), run.settings.years
    needed = (name for one in run.variants if one.company for name in one.company.needs())
    names = list(dict.fromkeys((*economy.series(), *needed)))
    for block, made in generated(run, economy, names, blocks_of(run.settings), workers):
        columns = {
            "scenario": np.repeat(np.arange(block.size) + block.first, years + 1),
            "year": np.tile(np.arange(years + 1), block.size),
            **{name: made.series[name].T.ravel() for name in names},
        }
        yield pa.table({name: pa.array(one, from_pandas=True) for name, one in columns.items()})
        advance(block.size)


def _write_parquet(path: Path, schema: pa.Schema, tables: Iterable[pa.Table]) -> None:
    from pyarrow import parquet

    with parquet.ParquetWriter(path, schema, use_dictionary=["scenario", "year"]) as writer:
        for table in tables:
            writer.write_table(table)


def _write_csv(path: Path, schema: pa.Schema, tables: Iterable[pa.Table]) -> None:
    from pyarrow import csv

    with path.open("wb") as file:
        file.write(
            pd.DataFrame(columns=schema.names).to_csv(index=False, lineterminator="\n").encode()
        )
        for table in tables:
            csv.write_csv(table, file, csv.WriteOptions(include_header=False))


def _write_excel(path: Path, schema: pa.Schema, tables: Iterable[pa.Table]) -> None:
    with new_workbook(path) as workbook:
        sheet = workbook.add_worksheet("scenarios")
        sheet.freeze_panes(1, 2)
        sheet.set_column(2, len(schema.names) - 1, 16)
        sheet.write_row(0, 0, schema.names, workbook.add_format({"bold": True}))
        rows = (row for table in tables for row in zip(*table.to_pydict().values(), strict=True))
        for number, row in enumerate(rows, 1):
            sheet.write_row(number, 0, row)


_WRITERS: dict[str, Callable[[Path, pa.Schema, Iterable[pa.Table]], None]] = {
    ".parquet": _write_parquet,
    ".csv": _write_csv,
    ".xlsx": _write_excel,
}
