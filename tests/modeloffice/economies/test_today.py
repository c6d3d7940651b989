"""Wilkie and FIM, opened on a curve, re-centred, and held to a view of the long run."""

import datetime

import numpy as np
import pytest

import modeloffice
from modeloffice.contracts import Block
from tests.helpers import RUNS, assert_mean, economy, generated
from tests.markets import curve, humped_prices, negative_prices

START = {"inflation": 0.027, "dividend_yield": 0.013, "property_yield": 0.042}
MODELS = {"wilkie": {"basis": "uk-1995"}, "fim": {"country": "UK"}}


def opened(folder, model, prices=humped_prices, **keys):
    return economy(model, **MODELS[model] | {"curve": curve(folder, prices), "start": START} | keys)


@pytest.mark.parametrize(
    ("model", "prices"),
    [("wilkie", humped_prices), ("fim", humped_prices), ("fim", negative_prices)],
)
def test_every_bond_is_priced_on_one_curve_that_opens_as_given(tmp_path, model, prices):
    terms = np.arange(1, 41)
    names = [f"zero_{n}_yield" for n in terms]
    more = ["bond_17_yield", "bond_17_return", "bond_17_income", "short_rate", "dividend_yield"]
    found = opened(tmp_path, model, prices).prepare(6, names + more)(Block(1, 0)).series
    discounts = np.array([(1 + found[name]) ** -n for n, name in zip(terms, names, strict=True)])
    np.testing.assert_allclose(discounts[:, 0, 7], prices(terms), rtol=1e-12)
    np.testing.assert_allclose(found["zero_1_yield"], found["short_rate"], atol=1e-14)
    assert found["dividend_yield"][0] == pytest.approx(0.013)
    coupon = found["bond_17_yield"]
    np.testing.assert_allclose(coupon * discounts[:17].sum(0) + discounts[16], 1)
    value = coupon[:-1] * (1 + discounts[:16, 1:].sum(0)) + discounts[15, 1:]
    np.testing.assert_allclose(1 + found["bond_17_return"][1:], value)
    np.testing.assert_array_equal(found["bond_17_income"][1:], coupon[:-1])


def test_recentred_at_a_low_dividend_yield_wilkie_builds_in_no_crash(tmp_path):
    returns = generated(opened(tmp_path, "wilkie", recentre=True), 80, 10_000)["equity_return"]
    assert np.abs(returns[1:6].mean(axis=1) - returns[51:].mean()).max() < 0.02
    assert generated(opened(tmp_path, "wilkie"), 1, 2000)["equity_return"][1].mean() < -0.24


@pytest.mark.parametrize("model", MODELS)
def test_with_no_noise_a_recentred_market_stays_as_it_is(tmp_path, model):
    found = generated(opened(tmp_path, model, recentre=True, deterministic=True), 30, 1)
    for name in *START, "short_rate", "long_yield", "zero_10_yield", "equity_return":
        np.testing.assert_allclose(found[name][1:], found[name][-1, 0], atol=1e-12, err_msg=name)
    assert [found[name][30, 0] for name in START] == pytest.approx(list(START.values()))
    assert found["zero_10_yield"][30, 0] == pytest.approx(humped_prices(10) ** -0.1 - 1)


@pytest.mark.parametrize("model", MODELS)
def test_a_view_sets_the_long_run_means_and_keeps_the_dynamics(tmp_path, model):
    views = {"inflation": 0.02, "long_yield": 0.048, "short_rate": 0.035, "wage_growth": 0.03}
    views |= {"dividend_yield": 0.025, "equity_return": 0.07, "property_return": 0.06}
    found = generated(opened(tmp_path, model, long_run=views), 100, 8000, seed=7)
    for name, view in views.items():
        # The model's own sample, by which it met the view, has an error of about this much.
        assert_mean(found[name][51:].mean(axis=0), view, allowance=3e-4)
    usual = generated(opened(tmp_path, model), 100, 8000, seed=7)
    for name in "inflation", "wage_growth":
        shifts = np.log1p(found[name][1:]) - np.log1p(usual[name][1:])
        assert shifts.std(axis=1).max() < 1e-12


