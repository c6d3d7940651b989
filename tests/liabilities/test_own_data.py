import re

import numpy as np
import pytest

import modeloffice
from liabilities.general import reserving
from liabilities.with_profits.model_points import Contracts
from liabilities.with_profits.projector import opening
from modeloffice import InputError
from modeloffice.readers import triangle
from tests.helpers import OFFICE, assert_deviation, company, projected, public_data
from tests.twins.model_points import assert_equal_to_twin

BOOK = """\
product,sex,entry_age,term,duration,paying_years,policies,sum_assured,premium,bonus,asset_share
Endowment,F,30,20,12,,3,1000,40,300,900
Endowment,F,30,20,12,,1,2000,80,600,1800
Endowment,M,45,10,0,5,2,5000,,,
Whole life,male,60,,9,,4,3000,150,,
Term,M,40,15,-2,,50,9000,,,
"""
TRIANGLE = "origin,1,2,3,4\n1,100,150,165,170\n2,110,170,190,\n3,120,175,,\n4,130,,,\n"


@pytest.fixture
def book(tmp_path, run_file):
    def load(text=BOOK, more=""):
        (tmp_path / "book.csv").write_text(text)
        return modeloffice.load(run_file(f'book.path = "book.csv"\n{more}', OFFICE))

    return load


def test_a_book_is_grouped_priced_and_projected_like_its_twin(book, tmp_path):
    rows = "".join(f"{age},{1e-4 * 1.08**age / 2},{1e-4 * 1.08**age / 3}\n" for age in range(100))
    (tmp_path / "q.csv").write_text(f"age,men,women\n{rows}")
    more = 'mortality = { path = "q.csv", column = "men", female.column = "women" }\n'
    more += "endowment = { withdrawal_rate = [0.1, 0.05], renewal_expense = [0.2, 0.03] }"
    office = book(more=more)._run.variants[0].company
    assert_equal_to_twin(office, projected(office, 33)[0])
    points = opening(office)[0]
    years = Contracts(office).years(points[0].contract)
    assert len(points) == 4
    assert years["death_rate"][0] == pytest.approx(1e-4 * 1.08**30 / 3)
    assert years[["withdrawal_rate", "expense"]][:3].tolist() == [
        (0.1, 0.51),
        (0.05, 0.2),
        (0.05, 0.03),
    ]
    assert (points[0].sum_assured, points[0].asset_share) == (5000, 0.9)
    assert points[-1].bonus == pytest.approx((1.06**9 - 1) / 2)


def test_select_rates_run_from_entry_and_an_age_outside_the_table_is_refused(tmp_path):
    (tmp_path / "q.csv").write_text("age,duration,q\n35,1,0.001\n35,,0.002\n36,,0.003\n")
    table = {"path": str(tmp_path / "q.csv")}
    for select, first in (True, 0.001), (False, 0.002):
        law = company("single-policy", term=2, mortality=table | {"select": select}).mortality
        assert law.rates(35, 2).tolist() == [first, 0.003]
    with pytest.raises(ValueError, match="has no rate for age 37"):
        company("with-profits", mortality=table)


@pytest.mark.parametrize(
    ("row", "why"),
    [
        ("Unit-linked,M,40,10,2,,1,100,,,", "the kind of product 'Unit-linked' is not known"),
        (
            "Endowment,M,40,10,0,,1,100,,,50",
            "it has a bonus or an asset share, and has not started",
        ),
        ("Term,X,40,10,2,,1,100,,,", "its sex is not M or F"),
        ("Term,M,40,10,10,,1,100,,,", "it has reached the end of its term"),
        ("Term,M,40.5,10,2,,1,100,,,", "its entry age is not a whole number"),
        ("Term,M,110,60,2,,1,100,,,", "mortality: gives a rate of death of 1"),
    ],
)
def test_a_row_that_cannot_be_modelled_stops_the_run_or_is_listed(book, tmp_path, row, why):
    with pytest.raises(InputError, match=re.escape(f"row 7 cannot be modelled: {why}")):
        book(BOOK + row)
    totals, listed = book(BOOK + row, "book.leave_out = true").run().manifest["disclosures"]
    assert listed["columns"]["Row"] == [7]
    assert totals["columns"]["Rows"] == [6, 1, 5, 4]
    assert totals["columns"]["Sums assured"] == [477_100, 100, 477_000, 477_000]


@pytest.mark.parametrize(
    ("file", "keys", "rows"),
    [
        (
            "lifelib_term_10000.xlsx",
            {"book.kind": "term", "working_capital": 1e9},
            [10_000, 31, 9_969],
        ),
        ("lifelib_with_profits.csv", {}, [6, 4, 2]),
    ],
)
@pytest.mark.slow
def test_public_books_run_from_file_to_report(run_file, tmp_path, file, keys, rows):
    keys = keys | {"book.path": public_data(f"policies/{file}"), "book.leave_out": True}
    keys["mortality.path"] = public_data("mortality/t258.xml")
    study = modeloffice.load(
        run_file(), changes={f"company.{key}": value for key, value in keys.items()}
    )
    assert study.run(tmp_path / "out").manifest["disclosures"][0]["columns"]["Rows"][:3] == rows
    assert "Rows left out" in (tmp_path / "out/report.html").read_text("utf-8")
    assert len(modeloffice.open_result(tmp_path / "out").explain(1).accounts) == 9


def test_a_triangle_gives_the_pattern_the_reserves_and_macks_error(tmp_path):
    (tmp_path / "t.csv").write_text(TRIANGLE)
    file = {"path": str(tmp_path / "t.csv"), "cumulative": True}
    keys = {
        "premium": 0,
        "loss_ratio": 0,
        "expense_ratio": 0,
        "inflation_passed": 0,
        "triangle": file,
    }
    insurer = company("general", basis="run-off", lines={"a": keys})
    first, second, third = 495 / 330, 355 / 320, 170 / 165
    reserves = 190 * (third - 1) + 175 * (second * third - 1) + 130 * (first * second * third - 1)
    assert insurer.lines["a"].pattern[0] == pytest.approx(1 / (first * second * third))
    figures = projected(insurer, 4)[0]
    assert figures["gross_reserves"][0, 0] == pytest.approx(reserves)
    mack = reserving.reserving(triangle.read(reserving.Triangle(**file)), 1, "").standard_error
    assert_deviation(figures["gross_paid"][1:].sum(axis=0), mack)


@pytest.mark.parametrize(
    ("name", "printed"), [("raa", (52_135, 26_909)), ("genins", (18_680_856, 2_447_095))]
)
def test_published_reserves_and_standard_errors(name, printed):
    cells = triangle.read(reserving.Triangle(path=str(public_data(f"triangles/{name}.csv"))))
    found = reserving.reserving(cells, 1, name)
    assert (found.due.sum(), found.standard_error) == pytest.approx(printed, abs=0.5)


def test_a_workers_compensation_company_runs_from_schedule_p(run_file, tmp_path):
    line = {
        "expense_ratio": 0.25,
        "triangle": {"path": public_data("triangles/wkcomp_pos.csv"), "company": 1767},
    }
    path = run_file(start='years = 5\nscenarios = 500\ncompany.model = "general"')
    result = modeloffice.load(path, changes={"company.lines.comp": line}).run(tmp_path / "out")
    assert 0.7 < np.median(result.paths.query("year == 1")["combined_ratio"]) < 1.3


def test_a_policy_in_force_stays_so_and_the_note_says_what_was_assumed(book):
    text = "product,entry_age,term,duration,sum_assured,premium\n"
    text += "Endowment,30,10,0.4,1000,90\nEndowment,30,10,9.95,1000,90\n"
    for more, durations in ("", [0.4, 9.95]), ("book.part_years = false", [1, 9]):
        study = book(text, more)
        assert [point.duration for point in opening(study._run.variants[0].company)[0]] == durations
    note = study.run().manifest["disclosures"][0]["note"]
    assert "taken to a whole year: 2. That can add a premium" in note
    assert "15.75% (history.fund_return)" in note


def test_a_table_need_only_cover_the_book_and_women_share_its_options(book, tmp_path):
    rows = "".join(f"{age};0,010;0,005\n" for age in range(50, 80))
    (tmp_path / "q.csv").write_text(f"age;men;women\n{rows}")
    more = 'mortality = { path = "q.csv", decimal = ",", column = "men", female.column = "women" }'
    study = book("product,sex,entry_age,term,duration,sum_assured\nEndowment,F,55,9,3,1\n", more)
    assert set(opening(study._run.variants[0].company)[1].tables.tracks["death_rate"]) == {0.005}
    assert study.run().paths["assets"].notna().all()


@pytest.mark.parametrize("keys", [{"column": "men"}, {"female": {"column": "women"}}])
def test_a_column_of_no_table_is_refused(keys):
    with pytest.raises(ValueError, match="Name the table's file"):
        company("with-profits", mortality=keys)


def line_from(path, text, name="a", **options):
    path.write_text(text)
    file = {"path": str(path), "cumulative": True, **options}
    keys = {"premium": 1, "loss_ratio": 0.5, "expense_ratio": 0, "triangle": file}
    return company("general", lines={name: keys}).lines[name]


def test_a_triangle_replaces_francis_line_whole(tmp_path):
    assert line_from(tmp_path / "t.csv", TRIANGLE, "long-tail") == line_from(
        tmp_path / "t.csv", TRIANGLE
    )


def test_a_tail_scales_macks_error_with_the_ultimates(tmp_path):
    (tmp_path / "t.csv").write_text(TRIANGLE)
    cells = triangle.read(reserving.Triangle(path=str(tmp_path / "t.csv"), cumulative=True))
    plain, longer = (reserving.reserving(cells, tail, "") for tail in (1, 1.3))
    assert longer.ultimates == pytest.approx(1.3 * plain.ultimates)
    assert longer.standard_error == pytest.approx(1.3 * plain.standard_error)


@pytest.mark.parametrize(
    ("cell", "note"),
    [("130", "origin 4, lag 1: nothing is paid yet"), ("120", "origin 3, lag 1: a step from zero")],
)
def test_zeros_in_a_triangle_are_pointed_out(tmp_path, caplog, cell, note):
    line_from(tmp_path / "t.csv", TRIANGLE.replace(cell, "0"))
    assert note in caplog.text
