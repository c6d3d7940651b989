import math

import numpy as np
import pytest
from scipy import stats

import modeloffice
from modeloffice.contracts.tails import worst_share
from tests.helpers import RUNS
from tests.liabilities.general.insurers import BARE, PLAIN, STEADY, study, written

NORMAL_LINES = """
import numpy as np
from modeloffice.contracts import BY_LINE, Company, Projection

MEANS, DEVIATIONS = np.array([[100], [200], [300]]), np.array([[10], [20], [30]])
MIXING = np.linalg.cholesky([[1, 0.5, 0.25], [0.5, 1, 0], [0.25, 0, 1]])

class Lines(Company):
    def needs(self):
        return ("inflation",)

    def prepare(self, years):
        def project(series, block, *, accounts=False):
            losses = MEANS + DEVIATIONS * (MIXING @ block.normal("losses", 3))
            lines = {f"{BY_LINE}{n}": np.array([0 * one, one]) for n, one in enumerate(losses)}
            owed = 1 + sum(lines.values())
            assets = np.full(owed.shape, 1.0 + self.working_capital)
            sheet = {"assets": assets, "liabilities": owed, "statutory_liabilities": owed}
            return Projection(lines | sheet)
        return project
"""


def assert_within(row, name, expected, allowance=0.0):
    low, high = (row[f"{name}_{end}" if f"{name}_low" in row else end] for end in ("low", "high"))
    assert abs(row[name] - expected) <= high - low + allowance, f"{row[name]} is not {expected}"


def parts(result, by):
    rows = result.tables["allocation_detail"]
    return rows[rows["by"] == by].set_index("part")


def assert_adds_up(result):
    sums = result.tables["allocation"].groupby(["variant", "by"])["capital"].sum()
    capital = result.summary.set_index("variant")["capital"]
    assert len(sums)
    for (variant, _), total in sums.items():
        assert total == pytest.approx(capital[variant], rel=1e-7)


@pytest.mark.parametrize(
    ("level", "expected"), [(0.8, (18.5, 11)), (0.75, (16.6, 11.2)), (0.5, (11.6, 9))]
)
def test_co_tvar_of_ten_outcomes(level, expected):
    lines = np.array([[1, 2, 3, 4, 5, 6, 7, 8, 9, 30], [5, 3, 8, 2, 6, 1, 20, 4, 12, 2]], float)
    places, weights = worst_share(lines.sum(axis=0), 1 - level)
    assert lines[:, places] @ weights == pytest.approx(expected)


def test_ties_at_the_boundary_share_its_weight():
    places, weights = worst_share(np.array([5.0, 9, 5, 1]), 0.5)
    assert (places.tolist(), weights.tolist()) == ([0, 1, 2], [0.25, 0.5, 0.25])


def normal_lines(run_file, tmp_path, **settings):
    written(tmp_path, NORMAL_LINES, "lines.py")
    text = 'years = 1\ncompany = { model = "lines.py:Lines", working_capital = 700 }'
    return modeloffice.load(run_file(start=text), **settings).capital(0.01)


def test_normal_lines_of_a_users_company(run_file, tmp_path):
    result = normal_lines(run_file, tmp_path, scenarios=200_000)
    beyond = stats.norm.pdf(stats.norm.ppf(0.99)) / 0.01
    for place, expected in enumerate((117.520472, 231.855403, 362.118036)):
        row = parts(result, "line").iloc[place]
        assert_within(row, "co_tvar", expected)
        assert_within(row, "alone", (place + 1) * (100 + 10 * beyond))
        assert_within(row, "capital", stats.norm.ppf(0.99, 600, 1750**0.5) * expected / 711.49391)
    (whole,) = result.tables["diversification"].to_dict("records")
    assert_within(whole, "together", 711.493910)
    assert_within(whole, "benefit", 600 + 60 * beyond - 711.493910)
    assert_within(parts(result, "risk").loc["Insurance risks"], "co_tvar", 111.493910)
    assert_adds_up(result)


def test_the_intervals_are_as_wide_as_the_seeds_differ(run_file, tmp_path):
    runs = [normal_lines(run_file, tmp_path, scenarios=8192, seed=seed) for seed in range(40)]
    for name in "capital", "co_tvar":
        rows = [parts(one, "line").iloc[1] for one in runs]
        ends = ("low", "high") if name == "capital" else (f"{name}_low", f"{name}_high")
        stated = np.mean([(one[ends[1]] - one[ends[0]]) / 3.92 for one in rows])
        assert np.std([one[name] for one in rows], ddof=1) / stated == pytest.approx(1, abs=0.35)


