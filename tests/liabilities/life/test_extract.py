import re

import pandas as pd
import pytest

import modeloffice
from modeloffice import InputError
from tests.helpers import RUNS, command
from tests.liabilities.life.extracts import write_extract
from tests.liabilities.life.offices import example_rows, rows

RUN = """valuation_date = 2025-12-31
years = 2
scenarios = 64
economy.model = "lognormal"
[company]
model = "life"
assets = 1e5
mix.cash = 1
book.path = "extract.csv"
mortality = { A = 0.0003, B = 1.2e-5, c = 1.105 }
valuation = { rule = "fixed", rate = 0.04 }
products.WPE = { kind = "endowment", with_profits = true }
products.ANN = { kind = "annuity" }
"""
GOOD = {"PRODUCT": "WPE", "SUM_ASSURED": 5000, "ASSET_SHARE": 4000, "MATURITY_DATE": "01/04/2035"}
GOOD |= {"PREMIUM": 20, "PREM_FREQ": "M"}


@pytest.fixture
def load(tmp_path, run_file):
    def with_extract(extract, text=RUN, **changes):
        extract.to_csv(tmp_path / "extract.csv", index=False)
        return modeloffice.load(run_file(start=text), changes=changes)

    return with_extract


@pytest.mark.parametrize(
    ("cells", "said"),
    [
        ({"PRODUCT": "WPX"}, "has the product code 'WPX'"),
        ({"STATUS": "SUSP"}, "column 'STATUS': holds 'SUSP'. That code is not known"),
        ({"STATUS": ""}, "column 'STATUS': is empty"),
        ({"SEX": "U"}, "Map it to M or F"),
        ({"PREM_FREQ": "F"}, "column 'PREM_FREQ'"),
        ({"PREM_FREQ": ""}, "a premium but no frequency"),
        ({"PREMIUM": ""}, "it has no premium"),
        ({"DOB": "15/07/2011"}, "its date of birth is after its start"),
        ({"DOB": "15/07/70"}, "a year of four figures"),
        ({"DOB": "31/02/1970"}, "Give a whole date"),
        ({"START_DATE": "15/01/2026"}, "it starts after the valuation date"),
        ({"MATURITY_DATE": ""}, "it has no maturity date"),
        ({"MATURITY_DATE": "01/04/2005"}, "it matures before it starts"),
        ({"POLICY_NO": "P0"}, "So does row 2"),
        ({"ASSET_SHARE": ""}, "it has profits but no asset share"),
        ({"SUM_ASSURED": ""}, "it has no SUM_ASSURED"),
        ({"SUM_ASSURED": -1}, "its SUM_ASSURED is negative"),
        ({"GAR": "10"}, "Write a rate as 3% or as 0.03"),
        ({"PRODUCT": "ANN", "DOB": "15/07/1900", "MATURITY_DATE": ""}, "over final_age"),
    ],
)
def test_a_row_that_cannot_be_right_is_named(load, cells, said):
    with pytest.raises(InputError, match=rf"row 3\b.*{re.escape(said)}"):
        load(rows(GOOD, GOOD | cells))


@pytest.mark.parametrize(
    ("cells", "said"),
    [
        (
            {"DOB": "15/07/1940"},
            "its age is outside its mortality table, which runs from age 20 to 80",
        ),
        ({"MATURITY_DATE": "01/04/2055"}, "it matures at an age beyond"),
        ({"PRODUCT": "ANN", "MATURITY_DATE": ""}, "set final_age = 81"),
        ({"GAR": "10%"}, "as a guaranteed annuity, it runs for life"),
    ],
)
def test_an_age_beyond_the_table_is_named(load, tmp_path, cells, said):
    (tmp_path / "q.csv").write_text("age,q\n" + "".join(f"{age},0.01\n" for age in range(20, 81)))
    text = re.sub("mortality = .*", 'mortality.path = "q.csv"', RUN)
    with pytest.raises(InputError, match=rf"row 3 \(policy P1.*{said}"):
        load(rows(GOOD, GOOD | cells), text)


def test_dates_that_could_be_read_two_ways_are_refused_until_the_order_is_given(load):
    extract = rows(GOOD | {"DOB": "05/07/1970"})
    with pytest.raises(InputError, match=r"row 2, column 'DOB'.*Set day_first"):
        load(extract)
    assert load(extract, **{"company.book.day_first": True}).variants


def test_bad_input_ends_the_command_with_status_two(load, tmp_path):
    load(rows(GOOD))
    rows(GOOD, GOOD | {"STATUS": "SUSP"}).to_csv(tmp_path / "extract.csv", index=False)
    done = command("value", tmp_path / "run.toml", "--out", tmp_path / "out")
    assert (done.returncode, "row 3" in done.stderr, "Traceback" in done.stderr) == (2, True, False)


