"""A damaged file ends in a table or a message. The damage is seeded, and the work is bounded."""

import faulthandler
import io
import logging
import os
import zipfile

import numpy as np
import pytest

import modeloffice
from tests.helpers import RUNS
from tests.modeloffice.readers import test_mortality, test_tables, test_triangles, test_user_files

pytestmark = pytest.mark.slow

TRIALS = 60 * int(os.environ.get("MODELOFFICE_LAW_SEEDS", "1"))
SAMPLES = [
    *(("triangle", test_triangles.CASES[name][0]) for name in ("plain", "mid-year", "quarters")),
    *(("triangle", test_triangles.CASES[name][0]) for name in ("fiscal years", "dates across")),
    ("mortality", test_user_files.XML),
    ("mortality", test_user_files.SOCIETY),
    (
        "mortality",
        test_mortality.HMD.replace("2018      109", "2018      107").replace(
            "2018     110+", "2018 108"
        ),
    ),
    ("mortality", "x,l[x],l[x]+1,lx+2\n50,1000,998,995\n51,997,994,991\n52,993,990,985"),
    ("mortality", "Men\n!2,age,duration,q\n*,50,1,0.002\n*,50,2,0.003\n*,52,,0.004"),
    ("improvement", "age,2020,2021\n50,2%,1%\n51,0.02,0.01"),
    ("improvement", test_mortality.xtbml("Projection Scale")),
    ("history", "date,variable,value\n2001-12-31,cpi,100\n2002-12-31,cpi,99\n2002Q4,gs10,5.1"),
    ("history", "year,country,CPI,eq_capgain\n2001,A,2.7,0.1\n2002,A,1.6,-0.2\n2002,B,3,0.1"),
    ("curve", "date,tenor,par_yield\n2025-12-31,6M,2.1\n2025-12-31,2,2.5\n2025-12-31,10Y,3"),
    ("curve", "Date,6 Mo,1 Yr,10 Yr\n03/07/2025,4.29,4.05,4.32\n03/06/2025,4.27,4.02,4.29"),
    ("policies", test_tables.BOOK + "\nTotal,,,,700,,"),
    ("extract", "\n".join((RUNS / "closed-fund.csv").read_text("utf-8").splitlines()[:6])),
]
PIECES = [
    *',;\t|"\n\r -+./%#<>[]()0',
    *(
        "",
        "",
        "",
        "9" * 25,
        "1e999",
        "-1",
        "nan",
        "#N/A",
        "é",
        "\0",
        "2021",
        "Total",
        "²",
        "٣",
        "sep=\n",
    ),
]


def damaged(content, random):
    content = bytearray(content)
    for _ in range(random.integers(1, 5)):
        start = random.integers(len(content) + 1)
        span = slice(start, start + random.choice([0, 1, 1, 2, 8, 60]))
        other = random.integers(len(content) + 1)
        pieces = [PIECES[random.integers(len(PIECES))].encode(), content[other : other + 12]]
        content[span] = pieces[random.random() < 0.2]
    return bytes(content)


@pytest.fixture
def survives(tmp_path, caplog):
    caplog.set_level(logging.ERROR, "modeloffice")

    def check(kind, content):
        (tmp_path / "file").write_bytes(content)
        try:
            return len(modeloffice.read(kind, tmp_path / "file")) > 0
        except modeloffice.InputError as refusal:
            return str(tmp_path) in str(refusal)
        except BaseException as error:
            error.add_note(repr(content[:3000]))
            raise

    # A hang ends the tests with its place.
    faulthandler.dump_traceback_later(600, exit=True, file=2)
    yield check
    faulthandler.cancel_dump_traceback_later()


@pytest.mark.parametrize("sample", range(len(SAMPLES)))
def test_damaged_text(survives, sample):
    (kind, text), random = SAMPLES[sample], np.random.default_rng(sample)
    assert all(survives(kind, damaged(text.encode(), random)) for _ in range(TRIALS))


def test_damaged_workbooks(survives, tmp_path):
    path = test_tables.workbook(
        tmp_path / "a.xlsx", lambda _, s: s.write_formula("H2", "=1", None, "#REF!")
    )
    random = np.random.default_rng(1)
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    for trial in range(2 * TRIALS):
        hit = ("xl/worksheets/sheet1.xml", "xl/workbook.xml", "")[trial % 3]
        with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
            for name, part in parts.items():
                archive.writestr(name, damaged(part, random) if name == hit else part)
        assert survives(
            "policies", content.getvalue() if hit else damaged(path.read_bytes(), random)
        )
