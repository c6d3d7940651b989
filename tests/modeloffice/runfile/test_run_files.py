import re
import tomllib

import numpy as np
import pytest

import modeloffice
from modeloffice import InputError
from modeloffice.runfile import parse_assignments
from tests.helpers import OFFICE


def variants(path, **options):
    return {one.name: one for one in modeloffice.load(path, **options)._run.variants}


def test_later_wins_from_includes_to_set(run_file):
    run_file("[economy]\nQSD = 0.01\nYSD = 0.01\nDSD = 0.01\nCSD = 0.01", "", "parts/economy.toml")
    own = "[economy]\nYSD = 0.02\nDSD = 0.02\nCSD = 0.02\n"
    own += "[variants.v.economy]\nDSD = 0.03\nCSD = 0.03"
    path = run_file(own, 'include = ["parts/economy.toml"]\n' + OFFICE)
    economy = variants(path, changes={"economy.CSD": np.float64(0.04)})["v"].economy
    assert (economy.QSD, economy.YSD, economy.DSD, economy.CSD) == (0.01, 0.02, 0.03, 0.04)


def test_changing_a_rule_replaces_its_table_and_repeating_it_does_not(run_file):
    found = variants(
        run_file(
            "investment = { equities = 0.6, switch_below = 1.4 }\n"
            '[variants.same]\ncompany.investment.rule = "ross"\n'
            '[variants.other]\ncompany.investment.rule = "constant-mix"'
        )
    )
    assert found["same"].company.investment.equities == 0.6
    assert found["other"].company.investment.arguments() == {"equities": 0.8}


def test_a_file_without_variants_has_base(run_file):
    assert list(variants(run_file())) == ["base"]


def test_check_prints_a_run_file_for_the_same_run(run_file):
    path = run_file(
        '[variants."a.b \\"é\\""]\ndescription = "two\\nlines \\u001b \\\\e"\n'
        'economy.basis = "uk-1986-full"\n'
        '[variants.c]\ncompany = { bonus.rule = "fixed", working_capital = 1e6 }\n'
    )
    printed = modeloffice.load(path).check()
    assert tomllib.loads(printed)["company"]["margins"]["of_reserves"] == 0.04
    assert variants(run_file(printed, "", "again.toml")) == variants(path)


def test_set_reads_toml_or_bare_text():
    given = ["a.b=1e3", "c = uk-1995", 'variants."x=y".d={ e = [1, true] }']
    expected = {"a.b": 1000.0, "c": "uk-1995", 'variants."x=y".d': {"e": [1, True]}}
    assert parse_assignments(given) == expected


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "cp1252"])
def test_files_as_windows_saves_them(tmp_path, encoding):
    path = tmp_path / "run.toml"
    path.write_bytes(f'title = "Société £ €"\n{OFFICE}'.replace("\n", "\r\n").encode(encoding))
    assert modeloffice.load(path)._run.settings.title == "Société £ €"


@pytest.mark.parametrize(
    ("top", "more", "said"),
    [
        ("sead = 1", "", "sead: unknown key. Did you mean 'seed'?"),
        ("", "tax_rat = 0.2", "company.tax_rat: unknown key. Did you mean 'tax_rate'?"),
        ("", "[economy]\nqsd = 0.1", "economy.qsd: unknown key. Did you mean 'QSD'?"),
        ("", 'term = "25"', "company.term: must be a whole number, not '25'. Write it without"),
        ("", "tax_rate = true", "company.tax_rate: must be a number"),
        ("", "tax_rate = nan", "company.tax_rate: must be a finite number"),
        ("", 'tax_rate = "5%"', "write 5% as 0.05"),
        ("", "tax_rate = 5%", "write 5% as 0.05"),
        (
            "",
            "[economy]\nQMU = 5",
            "economy.QMU: must be below 1, not 5. If you mean 5%, write 0.05",
        ),
        ("", "investment.equities = 1.2", "company.investment.equities: must be at most 1"),
        ("", "investment.all_out_at = 1.3", "company.investment: all_out_at must be less than"),
        ("", 'bonus.rule = "smoothd"', "company.bonus.rule: 'smoothd' is not known. Did you"),
        ("", 'bonus.rule = "none.py:f"', "none.py: there is no such file"),
        ("", "[economy]\nQA = 1.0", "economy.QA: 1 makes the autoregression explosive"),
        ("", "[economy]\nCA = [0.7, 0.3]", "economy.CA: [0.7, 0.3] makes the autoregression"),
        ("", '[economy]\nmodel = "wilky"', "economy.model: 'wilky' is not known. Did you mean"),
        ("", "[variants.x]\ncompany.term = 1", "variants.x.company.term: must be at least 2"),
        ("", "[variants.x]\nseed = 2", "variants.x.seed: is shared by all variants"),
        ("", "mortality.experience = 20\nentry_age = 80", "company.mortality: gives a rate of"),
        ("format = 2", "", "format: this version reads format 1"),
        ('include = ["run.toml"]', "", "include: the file includes itself"),
        ('include = ["gone.toml"]', "", "include: there is no file"),
        ("variants = 3", "", "variants: write each as a table"),
        ("economy = 3", "", "economy: must be a table"),
    ],
)
def test_bad_input_names_the_file_the_key_and_the_remedy(run_file, top, more, said):
    with pytest.raises(InputError, match=re.escape(said)) as caught:
        modeloffice.load(run_file(more, f"{top}\n{OFFICE}"))
    assert "run.toml: " in str(caught.value)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"scenarios": 10**10}, "--scenarios: scenarios: must be at most 1,000,000,000"),
        ({"changes": {"years": 501}}, "--set: years: must be at most 500"),
        ({"scenarios": 10**7, "changes": {"paths": 10**7}}, "Set paths to 2,222,222 or fewer"),
        ({"variants": "bas"}, "Did you mean 'base'?"),
        ({"changes": {"variants.bas.company.term": 9}}, "Did you mean 'base'?"),
    ],
)
def test_bad_options(run_file, options, said):
    with pytest.raises(InputError, match=re.escape(said)):
        modeloffice.load(run_file(), **options)


def test_a_key_that_nothing_sets_is_blamed_on_the_file(run_file):
    with pytest.raises(InputError, match=r"run\.toml: economy\.model: must be given"):
        modeloffice.load(run_file(start=""), seed=2)
