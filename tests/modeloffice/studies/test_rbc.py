import math

import pytest
from scipy import stats

import modeloffice
from modeloffice.studies.rbc import by_formula
from tests.helpers import OFFICE

# A debt of 104 due in a year, and lognormal equities.
DEBT = """years = 1
scenarios = 100_000
economy = { model = "lognormal", sigma = 0.2, constants.inflation = 0.03 }
rbc = { mixes = 2, step = 0.2 }
[company]
model = "general"
basis = "run-off"
mix = { equity = 0.5, cash = 0.5 }
[company.lines.a]
premium = 0
loss_ratio = 0
expense_ratio = 0
pattern = [1]
reserves = 104
reserve_pattern = [1]
"""


def test_factors_match_their_closed_forms(run_file, tmp_path):
    result = modeloffice.load(run_file(start=DEBT)).rbc(0.01, out=tmp_path / "out")
    fall = 1 - math.exp(0.2 * stats.norm.ppf(0.01))

    def capital(equities):
        return 100 / (1 - equities * fall) - 100

    factors, more = (result.tables[name].set_index("asset") for name in ("rbc", "marginal"))
    assert list(result.summary) == [
        "variant",
        "test",
        "horizon",
        "target",
        "asset",
        "factor",
        "low",
        "high",
    ]
    assert factors["factor"].to_dict() == pytest.approx({"equity": fall, "cash": 0}, abs=0.006)
    assert factors["low"]["equity"] < factors["factor"]["equity"] < factors["high"]["equity"]
    marginal = (capital(0.6) - capital(0.5)) / (0.2 * (100 + capital(0.5)))
    assert more["marginal"]["equity"] == pytest.approx(marginal, rel=0.03)
    assert more["naic_factor"].to_dict() == {"cash": 0.003, "equity": 0.15}
    # With one risky class the formula is exact.
    assert result.tables["formula"]["error"].abs().max() < 0.005
    assert result.tables["mismatch"]["charge"][0] == pytest.approx(0, abs=1e-6)


def test_long_bonds_against_short_liabilities_bear_a_mismatch_charge(run_file):
    changes = {
        "economy": {"model": "fim"},
        "company.mix": {"equity": 0, "cash": 0, "bond": 1},
        "rbc.mixes": 0,
    }
    row = (
        modeloffice.load(run_file(start=DEBT), scenarios=4000, changes=changes)
        .rbc(0.05)
        .tables["mismatch"]
    )
    assert row["charge_low"][0] > 0.5 * row["capital"][0] > 0


def test_the_formula_solves_its_own_equation():
    capital = by_formula(30, 200, 0.25)
    assert capital == pytest.approx(math.hypot(30, 0.25 * (200 + capital)))


def test_the_office_has_two_classes_and_can_be_asked_about_others(run_file):
    study = modeloffice.load(
        run_file("sums_assured.random = false", OFFICE), changes={"rbc.mixes": 1}
    )
    factors = study.rbc(0.05).summary.set_index("asset")["factor"]
    assert factors["equity"] > factors["bond"] >= 0
    wider = study.with_changes({"rbc.assets": ["cash", "equity"]}).rbc(0.05).summary
    assert wider.set_index("asset")["factor"]["equity"] == factors["equity"]
