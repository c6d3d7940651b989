"""Hull-White from swaptions, and Lee-Carter from deaths."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import modeloffice
from modeloffice import InputError
from tests.helpers import RUNS, command, public_data
from tests.markets import curve, negative_prices, reference_prices, risk_neutral

EXPIRIES, TENORS = (0.5, 2, 5, 10), (1, 5, 20)


def grid(folder, prices, spelt):
    rates = risk_neutral(folder, prices, mean_reversion=0.07, rate_volatility=0.0085).rates()
    lines = [
        ",".join([f"{12 * e:g}M", *(spelt(rates, e, n) for n in TENORS)]) + "\n" for e in EXPIRIES
    ]
    (folder / "vols.csv").write_text("Expiry,1Y,5Y,20Y\n" + "".join(lines))
    return folder / "vols.csv"


def in_basis_points(rates, expiry, tenor):
    return f"{1e4 * rates.swaption_volatility(expiry, tenor):.5f}"


def as_blacks(rates, expiry, tenor):
    rate, annuity = rates.curve.swap(expiry, tenor)
    price = rates.payer_swaption(expiry, tenor, rate) / (annuity * rate)
    return f"{2 * stats.norm.ppf((1 + price) / 2) / np.sqrt(expiry):.7%}"


@pytest.mark.parametrize(
    ("prices", "spelt"), [(negative_prices, in_basis_points), (reference_prices, as_blacks)]
)
def test_both_parameters_are_recovered(tmp_path, prices, spelt):
    fit = modeloffice.fit(
        "hull-white", grid(tmp_path, prices, spelt), curve=curve(tmp_path, prices)
    )
    assert fit.parameters["estimate"].tolist() == pytest.approx([0.07, 0.0085], rel=1e-4)


def test_the_reference_swaptions_price_gives_back_its_volatility(tmp_path):
    rates = risk_neutral(tmp_path).rates()
    # To first order, the swap rate moves by the mean duration of its payments over its annuity.
    prices, terms = reference_prices(np.arange(6.0, 16)), np.arange(1, 11)
    rate = (reference_prices(5) - prices[-1]) / prices.sum()
    durations = (1 - np.exp(-0.05 * terms)) / 0.05
    slope = (rate * prices @ durations + prices[-1] * durations[-1]) / prices.sum()
    volatility = slope * 0.01 * np.sqrt((1 - np.exp(-0.5)) / 0.5)
    assert rates.swaption_volatility(5, 10) == pytest.approx(volatility, rel=2e-3)
    (tmp_path / "one.csv").write_text(f"expiry,tenor,volatility\n5,10,{volatility}\n")
    keys = {"curve": curve(tmp_path, reference_prices), "hold": {"mean_reversion": 0.05}}
    fit = modeloffice.fit("hull-white", tmp_path / "one.csv", **keys)
    assert fit.table["rate_volatility"] == pytest.approx(0.01, rel=2e-3)


def test_the_command_writes_a_table_that_runs_from_another_folder(tmp_path):
    grid(tmp_path, negative_prices, in_basis_points)
    asked = "fit hull-white vols.csv --curve negative_prices.csv --set curve.holds=spot"
    (tmp_path / "fits").mkdir()
    done = command(*asked.split(), "--out", "fits/rates.toml", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    found = modeloffice.load(tmp_path / "fits/rates.toml", scenarios=1).scenarios()
    assert found["zero_10_yield"][0] == pytest.approx(negative_prices(10) ** -0.1 - 1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("expiry,tenor,vol\n1,5,30\n5,5,25\n", "in doubt"),
        ("expiry,tenor,vol\n1,5,80\n1,5,75\n", "twice"),
        ("expiry,tenor,vol\n1,6M,80\n", "whole years"),
        ("expiry,tenor,vol\n1,5,80\n", "cannot fix two parameters"),
        ("expiry,tenor,black_vol\n0.5,1,30%\n5,5,25%\n", "Black's volatility has no meaning"),
    ],
)
def test_doubtful_swaptions_are_refused(tmp_path, text, message):
    (tmp_path / "v.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        modeloffice.fit("hull-white", tmp_path / "v.csv", curve=curve(tmp_path, negative_prices))


def england_and_wales(**keys):
    path = public_data("mortality/ew_male_1961_2011.csv")
    return modeloffice.fit("lee-carter", path, ages=[55, 89], least_cells=4, **keys)


def test_lee_carter_reproduces_the_stmomo_paper():
    fit = england_and_wales()
    assert "119 parameters, 1,773 cells and an AIC of 29,866.32" in fit.notes[0]
    assert fit.more["ages"].loc[65].tolist() == pytest.approx([-3.66945, 0.034364], abs=5e-6)
    assert fit.more["years"]["k"][2011] == pytest.approx(-22.5619, abs=5e-5)
    assert [fit.table["drift"], fit.table["deviation"]] == pytest.approx(
        [-0.68674, 0.89185], abs=6e-6
    )
    assert "AIC of 30,113.50" in england_and_wales(link="log").notes[0]


@pytest.fixture
def deaths(tmp_path):
    random, ages, years = np.random.default_rng(2), np.arange(60, 80), np.arange(1980, 2020)
    b, k = np.linspace(0.07, 0.03, 20), np.cumsum(random.normal(-0.4, 0.5, 40))
    rates = 1 / (1 + np.exp(10 - 0.09 * ages[:, None] - np.outer(b, k)))
    died = random.binomial(10**7, rates)
    age, year = np.meshgrid(ages, years, indexing="ij")
    columns = {
        "Year": year,
        "Age": age,
        "Deaths": died,
        "Initial exposure": np.full_like(age, 10**7),
    }
    table = pd.DataFrame({name: one.ravel() for name, one in columns.items()})
    table.to_csv(tmp_path / "deaths.csv", index=False)
    return table, b, np.diff(k)


@pytest.mark.slow
def test_a_known_model_is_recovered_and_drives_the_closed_fund(tmp_path, deaths):
    _, b, changes = deaths
    done = command("fit", "lee-carter", "deaths.csv", "--out", "lc.toml", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    (tmp_path / "run.toml").write_text(f"include = ['lc.toml', '{RUNS / 'closed-fund.toml'}']")
    study = modeloffice.load(tmp_path / "run.toml", scenarios=64, changes={"years": 3})
    found = study._run.variants[0].company.longevity
    assert found.sensitivities == pytest.approx(b, abs=1e-3)
    assert [found.drift, found.deviation] == pytest.approx(
        [changes.mean(), changes.std(ddof=1)], abs=0.01
    )
    assert "mortality_change" in set(study.run().percentiles["measure"])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t[t["Year"] < 1985], "need 10 at least"),
        (lambda t: t[t["Year"] != 1990], "has no deaths in 1990"),
        (lambda t: pd.concat([t.assign(Sex="M"), t.assign(Sex="F")]), "--rows Sex=F"),
        (lambda t: t.assign(Deaths=t["Deaths"] * 1000), "more deaths than lives"),
        (lambda t: t.drop(columns="Deaths"), "has no column 'deaths'"),
    ],
)
def test_faulty_deaths_are_refused(tmp_path, deaths, change, message):
    change(deaths[0]).to_csv(tmp_path / "deaths.csv", index=False)
    with pytest.raises(InputError, match=message):
        modeloffice.fit("lee-carter", tmp_path / "deaths.csv")
