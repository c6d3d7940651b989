import re
import runpy

import pytest

from modeloffice import contracts
from tests.helpers import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_reference_is_current_and_explains_every_key():
    text = (ROOT / "docs/reference.md").read_text("utf-8")
    assert text == runpy.run_path(str(ROOT / "docs/write_reference.py"))["page"]()
    assert not re.search(r"\|  \|$", text, re.MULTILINE)


def test_every_field_of_a_rules_state_is_documented():
    text = (ROOT / "docs/rules.md").read_text("utf-8")
    kinds = [kind for kind in vars(contracts).values() if isinstance(kind, contracts.RuleKind)]
    assert [name for kind in kinds for name in kind.state._fields if f"`{name}`" not in text] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\(([^)#]+)", page.read_text("utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []
