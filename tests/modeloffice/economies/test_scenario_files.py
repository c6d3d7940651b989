import re

import numpy as np
import pandas as pd
import pytest

import modeloffice
from modeloffice import InputError
from tests.helpers import OFFICE, economy, generated, public_data

TIDY = """scenario,year,long_yield,equity_return
0,0,0.04,
0,1,0.05,0.1
0,2,0.06,-0.2
1,0,0.04,
1,1,0.03,0.25
1,2,0.02,0.05
"""
EXPECTED = {
    "long_yield": [[0.04, 0.04], [0.05, 0.03], [0.06, 0.02]],
    "equity_return": [[np.nan, np.nan], [0.1, 0.25], [-0.2, 0.05]],
}


@pytest.fixture
def read(tmp_path):
    def load(text, keys="", years=2, scenarios=2, encoding="utf-8"):
        (tmp_path / "s.csv").write_bytes(text.encode(encoding))
        (tmp_path / "run.toml").write_text(
            f'years = {years}\nscenarios = {scenarios}\n[economy]\nmodel = "file"\n'
            f'path = "s.csv"\n{keys}'
        )
        model = modeloffice.load(tmp_path / "run.toml")._run.variants[0].economy
        return generated(model, years, scenarios)

    return load


def assert_as_expected(series):
    for name, rows in EXPECTED.items():
        np.testing.assert_allclose(series[name], rows)


