"""One book of claims in many layouts. The reserves and Mack's errors were worked out apart."""

import io
import re
import sys
import warnings
from datetime import date

import numpy as np
import pandas as pd
import pytest

import modeloffice
from liabilities.general import reserving
from modeloffice import InputError
from modeloffice.readers import triangle
from tests.modeloffice.studies.test_known_answers import FLAT

PAID = [[100, 160, 185, 195, 198], [110, 170, 200, 209], [118, 190, 216], [130, 203], [135]]
CLOSED = [
    [100, 160, 185, 195, 198, 199],
    [110, 170, 200, 209, 213, 215],
    [118, 190, 216, 229, 232, 233],
    [130, 203, 238, 249, 254, 256],
]
RUN_OFF = [row[: 6 - place] for place, row in enumerate(CLOSED)]
PLAIN = 191.79, 10.45


def wide(rows, first=2021, origin=str, lag=str):
    heading = ["origin", *(lag(j) for j in range(1, max(map(len, rows)) + 1))]
    lines = [heading, *([origin(first + i), *row] for i, row in enumerate(rows))]
    return "\n".join(",".join(map(str, line)) for line in lines)


def long(origins, valued, share=1):
    """Both functions take a year. A year may have several origins, which share its amounts."""
    cells = [(i + 2021, i + 2021 + j, x) for i, row in enumerate(PAID) for j, x in enumerate(row)]
    lines = [f"{one},{valued(at)},{x * share}" for year, at, x in cells for one in origins(year)]
    return "\n".join(["origin,development,paid", *lines])


def changed(origin, row):
    return wide([*PAID[:origin], row, *PAID[origin + 1 :]])


def by_calendar_year():
    rows = [[""] * place + row for place, row in enumerate(PAID)]
    return wide(rows, lag=lambda j: f"{2020 + j}-12-31")


@pytest.fixture
def reserve(tmp_path):
    def of(text, **keys):
        (tmp_path / "paid.csv").write_text(text, "utf-8")
        file = reserving.Triangle(path=str(tmp_path / "paid.csv"), **{"cumulative": True} | keys)
        found = reserving.reserving(triangle.read(file), file.tail, "paid.csv")
        return round(found.due.sum(), 2), round(found.standard_error, 2)

    return of


CASES = {
    "plain": (wide(PAID), PLAIN, ""),
    "run-off": (wide(RUN_OFF), (24.52, 2.50), ""),
    "zeros for the future": (
        wide([[*row, 0, 0, 0][:6] for row in RUN_OFF], 2020),
        (24.52, 2.50),
        "only zeros after December 2025",
    ),
    "a step to zero": (changed(2, [18, 30, 0]), (138.45, 138.04), ""),
    "a negative cell": (changed(2, [-10, 190, 216]), (189.97, 10.18), "origin 2023, lag 1"),
    "a negative latest cell": (changed(4, [-35]), (64.35, 5.76), "origin 2025, lag 1"),
    "more origins": (wide([[95, 150, 176, 184], PAID[0][:4], *PAID[1:]]), (178.20, 8.44), ""),
    "a late start": (wide([[0] * 7, [0] * 6, *PAID]), PLAIN, ""),
    "fiscal years": (wide(PAID, origin=lambda y: f"{y}/{y - 1999}"), PLAIN, ""),
    "fiscal years like months": (wide(PAID, 2001, lambda y: f"{y}-{y - 1999:02}"), PLAIN, ""),
    "fiscal years valued in March": (
        long(lambda y: [f"{y}/{y + 1}"], lambda y: f"31/03/{y + 1}"),
        PLAIN,
        "",
    ),
    "mid-year": (long(lambda y: [f"{y}-07-01"], lambda y: f"{y + 1}-06-30"), PLAIN, ""),
    "years by their ends": (long(lambda y: [f"{y}-06-30"], lambda y: f"{y}-06-30"), PLAIN, ""),
    "mid-year months": (wide(PAID, lag=lambda j: str(12 * j - 6)), PLAIN, "part year of 6 months"),
    "dates across": (by_calendar_year(), PLAIN, ""),
    "quarters": (
        long(lambda y: [f"{y}Q{q}" for q in (1, 2, 3, 4)], lambda y: f"{y}Q4", 0.25),
        PLAIN,
        "summed to years",
    ),
    "first valued late": (wide(PAID, lag=lambda j: str(12 * j + 3)), PLAIN, "before 15 months"),
    "valued on 1 January": (long(lambda y: [y], lambda y: f"{y + 1}-01-01"), PLAIN, ""),
    "numbered quarters": (
        long(lambda y: [f"{y}0{q}" for q in (1, 2, 3, 4)], lambda y: f"{y}Q4", 0.25),
        PLAIN,
        "",
    ),
    "factors below": (wide(PAID) + "\nTotal,593,723,601,404,198\nLDF,1.6,1.2,1,1,1", PLAIN, "LDF"),
    "a row of totals": (wide(PAID) + "\nTotal,593,723,601,404,198", PLAIN, "taken for a total"),
}


