import os
import re
import subprocess
import sys

import numpy as np
import pytest

import modeloffice
from modeloffice import InputError, RuleError
from modeloffice.rules import RuleSet
from tests.helpers import BLOCK, company


@pytest.fixture
def study(run_file):
    def with_rule(source, keys="", file="mine.py", **options):
        run_file(source, "", file)
        text = f'[company.investment]\nrule = "{file}:rule"\n{keys}'
        return modeloffice.load(run_file(text), **options)

    return with_rule


def test_a_rule_sees_the_state_its_parameters_and_its_helpers(study):
    source = """import math
import numpy as np
GLIDE = np.array([0.6, 0.5])
def damped(x): return math.tanh(x)
def rule(state, scale=1.0, start: int = 0, on=True):
    return GLIDE[min(state.year, start)] * damped(scale * state.assets_to_liabilities) * on
"""
    paths = study(source, "scale = 0.5\nstart = 1").run().paths
    expected = np.where(paths["year"] > 0, 0.5, 0.6) * np.tanh(0.5 * paths["assets_to_liabilities"])
    np.testing.assert_allclose(paths["equity_share"], expected)


def test_an_edit_is_seen_even_in_a_file_named_like_our_package(study):
    for share in 0.3, 0.4:
        result = study(f"def rule(state): return {share}", file="strategies.py").run()
        assert (result.paths["equity_share"] == share).all()


@pytest.mark.parametrize(
    ("action", "said"),
    [
        ("return -0.1", "returned -0.1"),
        ("return float('nan')", "returned nan"),
        ("raise ValueError('too weak')", "raised ValueError: too weak (line 3)"),
        ("return (0.1, 0.2)[state.year]", "raised IndexError"),
    ],
)
def test_a_fault_names_the_rule_the_year_and_the_scenario(study, action, said):
    source = f"""def rule(state):
    if state.year == 4 and state.inflation > 0.2:
        {action}
    return 0.5"""
    faulty = study(source, scenarios=3000)
    with pytest.raises(RuleError, match=re.escape(f"mine.py:rule' {said}")) as caught:
        faulty.run()
    economy = faulty.scenarios().query("year == 4 and inflation > 0.2")
    assert f"in year 4 of scenario {economy['scenario'].min()}." in str(caught.value)


def test_a_fault_in_a_scenario_beyond_the_run_is_ignored(study):
    source = "def rule(state): return -1.0 if state.inflation > 0.13 else 0.5"
    two = study(source, scenarios=2, changes={"years": 1})
    assert two.scenarios()["inflation"].max() < 0.13
    assert len(two.run().paths) == 4


@pytest.mark.parametrize(
    ("source", "keys", "said"),
    [
        ("def rule(state): return state.asets", "", "Did you mean 'assets'"),
        ("def rule(state): return open('x')", "", "will not compile"),
        ("def rule(state): return 'half'", "", "must return one number"),
        ("def rule(state): pass", "", "must return one number"),
        ("def rule(state) return 1", "", "SyntaxError"),
        ("def rules(state): return 1", "", "Did you mean 'rules'"),
        ("def rule(state, share): return share", "", "investment.share: is missing"),
        ("def rule(state, share=0.5): return share", "shar = 1", "Did you mean 'share'"),
    ],
)
def test_check_finds_a_broken_rule(study, source, keys, said):
    with pytest.raises(InputError, match=said):
        study(source, keys).check()


def test_a_company_in_numpy_can_ask_a_rule_and_hears_of_its_faults():
    ross = company("with-profits").investment
    rules, cover = RuleSet(ross), np.linspace(1, 1.3, 2048)
    found = rules.ask(ross, BLOCK, year=3, assets_to_liabilities=cover)
    np.testing.assert_allclose(found, 0.8 * np.clip((cover - 1.05) / 0.2, 0, 1), atol=1e-12)
    with pytest.raises(TypeError, match="Did you mean 'assets'"):
        rules.ask(ross, BLOCK, asets=1)
    hold = company("general").investment
    with pytest.raises(RuleError, match=r"in year 3 of scenario 4096.*mix_equity_share = nan"):
        RuleSet(hold).ask(hold, BLOCK, year=3)


@pytest.mark.slow
def test_rules_compiled_by_different_processes_are_not_taken_for_each_other(tmp_path):
    script = """import sys
from modeloffice.contracts import BONUS, RuleSlot
from modeloffice.rules.compiled_rule import CompiledRule
rules = [RuleSlot(BONUS, "")._validate({"rule": f"{name}.py:rule"}) for name in sys.argv[1:]]
print(len({one.address for one in [CompiledRule(rule) for rule in rules + rules][2:]}))"""
    for name, rate in ("a", 0.1), ("b", 0.2):
        (tmp_path / f"{name}.py").write_text(f"def rule(state): return {rate}")
    options = {"cwd": tmp_path, "env": os.environ | {"MODELOFFICE_CACHE": str(tmp_path)}}
    for names in "a", "b", "ab":
        found = subprocess.check_output([sys.executable, "-c", script, *names], **options)
    assert int(found) == 2
