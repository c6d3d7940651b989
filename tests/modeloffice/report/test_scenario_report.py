import math

import numpy as np
import pytest

import modeloffice
from modeloffice.results import scenario_tables
from tests.helpers import RUNS, command

LOGNORMAL = 'years = 20\nscenarios = 20000\n[economy]\nmodel = "lognormal"\nsigma = 0.1\n'


def test_the_statistics_match_closed_forms(run_file):
    summary = modeloffice.load(run_file("alpha = 0.5", LOGNORMAL)).summarise_scenarios()
    variance = 0.1**2 / 0.75
    moments = summary.moments.set_index("series").loc["equity_return"]
    assert abs(moments["mean"] - 1.04 * math.exp(variance / 2) + 1) < 4 * moments["standard_error"]
    # The mean of 20 years of an AR(1) has about (1 + a)/(1 - a) times the variance of 20 draws.
    assert moments["standard_error"] == pytest.approx(
        moments["deviation"] * math.sqrt(2.8 / 20 / 20_000), rel=0.03
    )
    assert moments["skewness"] == pytest.approx(3 * math.sqrt(variance), abs=0.03)
    lagged = summary.autocorrelations.set_index(["series", "lag"])["autocorrelation"]
    assert lagged["equity_return", 2] == pytest.approx(0.25, abs=0.01)
    assert np.isnan(lagged["inflation", 1])
    linked = summary.correlations.set_index(["series", "other"])["correlation"]
    assert linked["equity_return", "equity_income"] == pytest.approx(1)
    annualised = summary.annualised.set_index(["series", "basis", "term"])
    real = annualised.loc["equity_return", "real", 2]
    assert real["percentile_50"] == pytest.approx(1.04 / 1.02 - 1, abs=0.004)
    assert real["deviation"] == pytest.approx(1.025 * math.sqrt(variance * 0.75), rel=0.025)


def test_a_report_says_when_it_uses_only_some_scenarios(run_file, tmp_path, monkeypatch):
    monkeypatch.setattr(scenario_tables, "MOST_VALUES", 12 * 21 * 100)
    modeloffice.load(run_file(start=LOGNORMAL)).summarise_scenarios(tmp_path / "page.html")
    assert "this report uses the first 100." in (tmp_path / "page.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("options", "written"),
    [
        (["--report"], {"run.html"}),
        (["--report", "stats.xlsx"], {"stats.xlsx"}),
        (["--out", "s.csv", "--report"], {"s.csv", "s.html"}),
        (["--out", "s.csv", "--report", "page.txt"], set()),
        ([], set()),
    ],
)
def test_the_command_writes_what_is_asked_or_nothing(run_file, tmp_path, options, written):
    path = run_file(start=LOGNORMAL)
    done = command("scenarios", path, "--scenarios=1", "--set=years=1", *options, cwd=tmp_path)
    assert done.returncode == (0 if written else 2), done.stderr
    assert {file.name for file in tmp_path.iterdir()} == {"run.toml", *written}


def test_figure_5_3_has_the_inflation_of_figure_5_2_and_its_own_interest():
    one, twenty = (modeloffice.load(RUNS / f"fim-figure-5-{n}.toml").scenarios() for n in (2, 3))
    np.testing.assert_allclose(twenty["inflation"], np.tile(one["inflation"], 20), atol=1e-15)
    assert twenty.query("year == 50")["long_yield"].nunique() == 20
