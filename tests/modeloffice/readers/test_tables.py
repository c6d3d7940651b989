"""What the shared front end does with any table, shown on books of policies."""

import io
import re
import struct
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pytest
import xlsxwriter
import xlwt

import modeloffice
from modeloffice import InputError
from modeloffice.readers import sheet_survey
from tests.helpers import RUNS

HEADING = "product,entry_age,term,duration,policies,sum_assured,premium"
ROWS = ["Endowment,30,25,12,400,20000,700", "Endowment,35,20,8,300,15000,600"]
BOOK = "\n".join([HEADING, *ROWS])


def workbook(path, more, corner=(0, 0)):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet("book")
        for row, line in enumerate(BOOK.splitlines(), corner[0]):
            sheet.write_row(row, corner[1], [int(x) if x.isdigit() else x for x in line.split(",")])
        more(book, sheet)
    return path


@pytest.mark.parametrize("error", ["#N/A", "#DIV/0!", "#REF!", "#WERT!", "#¡VALOR!", "####"])
@pytest.mark.parametrize(
    "row", ["Endowment,35,20,8,300,15000,{}", "{},35,20,8,300,15000,1", "{},,"]
)
def test_an_error_in_text_is_named(read, error, row):
    with pytest.raises(InputError, match=rf"row 4, column '\w+': holds '{re.escape(error)}'"):
        read("policies", f"{BOOK}\n{row.format(error)}")


@pytest.mark.parametrize("error", ["#N/A", "#DIV/0!", "#REF!"])
@pytest.mark.parametrize(("corner", "cell"), [((0, 0), "G3"), ((3, 2), "I6"), ((0, 0), "A4")])
def test_an_error_in_a_workbook_is_named(tmp_path, error, corner, cell):
    path = workbook(
        tmp_path / "a.xlsx", lambda _, s: s.write_formula(cell, "=1/0", None, error), corner
    )
    with pytest.raises(InputError, match=re.escape(f"(cell {cell}): holds '{error}'")):
        modeloffice.read("policies", path)


def test_a_formula_that_was_never_calculated_is_not_an_empty_cell(tmp_path):
    book = openpyxl.load_workbook(workbook(tmp_path / "a.xlsx", lambda *_: None))
    book.active["G3"] = "=G2*2"
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match=r"cell G3.*calculate the sheet"):
        modeloffice.read("policies", tmp_path / "a.xlsx")


