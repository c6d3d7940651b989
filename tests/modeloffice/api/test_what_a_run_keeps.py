"""The date, users' files and earlier defaults, through folders, studies and clusters."""

import datetime
import json
import re
import shutil

import pytest

import modeloffice
from modeloffice import InputError, examples
from modeloffice.engine import fingerprints
from modeloffice.results import provenance

pytestmark = pytest.mark.slow

DATE = "valuation_date = 2025-12-31\n"
OWN = """[company.products.F]
kind = "mine/products.py:double"
investment = { rule = "mine/rules.py:none" }
[company.products.07]
"""


def liabilities(found):
    return found.summary.set_index("item")["value"]["liabilities"]


@pytest.fixture
def own(club, tmp_path):
    """A run whose product F is loaded to 2 x (800 + 1,280), and which holds no equities."""
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine/products.py").write_text("double, treble = 2.0, 3.0\n")
    (tmp_path / "mine/rules.py").write_text("def none(state): return 0.0\n")
    return lambda more="": club(OWN + more)


def test_the_date_is_written_once_and_reaches_every_copy_of_the_company(club, tmp_path):
    study = modeloffice.load(club("[variants.a]\n[variants.b]\ncompany.assets = 5000"))
    study.run(tmp_path / "out")
    assert (tmp_path / "out/run.toml").read_text().count("valuation_date") == 1
    replayed = modeloffice.open_result(tmp_path / "out").explain(5, "b")
    assert replayed.accounts["liabilities"][0] == pytest.approx(2592)
    company = study._run.variants[0].company
    assert company.changed(assets=1.0).valuation_date == datetime.date(2025, 12, 31)
    # Undiscounted, the sums come to 4,000.
    stressed = study.stress(vary={"company.rate": [0.0]}).summary.query("kind == 'vary'")
    assert stressed["outcome_change"].tolist() == pytest.approx([2592 - 4000] * 2)
    later = study.with_changes({"valuation_date": datetime.date(2026, 6, 30)})
    assert provenance.all_inputs(later._run) != provenance.all_inputs(study._run)


@pytest.mark.parametrize(
    ("more", "without", "changes", "message"),
    [
        ("", DATE, {}, r"run.toml: valuation_date: must be given, to read the book"),
        (DATE, DATE, {}, r"run.toml: company.valuation_date: is shared .* top of the file"),
        ("valuation_date = 2024-12-31", "", {}, r"company.valuation_date: is shared"),
        ("[variants.a]\n" + DATE, "", {}, r"variants.a.valuation_date: is shared"),
        ("", "", {"valuation_date": "31/12/2025"}, r"--set: valuation_date: must be a date"),
        ("", "", {"valuation_date": datetime.datetime(2025, 1, 1, 9)}, r"not 2025-01-01T09"),
        ("", "", {"currency": " "}, r"currency: must be a label"),
        ("", "", {"currency": "a\nb"}, r"currency: must be a label"),
    ],
)
def test_a_bad_date_or_currency_is_named(club, more, without, changes, message):
    with pytest.raises(InputError, match=message):
        modeloffice.load(club(more, without), changes=changes)


def test_a_company_without_the_field_takes_the_date_too(run_file):
    changes = {"valuation_date": datetime.date(2025, 12, 31)}
    assert "\nvaluation_date = 2025-12-31" in modeloffice.load(run_file(), changes=changes).check()


def test_a_users_product_and_nested_rule_are_kept_with_the_result(own, tmp_path):
    modeloffice.load(own()).run(tmp_path / "out")
    shutil.rmtree(tmp_path / "mine")
    moved = modeloffice.open_result((tmp_path / "out").rename(tmp_path / "moved"))
    assert {"inputs/products.py", "inputs/rules.py"} < set(moved.manifest["inputs"])
    accounts = moved.explain(3).accounts
    assert accounts["liabilities"][0] == pytest.approx(4672)
    assert accounts["assets"].tolist() == [4000] * 4


def test_an_edited_product_is_noticed(own, tmp_path):
    study = modeloffice.load(own())
    (tmp_path / "mine/products.py").write_text("double = 2.5\n")
    with pytest.raises(InputError, match=r"products\.py: has changed"):
        study.value()
    before, now = (provenance.all_inputs(one._run) for one in (study, modeloffice.load(own())))
    assert [key for key in now if now[key] != before[key]] == ["inputs/products.py"]


def test_a_stress_can_name_a_users_product_under_a_dotted_key(own, tmp_path):
    (tmp_path / "mine/other.py").write_text("treble = 3.0\n")
    file = own('[stress.vary]\n"company.products.F.kind" = ["mine/other.py:treble"]')
    modeloffice.load(file).stress(out=tmp_path / "out")
    shutil.rmtree(tmp_path / "mine")
    again = modeloffice.load(tmp_path / "out/run.toml").stress()
    assert again.summary["outcome_change"].iloc[-1] == pytest.approx(-2080)


def test_a_cluster_is_sent_the_date_the_product_and_the_rule(own, tmp_path):
    def remove_the_files(*_):
        shutil.rmtree(tmp_path / "mine", ignore_errors=True)

    study = modeloffice.load(own("[variants.a]\n[variants.b]\ncompany.rate = 0.0"))
    result = study.run(cluster="local", workers=1, progress=remove_the_files)
    assert result.stored_path(0, "a")["liabilities"][0] == pytest.approx(4672)
    assert result.stored_path(0, "b")["liabilities"][0] == pytest.approx(7000)


def test_a_cluster_can_value_a_book(own):
    found = modeloffice.load(own()).value(cluster="local", workers=1)
    assert found.tables["policies"]["reserve"].tolist() == pytest.approx([1600, 2560, 512])


def test_a_nested_installed_rule_is_fingerprinted_and_merges_like_any_other(club):
    file = club("[company.products.F]\ninvestment.equities = 0.3\n[company.products.07]")
    changes = {"company.products.F.investment.rule": "constant-mix"}
    (variant,) = modeloffice.load(file, changes=changes)._run.variants
    assert variant.company.products["F"].investment.equities == 0.3
    assert "the code of strategies.investment" in fingerprints.of_code([variant])


def test_an_example_is_copied_with_its_products_and_nested_rules(tmp_path, monkeypatch):
    (tmp_path / "a.toml").write_text('title = "A"\n' + OWN.replace("mine/", ""))
    for name in "products.py", "rules.py", "unused.py":
        (tmp_path / name).touch()
    monkeypatch.setattr(examples, "_folder", lambda: tmp_path)
    copied = examples.copy("a", tmp_path / "copy")
    assert [file.name for file in copied] == ["a.toml", "products.py", "rules.py"]


def as_first_released(file, out):
    """Store a result as a release would have that knew none of the club's later keys."""
    then = {"company.margins.statutory": 0.0, "company.levy": 5.0}
    then |= {"company.book.scale": 2.0} if "book" in file.read_text() else {}
    modeloffice.load(file, changes=then).run(out)
    text = (out / "run.toml").read_text()
    later = r"^(statutory|levy|scale) = .*\n|^\[company\.margins\]\n"
    (out / "run.toml").write_text(re.sub(later, "", text, flags=re.MULTILINE))
    manifest = json.loads((out / "manifest.json").read_text())
    del manifest["later_keys_known"]
    (out / "manifest.json").write_text(json.dumps(manifest))
    return out


def test_a_stored_result_replays_with_earlier_defaults_and_a_fresh_file_does_not(club, tmp_path):
    out = as_first_released(club(), tmp_path / "out")
    accounts = modeloffice.open_result(out).explain(0).accounts
    assert accounts["statutory_liabilities"][0] == pytest.approx(2 * 2592 + 5)
    stored = modeloffice.load(out / "run.toml")
    assert liabilities(stored.value()) == pytest.approx(2 * 2592 + 5)
    assert liabilities(stored.with_changes({"company.levy": 1}).value()) == pytest.approx(5185)
    (out / "manifest.json").unlink()
    assert liabilities(modeloffice.load(out / "run.toml").value()) == pytest.approx(2592)


def test_an_earlier_default_does_not_bring_in_a_table_that_was_left_out(club, tmp_path):
    out = as_first_released(club(without='book.path = "book.csv"'), tmp_path / "out")
    assert modeloffice.open_result(out).explain(0).accounts["liabilities"][0] == 5


def test_a_key_left_unset_in_a_new_result_stays_unset(club, tmp_path):
    modeloffice.load(club()).run(tmp_path / "out")
    assert "levy" not in (tmp_path / "out/run.toml").read_text()
    accounts = modeloffice.open_result(tmp_path / "out").explain(0).accounts
    assert accounts["liabilities"][0] == pytest.approx(2592)
