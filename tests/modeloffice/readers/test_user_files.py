"""Each reader must give one answer however a file was saved. The saving is seeded and random."""

import datetime
import re
import zipfile

import numpy as np
import pandas as pd
import pytest

import modeloffice
from modeloffice import InputError
from modeloffice.readers import workbooks
from tests.helpers import command, public_data

SPELLINGS = (
    "%Y-%m-%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%Y",
    "%d %b %Y",
    "%B %d %Y",
    "%Y%m",
    "%Y %b",
    "%YM%m",
    "%Y.%m",
)
XML = """<XTbML><Table><MetaData><AxisDef id="Age"/><AxisDef id="Duration"/></MetaData><Values>
<Axis t="40"><Axis><Y t="1">0.001</Y><Y t="2"></Y></Axis></Axis></Values></Table>
<Table><MetaData><AxisDef id="Age"/></MetaData><Values><Axis><Y t="42">0.003</Y></Axis></Values>
</Table></XTbML>"""
SOCIETY = """Table Name:,"Société, 2001"
Table # ,1\n"Row, Column (if applicable)->id:",Age,Duration\nRow\\Column,1,2\n40,0.001,\n
Table # ,2\n"Row, Column (if applicable)->id:",Age,\nRow\\Column,1,\n42,0.003,
"""