@pytest.mark.parametrize(("text", "right", "note"), CASES.values(), ids=CASES)
def test_each_layout_gives_the_reserve(reserve, caplog, text, right, note):
    assert reserve(text) == right
    assert note in caplog.text


def test_a_closed_book_needs_its_valuation_date(reserve, read):
    with pytest.raises(InputError, match="Give valuation_date: 2024 keeps every cell"):
        reserve(wide(CLOSED, 2016))
    assert reserve(wide(CLOSED, 2016), valuation_date=2024) == (0, 0)
    assert reserve(wide(CLOSED, 2016), valuation_date=date(2021, 12, 31)) == (24.52, 2.50)


def test_a_last_diagonal_at_a_part_year_is_named_and_can_be_left_out(reserve):
    text = long(lambda y: [y], lambda y: f"{y}-12-31" if y < 2025 else "2025-06-30")
    with pytest.raises(InputError, match=r"part year of 6 months.*valuation_date = 2024-12-31"):
        reserve(text)
    earlier = reserve(wide([row[:-1] for row in PAID[:-1]]))
    assert reserve(text, valuation_date=date(2024, 12, 31)) == earlier


@pytest.mark.parametrize("quarters", [20, 22])
def test_quarters_are_summed_as_chainladder_sums_them(tmp_path, quarters):
    import chainladder

    periods, random = (
        pd.period_range("2019Q1", periods=quarters, freq="Q"),
        np.random.default_rng(3),
    )
    cells = pd.DataFrame(
        [(a, b, random.uniform(1, 9)) for a in periods for b in periods if b >= a],
        columns=["origin", "development", "incremental"],
    )
    cells.to_csv(tmp_path / "q.csv", index=False)
    ours = modeloffice.read("triangle", tmp_path / "q.csv")
    cells["origin"] = cells["origin"].dt.start_time
    cells["development"] = cells["development"].dt.end_time.dt.normalize()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        theirs = chainladder.Triangle(
            cells, "origin", "development", "incremental", cumulative=False
        )
        theirs = theirs.incr_to_cum().grain("OYDY", trailing=True).values[0, 0, quarters % 4 > 0 :]
    assert ours["value"].tolist() == pytest.approx(theirs[~np.isnan(theirs)].tolist())


@pytest.mark.parametrize("layout", ["columns", "rows", "tables", "sheets"])
def test_incurred_beside_paid(reserve, tmp_path, layout):
    # Incurred amounts that never move are the ultimates, so the reserve is what is not yet paid.
    ultimates = [200, 220, 240, 260, 280]
    incurred = [[ultimate] * len(row) for ultimate, row in zip(ultimates, PAID, strict=True)]
    cells = [(2021 + i, j + 1, x) for i, row in enumerate(PAID) for j, x in enumerate(row)]
    texts = {
        "columns": "origin,lag,Incurred,Paid\n"
        + "".join(f"{i},{j},{ultimates[i - 2021]},{x}\n" for i, j, x in cells),
        "rows": "origin,lag,type,amount\n"
        + "".join(
            f"{i},{j},Incurred,{ultimates[i - 2021]}\n{i},{j},Paid,{x}\n" for i, j, x in cells
        ),
        "tables": f"Incurred claims\n{wide(incurred)}\n\nPaid claims\n{wide(PAID)}",
    }
    path = tmp_path / "both.xlsx"
    if layout == "sheets":
        with pd.ExcelWriter(path, engine="xlsxwriter") as book:
            for name, rows in ("Incurred", incurred), ("Paid", PAID):
                table = pd.read_csv(io.StringIO(wide(rows)), index_col=0)
                table.to_excel(book, sheet_name=name)
    else:
        path.write_text(texts[layout], "utf-8")
    keys = {"path": str(path), "cumulative": True}
    assert reserving.line_keys(reserving.Triangle(**keys))["reserves"] == pytest.approx(
        191.79, 1e-4
    )
    found = reserving.line_keys(reserving.Triangle(**keys, basis="incurred"))
    assert found["reserves"] == pytest.approx(sum(ultimates) - sum(row[-1] for row in PAID))
    assert found["pattern"][-1] == pytest.approx(2 / 200)
    with pytest.raises(InputError, match="has no incurred amounts"):
        reserve(wide(PAID), basis="incurred")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (wide([[0, 0, 0], [0, 0], [0]]), "nothing has been paid"),
        (wide([[0, 0, 0], [0, 0], [7]]), "amounts only at origin 2023, lag 1"),
        (wide([[9, 9, 0], [8, 9], [7]]), "fall to zero or less after origin 2021, lag 2"),
        ("origin,lag,line,paid\n1,1,motor,5\n1,1,home,6", "--rows line=home"),
        ("origin,lag,incurred\n1,1,5\n1,2,6\n2,1,7", "the value paid"),
    ],
)
def test_where_there_is_no_reserve_the_message_names_the_cells(tmp_path, text, message):
    (tmp_path / "t.csv").write_text(text, "utf-8")
    with pytest.raises(InputError, match=re.escape(message)):
        reserving.line_keys(reserving.Triangle(path=str(tmp_path / "t.csv"), cumulative=True))


