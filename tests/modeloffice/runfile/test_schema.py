import json
import re
import tomllib

import jsonschema
import pytest

from modeloffice import examples
from modeloffice.runfile.schema import of_run_files
from tests.helpers import OFFICE, ROOT, RUNS

PUBLISHED = json.loads((RUNS / "run-file.schema.json").read_text("utf-8"))


def faults(text):
    table = json.loads(json.dumps(tomllib.loads(text), default=str))
    return [error.message for error in jsonschema.Draft7Validator(PUBLISHED).iter_errors(table)]


def test_the_published_schema_is_current():
    """To renew it: modeloffice schema > runs/run-file.schema.json"""
    jsonschema.Draft7Validator.check_schema(PUBLISHED)
    assert json.loads(json.dumps(of_run_files())) == PUBLISHED


def test_it_accepts_every_example_every_stored_run_file_and_the_manuals():
    files = [*RUNS.glob("*.toml"), *(ROOT / "tests/promises").rglob("*.toml")]
    texts = [file.read_text("utf-8") for file in files]
    for page in (ROOT / "docs").rglob("*.md"):
        texts += re.findall(r"```toml\n(# \S+.toml\n.*?)```", page.read_text("utf-8"), re.S)
    assert len(texts) > 60
    assert [fault for text in texts for fault in faults(text)] == []


@pytest.mark.parametrize(
    "mistake",
    [
        "tax_rte = 0.2",
        "tax_rate = 25",
        'tax_rate = "0.2"',
        'bonus.rule = "no-such-rule"',
        'bonus = { rule = "fixed", share = 0.1 }',
        '[economy]\nmodel = "fim"\nQSD = 0.05',
        "[variants.a]\ncompany.tax_rte = 0.2",
        "[appetite]\ninsolvent.ruin = 5",
    ],
)
def test_it_refuses_a_mistake(mistake):
    assert faults(OFFICE + mistake)


def test_it_leaves_a_users_own_rule_to_the_user():
    assert faults(OFFICE + 'bonus = { rule = "mine.py:rule", anything = 1 }') == []


@pytest.mark.parametrize("name", ["life", "general"])
def test_a_starter_comes_with_the_schema(tmp_path, name):
    assert tmp_path / "run-file.schema.json" in examples.copy(name, tmp_path)