def as_people_save_it(table, path, random):
    separator, comma = [(",", False), (";", True), (";", False), ("\t", True)][random.integers(4)]
    spelling, signed = random.choice(SPELLINGS), random.random() < 0.5

    def cell(name, value):
        if isinstance(value, datetime.date):
            return value.strftime(spelling)
        if not isinstance(value, float):
            return f"{value}{' ' * random.integers(2)}"
        text = (
            f"{100 * value:.4f}%"
            if signed and name in ("q", "long_yield")
            else f"{abs(value):,.6f}"
        )
        text = text.translate(str.maketrans(",.", ".,")) if comma else text
        return f'"({text})"' if value < 0 else f'"{text}"'

    case = [str.upper, str.title, str][random.integers(3)]
    lines = [
        separator.join(cell(*pair) for pair in row.items()) for row in table.to_dict("records")
    ]
    lines = lines[:: random.choice([1, -1])]
    lines.insert(random.integers(len(lines)), separator * random.integers(2))
    lines = [
        *["Données de la société", ""][: random.integers(3)],
        separator.join(f" {case(name)}" for name in table),
        *lines,
        "",
        "Source: our own",
    ]
    path.write_bytes(
        random.choice(["\n", "\r\n"])
        .join(lines)
        .encode(random.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    )
    return path


def samples(random):
    origin, lag = np.nonzero(np.add.outer(range(6), range(6)) < 6)
    months = [datetime.date(year, month, 28) for year in (1990, 1991) for month in range(1, 13)]
    return {
        "history": {
            "date": months,
            "cpi": random.uniform(900, 2000, 24),
            "long_yield": random.uniform(0.02, 0.1, 24),
        },
        "mortality": {"age": range(30, 40), "q": random.uniform(0, 0.1, 10)},
        "triangle": {
            "origin": origin + 2001,
            "lag": lag + 1,
            "incremental": random.uniform(-500, 9e3, 21),
        },
        "policies": {
            "kind": "Term",
            "entry_age": range(30, 36),
            "term": 10,
            "duration": 3,
            "sum_assured": random.uniform(1e3, 1e7, 6),
        },
    }


@pytest.mark.parametrize("kind", ["history", "mortality", "triangle", "policies"])
@pytest.mark.slow
def test_a_file_as_people_save_it_reads_like_a_clean_one(kind, tmp_path):
    for seed in range(40):
        random = np.random.default_rng(seed)
        table = pd.DataFrame(samples(random)[kind]).round(6)
        table.to_csv(tmp_path / "clean.csv", index=False)
        clean, saved = (
            modeloffice.read(kind, file)
            for file in (
                tmp_path / "clean.csv",
                as_people_save_it(table, tmp_path / "saved.csv", random),
            )
        )
        if kind == "policies":
            clean, saved = (
                one.drop(columns="row").sort_values("entry_age", ignore_index=True)
                for one in (clean, saved)
            )
        pd.testing.assert_frame_equal(saved, clean, rtol=1e-12, obj=f"seed {seed}")


def test_a_year_has_its_last_value_or_that_of_the_month_asked(read):
    text = "DATE,DGS10\n1990-06-29,7\n1990-12-28,5\n1990-12-31,.\n1990-12-03,6\n1991-06-28,4"
    assert read("history", text) == [[1990, 0.05]]
    assert read("history", text, month=6) == [[1990, 0.07], [1991, 0.04]]
    assert read("history", "Year,Index\n1990,7", columns={"wages": "index"}) == [[1990, 7]]
    assert read("history", "Date,CPI\n1990.01,1\n1990.1,2\n1990.12,3", month=10) == [[1990, 2]]


def test_mortality_in_each_layout(read):
    select = [[40, 1, 0.001], [42, 0, 0.003]]
    assert read("mortality", XML, "utf-8-sig") == read("mortality", SOCIETY, "cp1252") == select
    assert read("mortality", "age,duration,q\n42,,0.003\n40,1,0.001") == select
    assert read("mortality", "x,1,2,ultimate\n40,0.001,,0.003") == select
    assert read("mortality", "x,lx\n1,750\n0,1000\n2,0") == [[0, 0, 0.25], [1, 0, 1]]


def test_a_wide_triangle_in_months(read):
    found = read("triangle", "AY,12,24,36\n2001,5,3,1\n2002,6,2,\n2003,7,,", cumulative=False)
    assert found == [
        [2001, 1, 5],
        [2001, 2, 8],
        [2001, 3, 9],
        [2002, 1, 6],
        [2002, 2, 8],
        [2003, 1, 7],
    ]


@pytest.mark.parametrize("lags", ["1.0;2.0", "1,00;2,00", "1E+00;2", "1.2E+01;2.4E+01"])
def test_lags_may_be_headed_in_any_number_format(read, lags):
    found = read("triangle", f"origin;{lags}\n2001;5;8\n2002;6;", cumulative=True)
    assert found == [[2001, 1, 5], [2001, 2, 8], [2002, 1, 6]]


def test_a_wide_triangles_unread_columns_are_named(read, caplog):
    read("triangle", "origin,premium,1,2,Later\n2001,20,5,8,9\n2002,20,6,,", cumulative=True)
    assert "Not read: Later." in caplog.text


def test_schedule_p_gives_one_companys_upper_triangle(read):
    rows = [
        f"{code},{2000 + i},{2000 + i + lag - 1},{lag},9,{code * lag}"
        for code in (7, 8)
        for i in (0, 1)
        for lag in (1, 2)
    ]
    text = "\n".join(
        ["GRCODE,AccidentYear,DevelopmentYear,DevelopmentLag,IncurLoss_F2,CumPaidLoss_F2", *rows]
    )
    assert read("triangle", text, company=8) == [[2000, 1, 8], [2000, 2, 16], [2001, 1, 8]]
    with pytest.raises(InputError, match="has 2 companies"):
        read("triangle", text)


def test_prophets_layout(read):
    heading = ",PLAN_CODE,AGE_AT_ENTRY,POL_TERM_Y,DURATIONIF_M,SEX,SUM_ASSURED"
    text = (
        f"NUMLINES, 1\nVARIABLE_TYPES,T1,T6,I,I,I,T1,N\n!{heading}\n&{heading}\n*,X1,30,20,18,F,500"
    )
    assert read("policies", text, kinds={"X1": "term"})[0][:9] == [
        5,
        "X1",
        "term",
        "F",
        30,
        20,
        1.5,
        0,
        1,
    ]
    with pytest.raises(InputError, match="NUMLINES is 2"):
        read("policies", text.replace("NUMLINES, 1", "NUMLINES, 2"))


@pytest.mark.parametrize(
    ("kind", "text", "message"),
    [
        ("history", "date,cpi\n01/02/1990,1\n01/03/1990,2", "--day-first or --month-first"),
        (
            "history",
            "year,long_yield\n1990,0.6\n1991,0.4",
            "--per-cent long_yield or --fraction long_yield",
        ),
        ("history", "year,cpi\n1990,1\n1990,2", "rows 2 and 3 have one date and two values"),
        ("history", "date,cpi\n1990-01-31,1\nJan-90,2", "row 3, column 'date'"),
        ("history", "date,gold\n1990,1", "--column SERIES=HEADING"),
        ("mortality", "age,q\n40,1.5", "not rates per 1,000"),
        ("mortality", "age,lx\n40,100\n42,90", "for every age once"),
        (
            "mortality",
            '<!DOCTYPE x [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><x>&b;</x>',
            "entities, of which the limit is none",
        ),
        pytest.param(
            "mortality", "<x>" + " " * 5_000_000, "over the limit of 5,000,000 bytes", id="large"
        ),
        ("triangle", "origin,1,2,3\n1,5,6,2\n2,5,6,\n3,1,,", "--cumulative or --incremental"),
        ("triangle", "origin,1,2,3\n1,5,,7\n2,5,6,\n3,1,,", "origin 1 has no lag 2"),
        ("policies", "entry_age,term,sum_assured\n30,10,5", "has no column for duration"),
    ],
)
def test_a_doubtful_file_is_refused_with_the_option_that_settles_it(read, kind, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(kind, text)


def test_a_workbook_that_unpacks_too_large_is_not_opened(tmp_path, monkeypatch):
    monkeypatch.setattr(workbooks, "LARGEST_WORKBOOK", 10_000)
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", " " * 20_000)
    with pytest.raises(InputError, match="over the limit of 10,000 bytes"):
        modeloffice.read("policies", tmp_path / "a.xlsx")


def test_the_command_prints_csv_and_keeps_its_guesses_apart(tmp_path):
    (tmp_path / "h.csv").write_text("Year;CPI;GS10\n1990;130,7;8,08\n")
    done = command("read", "history", tmp_path / "h.csv")
    assert done.stdout == "year,prices,long_yield\n1990,130.7,0.0808\n"
    assert "long_yield is taken to be in per cent" in done.stderr


def test_the_societys_files():
    tables = {
        name: modeloffice.read("mortality", public_data("mortality") / name)
        for name in (
            *("t17.csv", "t17.xml", "t258.xml", "t428.csv", "t428.xml"),
            *("t1136.xml", "t1705.xml", "t2365.xml"),
        )
    }
    for number in 17, 428:
        assert tables[f"t{number}.csv"].equals(tables[f"t{number}.xml"])
    ultimate = tables["t258.xml"][tables["t258.xml"]["duration"].isna()].set_index("age")["q"]
    assert ultimate[[35, 60]].tolist() == [0.00085577, 0.01443246]


def test_cells_without_a_per_cent_sign_are_scaled_beside_those_with_one(read):
    found = read("history", "year,long_yield\n1990,5%\n1991,4.5\n1992,4.7\n")
    assert [row[1] for row in found] == pytest.approx([0.05, 0.045, 0.047])


def test_rates_near_zero_need_their_unit_named_and_named_rightly(read):
    text = "year,short_rate\n2012,0.14\n2013,0.05\n2014,0.09\n2018,1.9\n2019,2.1\n"
    with pytest.raises(InputError, match="--per-cent short_rate or --fraction"):
        read("history", text)
    with pytest.raises(InputError, match="Did you mean 'short_rate'"):
        read("history", text, per_cent={"shortrate": True, "short_rate": True})
    assert read("history", text, per_cent={"short_rate": True})[4][1] == pytest.approx(0.021)


def test_series_of_different_months_are_pointed_out(read, caplog):
    read("history", "date,cpi,long_yield\n1990-03,,5\n1990-12,100,\n1991-03,,6\n1991-12,104,\n")
    assert "different months of the year: prices 12, long_yield 3" in caplog.text


def test_a_history_without_values_is_refused(read):
    with pytest.raises(InputError, match="holds dates but no values"):
        read("history", "year,cpi\n1990,\n1991,\n")


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("age,2019,2020,q\n40,0.1,0.2,0.3\n", [[40, 0, 0.3]]),
        ("age,1.0,2.0,ultimate\n40,0.1,0.2,0.3\n", [[40, 1, 0.1], [40, 2, 0.2], [42, 0, 0.3]]),
        ("age,1,2E+00,ultimate\n40,0.1,0.2,0.3\n", [[40, 1, 0.1], [40, 2, 0.2], [42, 0, 0.3]]),
        ("entry_age,0,1,2+\n40,0.1,0.2,0.3\n", [[40, 1, 0.1], [40, 2, 0.2], [42, 0, 0.3]]),
        (
            "attained age,Duration 0,Duration 1,Durations 2+\n40,0.1,0.2,0.3\n",
            [[39, 2, 0.2], [40, 1, 0.1], [40, 0, 0.3]],
        ),
        ("attained_age,duration,q\n40,2,0.2\n40,,0.3\n", [[39, 2, 0.2], [40, 0, 0.3]]),
    ],
)
def test_select_tables_by_entry_age_and_by_attained_age(read, text, rows):
    assert read("mortality", text) == rows