def test_each_risk_alone_takes_all_of_the_unexpected_loss():
    line = PLAIN | {"pattern": [0.5, 0.3, 0.2], "loss_deviation": 0.3, "reserve_deviation": 0.4}
    line |= {"large_losses": {"frequency": 1, "smallest": 5, "largest": 99}, "expense_ratio": 0.3}
    line["quota_share"] = {"share": 0.3, "commission": 0.2, "covers_reserves": True}
    events = {"frequency": 0.2, "smallest": 9, "largest": 300, "shares": {"a": 1}}
    labels = {"attritional": "Attritional losses", "reserves": "Reserves"}
    labels |= {"large_losses": "Large losses", "catastrophes": "Catastrophes"}
    for risk, label in labels.items():
        risks = {name: name == risk for name in labels}
        loaded = study({"a": line}, scenarios=10_000, catastrophes=events, risks=risks)
        result = loaded.with_changes({"capital.savings": False}).capital(0.02)
        found, mean = parts(result, "risk"), parts(result, "line").loc["a"]
        assert list(found.index) == [label, "Expected result and the rest"]
        interest = 0.04 * result.summary["capital"].item()
        assert_within(mean, "profit", -found["co_tvar"].iloc[1] - interest)
        assert_adds_up(result)


def test_markets_are_told_apart_from_the_companys_own_risks():
    economy = {"model": "lognormal", "sigma": 0.2, "constants": STEADY}
    line = PLAIN | {"loss_ratio": 0.8}
    result = study({"a": line}, 1, 40_000, economy, mix={"equity": 1}).capital(0.01)
    risks, lines = parts(result, "risk"), parts(result, "line")
    assert list(risks.index) == ["Equities", "Expected result and the rest"]
    returns = study({"a": line}, 1, 40_000, economy).scenarios().query("year == 1")["equity_return"]
    invested = 80 + result.summary["capital"].item()
    gap = returns.mean() - returns.nsmallest(400).mean()
    assert_within(risks.loc["Equities"], "co_tvar", invested * gap)
    assert lines["co_tvar"]["a"] == pytest.approx(80 - 80 * 1.04)


@pytest.mark.parametrize("example", ["hardy", "ranne", "guarantee", "closed-fund"])
def test_every_company_is_allocated_by_risk(example):
    loaded = modeloffice.load(RUNS / f"{example}.toml", scenarios=4096)
    one = modeloffice.load(RUNS / f"{example}.toml", scenarios=4096, variants=loaded.variants[0])
    result = one.capital(0.02)
    assert list(result.tables["allocation"]) == ["variant", "by", "part", "capital", "low", "high"]
    assert parts(result, "risk")["capital"]["Equities"] > 0
    assert_adds_up(result)


def test_a_treatys_figures_and_the_capital_that_it_saves(tmp_path):
    events = {"path": written(tmp_path, "event,rate,mean\n1,0.3,100\n"), "shares": {"a": 1}}
    layer = {"retention": 20, "limit": 80, "reinstatements": 1, "reinstatement_premium": 0.5}
    events["excess_of_loss"] = layer | {"price": 30}
    line = BARE | {"premium": 40}
    result = study({"a": line}, scenarios=50_000, catastrophes=events).capital(
        0.01, out=tmp_path / "o"
    )
    (row,), count = result.tables["treaties"].to_dict("records"), stats.poisson(0.3)
    assert (row["treaty"], row["price"]) == ("Catastrophes: 80 xs 20", pytest.approx(30))
    assert_within(row, "attaching", count.sf(0))
    assert_within(row, "using_limit", count.sf(0))
    assert_within(row, "exhausting", count.sf(1))
    assert_within(row, "recovered", 80 * (count.sf(0) + count.sf(1)))
    assert row["reinstated"] == pytest.approx(15 * row["attaching"])
    assert row["net_cost"] == pytest.approx(30 + row["reinstated"] - row["recovered"] / 1.04)
    # Two events come more often than one year in 100, and three less often.
    assert_within(row, "capital_saved", (200 / 1.04 - 40) - (55 / 1.04 - 10), 0.5)
    stored = modeloffice.open_result(tmp_path / "o")
    assert "Capital of each risk, with 95% intervals" in stored.charts()
    assert "What each treaty saves" in (tmp_path / "o" / "report.html").read_text("utf-8")


def test_a_lines_return_is_its_profit_over_its_capital():
    lines = {"a": PLAIN | {"loss_deviation": 0.4}, "b": PLAIN | {"loss_deviation": 0.01}}
    found = parts(study(lines, scenarios=20_000).capital(0.01), "line")
    assert_within(found.loc["a"], "profit", 80 * 1.04 - 70)
    assert found["return"]["a"] == pytest.approx(found["profit"]["a"] / found["capital"]["a"])
    assert found["capital"]["b"] < 0
    assert math.isnan(found["return"]["b"])


def test_capital_that_meets_no_loss_is_not_allocated():
    result = study({"a": PLAIN | {"loss_deviation": 0.01}}).capital(0.01, test="in_trouble")
    assert result.tables["allocation"].empty
    assert any("is not allocated" in note for note in result.notes)


@pytest.mark.parametrize("discounted", [True, False])
def test_one_line_with_a_development_cover_has_nothing_to_diversify(discounted):
    line = PLAIN | {"reserves": 300, "reserve_pattern": [0.5, 0.5], "reserve_deviation": 0.2}
    cover = {"retention": 320, "limit": 60, "price": 15}
    result = study({"a": line}, adverse_development=cover, discounted=discounted).capital(0.02)
    assert list(parts(result, "line").index) == ["a", "Investments"]
    assert result.tables["diversification"]["benefit"].item() == pytest.approx(0, abs=1e-6)
    assert parts(result, "risk").index[0] == "Reserves"
    assert_adds_up(result)