def test_recoveries_give_a_negative_reserve_that_runs_off_as_expected(run_file, tmp_path, caplog):
    rows = [[100, 96, 94, 93], [110, 103, 102], [120, 116], [130]]
    (tmp_path / "paid.csv").write_text(wide(rows), "utf-8")
    line = {"premium": 0, "loss_ratio": 0, "expense_ratio": 0}
    line["triangle"] = {"path": str(tmp_path / "paid.csv"), "cumulative": True}
    changes = {"years": 3, "scenarios": 8192, "company.lines.a": line, "company.basis": "run-off"}
    result = modeloffice.load(
        run_file(start=FLAT), changes=changes | {"company.working_capital": 30}
    ).run(tmp_path / "out")
    first, second, third = 315 / 330, 196 / 199, 93 / 94
    reserve = 102 * third + 116 * second * third + 130 * first * second * third - 348
    means = result.means.set_index(["measure", "year"])
    assert means.loc[("liabilities", 0), "mean"] == pytest.approx(reserve)
    error = reserving.reserving(triangle.read(reserving.Triangle(**line["triangle"])), 1, "")
    last = means.loc[("working_capital", 3)]
    assert last["mean"] == pytest.approx(30, abs=4 * error.standard_error / 90)
    assert last["deviation"] == pytest.approx(error.standard_error, rel=0.05)
    assert "negative reserves" in caplog.text


def test_a_chainladder_that_cannot_be_imported_gives_its_own_error(reserve, tmp_path, monkeypatch):
    (tmp_path / "chainladder.py").write_text("raise AttributeError('no _slicing')", "utf-8")
    monkeypatch.delitem(sys.modules, "chainladder", raising=False)
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(InputError, match="AttributeError: no _slicing"):
        reserve(wide(PAID))


def test_a_badly_typed_row_is_no_note_and_a_missing_diagonal_gets_one(reserve, caplog):
    with pytest.raises(InputError, match="holds 'about 25'"):
        reserve(CASES["quarters"][0].replace(",25.0", ",about 25", 1))
    assert reserve(wide(PAID).replace("2021,100", "2021,"))[0] == pytest.approx(191.79, abs=1)
    assert "origin 2021 lacks its first lags" in caplog.text


def test_quarters_that_do_not_fill_the_oldest_year_do_not_distort_the_factors(reserve):
    # Each quarter pays 100 a quarter for 12 quarters, which leaves 100 x (1 + ... + 11).
    quarters = pd.period_range("2021Q1", "2025Q1", freq="Q")
    rows = [[100 * min(lag + 1, 12) for lag in range(17 - place)] for place in range(17)]
    assert reserve(wide(rows, 0, lambda place: quarters[place], lambda j: f"Q{j}")) == (6600, 0)


@pytest.mark.parametrize(
    ("label", "stated"),
    [
        ("FY{}".format, "2025-06-30"),
        (lambda y: f"FY{y - 2000}", 2025),
        (lambda y: f"{y - 1}/{y}", 2025),
    ],
)
def test_a_run_files_valuation_date_keeps_its_own_diagonal(run_file, tmp_path, label, stated):
    (tmp_path / "paid.csv").write_text(wide(PAID, origin=label), "utf-8")
    line = f"""[company.lines.a]\npremium = 1\nloss_ratio = 0.7\nexpense_ratio = 0.2
triangle = {{ path = "paid.csv", valuation_date = {stated} }}"""
    modeloffice.load(run_file(line, FLAT), scenarios=2).run(tmp_path / "out")
    accounts = modeloffice.open_result(tmp_path / "out").explain(0).accounts
    assert accounts["liabilities"].iloc[0] == pytest.approx(191.79, abs=0.005)


@pytest.mark.parametrize(
    "title", ["Incurred claims", "Outstanding case reserves", "Paid claim counts"]
)
def test_a_triangle_of_something_else_is_not_taken_for_paid(reserve, read, title):
    with pytest.raises(InputError, match=f"is marked '{title}'"):
        reserve(f"{title}\n{wide(PAID)}")
    assert reserve(f"{title}\n{wide(PAID)}", rows={"table": 1}) == PLAIN
    assert read("triangle", f"Incremental paid\n{wide(PAID)}")[1] == [2021, 2, 260]
