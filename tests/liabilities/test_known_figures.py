"""Small companies whose balance sheets can be worked out by hand, or are in the literature."""

import math

import pytest

import modeloffice
from tests.helpers import public_data

CLOSED = {"premium": 0, "loss_ratio": 0, "expense_ratio": 0}
DUE_IN_A_YEAR = CLOSED | {"pattern": [1.0], "reserves": 1000, "reserve_pattern": [1.0]}
NO_INTEREST = {"inflation": 0.0, "long_yield": 0.0, "short_rate": 0.0}
PAID = [
    [400, 780, 1010, 1130, 1190, 1210],
    [450, 800, 1050, 1165, 1232],
    [380, 830, 1070, 1200],
    [500, 870, 1135],
    [470, 990],
    [520],
]


@pytest.fixture
def loaded(run_file):
    def study(economy, company, **settings):
        changes = {"economy": economy, "company": company} | settings
        return modeloffice.load(run_file(start="years = 1\nscenarios = 2"), changes=changes)

    return study


@pytest.fixture
def run_off(loaded):
    def study(economy, line, settings=None, **keys):
        company = {"model": "general", "basis": "run-off", "lines": {"old": line}} | keys
        return loaded(economy, company, **(settings or {}))

    return study


def triangle_file(folder, rows):
    cells = [f"{2020 + i},{j},{x!r}" for i, row in enumerate(rows) for j, x in enumerate(row, 1)]
    (folder / "paid.csv").write_text("\n".join(["origin,lag,paid", *cells]), "utf-8")
    return str(folder / "paid.csv")


def price(coupon, years, rate):
    return coupon * (1 - (1 + rate) ** -years) / rate + (1 + rate) ** -years


@pytest.mark.parametrize("held", ["bond", "bond_20"])
@pytest.mark.parametrize("model", [None, "francis", "finnish-working-party", "lognormal"])
def test_a_stressed_yield_reprices_long_bonds(run_off, model, held):
    keys = {"working_capital": 0, "discounted": False, "risks": {"inflation": False}}
    economy = {"deterministic": True} | ({"model": model} if model else {})
    study = run_off(economy, DUE_IN_A_YEAR, mix={held: 1.0}, **keys)
    today, next_year = study.scenarios().query("scenario == 0")["long_yield"]
    changes = study.stress().summary.set_index("case")["outcome_change"]
    for case, move in ("rates-up", 0.02), ("rates-down", -0.02):
        gain = price(today, 19, round(today + move, 4)) - price(today, 19, next_year)
        assert changes[case] == pytest.approx(1000 * gain, abs=0.1)
    if model is None:
        assert changes[["rates-up", "rates-down"]].round(1).tolist() == [-221.9, 314.8]


@pytest.mark.parametrize(("discounted", "capital"), [(True, 950 - 1000 / 1.05**5), (False, -50)])
def test_the_naics_ratio_takes_no_credit_for_discounting(run_off, discounted, capital):
    economy = {"model": "lognormal", "constants": {"long_yield": 0.05, "short_rate": 0.05}}
    line = DUE_IN_A_YEAR | {"reserve_pattern": [0, 0, 0, 0, 1.0]}
    keys = {"discounted": discounted, "working_capital": capital, "mix": {"bond_5": 1.0}}
    opening = run_off(economy, line, **keys).run().stored_path(0).iloc[0]
    assert opening["rbc_ratio"] == pytest.approx(-50 / (0.5 * 1.03 * 0.15 * 1000))


@pytest.mark.parametrize(
    ("source", "reserve", "one_year", "to_the_end"),
    [
        (PAID, 1938.30, 164.26, 165.83),
        ("raa", 52_135, 25_182, 26_909),
        ("mw2008", 2_237_826, 81_081, 108_401),
        ("genins", 18_680_856, 1_778_968, 2_447_095),
    ],
)
def test_reserve_risk_is_merz_and_wuthrichs_in_a_year_and_macks_in_all(
    run_off, tmp_path, source, reserve, one_year, to_the_end
):
    is_own = source is PAID
    path = triangle_file(tmp_path, PAID) if is_own else str(public_data(f"triangles/{source}.csv"))
    economy, count = {"model": "lognormal", "constants": NO_INTEREST}, 65_536
    line, settings = CLOSED | {"triangle": {"path": path}}, {"years": 10, "scenarios": count}
    study = run_off(economy, line, settings, working_capital=0, mix={"cash": 1.0})
    found = study._run.variants[0].company.lines["old"]
    assert found.reserves == pytest.approx(reserve, rel=1e-5)
    assert found.reserves * found.reserve_deviation == pytest.approx(one_year, rel=5e-5)
    spread = study.run().means.query("measure == 'working_capital'")["deviation"]
    # The kurtosis of the most skewed of these is under 9.
    error = math.sqrt(8 / (4 * count))
    assert spread.iloc[[1, 10]].tolist() == pytest.approx([one_year, to_the_end], rel=4 * error)


def test_a_triangles_own_inflation_is_not_added_again(run_off, tmp_path):
    rows = [[100 * 1.1 ** (origin + lag) for lag in range(5 - origin)] for origin in range(5)]
    line = CLOSED | {"triangle": {"path": triangle_file(tmp_path, rows), "cumulative": False}}
    economy = {"model": "lognormal", "constants": NO_INTEREST | {"inflation": 0.1}}
    keys = {"working_capital": 0, "mix": {"cash": 1.0}, "risks": {"reserves": False}}
    path = run_off(economy, line, {"years": 4}, **keys).run().stored_path(0)
    assert path["liabilities"].iloc[0] == pytest.approx(1779.77, abs=0.005)
    assert path["working_capital"].tolist() == pytest.approx([0] * 5, abs=1e-8)


def test_a_bond_that_matches_payments_due_in_a_year_earns_the_short_rate(run_off):
    economy = {"model": "wilkie", "start": {"short_rate": 0.02, "long_yield": 0.06}}
    keys = {"working_capital": 100, "discount_yield": "long_yield", "mix": {"bond_1": 1.0}}
    for rule in "hold-mix", "match-duration":
        study = run_off(
            economy, DUE_IN_A_YEAR, {"scenarios": 50}, investment={"rule": rule}, **keys
        )
        row = study.run().means.query("measure == 'fund_return' and year == 1").iloc[0]
        assert (row["mean"], row["deviation"]) == pytest.approx((0.02, 0), abs=1e-8)


@pytest.mark.parametrize("given", [{"guarantee": 15}, {"guaranteed_rate": 0.03}, {"guarantee": 28}])
def test_the_safe_guarantee_does_not_depend_on_the_one_put_in(loaded, given):
    economy = {"model": "lognormal", "deterministic": True, "median": 0.04}
    policy = {"model": "single-policy", "entry_age": 55, "term": 20, "mortality": {}} | given
    found = loaded(economy, policy, years=20, scenarios=200).run().manifest["break_evens"]
    (safe,) = {round(row["value"], 4) for row in found if row["name"] == "guarantee"}
    assert safe == round(12.305444 / 0.526714, 4)


@pytest.mark.parametrize("rate", [0.03, 0.10])
def test_the_default_border_is_the_same_whatever_everything_earns(loaded, rate):
    constants = dict.fromkeys(("long_yield", "short_rate", "property_return"), rate)
    economy = {"model": "lognormal", "deterministic": True, "median": rate, "constants": constants}
    path = loaded(economy, {"model": "pension"}, years=3).run().stored_path(0)
    border = path["statutory_liabilities"] / path["liabilities"] - 1
    assert set(border.round(4)) == {round(1.98 * 0.081751, 4)}
