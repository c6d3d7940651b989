import math
import re

import numpy as np
import pytest

import modeloffice
from liabilities.life.mortality_basis import MortalityBasis
from liabilities.life.tracks import Life
from liabilities.mortality import Mortality
from modeloffice import InputError

HMD = """Somewhere, Life tables (period 1x1), Males\tLast modified: 01 Jan 2021

  Year      Age       mx       qx    ax     lx
  2018      109  0.74286  0.54000  0.50     48
  2018     110+  0.76923  1.00000  1.30     22
  2019      109  0.70270  0.52000  0.50     50
  2019     110+  0.76923  1.00000  1.30     24
"""
BY_SEX = {
    "sex": ("sex,age,q\nM,50,0.0029\nF,50,0.0019", "M", "F"),
    "SEX": ("!3,AGE,SEX,Q_X\n*,50,0,0.0029\n*,50,1,0.0019", 0, "F"),
    "table": ("Males\nage,q\n50,0.0029\n\nFemales\nage,q\n50,0.0019", 1, "Females"),
}


def xtbml(kind, rates=(0.018, 0.017)):
    cells = "".join(f'<Y t="{age}">{q}</Y>' for age, q in enumerate(rates, 50))
    return (
        f"<XTbML><ContentClassification><ContentType>{kind}</ContentType></ContentClassification>"
        f'<Table><MetaData><AxisDef id="Age"/></MetaData><Values><Axis>{cells}</Axis></Values>'
        "</Table></XTbML>"
    )


