import re

import numpy as np
import pandas as pd
import pytest

import modeloffice
from modeloffice import InputError
from modeloffice.runfile.layers import dotted, leaves
from tests.helpers import (
    assert_covariance,
    assert_deviation,
    command,
    economy,
    generated,
    public_data,
)

FIM = {"country": "USA", "inflation": {"skewness": 0}}
TRUTHS = {
    "wilkie": {"basis": "uk-1995", "CD": 0.1, "QSD": 0.02},
    "fim": FIM,
    "francis": {},
    "finnish-working-party": {},
}


def history(series, prefix=""):
    """Turn a simulated scenario into what a user would have."""
    own = {
        name.removeprefix(prefix).removeprefix("local_"): rows[1:, 0]
        for name, rows in series.items()
        if name.startswith(prefix)
    }
    indices = {
        "prices": own["inflation"],
        "share_price": own["equity_return"] - own["equity_income"],
        "bond_price": own["bond_return"] - own["bond_income"],
        "wages": own["wage_growth"],
    }
    table = {name: np.cumprod(1 + rates) for name, rates in indices.items()}
    table |= {name: own[name] for name in ("dividend_yield", "long_yield", "short_rate")}
    return pd.DataFrame(table, 1001 + np.arange(len(own["inflation"]))).rename_axis("year")


@pytest.fixture(scope="module", params=TRUTHS)
def truth_and_fit(request):
    truth = economy(request.param, **TRUTHS[request.param])
    return truth, modeloffice.fit(request.param, history(generated(truth, 900, 1)))


def test_a_long_history_gives_back_the_parameters(truth_and_fit):
    truth, fit = truth_and_fit
    known = {dotted(key): value for key, value in leaves(truth.model_dump())}
    rows = fit.parameters.dropna()
    assert len(rows) >= 19
    for key, estimate, error, _ in rows.to_numpy():
        listed = re.fullmatch(r"(.*)\.(\d)", key)
        expected = (
            (*known[listed[1]], 0, 0)[int(listed[2]) - 1] if listed else np.ravel(known[key])[0]
        )
        # The last term is for relations that hold exactly, given estimates of the others.
        assert abs(estimate - expected) < 4.5 * error + 0.02 * abs(expected), key


def test_parameter_risk_varies_scenarios_as_the_fit_says(truth_and_fit):
    table = truth_and_fit[1].table
    errors = table["uncertainty"]["standard_errors"]
    mean, lag, spread = (
        ("QMU", "QA", "QSD")
        if "QMU" in errors
        else (f"inflation.{key}" for key in ("mean", "autoregression.1", "deviation"))
    )
    assert {mean, lag, spread} <= set(errors)
    plain = generated(economy(**table), 6, 2048)

    def with_errors(scaled, **more):
        return generated(
            economy(
                **table
                | {"parameter_risk": True, "uncertainty": {"standard_errors": scaled}}
                | more
            ),
            6,
            2048,
        )

    for name, rows in with_errors(dict.fromkeys(errors, 1e-13)).items():
        np.testing.assert_allclose(rows, plain[name], rtol=1e-7, atol=1e-9, err_msg=name)
    assert np.isfinite(
        generated(economy(**table | {"parameter_risk": True}), 6, 9)["equity_return"][1:]
    ).all()
    as_modelled = (lambda x: x) if table["model"].startswith("finnish") else np.log1p
    moved = as_modelled(with_errors({mean: 0.01})["inflation"]) - as_modelled(plain["inflation"])
    weight = 1 - truth_and_fit[1].parameters.set_index("key")["estimate"][lag] ** np.arange(7)
    assert_deviation(moved[6], 0.01 * weight[6])
    np.testing.assert_allclose(moved[1], moved[6] * weight[1] / weight[6], atol=1e-6)


def test_parameters_are_correlated_and_kept_valid():
    uncertainty = {
        "standard_errors": {"QMU": 0.01, "CMU": 0.002},
        "correlations": {"QMU": {"CMU": -0.6}},
    }
    series = generated(economy("wilkie", parameter_risk=True, uncertainty=uncertainty), 1, 20_000)
    mean = np.log1p(series["inflation"][0])
    assert_covariance(mean, series["long_yield"][0] - mean, -0.6 * 0.01 * 0.002)
    wild = economy("wilkie", parameter_risk=True, uncertainty={"standard_errors": {"QA": 0.5}})
    assert np.abs(np.log1p(generated(wild, 100, 2048)["inflation"])).max() < 3


