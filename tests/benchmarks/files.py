"""Reading a file of ten times the usual size."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from tests.benchmarks.timing import best_times, cores, show, worker
from tests.liabilities.life.extracts import write_extract

READ = """import logging; logging.disable(logging.WARNING)
work = lambda: modeloffice.read({!r}, {!r}, **{!r})"""


def extract(path, size):
    write_extract(path.with_suffix(".csv"), 10_000 * size)
    if path.suffix == ".xlsx":
        pd.read_csv(path.with_suffix(".csv")).to_excel(path, index=False, engine="xlsxwriter")


def keyed(path, names, *ranges, **values):
    table = pd.MultiIndex.from_product(ranges, names=names).to_frame(index=False)
    table.assign(**values).to_csv(path, index=False)


def schedule_p(path, size):
    ranges = range(130 * size), range(1988, 1998), range(1, 11)
    keyed(path, ["company", "origin", "lag"], *ranges, cumulative=lambda rows: 7.5 * rows["lag"])


def deaths(path, size):
    keyed(path, ["year", "age"], range(100 * size), range(111), qx=0.01)


def history(path, size):
    days = pd.date_range("1990-01-01", "2019-12-31", freq="B").strftime("%Y-%m-%d")
    keyed(path, ["country", "date"], range(size), days, cpi=lambda rows: 100 + np.sqrt(rows.index))


CASES = {
    "An extract": ("extract", extract, "csv", {}),
    "An extract in a workbook": ("extract", extract, "xlsx", {}),
    "Schedule P": ("triangle", schedule_p, "csv", {"company": 7}),
    "Life tables by year": ("mortality", deaths, "csv", {"rows": {"year": 7}}),
    "Daily history": ("history", history, "csv", {}),
}


def file_size():
    with tempfile.TemporaryDirectory() as folder, cores(1):
        for what, (kind, write, suffix, options) in CASES.items():
            rivals = {}
            for size in 1, 10:
                write(path := Path(folder, f"{size}.{suffix}"), size)
                rivals[str(size)] = worker(READ.format(kind, str(path), options))
            memory = [work() / 1e6 for work in rivals.values()]
            times = list(best_times(3, 1.0, **rivals).values())
            for measure, (small, large), unit in ("time", times, "s"), ("memory", memory, "GB"):
                detail = f"{small:.2f} and {large:.2f} {unit}"
                show(f"{what}, ten times over: {measure}", large / small, detail, at_most=11)


BENCHMARKS = (file_size,)