def test_a_mortality_tables_unread_columns_are_named(read, caplog):
    assert read("mortality", "age,First,2,ultimate\n40,0.1,0.2,0.3\n") == [[40, 0, 0.3]]
    assert "Not read: First, 2." in caplog.text


def test_a_mortality_table_is_not_guessed_at(read):
    with pytest.raises(InputError, match="at entry or attained"):
        read("mortality", "age,0,1,2+\n40,0.1,0.2,0.3\n")
    with pytest.raises(InputError, match="has no 'women' to choose"):
        read("mortality", XML, columns={"q": "women"})


def test_only_a_plain_product_name_gives_its_kind(read):
    kinds = dict.fromkeys(
        (
            "Temporary annuity",
            "Long term care",
            "Pure endowment",
            "Non-profit endowment",
            "Unit-linked whole life",
            "Decreasing term",
            "Terminal illness",
            "T10",
        ),
        "",
    )
    kinds |= {"WP Endowment": "endowment", "Non-profit term": "term", "TERM20": "term"}
    rows = "".join(f"{name},40,1,100\n" for name in kinds)
    text = f"product,entry_age,duration,sum_assured\n{rows}"
    assert [row[2] for row in read("policies", text)] == list(kinds.values())
    assert [row[2] for row in read("policies", text, kind="term")][7:9] == ["term", "endowment"]