@pytest.mark.parametrize(
    "key", ["valuation_date", "assets", "mix", "book", "mortality", "valuation "]
)
def test_nothing_that_is_needed_has_a_default(load, key):
    with pytest.raises(InputError, match=key.strip()):
        load(rows(GOOD), re.sub(rf"(?m)^{key}.*\n", "", RUN))


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"products.WPE.kind": "endowmnt"}, "products.WPE.kind: .*Did you mean 'endowment'"),
        ({"products.ANN.lapse_rate": 0.1}, "products.ANN.lapse_rate: .*cannot lapse"),
        ({"products.ANN.bonus.rate": 0.1}, "products.ANN.bonus: needs with_profits"),
        ({"products.WPE.terms.bonus_on_bonu": 1}, "Did you mean 'bonus_on_bonus'"),
        ({"mortality.path": "extract.csv"}, "mortality.A: cannot be given with a table"),
        ({"bonus.rule": "smoothed"}, "last_bonus_rate: is missing"),
    ],
)
def test_a_key_that_cannot_be_right_is_named(load, changes, said):
    with pytest.raises(InputError, match=said):
        load(rows(GOOD), **{f"company.{key}": value for key, value in changes.items()})


def test_a_systems_own_headings_and_codes_can_be_explained(load):
    extract = rows(GOOD | {"STATUS": "10", "PREM_FREQ": "4W"}, GOOD | {"STATUS": "90"})
    book = {"columns": {"birth": "BORN"}, "frequencies": {"4W": 13}}
    book |= {"statuses": {"10": "in-force", "90": "ended"}}
    study = load(extract.rename(columns={"DOB": "BORN"}), **{"company.book": book})
    (totals,) = study._run.variants[0].company.disclosures()
    assert totals.columns["Status"] == ["10", "90 (left out)", "Modelled", "Left out", "Read"]
    assert totals.columns["Yearly premium"] == [260, 0, 260, 0, 260]


def test_what_is_not_used_and_what_is_borrowed_are_said(load):
    extract = rows({"PRODUCT": "ANN", "ANNUITY_PA": 900, "SUM_ASSURED": 50, "ASSET_SHARE": 9})
    fund = load(extract, **{"company.investment.rule": "constant-mix"})._run.variants[0].company
    notes = " ".join(fund.notes())
    for said in "SUM_ASSURED is given", "an asset share is given", "WPE has no live policies":
        assert said in notes
    assert [(one.key, one.value) for one in fund.stand_ins()] == [("investment.equities", "0.8")]


def test_the_reconciliation_agrees_with_the_file():
    (totals,) = modeloffice.load(RUNS / "closed-fund.toml")._run.variants[0].company.disclosures()
    ours = pd.DataFrame(totals.columns).set_index(["Product", "Status"])
    extract = example_rows()
    sums = (
        pd.to_numeric(extract["SUM_ASSURED"]).groupby([extract["PRODUCT"], extract["STATUS"]]).sum()
    )
    assert ours.loc[("WPE", "PU"), "Sum assured"] == sums["WPE", "PU"]
    assert ours.loc[("NPT", "LAPSED (left out)"), "Sum assured"] == sums["NPT", "LAPSED"]
    assert ours.loc[("All", "Read"), ["Rows", "Sum assured"]].tolist() == [2000, sums.sum()]


@pytest.mark.parametrize("suffix", ["xlsx", "parquet"])
def test_a_workbook_or_parquet_with_real_dates_reads_as_the_text_does(tmp_path, suffix):
    write_extract(tmp_path / "e.csv", 60)
    table = pd.read_csv(tmp_path / "e.csv")
    for heading in (one for one in table if one == "DOB" or one.endswith("DATE")):
        table[heading] = pd.to_datetime(table[heading], format="%d/%m/%Y")
    getattr(table, {"xlsx": "to_excel", "parquet": "to_parquet"}[suffix])(
        tmp_path / f"e.{suffix}", index=False
    )
    found, expected = (
        modeloffice.read("extract", tmp_path / f"e.{one}") for one in (suffix, "csv")
    )
    pd.testing.assert_frame_equal(found.drop(columns="row"), expected.drop(columns="row"))


def test_columns_that_are_not_read_or_not_there_are_noted_with_the_result(load):
    annuity = {"PRODUCT": "ANN", "ANNUITY_PA": 900, "SEX": "F", "MATURITY_DATE": "01/04/2030"}
    extract = rows(GOOD, annuity).rename(columns={"ESCALATION": "RISES", "STATUS": "STATE"})
    notes = " ".join(load(extract)._run.variants[0].company.notes())
    for said in (
        "not read: STATE, RISES",
        "every row is taken to be in force",
        "no column for escalation, so ANN has none",
        "it ends on its maturity date",
        "Women have men's mortality in ANN",
    ):
        assert said in notes


def test_a_comma_inside_an_amount_is_refused_though_the_last_cell_is_empty(tmp_path):
    text = rows(GOOD, GOOD | {"SUM_ASSURED": 8000}, GOOD).to_csv(index=False)
    (tmp_path / "e.csv").write_text(text.replace("8000", "8,000"))
    with pytest.raises(InputError, match="row 3 has more cells than the others"):
        modeloffice.read("extract", tmp_path / "e.csv")
    heading, body = text.split("\n", 1)
    (tmp_path / "e.csv").write_text(heading + "\n" + body.replace("\n", ",\n"))
    assert modeloffice.read("extract", tmp_path / "e.csv")["sum_assured"][1] == 8000