def test_check_and_the_reports_show_what_the_opening_implies(run_file, tmp_path):
    changes = {"economy.start.dividend_yield": 0.013}
    study = modeloffice.load(run_file(), changes=changes)
    (table,) = (one for one in study.opening()["disclosures"] if one["rates"])
    place = table["columns"]["Series"].index("equity_return")
    first_year = table["columns"]["Year 1"][place]
    sample = study.with_changes({"scenarios": 20_000}).scenarios().query("year == 1")
    assert_mean(sample["equity_return"].to_numpy(), first_year, allowance=1e-3)
    assert first_year < -0.24 < 0.08 < table["columns"]["Long run"][place]
    study.run(tmp_path / "out")
    study.summarise_scenarios(tmp_path / "s.html")
    pages = (tmp_path / "out/report.html", tmp_path / "s.html")
    for text in study.check(), *(page.read_text("utf-8") for page in pages):
        assert f"{first_year:.2%}" in text


def test_a_curve_of_another_date_is_noted(run_file, tmp_path):
    (tmp_path / "c.csv").write_text("date,1,10\n2025-06-30,3%,4%\n")
    changes = {"economy.curve.path": str(tmp_path / "c.csv")}
    changes["valuation_date"] = datetime.date(2025, 12, 31)
    text = modeloffice.load(run_file(), changes=changes).check()
    assert "that of 2025-06-30, but the valuation date is 2025-12-31" in text
    assert "The curve ends at term 10" in text


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"prices": negative_prices}, "always above zero. Use fim or hull-white"),
        ({"start": {"long_yield": 0.04}}, "the curve gives it"),
        ({"recentre": True, "start": {"inflation": 0.08}}, "leaves a real yield of -"),
        ({"recentre": True, "start": {}, "curve": {}}, "needs today's market"),
        ({"long_run": {"inflation": 0.05, "long_yield": 0.03}}, "no value of CMU gives this mean"),
        ({"long_run": {"short_rate": -0.01}}, "must be above 0"),
        ({"curve": {"name": "UK"}}, "is missing, and name needs it"),
    ],
)
def test_what_wilkies_model_cannot_be_is_refused(tmp_path, keys, message):
    with pytest.raises(ValueError, match=message):
        opened(tmp_path, "wilkie", **keys)


def test_the_example_replays_from_its_result_folder(tmp_path):
    study = modeloffice.load(RUNS / "today.toml", scenarios=64, changes={"years": 4})
    result = study.run(tmp_path / "out")
    again = modeloffice.load(tmp_path / "out/run.toml").run()
    assert result.summary.equals(again.summary)


def test_a_view_of_inflation_is_met_before_the_real_yield_is_recentred(tmp_path):
    low = opened(tmp_path, "wilkie", recentre=True, long_run={"inflation": 0.02}).settled()
    assert pytest.approx(low.start.long_yield, abs=1e-6) == low.QMU + low.CMU
    assert low.start.long_yield < 0.047, "the basis's own inflation would leave no real yield"


def test_a_stress_of_the_opening_says_that_it_moves_no_prices(run_file):
    text = 'years = 2\nscenarios = 64\n[company]\nmodel = "general"\n[economy]\nmodel = "fim"'
    study = modeloffice.load(run_file(start=text))
    for key, is_noted in ("economy.start.long_yield", True), ("economy.imposed.long_yield", False):
        notes = " ".join(study.stress(vary={key: [0.05]}).notes)
        assert ("take no loss" in notes) == is_noted


def test_an_included_table_that_names_no_model_is_not_lost_in_silence(run_file, caplog):
    run_file(start="[company]\nworking_capital = 5", name="part.toml")
    modeloffice.load(run_file(start='include = ["part.toml"]\n[company]\nmodel = "general"'))
    assert "sets aside working_capital" in caplog.text
