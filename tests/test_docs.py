import re
import runpy

from modeloffice import contracts
from tests.helpers import ROOT


def test_the_reference_is_current_and_explains_every_key():
    text = (ROOT / "docs/reference/keys.md").read_text("utf-8")
    assert text == runpy.run_path(str(ROOT / "docs/write_reference.py"))["page"]()
    assert not re.search(r"\|  \|$", text, re.MULTILINE)


def test_every_field_of_a_rules_state_is_documented():
    text = (ROOT / "docs/guides/rules.md").read_text("utf-8")
    kinds = [kind for kind in vars(contracts).values() if isinstance(kind, contracts.RuleKind)]
    assert [name for kind in kinds for name in kind.state._fields if f"`{name}`" not in text] == []


def test_the_manuals_plug_in_is_the_one_that_is_tested():
    code = (ROOT / "tests/plugin/deposit_fund.py").read_text("utf-8").split("\n", 2)[2]
    assert code in (ROOT / "docs/guides/extending.md").read_text("utf-8")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings}


def test_the_readmes_links_lead_somewhere():
    """`make docs` checks those of the manual."""
    text = (ROOT / "README.md").read_text("utf-8")
    for file, anchor in re.findall(r'(?:\]\(|src=")([^)#"]*)#?([^)"]*)', text):
        assert (ROOT / file).exists(), file
        assert not anchor or anchor in anchors(ROOT / file), f"{file}#{anchor}"


def test_the_index_lists_every_page():
    index = (ROOT / "docs/index.md").read_text("utf-8")
    pages = (page.relative_to(ROOT / "docs").as_posix() for page in ROOT.glob("docs/*/*.md"))
    assert [page for page in pages if f"]({page})" not in index] == []