@pytest.mark.parametrize(
    "text",
    [
        "x,q[x],q[x]+1,qx+2\n50,0.002,0.0028,0.0036",
        "[x],q_{[x]},q_{[x]+1},q_{x+2},x+2\n50,0.002,0.0028,0.0036,52",
        "x,q[x],q[x-1]+1,qx\n50,0.002,,\n51,,0.0028,\n52,,,0.0036",
        "x,l[x],l[x]+1,lx+2\n50,1000,998,995.2056\n51,,,991.62285984",
        "age,duration,q\n50,0,0.002\n50,1,0.0028\n52,,0.0036",
        "Issue age,1,2,Ultimate,Attained age\n50,0.002,0.0028,0.0036,52",
        "Attained age,duration,q (%)\n50,0,0.2\n51,1,0.28\n52 and over,2+,0.36",
        "Deaths per 100 000\nage,duration,q\n50,1,200\n50,2,280\n52,,360",
        "x,1000 q[x],1000 q[x]+1,1000 qx+2\n50,2,2.8,3.6",
    ],
)
def test_actuarial_notation_says_how_select_rates_are_listed(read, text):
    expected = [[50, 1, 0.002], [50, 2, 0.0028], [52, 0, 0.0036]]
    assert np.array(read("mortality", text)) == pytest.approx(np.array(expected))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (xtbml("Projection Scale"), "ContentType is 'Projection Scale'"),
        (xtbml("Termination Voluntary"), "ContentType is 'Termination Voluntary'"),
        ("age,rate\n50,0.06\n51,0.055\n52,0.05", "fall with age"),
        ("age,q\n0,0.1\n1-4,0.02", "abridged"),
        (HMD, "Its Year is one of 2018, 2019. Choose one, as in --rows Year=2019"),
    ],
)
def test_what_is_no_single_table_of_deaths_is_refused(read, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read("mortality", text)


def test_the_user_can_vouch_for_a_table(read):
    assert read("mortality", xtbml("Termination Voluntary"), holds="q")[0] == [50, 0, 0.018]


def test_the_only_duration_of_a_table_is_ultimate(read):
    text = 'Table # ,1\n"Row, Column (if applicable)->id:",Age,Duration\nRow\\Column,3\n50,0.0029'
    assert read("mortality", text) == [[50, 0, 0.0029]]


def test_the_human_mortality_databases_layouts(read):
    assert read("mortality", HMD, rows={"year": 2019}) == [[109, 0, 0.52], [110, 0, 1]]
    assert read("mortality", "Year,Age,qx\n2019,110+,1") == [[110, 0, 1]]
    central = (
        "Here, Death rates (period 1x1)\n\nYear Age Female Male\n2019 60 0.01 0.02\n2019 61 1 2"
    )
    assert read("mortality", central, column="Male")[0][2] == pytest.approx(1 - math.exp(-0.02))


@pytest.mark.parametrize("heading", BY_SEX)
def test_each_sex_of_one_file_can_be_chosen(read, tmp_path, heading):
    text, men, women = BY_SEX[heading]
    with pytest.raises(InputError, match=f"--rows {heading}={women}"):
        read("mortality", text)
    basis = Mortality(
        path=str(tmp_path / "file.csv"), rows={heading: men}, female={"rows": {heading: women}}
    )
    assert [basis.rates(50, 1, sex).item() for sex in "MF"] == [0.0029, 0.0019]


@pytest.mark.parametrize("final_age", [100, 120])
@pytest.mark.parametrize(("product", "term"), [("Whole life", ""), ("Term", 10)])
def test_a_table_that_ends_at_one_pays_every_policy(run_file, tmp_path, product, term, final_age):
    rates = "".join(f"{age},{min(0.02 * 1.55 ** (age - 90), 1)}\n" for age in range(90, 100))
    (tmp_path / "q.csv").write_text(f"age,q\n{rates}", "utf-8")
    book = "product,entry_age,term,duration,policies,sum_assured,bonus\n"
    book += f"{product},90,{term},2,100,50,0"
    (tmp_path / "book.csv").write_text(book, "utf-8")
    keys = f"""book.path = "book.csv"\nmortality.path = "q.csv"\nfinal_age = {final_age}
working_capital = 1e4\nsums_assured.random = false\nbonus.rule = "none"
endowment.withdrawal_rate = 0\nterm_assurance.withdrawal_rate = 0"""
    result = modeloffice.load(run_file(keys), scenarios=2).run()
    accounts = result.explain(0).accounts
    assert accounts[["death_claims", "maturities"]].sum().sum() == pytest.approx(100 * 50)
    assert accounts["liabilities"].iloc[-1] == 0


def test_improvement_scales_are_read_as_such(read):
    assert read("improvement", xtbml("Projection Scale")) == [[50, 0, 0.018], [51, 0, 0.017]]
    by_year = [[50, 2020, 0.02], [50, 2021, 0.01]]
    assert read("improvement", "age,2020,2021\n50,2%,1%") == by_year
    assert read("improvement", "age,2020,2021 and later\n≤50,2%,1%") == by_year
    assert read("improvement", "age,2020,Ultimate\n50,2%,1%") == by_year
    falls = "age,year,rate\n50,2020,-0.02\n50,2021,-0.01"
    assert read("improvement", falls, negative_is_fall=True) == by_year
    for text, message in (
        (falls, "negative_is_fall"),
        (xtbml("Annuitant Mortality"), "no scale of improvement"),
        ("age,improvement\n50,0.98", "or as a factor"),
    ):
        with pytest.raises(InputError, match=message):
            read("improvement", text)


def test_a_scale_improves_each_age_from_the_tables_year(tmp_path):
    scale = "age,2024,2025,2026,2027\n60,0.5%,1%,2%,3%\n61,0.5%,1.5%,2.5%,4%"
    (tmp_path / "scale.csv").write_text(scale, "utf-8")
    law = {"A": 0.001, "B": 2e-5, "c": 1.1, "table_year": 2024}
    plain, improved = (
        MortalityBasis(**law | keys).rates(2026.0).of(Life("M", 60, 60, 0, 3))[0]
        for keys in ({}, {"improvement_scale": {"path": str(tmp_path / "scale.csv")}})
    )
    at_61 = 0.985 * 0.975 * 0.96
    assert improved / plain == pytest.approx([0.99 * 0.98, at_61, at_61 * 0.96])