def test_an_error_in_the_older_formats_is_named(tmp_path):
    book = xlwt.Workbook()
    sheet, lines = book.add_sheet("book"), [HEADING.split(","), ROWS[0].split(",")[:-1]]
    for row, cells in enumerate(lines):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    sheet.row(1).set_cell_error(6, "#REF!")
    book.save(tmp_path / "a.xls")
    cell = '<table:table-cell office:value-type="string"{}><text:p>{}</text:p></table:table-cell>'
    rows = ["".join(cell.format("", one) for one in line) for line in lines]
    rows[1] += cell.format(' office:string-value="" calcext:value-type="error"', "#REF!")
    spaces = " ".join(f'xmlns:{one}="urn:{one}"' for one in ("office", "table", "text", "calcext"))
    with zipfile.ZipFile(tmp_path / "a.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        body = "".join(f"<table:table-row>{one}</table:table-row>" for one in rows)
        table = f'<table:table table:name="book">{body}</table:table>'
        archive.writestr("content.xml", f"<office:document {spaces}>{table}</office:document>")
    for name in "a.xls", "a.ods":
        with pytest.raises(InputError, match=re.escape("(cell G2): holds '#REF!'")):
            modeloffice.read("policies", tmp_path / name)
    # A row's record and an error's, as the specification of binary workbooks lays them out.
    binary = b"\x00\x04" + struct.pack("<I", 1) + b"\x03\x09" + struct.pack("<IIB", 6, 0, 23)
    assert list(sheet_survey._xlsb(io.BytesIO(binary))) == [(2, 6, "#REF!")]


@pytest.mark.parametrize(
    "rows",
    [
        [f'{ROWS[0]},"closed series', f"{ROWS[1]},", f"{ROWS[1]},"],
        [f'{ROWS[0]},"closed', f'{ROWS[1]},series"', f"{ROWS[1]},"],
        [f'"{ROWS[0]},', f"{ROWS[1]},"],
        [f'{ROWS[0]},"closed', *[f"{ROWS[1]},"] * 20_000],
        [ROWS[0].replace(",700", ',"700,')],
    ],
)
def test_a_broken_quote_never_costs_a_row(read, rows):
    with pytest.raises(InputError, match="row 3 opens a quote"):
        read("policies", "\n".join([f"{HEADING},note", f"{ROWS[0]},", *rows]))


def test_a_sound_quote_may_hold_lines_and_separators(read):
    text = f'{HEADING},note\n{ROWS[0]},"1 High St,\nLeeds"\n{ROWS[1]},a 6" nail'
    assert len(read("policies", text)) == 2


@pytest.mark.parametrize(
    "total",
    [
        "Total,,,,700,35000,",
        "Endowment total,,,,700,,",
        ",,,,700,35000,",
        "Total,65,45,20,700,35000,1300",
    ],
)
def test_a_total_is_no_policy_and_a_product_may_be_called_total(read, caplog, total):
    assert len(read("policies", f"{BOOK}\n{total}")) == 2
    assert "row 4 is taken for a total" in caplog.text
    assert len(read("policies", f"{BOOK}\nTotal Cover,35,20,8,300,15000,600")) == 3


def test_an_extracts_total_row_is_left_out(tmp_path):
    text = (RUNS / "closed-fund.csv").read_text("utf-8")
    (tmp_path / "e.csv").write_text(f"{text}TOTAL,,,,,,,1234.5{',' * 10}\n", "utf-8")
    assert len(modeloffice.read("extract", tmp_path / "e.csv")) == 2000


def test_prophets_usual_variables_and_codes(read, caplog):
    text = (
        "!,PLAN_CODE,AGE_AT_ENTRY,SEX,POL_TERM_M,PREM_PAYBL_Y,DURATIONIF_M,SUM_ASSURED,"
        "ANNUAL_PREM,SINGLE_PREM,INIT_DECB_IF\n"
        "*,ENDOW,30,0,300,10,144,20000,1400,0,6000\n*,ENDOW,35,1,240,15,96,15000,0,9000,2500"
    )
    assert [row[3:12] for row in read("policies", text)] == [
        ["M", 30, 25, 12, 10, 1, 20000, 1400, 6000],
        ["F", 35, 20, 8, 1, 1, 15000, 9000, 2500],
    ]
    assert "sex 0 is taken for M" in caplog.text
    swapped = read("policies", text, codes={"sex": {0: "F", 1: "M"}}, rows={"sex": "M"})
    assert [row[4] for row in swapped] == [35]


def test_a_code_or_a_column_that_is_not_understood_is_pointed_out(read, caplog):
    read("policies", f"{HEADING},gender,bonus_amt\n{ROWS[0]},2,900")
    assert "--code gender:2=M" in caplog.text
    assert "--column bonus=bonus_amt" in caplog.text


def test_rows_that_are_not_there_are_refused_with_those_that_are(read):
    with pytest.raises(InputError, match=r"whose term is '15'\. Its term is one of 25, 20"):
        read("policies", BOOK, rows={"term": [25, 15]})
    with pytest.raises(InputError, match="no row has all the values"):
        read("policies", BOOK, rows={"term": 25, "entry_age": 35})


def test_an_accent_after_the_first_megabyte(read):
    text = "\n".join([HEADING, *[ROWS[0]] * 40_000, "Rente à vie,35,20,8,300,15000,600"])
    found = read("policies", text, "cp1252")
    assert (len(found), found[-1][1]) == (40_001, "Rente à vie")


def test_a_stray_cell_near_by_is_a_note(tmp_path, caplog):
    path = workbook(tmp_path / "a.xlsx", lambda _, sheet: sheet.write("Z900", 7))
    assert len(modeloffice.read("policies", path)) == 2
    assert "row 900 is taken for a note" in caplog.text


@pytest.mark.skipif(sys.platform != "linux", reason="It needs a cap on memory")
@pytest.mark.parametrize(("cell", "is_apart"), [("ALL100000", False), ("XFD1048576", True)])
def test_a_far_cell_takes_little_memory(tmp_path, cell, is_apart):
    def stray(book, sheet):
        (book.add_worksheet("rough") if is_apart else sheet).write(cell, 1)

    path = workbook(tmp_path / "a.xlsx", stray)
    line = f"ulimit -v 2000000; {sys.executable} -m modeloffice read policies {path}"
    done = subprocess.run(line, shell=True, capture_output=True, text=True)
    assert f"stray cell at {cell}" in done.stderr
    assert (done.returncode, done.stdout.count("Endowment")) == ((0, 2) if is_apart else (2, 0))


@pytest.mark.parametrize("kind", ["monthly", "cumulative", "smooth"])
def test_a_funds_file_of_monthly_factors_is_not_taken_for_an_index(run_file, tmp_path, kind):
    random = np.random.default_rng(6)
    factors = 1.003 + random.normal(0, 0.04, (3, 24)) * (kind != "smooth")
    cells = np.cumprod(factors, axis=1) if kind == "cumulative" else factors
    np.savetxt(tmp_path / "US.csv", np.insert(cells, 0, 1, axis=1), delimiter=",")
    path = run_file(start='years = 2\nscenarios = 3\neconomy = { model = "file", path = "." }')
    keys = {}
    if kind == "smooth":
        with pytest.raises(InputError, match='holds = "index" or "factor"'):
            modeloffice.load(path)
        keys = {"economy.files.equity_return.holds": "factor"}
    found = modeloffice.load(path, changes=keys).scenarios().query("year == 1")["equity_return"]
    assert found.tolist() == pytest.approx(factors[:, :12].prod(axis=1) - 1)
