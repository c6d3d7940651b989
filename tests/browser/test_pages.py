"""One report of each kind, opened in headless Chromium on a screen and as it prints."""

import base64
import io
import os
import re
import shutil

import openpyxl
import pytest

import modeloffice
from modeloffice.report import page as pages
from modeloffice.report.document import Chart
from tests.helpers import RUNS

pytestmark = pytest.mark.slow

STUDIES = ("capital", "rbc", "stress", "optimise", "frontier", "solvency")
KINDS = ("run", "value", *STUDIES, "scenarios", "fit", "life board", "general board", "text board")
HOSTILE = '<img src=x onerror="document.title=1">=1+1 **' + "W" * 50
# A4, less the margins of page.css.
PRINTED_WIDTH = 680
TOO_WIDE = """() => [document.documentElement, ...document.querySelectorAll("div, td, p, li")]
    .filter(one => one.scrollWidth > one.clientWidth + 1)
    .map(one => one.innerText.slice(0, 60))"""
CUT_OR_CROSSED = """() => {
    const frame = document.querySelector("svg").getBoundingClientRect();
    const texts = [...document.querySelectorAll("text")]
        .map(one => [one.textContent, one.getBoundingClientRect()]);
    const isCut = box => box.left < frame.left - 1 || box.right > frame.right + 1
        || box.top < frame.top - 2 || box.bottom > frame.bottom + 2;
    const cross = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 3
        && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 3;
    return texts
        .filter(([_, box], n) => isCut(box) || texts.slice(0, n).some(one => cross(box, one[1])))
        .map(one => one[0]);
}"""


@pytest.fixture(scope="module")
def browser():
    if not (program := shutil.which("chromium")):
        assert not os.environ.get("MODELOFFICE_NEEDS_BROWSER"), "Chromium is not on the PATH"
        pytest.skip("Chromium is not on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    """Return each kind's page, with the axes of its charts that have no label."""
    folder, found, bare = tmp_path_factory.mktemp("reports"), {}, []
    render = pages.render

    def watching(document):
        for section in document.sections:
            bare.extend(one.title for one in section.parts if lacks_a_label(one))
        return render(document)

    def board(name, *kinds):
        found[name] = folder / f"{name}.html"
        modeloffice.board_report([folder / kind for kind in kinds], found[name])

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pages, "render", watching)
        life = modeloffice.load(RUNS / "life.toml", scenarios=1000)
        for kind in "run", "value", "stress", "optimise":
            getattr(life, kind)(out=folder / kind)
        general = modeloffice.load(RUNS / "general.toml", scenarios=4000)
        general.run(folder / "variants")
        general.capital(out=folder / "capital")
        rbc = modeloffice.load(RUNS / "rbc.toml", scenarios=1000, changes={"rbc.mixes": 1})
        rbc.rbc(0.02, out=folder / "rbc")
        rbc.frontier(out=folder / "frontier")
        solvency = modeloffice.load(RUNS / "insurer-solvency.toml", scenarios=400)
        solvency.solvency(horizon=2, out=folder / "solvency")
        life.summarise_scenarios(found.setdefault("scenarios", folder / "scenarios.html"))
        found["fit"] = modeloffice.fit("wilkie", history()).save(folder / "fit.toml")
        text = {"title": HOSTILE, "currency": "<b>x</b>", "scenarios": 500, "years": 3}
        text |= {"variants": {"a": {}, HOSTILE: {"description": HOSTILE}}}
        modeloffice.load(text | {"company": {"model": "general"}}).run(folder / "text")
        board("life board", "run", "stress", "optimise")
        board("general board", "variants", "capital")
        board("text board", "text", "solvency", "rbc", "frontier", "value")
    return {kind: folder / kind / "report.html" for kind in KINDS} | found, bare


def history():
    study = modeloffice.load({"economy": {"model": "wilkie"}, "years": 70, "scenarios": 1})
    past = study.scenarios()[1:]
    price = (1 + past["equity_return"] - past["equity_income"]).cumprod()
    return past.assign(share_price=price, year=past["year"] + 1950).set_index("year")


def lacks_a_label(part):
    """An axis of names needs no label. The panel at the bottom left has both of the others."""
    if not isinstance(part, Chart):
        return False
    corner = min(part.figure.axes, key=lambda one: tuple(one.get_position().min))
    return not all(
        axis.get_label_text() or "Fixed" in type(axis.get_major_locator()).__name__
        for axis in (corner.xaxis, corner.yaxis)
    )


def opened(browser, path):
    page, faults = browser.new_page(viewport={"width": 1100, "height": 900}), []
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("console", lambda message: faults.append(message.text))
    page.route(re.compile("^(?!file:|data:)"), lambda route: (faults.append(route), route.abort()))
    page.goto(path.as_uri())
    return page, faults


@pytest.mark.parametrize("kind", KINDS)
def test_a_page_has_no_error_markup_or_overflow(browser, reports, kind):
    page, faults = opened(browser, reports[0][kind])
    assert page.evaluate("[...document.images].every(one => one.naturalWidth > 0)")
    assert page.locator("script, b, img:not(figure img)").count() == 0
    text = page.inner_text("body").replace(HOSTILE, "")
    assert not re.findall(r"`|\*\*|\]\(|&\w+;|\bnan\b|\binf\b|\{\w*\}", text)
    assert page.evaluate(TOO_WIDE) == []
    page.emulate_media(media="print")
    page.set_viewport_size({"width": PRINTED_WIDTH, "height": 900})
    assert page.evaluate(TOO_WIDE) == []
    assert faults == []
    for source in page.evaluate("[...document.images].map(one => one.src)"):
        page.set_content(base64.b64decode(source.partition(",")[2]).decode())
        assert page.evaluate(CUT_OR_CROSSED) == []
    page.close()


def test_every_axis_is_labelled(reports):
    assert reports[1] == []


@pytest.mark.parametrize("kind", ["life board", "general board"])
def test_a_boards_summary_prints_on_one_page(browser, reports, kind):
    from pypdf import PdfReader

    page, _ = opened(browser, reports[0][kind])
    first, second, *_ = PdfReader(io.BytesIO(page.pdf(format="A4"))).pages
    assert "What each option changes" in first.extract_text()
    assert re.match(r"2 of \d+\nThe opening balance sheet", second.extract_text())


@pytest.mark.parametrize("kind", ["run", "value", *STUDIES])
def test_a_workbook_opens_with_a_list_of_its_sheets(reports, kind):
    first, *others = openpyxl.load_workbook(reports[0][kind].with_name("results.xlsx"))
    links = [cell.hyperlink.location for cell in first["A"][4:]]
    assert links == [f"'{sheet.title}'!A1" for sheet in others]


def test_the_check_for_overflow_can_fail(browser):
    page = browser.new_page()
    page.set_content(f"<div style='width: 50px'>{'W' * 40}</div>")
    assert page.evaluate(TOO_WIDE)
    page.set_content("<svg width=50 height=20><text x=30 y=15>Far too long</text></svg>")
    assert page.evaluate(CUT_OR_CROSSED) == ["Far too long"]
