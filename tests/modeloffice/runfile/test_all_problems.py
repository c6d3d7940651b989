import pytest

import modeloffice
from tests.helpers import command

FAULTY = """yeers = 5
seed = -1
[economy]
model = "wilkie"
QSD = "high"
[company]
model = "general"
working_captal = 10
tax = { rate = 25, rat = 1 }
mix = { equity = 0.5, cash = 0.7 }
[company.lines.a]
premium = 100
pattern = [1]
loss_ration = 0.7
expense_ratio = -1
[variants.one]
[variants.two]
company.dividends.rule = "nothing"
"""


def problems(path):
    with pytest.raises(modeloffice.InputError) as caught:
        modeloffice.load(path)
    return [line.split(": ")[1] for line in str(caught.value).splitlines()], str(caught.value)


def test_each_fault_is_reported_once_and_none_hides_another(run_file):
    keys, _ = problems(run_file(start=FAULTY))
    assert sorted(keys) == [
        "company.lines.a.expense_ratio",
        "company.lines.a.loss_ration",
        "company.mix",
        "company.tax.rat",
        "company.tax.rate",
        "company.working_captal",
        "economy.QSD",
        "seed",
        "variants.two.company.dividends.rule",
        "yeers",
    ]


def test_a_fault_in_one_data_file_does_not_hide_one_in_another(run_file, tmp_path):
    lines = ""
    for name in "ab":
        (tmp_path / f"{name}.csv").write_text(f"origin,1,2\n2024,10,oops-{name}\n2025,12,\n")
        lines += f'[company.lines.{name}]\ntriangle.path = "{name}.csv"\n'
        lines += "premium = 10\nloss_ratio = 0.7\nexpense_ratio = 0.2\n"
    _, said = problems(run_file(lines, 'seed = -1\n[company]\nmodel = "general"\n'))
    assert all(part in said for part in ("seed", "oops-a", "oops-b"))


def test_a_fault_in_a_data_file_does_not_hide_an_unknown_key(run_file, tmp_path):
    (tmp_path / "all.csv").write_text(
        "GRCODE,GRNAME,AccidentYear,DevelopmentLag,CumPaidLoss_D\n"
        + "".join(f"{code},{name},2024,1,5\n" for code, name in [(86, "Acme"), (337, "Zenith")])
    )
    lines = "[company.lines.a]\nexpence_ratio = 0.2\n"
    lines += '[company.lines.b]\ntriangle = { path = "all.csv", company = 338 }\n'
    done = command("check", run_file(lines, '[company]\nmodel = "general"\n'))
    assert done.returncode == 2
    assert "The nearest are 337 (Zenith), 86 (Acme)." in done.stderr
    assert done.stderr.count("expence_ratio: unknown key") == 1
    assert "check again after mending" in done.stderr


def test_check_warns_of_what_each_study_would_refuse(run_file, caplog):
    tables = """[capital]
test = "insolvnt"
[stress]
vary.company.tax_rte = [0.1]
named.crash.economy.QSDD = 0.1
[optimise]
maximise = "asets"
keys.company.bonus.share = [0.1, 0.2]
"""
    modeloffice.load(run_file(tables)).check()
    refused = [one for one in caplog.messages if one.startswith("A study would be refused")]
    assert len(refused) == 4
    assert all(f"'{n}'" in "".join(refused) for n in ("insolvent", "tax_rate", "QSD", "assets"))