@pytest.mark.slow
def test_several_countries_give_their_correlations(tmp_path):
    links = {"QZ": {"home": {"us": 0.6}}, "YZ": {"home": {"us": -0.3}}}
    series = generated(
        economy("wilkie", countries={"us": {"basis": "us-1992"}}, correlations=links), 600, 1
    )
    history({k: v for k, v in series.items() if not k.startswith("us_")}).to_csv(
        tmp_path / "uk.csv"
    )
    local = {
        k: v
        for k, v in series.items()
        if k.startswith("us_local") or not k.endswith(("_return", "_income"))
    }
    history(local, "us_").to_csv(tmp_path / "us.csv")
    done = command(
        "fit", "wilkie", "uk=uk.csv", "us=us.csv", "--hold=CD=0.05", "--out=both.toml", cwd=tmp_path
    )
    assert done.returncode == 0, done.stderr
    fitted = modeloffice.load(tmp_path / "both.toml")._run.variants[0].economy
    assert [fitted.correlations[z]["home"]["us"] for z in ("QZ", "YZ", "DZ")] == pytest.approx(
        [0.6, -0.3, 0], abs=0.13
    )
    assert "Portmanteau" in (tmp_path / "both.html").read_text("utf-8")


def test_without_a_file_to_write_the_estimates_are_printed(tmp_path):
    history(generated(economy("wilkie"), 200, 1)).to_csv(tmp_path / "uk.csv")
    done = command("fit", "wilkie", "uk.csv", "--hold=CD=0.0625", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert re.search(r"CD +0\.0625", done.stdout)
    assert "Nothing was written" in done.stdout
    assert [file.name for file in tmp_path.iterdir()] == ["uk.csv"]


@pytest.mark.parametrize("file", ["shiller_sp500_data.csv", "shiller_ie_data.xls"])
def test_shillers_data_give_the_estimates_worked_out_independently(file):
    path = public_data(f"history/{file}")
    fit = modeloffice.fit("wilkie", path, first=1926, last=1989, hold={"DW": 1, "CD": 0.058})
    printed = (
        "QMU .031 QA .643 QSD .035 YW .55 YA .737 YMU .0425 YSD .200 DD .40 DMU .0167 DY -.362 "
        "DB .47 DSD .091 CA .945 CMU .0267 CY -.02 CSD .25"
    )
    for key, text in re.findall(r"(\w+) (\S+)", printed):
        assert fit.table[key] == pytest.approx(
            float(text), abs=0.6 * 10.0 ** -len(text.partition(".")[2])
        ), key
    assert "1946, 1947" in fit.notes[0]
    assert generated(economy(**fit.table), 1, 1)["long_yield"][0, 0] == pytest.approx(0.0784)


@pytest.mark.parametrize("model", TRUTHS)
def test_every_fit_to_shillers_data_can_be_included_in_a_run(model, run_file, tmp_path):
    modeloffice.fit(model, public_data("history/shiller_sp500_data.csv"), first=1926).save(
        tmp_path / "e.toml"
    )
    text = (
        'include = ["e.toml"]\nyears = 9\nscenarios = 99\ncompany.model = '
        '"general"\neconomy.parameter_risk = true'
    )
    assert np.isfinite(modeloffice.load(run_file(start=text)).run().paths["assets"]).all()


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda t: t.drop(1020), {}, "there is no usable value for 1020"),
        (lambda t: t.drop(columns="long_yield"), {}, "has no long_yield"),
        (lambda t: t, {"first": 1030, "last": 1035}, "is too short"),
        (lambda t: t, {"last": 1050}, "no usable value for 1041"),
        (lambda t: t, {"hold": {"QMUU": 0.1}}, "Did you mean 'QMU'"),
        (lambda t: t, {"hold": {"QA": 1.2}}, "explosive"),
    ],
)
def test_a_history_that_cannot_be_fitted_is_refused(change, options, message):
    with pytest.raises(InputError, match=message):
        modeloffice.fit("wilkie", change(history(generated(economy("wilkie"), 40, 1))), **options)


def test_a_held_key_is_held_or_refused():
    past = history(generated(economy("francis"), 60, 1)).drop(columns="bond_price")
    for key, value in ("bond_term", 20), ("start.inflation", 0.1):
        with pytest.raises(InputError, match="is not a parameter that this fit can hold"):
            modeloffice.fit("francis", past, hold={key: value})
    fit = modeloffice.fit("fim", past, hold={"equities.noise.autoregression.2": 0.01})
    assert fit.table["equities"]["noise"]["autoregression"][1] == 0.01


def test_a_table_of_countries_in_any_order_is_fitted_like_one_alone():
    first, second = (history(generated(economy("wilkie"), 60, 1, seed)) for seed in (1, 2))
    both = pd.concat({"UK": first, "US": second}, names=["country"]).reset_index()[::-1]
    assert (
        modeloffice.fit("wilkie", both, countries=["us"]).table
        == modeloffice.fit("wilkie", second).table
    )


def test_a_copied_scenario_keeps_the_parameters_that_it_drew():
    risk = {"parameter_risk": True, "uncertainty": {"standard_errors": {"QMU": 0.02}}}
    free = generated(economy("wilkie", **risk), 5, 10)["inflation"]
    copied = generated(economy("wilkie", imposed={"inflation": {"scenario": 7}}, **risk), 5, 10)
    np.testing.assert_allclose(copied["inflation"][1:, 2], free[1:, 7])
