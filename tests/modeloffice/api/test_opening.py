import base64
import html
import json
import re
import subprocess
import sys
import tomllib

import numpy as np
import openpyxl
import pandas as pd
import pytest

import modeloffice
from modeloffice import InputError
from modeloffice.contracts import Block, Quantity
from modeloffice.report.studies import value as value_report
from tests.helpers import ROOT, command

VARIANTS = """[variants.now]
[variants.same]
company.products = { F.investment.equities = 0.2, 07 = {} }
[variants.poor]
company = { assets = 2700, rate = 0.25 }
"""
STAND_IN = "company.rate = 0.25. It sets every reserve."


def text_of(folder):
    return html.unescape((folder / "report.html").read_text("utf-8"))


def test_value_gives_the_balance_sheet_and_each_reserve(club, tmp_path):
    found = modeloffice.load(club(VARIANTS)).value(tmp_path / "out")
    sheet = pd.read_csv(tmp_path / "out/balance_sheet.csv")
    assert list(sheet) == ["variant", "item", "value", "low", "high"]
    assert sheet["low"].equals(sheet["value"])
    assert sheet["high"].equals(sheet["value"])
    for variant, assets in ("now", 4000), ("same", 4000), ("poor", 2700):
        figures = sheet[sheet["variant"] == variant].set_index("item")["value"].to_dict()
        assert figures == pytest.approx(
            {"assets": assets, "liabilities": 2592, "working_capital": assets - 2592}
            | {"statutory_liabilities": 2851.2, "margin": 259.2, "spare": 0.25}
        )
    opened = modeloffice.open_result(tmp_path / "out")
    policies = opened.tables["policies"]
    assert list(policies) == ["variant", "policy", "product", "reserve"]
    assert policies.iloc[-3:, :3].to_numpy().tolist() == [
        ["poor", "007", "F"],
        ["poor", "=1+1", "F"],
        ["poor", "NA", "07"],
    ]
    assert policies["reserve"].tolist() == pytest.approx([800, 1280, 512] * 3)
    pd.testing.assert_frame_equal(opened.summary, found.summary)
    assert opened.notes == [
        "In poor, the company already fails today: In trouble (A < StL); Too small."
    ]
    opened.save(tmp_path / "again")
    assert text_of(tmp_path / "again") == text_of(tmp_path / "out")


def test_an_opening_that_varies_has_an_interval_from_64_scenarios(club):
    found = modeloffice.load(club("doubt = 100\nassets = 3000")).value()
    drawn = 3000 + 100 * Block(1, 0).normal("doubt", 1)[0, :64]
    half = 1.959964 * drawn.std(ddof=1) / 8
    figures = found.summary.set_index("item")[["value", "low", "high"]]
    assert figures.loc["assets"].tolist() == pytest.approx(
        drawn.mean() + np.array([0, -half, half])
    )
    assert figures.loc["liabilities"].nunique() == 1
    assert f"Too small, in {(drawn < 3000).sum()} of 64 scenarios" in found.notes[0]


@pytest.mark.parametrize("scenarios", [1, 20])
def test_every_built_in_company_opens_as_its_run_does(scenarios):
    file = ROOT / "tests/promises/format-1/run-files/every-company.toml"
    study = modeloffice.load(file, scenarios=scenarios)
    means = study.run().means.query("year == 0")
    both = study.value().summary.merge(
        means, left_on=["variant", "item"], right_on=["variant", "measure"]
    )
    assert len(both) >= 4 * len(study.variants)
    assert both["value"].tolist() == pytest.approx(both["mean"].tolist())


def test_a_long_book_is_left_out_of_the_workbook(club, tmp_path, monkeypatch):
    monkeypatch.setattr(value_report, "MOST_ROWS", 2)
    modeloffice.load(club()).value(tmp_path / "out")
    assert "Policies" not in openpyxl.load_workbook(tmp_path / "out/results.xlsx")
    assert "too long for the workbook" in text_of(tmp_path / "out")
    assert len(pd.read_csv(tmp_path / "out/policies.csv")) == 3


def test_users_text_stays_text(club, tmp_path):
    modeloffice.load(club(), changes={"currency": "=<i>"}).value(tmp_path / "out")
    assert not re.search("<b>|<i>", (tmp_path / "out/report.html").read_text("utf-8"))
    workbook = openpyxl.load_workbook(tmp_path / "out/results.xlsx")
    assert [cell.value for cell in workbook["Policies"]["A"][4:]] == ["007", "=1+1", "NA"]
    assert not any(cell.data_type == "f" for one in workbook for row in one.rows for cell in row)
    assert workbook["Opening balance sheet"]["B6"].value == pytest.approx(2592)


def test_run_prints_the_opening_of_value_and_each_thing_once(club, tmp_path):
    valued = command("value", club(VARIANTS), "--out", tmp_path / "value").stdout
    printed = command("run", club(VARIANTS), "--out", tmp_path / "run").stdout
    assert printed.startswith(valued[: valued.index("The report is")])
    assert re.search(r"now, *\nItem +same +poor\n.*\nAssets +4,000 +2,700", printed)
    assert re.search(r"Mean +Sum\nProduct +age +\(GBP\)\n.*\nF +61.50 +3,000", printed)
    assert "company.rate = 0.25 (in now, same). It sets every reserve." in printed
    assert 'economy = { model = "lognormal", sigma = 0.1 }. The run file names no' in printed
    assert "Small print" not in printed
    page = text_of(tmp_path / "run")
    for said in (
        "Opening balance sheet at 31 December 2025 (GBP)",
        "In poor, the company already fails today: In trouble (A < StL); Too small.",
        "The book as read",
        "Every row was used.",
        "No member <b>ever</b>",
        "It sets every reserve.",
    ):
        assert printed.count(said) == page.count(said) == 1
        assert page.index(said) < page.index("Chance of failing within")
    assert "Small print" in page
    manifest = json.loads((tmp_path / "run/manifest.json").read_text("utf-8"))
    opening = modeloffice.load(club(VARIANTS)).opening()
    assert opening == {key: manifest[key] for key in opening}
    assert manifest["opening"]["balance_sheets"][1]["failing"] == {"in_trouble": 64, "small": 64}


