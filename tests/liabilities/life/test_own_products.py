import re

import numpy as np
import pytest

import modeloffice
from modeloffice.formulas import FormulaError
from tests.helpers import ROOT
from tests.liabilities.life.offices import NO_DEATHS, office, random, reserves, rows, steady

PAGE = (ROOT / "docs/guides/products.md").read_text("utf-8")
MANUAL = re.search(r"```python\n(# my_products.py.*?)```", PAGE, re.S)[1]
COVER = {"PRODUCT": "OWN", "SUM_ASSURED": 1e5, "MATURITY_DATE": "01/04/2035"}
HEAD = "from liabilities.life.products import *\nclass Own(Product):\n    sum_assured: float\n"


@pytest.fixture
def own(tmp_path):
    def with_product(source, extract, name="Own", table=None, **keys):
        (tmp_path / "mine.py").write_text(source)
        product = {"kind": f"{tmp_path / 'mine.py'}:{name}"} | (table or {})
        return office(tmp_path, extract, {"OWN": product}, **keys)

    return with_product


def test_the_manuals_products_are_short_and_ours_are_plain():
    assert len(MANUAL.splitlines()) < 60
    for file in (ROOT / "liabilities/life/products").glob("*.py"):
        assert not re.search(r"lane|compiled|numba|numpy", file.read_text("utf-8"), re.I), file


def test_falling_cover_is_valued_as_it_falls_and_its_fund_ends_at_the_edge_of_zero(own):
    extract = rows(COVER | {"LOAN_RATE": 0.03}, COVER | {"LOAN_RATE": ""})
    fund = own(MANUAL, extract, "MortgageCover")
    months = np.arange(1, 112) / 12
    age = 55 + 169.5 / 365
    alive = np.exp(-3e-4 * months - 1.2e-5 * 1.105**age * (1.105**months - 1) / np.log(1.105))

    def value(rate):
        owed = 1e5 * (1 - (1 + rate) ** (15.75 + months - 1 / 24 - 25)) / (1 - (1 + rate) ** -25)
        return -np.diff(alive, prepend=1) @ (owed / 1.04**months)

    assert reserves(fund).tolist() == pytest.approx([value(0.03), value(0.06)], rel=0.005)
    figures = steady(fund, 11)
    np.testing.assert_allclose(figures["assets"], figures["liabilities"], atol=1e-7)


def test_a_products_own_state_follows_each_scenario(own):
    extract = rows({"PRODUCT": "OWN", "ANNUITY_PA": 1000})
    fund = own(MANUAL, extract, "CappedAnnuity", {"terms": {"cap": 0.05}}, mortality=NO_DEATHS)
    figures, series = random(fund, 6)
    expected = 1000 * np.cumprod(1 + series["inflation"][1:].clip(0, 0.05), axis=0)
    np.testing.assert_allclose(figures["annuities"][1:], expected)


@pytest.mark.parametrize(
    ("body", "said"),
    [
        (
            "return self.sum_asured",
            r"on_death will not compile.*line 6 .*Did you mean 'sum_assured'",
        ),
        ("return claim.traget", r"on_death will not compile.*line 6 .*Did you mean 'target'"),
        ("return rate * x", r"line 6 .*the name 'rate' is not defined"),
        ("return sum([x, x])", r"on_death will not compile"),
        ("x += 1", r"on_death .*line 4\) must return one number"),
    ],
)
def test_a_formula_that_will_not_compile_is_named_with_its_line(own, body, said):
    source = f"{HEAD}    def on_death(self, policy, claim):\n        x = 1.0\n        {body}\n"
    with pytest.raises(FormulaError, match=said):
        own(source, rows(COVER)).prepare(1)


@pytest.mark.parametrize(
    "body", ["return (self.sum_assured - 10) ** 0.5", "return self.sum_assured - 10"]
)
@pytest.mark.slow
def test_a_formula_that_gives_nan_or_less_than_nothing_is_named_with_its_policy(own, body):
    source = f"{HEAD}    def on_death(self, policy, claim):\n        {body}\n"
    fund = own(source, rows(COVER, COVER | {"SUM_ASSURED": 5}, COVER))
    said = r"Own.on_death \(.*line 4\) gave NaN, infinity or a negative amount "
    said += r"for policy P1 \(row 3\), of product OWN"
    with pytest.raises(FormulaError, match=said):
        steady(fund, 2)
    with pytest.raises(FormulaError, match=said):
        reserves(fund)


@pytest.mark.parametrize(
    ("source", "name", "said"),
    [
        (f"{HEAD}    def on_deaths(self, policy, claim): ...", "Own", "Did you mean 'on_death'"),
        (f"{HEAD}    def on_death(self, policy): ...", "Own", r"must take \(self, policy, claim\)"),
        (f"{HEAD}    rate: float", "Own", "row 2 .* it has no rate"),
        (HEAD, "Owm", "Did you mean 'Own'"),
    ],
)
def test_a_product_that_cannot_be_right_is_refused_before_it_compiles(own, source, name, said):
    with pytest.raises(ValueError, match=said):
        own(source, rows(COVER), name)


def test_a_waiting_period_counts_to_the_month(own):
    body = "return self.sum_assured * (claim.duration >= 2)"
    source = f"{HEAD}    def on_death(self, policy, claim):\n        {body}\n"
    starts = (COVER | {"START_DATE": f"01/{month}/2024"} for month in ("01", "04", "10"))
    deaths = steady(own(source, rows(*starts)), 1)["death_claims"][1]
    assert deaths == pytest.approx(
        (1 + 0.75 + 0.25) * steady(own(source, rows(COVER)), 1)["death_claims"][1]
    )


@pytest.mark.slow
def test_the_manuals_run_is_the_same_on_a_cluster_and_replays_from_its_own_copies(tmp_path):
    for name, text in re.findall(r"```\w+\n# (\S+\.\w+)\n(.*?)```", PAGE, re.S):
        (tmp_path / name).write_text(text)
    study = modeloffice.load(tmp_path / "loans.toml", changes={"years": 4})
    here, there = study.run(), study.run(tmp_path / "out", cluster="local", workers=1)
    assert there.paths.equals(here.paths)
    (tmp_path / "my_products.py").unlink()
    assert len(modeloffice.open_result(tmp_path / "out").explain(2).accounts) == 5
