"""The report's tests must fault a wrong set of scenarios, and seldom a sound one."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import modeloffice
from modeloffice.contracts.block import blocks
from modeloffice.results.scenario_tests import table_of
from tests.helpers import command, economy, generated
from tests.markets import curve, negative_prices, reference_prices, risk_neutral


def failures(table):
    return table[table["verdict"] == "fail"]


@pytest.mark.parametrize("antithetic", [False, True])
@pytest.mark.slow
def test_a_sound_set_passes_about_19_times_in_20(tmp_path, antithetic):
    model, trials, failed = risk_neutral(tmp_path, negative_prices), 120, 0
    generate = model.prepare(20, model.series())
    for seed in range(trials):
        (block,) = blocks(seed, 2048, antithetic)
        table = table_of(model, generate(block).series, antithetic)
        assert (table["verdict"] == "pass").sum() > 40
        failed += len(failures(table)) > 0
    low, high = stats.binom.interval(0.999, trials, 0.05)
    assert low <= failed <= high


@pytest.mark.parametrize("asset", ["equity", "property", "bond", "cash"])
@pytest.mark.parametrize("error", [-0.003, 0.003])
def test_a_drift_that_is_wrong_by_three_tenths_of_a_point_is_faulted(tmp_path, asset, error):
    model = risk_neutral(tmp_path, negative_prices)
    series = generated(model, 30, 5000)
    series[f"{asset}_return"] = (1 + series[f"{asset}_return"]) * (1 + error) - 1
    found = failures(table_of(model, series, False)).set_index(["test", "subject"]).sort_index()
    (row,) = found.loc[[("drift", asset)]].itertuples()
    assert row.low < error < row.high


def test_a_vendors_file_is_tested_against_its_own_curve_and_the_markets_quotes(tmp_path, run_file):
    table = {"model": "hull-white", "measure": "risk-neutral"}
    table["curve"] = curve(tmp_path, negative_prices) | {"terms": list(range(1, 11))}
    ours = modeloffice.load(
        run_file(start="years = 10\nscenarios = 4000"), changes={"economy": table}
    )
    rows = ours.scenarios().drop(columns=["long_yield", "bond_return", "bond_income"])
    rows = rows.loc[:, ~rows.columns.str.startswith("bond_")]
    rows.assign(deflator=rows["deflator"].where(rows["year"] > 0)).to_parquet(
        tmp_path / "v.parquet"
    )
    fair = ours._run.variants[0].economy.implied_volatilities()
    (tmp_path / "q.csv").write_text(f"expiry,tenor,normal_vol\n5,5,{fair[5, 5]}\n1,9,0.012\n")
    text = f"""years = 10\nscenarios = 4000\n[economy]\nmodel = "file"\npath = "v.parquet"
bond_term = 8\nquoted.equity = {{ 5 = {fair[5, 0]}, 10 = 0.25 }}
quoted.swaptions.path = "q.csv"
"""
    study = modeloffice.load(run_file(start=text, name="vendor.toml"))
    found = study.summarise_scenarios().tests
    assert study._run.variants[0].economy.is_risk_neutral()
    assert failures(found)[["subject", "year"]].to_numpy().tolist() == [
        ["equity put", 10],
        ["swaption on 9 years", 1],
    ]
    recovered = found[found["test"] == "curve"].set_index("year")["expected"]
    assert recovered[10] == pytest.approx(negative_prices(10) ** -0.1 - 1)
    done = command("scenarios", "vendor.toml", "--report", cwd=tmp_path)
    assert "The scenarios fail 2 of" in done.stdout
    assert "Martingale tests" in (tmp_path / "vendor.html").read_text("utf-8")


def test_a_files_curve_has_level_forward_rates_between_its_terms(tmp_path):
    spot = {"short_rate": 0.01, "zero_5_yield": 0.02, "zero_10_yield": 0.03}
    pd.DataFrame({"scenario": 1, "year": [0, 1], **spot}).to_csv(tmp_path / "s.csv", index=False)
    model, names = economy("file", path=str(tmp_path / "s.csv")), ["zero_7_yield", "zero_15_yield"]
    found = model.prepare(1, names)(next(blocks(1, 1))).series
    forward = 1.03**2 / 1.02
    assert found[names[0]][0, 0] == pytest.approx((1.02**5 * forward**2) ** (1 / 7) - 1)
    assert found[names[1]][0, 0] == pytest.approx((1.03**10 * forward**5) ** (1 / 15) - 1)


def test_the_academys_points_pass_its_own_model_and_fault_a_tame_one(tmp_path):
    own = risk_neutral(tmp_path, measure="real-world", equities="regimes")
    table = table_of(own, generated(own, 20, 20_000), False).set_index(["subject", "year"])
    assert len(table) == 22
    assert not len(failures(table))
    points = table["expected"].unstack().loc[["2.5%", "5%", "10%", "90%", "95%", "97.5%"]]
    assert points.fillna(0).to_numpy().T.tolist() == [
        [0.78, 0.84, 0.90, 1.28, 1.35, 1.42],
        [0.72, 0.81, 0.94, 2.17, 2.45, 2.72],
        [0.79, 0.94, 1.16, 3.63, 4.36, 5.12],
        [0, 1.51, 2.10, 9.02, 11.70, 0],
    ]
    tame = economy("lognormal", median=0.08, sigma=0.1)
    table = table_of(tame, generated(tame, 10, 5000), False)
    assert (table["verdict"] == "fail").all()
    first = table.iloc[0]
    assert first["low"] < 1.08 * np.exp(-1.96 * 0.1) < first["high"]


def test_too_few_scenarios_get_no_verdict(tmp_path):
    model = risk_neutral(tmp_path)
    assert set(table_of(model, generated(model, 5, 3), False)["verdict"]) == {"too few"}


def test_a_sparse_curve_is_not_blamed_on_the_vendor_but_a_wrong_one_is(tmp_path, run_file):
    table = {"model": "hull-white", "measure": "risk-neutral"}
    table["curve"] = curve(tmp_path, negative_prices)
    start = "years = 10\nscenarios = 4000"
    ours = modeloffice.load(run_file(start=start), changes={"economy": table})
    rows = ours.scenarios()
    rows.loc[:, ~rows.columns.str.startswith("bond_")].to_parquet(tmp_path / "v.parquet")
    rates = ours._run.variants[0].economy.rates()
    quotes = (f"{e},{n},{rates.swaption_volatility(e, n)}\n" for e, n in ((6, 1), (2, 5), (40, 5)))
    (tmp_path / "q.csv").write_text("expiry,tenor,normal_vol\n" + "".join(quotes))
    table = {"model": "file", "path": str(tmp_path / "v.parquet")}
    for prices, faults in (negative_prices, set()), (reference_prices, {"curve"}):
        table["quoted"] = {"swaptions": {"path": str(tmp_path / "q.csv")}}
        table["quoted"]["curve"] = curve(tmp_path, prices)
        study = modeloffice.load(run_file(start=start), changes={"economy": table})
        found = study.summarise_scenarios().tests
        assert set(failures(found)["test"]) == faults
        assert found.query("test == 'volatility'")["verdict"].tolist() == [
            "pass",
            "pass",
            "not tested",
        ]