def test_the_opening_reaches_a_pipe_before_the_simulation_ends(club, tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    arguments = ["run", club(), "--out", tmp_path / "out", "--scenarios=1000000000", "--workers=1"]
    with subprocess.Popen(
        [sys.executable, "-m", "modeloffice", *arguments], stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            assert any(STAND_IN in line for line in process.stdout)
            assert process.poll() is None
        finally:
            process.kill()


def test_many_different_openings_run_down_the_page(club, tmp_path):
    variants = "".join(f"[variants.v{n}]\ncompany.assets = {n}000\n" for n in range(4, 9))
    modeloffice.load(club(variants)).value(tmp_path / "out")
    sheet = openpyxl.load_workbook(tmp_path / "out/results.xlsx")["Opening balance sheet"]
    assert [cell.value for cell in sheet[4]][:3] == ["Variant", "Assets", "Liabilities"]
    assert [cell.value for cell in sheet[9]][:3] == ["v8", 8000, pytest.approx(2592)]


def test_check_and_the_studies_give_the_stand_ins_and_notes(club, tmp_path):
    checked = modeloffice.load(club()).check()
    assert STAND_IN in checked
    assert "# Note: No member <b>ever</b> lapses." in checked
    assert tomllib.loads(checked)["currency"] == "GBP"
    printed = command("capital", club(), "--ruin=0.1", "--out", tmp_path / "out").stdout
    for said in "It sets every reserve.", "No member", "Opening working capital":
        assert said in printed
        assert said in text_of(tmp_path / "out")
    assert "Capital needed (GBP)" in text_of(tmp_path / "out")
    assert "The book as read" in text_of(tmp_path / "out")


def test_the_default_economy_and_keys_that_are_left_out_stand_in(club):
    def keys(*file):
        return [one["key"] for one in modeloffice.load(club(*file)).opening()["stand_ins"]]

    assert keys() == ["economy", "company.rate"]
    assert keys('[economy]\nmodel = "lognormal"\nsigma = 0.1') == ["economy.median", "company.rate"]
    assert keys("rate = 0.1", 'book.path = "book.csv"') == ["economy"]


def test_a_run_shows_calendar_years_and_money_but_stores_years_from_0(club, tmp_path):
    result = modeloffice.load(club(), changes={"company.assets": 2000}).run(tmp_path / "out")
    assert result.ruin["year"].unique().tolist() == [0, 1, 2, 3]
    page = text_of(tmp_path / "out")
    assert "Valued at 31 December 2025. Money is in GBP." in page
    charts = [base64.b64decode(one).decode() for one in re.findall(r'base64,(.*?)"', page)]
    assert all(">2025<" in one and ">2028<" in one for one in charts)
    assert ["(GBP)<" in one for one in charts] == [False, False, False, True]
    panel = modeloffice.open_result(tmp_path / "out").fan_chart("assets").axes[0]
    assert (panel.get_ylabel(), panel.xaxis.get_major_formatter()(3)) == ("Assets (GBP)", "2028")
    sheet = openpyxl.load_workbook(tmp_path / "out/results.xlsx")["assets"]
    assert [cell.value for cell in sheet["B"][3:]] == ["Year", 2025, 2026, 2027, 2028]
    assert (sheet["B5"].number_format, sheet["D4"].value) == ("0", "Mean (GBP)")
    explained = result.explain(0)
    assert "Insolvent (A < L): first in 2025." in explained.verdict
    assert explained.accounts.index.tolist() == [0, 1, 2, 3]
    stored = command("explain", tmp_path / "out", "--scenario=0", "--stored").stdout
    assert re.search(r"\(GBP\).*\n2028 ", stored, re.DOTALL)


def test_two_valuations_can_be_compared(club, tmp_path):
    modeloffice.load(club()).value(tmp_path / "a")
    command("value", club(), "--set=valuation_date=2026-12-31", "--out", tmp_path / "b")
    found = modeloffice.diff(tmp_path / "a", tmp_path / "b")
    assert found.assumptions["key"].tolist() == ["valuation_date"]
    change = found.results.set_index("figure")["difference"]
    assert (change["assets"], change["liabilities"]) == pytest.approx((0, 2592 * 0.25))


def test_what_cannot_be_valued_is_refused_and_leaves_nothing(club, run_file, tmp_path, monkeypatch):
    study, out = modeloffice.load(club()), tmp_path / "out"
    model = sys.modules["burial_club"].BurialClub
    monkeypatch.setattr(model, "value_policies", lambda *_: {"policy": ["1"], "reserve": [1.0]})
    with pytest.raises(InputError, match="columns policy, product and reserve"):
        study.value(out)
    monkeypatch.setattr(model, "balance_sheet", lambda _: (Quantity("goodwill", "Goodwill"),))
    with pytest.raises(InputError, match="lists 'goodwill' in its balance sheet"):
        study.value(out)
    with pytest.raises(InputError, match="company: is missing"):
        modeloffice.load(run_file(start='economy.model = "wilkie"')).value(out)
    assert not out.exists()
