"""What is lacking or wrong is named."""

import pytest

import modeloffice
from modeloffice import InputError
from modeloffice.report import proxy_checks
from tests import markets
from tests.modeloffice.solvency.studies import CONTRACTS, MOTOR, QUICK, insurer, study, today

NO_SEGMENT = {key: one for key, one in MOTOR.items() if key != "segment"}
CEDED = MOTOR | {"quota_share": {"share": 0.2, "commission": 0.2}}
LOANS = {"mix": {"loans": 1}, "regulator": {"asset_factors": {"loans": 0.1}}}
WITH_LOANS = {"constants": {"loans_return": 0.05, "loans_income": 0.05}}


@pytest.mark.parametrize(
    ("company", "economy", "solvency", "message"),
    [
        ({}, {"model": "wilkie"}, {}, r"solvency\.curve: is missing"),
        ({}, {}, {"curve": {"path": "nowhere.csv"}}, r"nowhere\.csv"),
        ({"lines": {"motor": NO_SEGMENT}}, {}, {}, r"company\.lines\.motor\.segment: is missing"),
        ({"lines": {"motor": MOTOR | {"segment": "motor"}}}, {}, {}, "no segment 'motor'"),
        ({"lines": {"motor": CEDED}}, {}, {}, r"solvency\.reinsurers: is missing.*rating"),
        ({}, {}, {"reinsurers": {"Re": {"share": 1.0}}}, r"reinsurers\.Re\.rating: is missing"),
        ({}, {}, {"reinsurers": {"Re": {"rating": "Z"}}}, "'Z' is not a rating"),
        ({}, {}, {"reinsurers": {"Re": {"rating": "A", "share": 0.5}}}, "sum to 0.5"),
        (LOANS, WITH_LOANS, {}, r"solvency\.classes\.loans: is missing"),
        (
            LOANS,
            WITH_LOANS,
            {"classes": {"loans": {"kind": "bond", "term": 3}}},
            "rating: is missing",
        ),
        ({}, {}, {"reinsurers": {"Re": {"rating": "A++"}}}, "is not a rating"),
        ({}, {}, {"given": {"tax_adjustment": -500}}, "more than the charges"),
        ({}, {}, {"parameters": {"non_life": {"catastrophe_years": 0}}}, "must be above 1"),
        ({}, {}, {"parameters": {"mcr": {"least_of_scr": 0.6}}}, "above most_of_scr"),
        ({}, {}, {"matching_adjustment": 0.01}, "is not modelled"),
        ({}, {}, {"regime": "us"}, r"solvency\.regime: must be"),
        ({}, {}, {"given": {"helth": 1}}, "Did you mean 'health'"),
        ({}, {}, {"given": {"tax_adjustment": 5}}, "as a negative amount: -5"),
        ({}, {}, {"given": {"equity": -5}}, "must be at least 0"),
        ({}, {}, {"parameters": {"property": {"fall": 25}}}, "write 0.25"),
        (
            {},
            {},
            {"parameters": {"property": {"drop": 0.2}}},
            r"property\.drop: is not a parameter",
        ),
        ({}, {}, {"parameters": {"interest": {"up": [0.5]}}}, "a number for each of terms"),
        (
            {},
            {},
            {"parameters": {"correlations": {"life": {"mortality": {"longevity": -1}}}}},
            "impossible",
        ),
        ({}, {}, {"symmetric_adjustment": 0.12}, "between -0.1 and 0.1"),
        ({}, {}, {"economy": {"equity_volatility": 20}}, r"solvency\.economy\.equity_volatility"),
        ({}, {}, {"economy": {"model": "wilkie"}}, "must give risk-neutral scenarios"),
        ({}, {}, {"extrapolation": {"ultimate_rate": 0.033}}, "eu-2027"),
    ],
)
def test_a_fault_is_named(tmp_path, company, economy, solvency, message):
    with pytest.raises(InputError, match=message):
        today(tmp_path, insurer(**company), economy, solvency)


def test_a_company_that_cannot_be_valued(tmp_path):
    with pytest.raises(InputError, match="'pension' cannot be given a market-consistent value"):
        today(tmp_path, {"model": "pension"})


def test_the_ratio_needs_its_table(run_file):
    rule = 'investment = { rule = "by-solvency", switch_below = 1.5, all_out_at = 1 }'
    with pytest.raises(InputError, match=r"investment\.rule: reads own funds.*\[solvency\]"):
        modeloffice.load(run_file(rule))
    with pytest.raises(InputError, match=r"needs a \[solvency\] table"):
        modeloffice.load(run_file()).capital(0.1, test="below_scr")


def test_a_rule_may_have_a_global_or_a_memory_called_scr(run_file):
    code = "from modeloffice.contracts import remembers\nown_funds = 0.5\n@remembers(scr=0)\n"
    code += "def own(state, memory):\n    return own_funds + memory.scr\n"
    run_file(start=code, name="own.py")
    assert modeloffice.load(run_file('investment.rule = "own.py:own"')).variants == ["base"]


def test_the_report_lists_what_is_neither_modelled_nor_given(tmp_path):
    result = study(tmp_path, insurer(), solvency={"given": {"health": 3}}).solvency(horizon=0)
    left_out = result.manifest["valuations"]["base"]["left_out"]
    assert "man_made_catastrophe" in left_out
    assert not {"health", "longevity"} & set(left_out)
    result.save(tmp_path / "out")
    assert "Neither modelled nor given" in (tmp_path / "out/report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("keys", "note"),
    [
        ({"expected_inflation": 0.0}, "net claims would be 4.8% more"),
        ({"basis": "run-off"}, "no premium last year"),
        ({"lines": {"a": MOTOR | {"segment": "medical_expense"}}}, "medical_expense is health"),
    ],
)
def test_what_would_mislead_has_a_note(tmp_path, keys, note):
    economy = {"inflation": {"mean": 0.025, "deviation": 0}}
    for company, is_said in (insurer(**keys), True), (insurer(), False):
        assert (note in str(study(tmp_path, company, economy).solvency(horizon=0).notes)) == is_said


def test_diff_compares_regimes(tmp_path):
    for regime in "eu", "uk":
        study(tmp_path, insurer()).solvency(regime, horizon=0, out=tmp_path / regime)
    compared = modeloffice.diff(tmp_path / "eu", tmp_path / "uk")
    assert compared.assumptions["key"].tolist() == ["solvency.regime"]
    margins = compared.results.set_index("figure").loc["risk_margin"]
    assert margins["second"] == pytest.approx(margins["first"] * 4 / 6)


def test_an_economy_far_from_the_curve_has_a_note(tmp_path):
    solvency = {"curve": markets.curve(tmp_path, markets.reference_prices)}
    for keys, is_said in ({}, True), (solvency, False):
        result = study(tmp_path, insurer(), {"model": "wilkie"} | keys, solvency).solvency(
            horizon=0
        )
        assert ("distorts every later year" in str(result.notes)) == is_said


def test_rough_figures_have_a_warning(tmp_path):
    company = {"model": f"{CONTRACTS}:Guarantor", "strike": 100, "term": 5}
    asked = study(tmp_path, company, solvency=QUICK | {"scenarios": 64}, years=1)
    assert "Do not rely on today's" in asked.solvency(horizon=0).notes[0]
    assert "Do not rely on today's" in next(proxy_checks.warnings(asked.run().manifest))
