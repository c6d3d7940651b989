import base64
import html
import re
from xml.etree import ElementTree

import openpyxl
import pytest

import modeloffice
from modeloffice.report.document import Column
from tests.helpers import OFFICE

TITLE = '=1+1 <script>alert("x")</script>'
NAMES = ["{=SUM(A1)}", "_<b>$x^$</b> 保险", "http://example.invalid", "007"]


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    variants = "".join(
        f"[variants.'{name}']\ncompany.assets_to_asset_shares = {0.9 + index / 10}\n"
        for index, name in enumerate(NAMES)
    )
    (folder / "run.toml").write_text(f"title = '{TITLE}'\n{OFFICE}{variants}", "utf-8")
    return modeloffice.load(folder / "run.toml").run(folder / "out"), folder / "out"


def test_the_page_leads_with_the_failure_rates_and_needs_no_other_file(written):
    result, folder = written
    page = (folder / "report.html").read_text("utf-8")
    first = result.summary.iloc[0]
    shown = f"{first['probability']:.2%} <small>({first['low']:.2%} to {first['high']:.2%})"
    assert shown in page[: page.index("<img")]
    assert all(
        link.startswith(("#", "data:")) for link in re.findall(r'(?:src|href)="(.*?)"', page)
    )
    assert all(key in page for key in result.assumptions["key"])
    assert page.count("<img") == 7


def test_users_text_stays_text_in_the_page_and_its_charts(written):
    page = (written[1] / "report.html").read_text("utf-8")
    assert not re.search("<script|<b>", page)
    assert TITLE in html.unescape(page)
    for image in re.findall(r'base64,(.*?)"', page)[:2]:
        drawn = "".join(ElementTree.fromstring(base64.b64decode(image)).itertext())
        assert all(name in drawn for name in NAMES)


def test_the_workbook_holds_the_tables_and_no_formula(written):
    result, folder = written
    workbook = openpyxl.load_workbook(folder / "results.xlsx")
    sheet = workbook["Failure rates"]
    assert sheet["A1"].value == TITLE
    assert [row[0].value for row in sheet["A5:A8"]] == NAMES
    assert sheet["B5"].value == pytest.approx(result.summary["probability"].iloc[0])
    assert sheet["B5"].number_format == "0.00%"
    cells = [cell for sheet in workbook for row in sheet.iter_rows() for cell in row]
    assert not any(cell.data_type == "f" for cell in cells)
    links = [(cell.parent.title, cell.hyperlink.target) for cell in cells if cell.hyperlink]
    assert links == [("Contents", None)] * (len(workbook.sheetnames) - 1)
    assert {"Paired differences", "Worst scenarios", "Assumptions"} < set(workbook.sheetnames)
    medians = result.percentiles.query("measure == 'assets' and percentile == 50")["value"]
    assert workbook["assets"]["M4"].value == "50%"
    assert [cell.value for cell in workbook["assets"]["M"][4:]] == pytest.approx(medians.tolist())


def test_a_notebook_gets_tables_and_figures(written):
    result = written[0]
    assert "&lt;script&gt;" in result._repr_html_()
    assert "Revenue account" in result.explain(0)._repr_html_()
    figure = result.fan_chart("bonus_rate", "007")
    medians = result.percentiles.query(
        "variant == '007' and measure == 'bonus_rate' and percentile == 50"
    )
    assert figure.axes[0].lines[0].get_ydata().tolist() == medians["value"].tolist()


def test_a_rare_failure_is_not_shown_as_none():
    assert Column("", [3e-6], "rate").show(3e-6) == "0.00030%"
    assert Column("", [0.3, 3e-6], "rate", ([], [])).show(3e-6) == "0.00030%"
