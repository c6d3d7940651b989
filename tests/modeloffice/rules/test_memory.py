import numpy as np
import pytest

import modeloffice
from modeloffice import InputError, RuleError
from modeloffice.contracts import Block
from modeloffice.rules import RuleSet
from tests.helpers import company

pytestmark = pytest.mark.slow

PEAK = """from modeloffice.contracts import remembers
@remembers(peak=0.0, years=0)
def rule(state, memory, step=0.01):
    memory.peak, memory.years = max(memory.peak, state.long_yield), memory.years + 1
    return memory.peak + step * memory.years
"""


@pytest.fixture
def paths(run_file):
    def of(source, kind, model="with-profits", **changes):
        run_file(source, "", "mine.py")
        start = f'years = 8\nscenarios = 200\npaths = 200\ncompany.model = "{model}"\n'
        study = modeloffice.load(
            run_file(f'company.{kind}.rule = "mine.py:rule"', start), changes=changes
        )
        return study.run()

    return of


@pytest.mark.parametrize("model", ["with-profits", "general", "pension", "single-policy"])
def test_named_numbers_last_from_year_to_year_and_start_afresh_in_each_scenario(paths, model):
    source = PEAK.replace("state.long_yield", "0.1 * state.fund_return")
    result = paths(source, "investment", model)
    for scenario in 3, 130:
        path = result.stored_path(scenario)
        peak = np.maximum.accumulate(0.1 * path["fund_return"].fillna(0).clip(lower=0))
        np.testing.assert_allclose(path["equity_share"], peak + 0.01 * np.arange(1, 10))


def test_a_question_about_shocked_markets_is_not_remembered(paths):
    accounts = paths(PEAK, "valuation").explain(70).accounts
    expected = np.maximum.accumulate(accounts["long_yield"]) + 0.01 * np.arange(1, 10)
    np.testing.assert_allclose(accounts["valuation_rate"], expected)


def test_the_last_decision_opens_at_the_companys_own_figure_or_at_zero(paths):
    halving = paths("def rule(state): return state.last_decision / 2", "investment")
    assert halving.stored_path(70)["equity_share"].tolist() == [0.8 / 2**n for n in range(1, 10)]
    rising = paths("def rule(state): return state.last_decision + 1", "dividends", "general")
    assert rising.explain(70).accounts["dividends"].tolist()[1:] == list(range(1, 9))


def test_a_company_in_plain_numpy_gets_the_same_memory(run_file):
    file = run_file(PEAK, "", "mine.py")
    rule = company("pension", investment={"rule": f"{file}:rule"}).investment
    rules, yields = RuleSet(rule), np.random.default_rng(1).uniform(0, 0.1, (3, 2048))
    for block in Block(1, 0), Block(1, 0), Block(1, 1):
        found = [rules.ask(rule, block, year=year, long_yield=yields[year]) for year in range(3)]
        np.testing.assert_allclose(found, np.maximum.accumulate(yields) + np.c_[[0.01, 0.02, 0.03]])


@pytest.mark.parametrize(
    ("old", "new", "error", "said"),
    [
        (
            "memory.years + 1",
            "memory.yaers + 1",
            RuleError,
            "Line 4: .*no 'yaers'. Did you mean 'years'",
        ),
        ("memory.peak, memory.y", "memory.peek, memory.y", RuleError, "Did you mean 'peak'"),
        ("state, memory,", "state,", InputError, "its second argument must be `memory`"),
        ("@remembers(peak=0.0, years=0)\n", "", InputError, "remembers nothing"),
    ],
)
def test_a_mistake_about_memory_is_named(paths, old, new, error, said):
    with pytest.raises(error, match=said):
        paths(PEAK.replace(old, new), "investment")


def test_cohorts_cannot_share_named_numbers(paths):
    with pytest.raises(InputError, match="bonus_by_cohort: cannot be true"):
        paths(PEAK, "bonus", **{"company.bonus_by_cohort": True})