@pytest.mark.parametrize(
    "text",
    [
        TIDY,
        "Société générale des scénarios\n\n" + TIDY + "\n,,,\nSource: a generator\n",
        "sep=;\r\n" + TIDY.replace(",", ";").replace(".", ",").replace("\n", "\r\n"),
        TIDY.replace(",", "\t").replace("\n", "\r"),
        TIDY.replace("0.05,0.1", '5%,"10.0 %",').replace("-0.2", "(0.2)").replace("04,\n", "04\n"),
        TIDY.replace("1,0,", "scenario,year,long_yield,equity_return\n1,0,"),
        "\n".join([" Scenario , Year ,Long Yield,Equity return", *TIDY.split()[:0:-1]]),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_table_is_read_however_it_was_saved(read, text, encoding):
    assert_as_expected(read(text, encoding=encoding))


@pytest.mark.parametrize("kind", ["csv", "xlsx", "parquet"])
def test_a_run_from_its_own_export_fails_in_the_same_scenarios(run_file, kind):
    path = run_file("working_capital = 2e7\nequity_noise.tau = 0.03")
    file, direct = path.with_suffix(f".{kind}"), modeloffice.load(path)
    direct.write_scenarios(file)
    again = direct.with_changes({"economy": {"model": "file", "path": file}})
    result = again.run(path.parent / "out")
    assert 0 < result.summary["probability"].max() < 1
    assert result.ruin.equals(direct.run().ruin)
    file.unlink()
    assert len(modeloffice.open_result(path.parent / "out").explain(3).accounts) == 9


def test_shuffled_rows_numbered_from_1_span_blocks_and_batches(tmp_path):
    scenario, year = np.indices((5000, 21)).reshape(2, -1)
    table = pd.DataFrame({"Trial": scenario + 1, "year": year, "x": scenario + year / 100})
    table.sample(frac=1, random_state=1).to_csv(tmp_path / "s.csv", index=False)
    series = generated(economy("file", path=str(tmp_path / "s.csv")), 20, 5000)
    np.testing.assert_array_equal(series["x"].T.ravel(), table["x"])


def test_a_vendors_half_yearly_table_is_mapped(read, caplog):
    text = """Trial,Timestep,ESG.Equity TRI,Par 20y,CPI change,Deflator
        1,4,88,6,0,1\n1,0,100,4,,1\n1,1,7,9,1,1\n1,2,110,5,2,1\n1,3,1,9,0,1
        2,0,100,4,,1\n2,1,9,9,0,1\n2,2,125,3,0,1\n2,3,9,9,0,1\n2,4,131.25,2,0,1"""
    keys = """steps_per_year = 2
        constants.dividend_yield = 0.03
        [economy.columns]
        equity_return = { column = "ESG.Equity TRI", holds = "index" }
        long_yield = { column = "par 20Y", per_cent = true }
        inflation = { column = "CPI change", per_cent = true }"""
    series = read(text, keys)
    assert_as_expected(series)
    assert series["inflation"][1, 0] == pytest.approx(1.01 * 1.02 - 1)
    assert series["equity_income"][1, 0] == pytest.approx(1.1 * 0.03 / 1.03)
    assert "Not read: Deflator" in caplog.text


def test_calendar_years_and_a_missing_opening_can_be_explained(read):
    text = re.sub(r"(?m)^\d,0,.*\n", "", TIDY).replace(",1,", ",2027,").replace(",2,", ",2028,")
    assert_as_expected(read(text, "opening_step = 2026\nstart.long_yield = 0.04"))


def test_an_edited_file_is_read_again(read):
    read(TIDY)
    assert read(TIDY.replace("0.25", "0.255"))["equity_return"][1, 1] == 0.255


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (TIDY.replace("0,1,0.05,0.1\n", ""), {}, "has a gap: scenario 0 has no year 1"),
        (TIDY.replace("1,2,0.02,0.05\n", ""), {}, "has a gap: scenario 1 has no year 2"),
        (TIDY.replace("\n1,", "\n9000000000,"), {}, "has a gap: there is no scenario 1"),
        (TIDY.replace("0.25", "NA"), {}, "row 6: equity_return in scenario 1, year 1 has a gap"),
        (TIDY + "\n0,1,0.05,0.1", {}, "rows 3 and 9 are duplicates: both are scenario 0, year 1"),
        (TIDY, {"years": 3}, "too few years: 2, and the run asks for 3. Set years = 2"),
        (TIDY, {"scenarios": 3}, "too few scenarios: 2, and the run asks for 3"),
        (
            TIDY.replace(",0.0", ","),
            {},
            "long_yield averages 4 a year in size, which looks like per",
        ),
        (
            TIDY.replace("-0.2", "-20"),
            {},
            "row 4: equity_return in scenario 0, year 2 is impossible",
        ),
        (TIDY.replace("0.04", "4"), {}, "long_yield averages 4 a year"),
        (TIDY.replace("0.06", "six"), {}, "row 4, column 'long_yield': holds 'six'"),
        (TIDY.replace("0.06", "inf"), {}, "Give a finite number"),
        (TIDY.replace("0.06", "0,06"), {}, "row 4 has 5 cells"),
        (TIDY.replace("0,1,", "0,0.5,"), {}, "row 3, column 'year': holds '0.5'. Give a whole"),
        (TIDY.replace("0,0,0.04", "0,0,"), {}, "economy.start.long_yield: "),
        (TIDY.replace("year", "Timestep"), {}, "Set steps_per_year"),
        (TIDY.replace("scenario", "Run"), {}, "has no column 'scenario'; it has Run, year"),
        (TIDY.replace("equity_return", "long_yield"), {}, "two columns called 'long_yield'"),
        (TIDY, {"keys": 'columns.inflation = "CPI"'}, "has no column 'CPI'"),
        (TIDY, {"keys": "constants.long_yield = 0.04"}, "Remove the constant"),
        (
            TIDY,
            {"keys": '[company]\nmodel = "with-profits"'},
            "needs the series inflation, dividend",
        ),
        (TIDY.split()[0], {}, "has no rows below its heading"),
        ("", {}, "holds no table"),
        ("PK\x03\x04 and no more", {}, "cannot be read as a table"),
        ("PAR1 and no more", {}, "cannot be read as a table"),
    ],
)
def test_a_faulty_file_is_refused_by_name(read, text, options, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(text, **options)


def test_the_academys_files_are_known_by_name(tmp_path):
    def write(name, *rows):
        (tmp_path / name).write_text("".join(",".join(map(str, row)) + "\n" for row in rows))

    write("run7_US.csv", [1, *[9] * 11, ".98"], [1, *[9] * 11, 1.2])
    write("UST_20y.csv", [0.04] * 12 + [0.06], [0.04] * 13)
    series = generated(economy("file", path=str(tmp_path)), 1, 2)
    np.testing.assert_allclose(series["equity_return"][1], [-0.02, 0.2])
    np.testing.assert_allclose(series["long_yield"][:, 0], [1.02**2 - 1, 1.03**2 - 1])
    write("MONEY.csv", [1] * 13)
    with pytest.raises(InputError, match="Use files from one run"):
        economy("file", path=str(tmp_path))
    write("MONEY.csv", [1] * 14, [2] + [1] * 13)
    with pytest.raises(InputError, match="any column of scenario numbers"):
        economy("file", path=str(tmp_path))


def test_the_academys_own_files_drive_the_office(run_file):
    folder = public_data("scenarios")
    constants = {"inflation": 0.02, "dividend_yield": 0.02, "long_yield": 0.04}
    changes = {"economy": {"model": "file", "path": folder, "constants": constants}, "years": 30}
    study = modeloffice.load(run_file(start=OFFICE), changes=changes)
    factors = np.loadtxt(folder / "airg_US.csv", delimiter=",")
    returns = study.scenarios()["equity_return"].to_numpy().reshape(200, 31)[:, 1:]
    np.testing.assert_allclose(np.cumprod(1 + returns, axis=1), factors[:, 12::12])
    assert study.run().paths["scenario"].nunique() == 200


def test_a_workbooks_text_cells_have_their_own_decimal_mark(tmp_path):
    table = pd.DataFrame({"scenario": 0, "year": [0, 1], "long_yield": ["4,125", 4.125]})
    table.to_excel(tmp_path / "s.xlsx", index=False, engine="xlsxwriter")
    keys = {"path": str(tmp_path / "s.xlsx"), "columns": {"long_yield": {"per_cent": True}}}
    np.testing.assert_allclose(
        generated(economy("file", **keys, decimal=","), 1, 1)["long_yield"], 0.04125
    )
    with pytest.raises(InputError, match="decimal mark is in doubt"):
        economy("file", **keys)
