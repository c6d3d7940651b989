"""The board report's sentences, against a company whose chances have a closed form."""

import html
import itertools
import re
import tomllib

import openpyxl
import pytest

import modeloffice
from modeloffice.report.board.threats import leaders
from modeloffice.report.words import Words
from modeloffice.results.estimate import Estimate
from modeloffice.results.joined import Part
from modeloffice.results.notation import Notation
from modeloffice.results.paired_means import change_in_mean
from tests.helpers import LOSSES, ONE_YEAR, ROOT, RUNS, command

# It opens with 10, and has 80 more to invest at 4%.
CHANCE = LOSSES.sf(90 * 1.04)


def study(**more):
    table = tomllib.loads(ONE_YEAR) | {"scenarios": 20_000} | more
    return modeloffice.load(table)


def said(*results):
    found = modeloffice.board_report(results).findings
    return {heading: " ".join(points) for heading, points in found.items()}


def first_number(text, after):
    return float(re.search(rf"{after}\D*(\d+(?:\.\d+)?)", text)[1])


@pytest.mark.parametrize(
    ("ruin", "heading"),
    [
        (1.2 * CHANCE, "The company is within its risk appetite"),
        (0.8 * CHANCE, "The company is outside its risk appetite"),
        (CHANCE, "It is too close to call whether the company is within its risk appetite"),
    ],
)
@pytest.mark.parametrize("question", ["run", "stress", "capital"])
def test_the_verdict_is_the_closed_forms_whichever_study_gives_it(ruin, heading, question):
    asked = study(appetite={"insolvent": {"ruin": ruin}}, capital={"ruin": ruin, "allocate": False})
    asked = asked.with_changes({"stress.vary": {"company.lines.a.loss_ratio": [0.75]}})
    assert heading in said(getattr(asked, question)())


def test_what_no_result_measures_gets_no_verdict():
    limits = {"insolvent": {"ruin": 0.5, "horizon": 5}, "working_capital": {"at_least": 5}}
    text = said(study(appetite=limits).run())["These results do not cover all of the risk appetite"]
    assert "No result measures the chance that assets fall below liabilities within 5 years" in text
    assert "working capital is 10.0. That meets the floor of 5" in text


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"insolvnt": {"ruin": 0.01}}, "appetite.insolvnt: .* Did you mean 'insolvent'"),
        ({"insolvent": {"at_least": 1}}, "not a figure.* Give it ruin"),
        ({"insolvent": {"ruin": 5}}, "If you mean 5%, write 0.05"),
        ({"solvency_ratio": {"at_least": 150}}, "If you mean 150%, write 1.5"),
        ({"insolvent": {}}, "needs either ruin"),
    ],
)
def test_a_limit_that_cannot_be_judged_is_refused(limits, message):
    with pytest.raises(modeloffice.InputError, match=message):
        study(appetite=limits)


def test_an_option_is_claimed_only_if_it_is_beyond_sampling_error():
    variants = {
        "now": {},
        "richer": {"company": {"working_capital": 20}},
        "a hair richer": {"company": {"working_capital": 10.0001}},
    }
    findings = modeloffice.board_report(study(variants=variants).run()).findings
    richer, alike = findings["What each option changes"]
    fall = 100 * (CHANCE - LOSSES.sf(100 * 1.04))
    assert "“richer” lowers the chance" in richer
    assert first_number(richer, "1 year by") == pytest.approx(fall, abs=0.7)
    assert first_number(richer, "in year 1 by") == pytest.approx(10.4, abs=0.05)
    assert not re.search("(raises|lowers) the chance", alike)
    assert first_number(alike, "in year 1 by") == pytest.approx(0.000104, rel=0.01)


@pytest.mark.parametrize("antithetic", [False, True])
def test_a_change_in_a_mean_has_the_error_of_all_the_paired_scenarios(antithetic):
    dearer = {"company": {"lines": {"a": {"loss_ratio": 0.707}}}}
    asked = study(variants={"now": {}, "dearer": dearer}, paths=2000, antithetic=antithetic)
    change = change_in_mean(Part("", asked.run()), "dearer", "working_capital", [1])
    stress = study(antithetic=antithetic).stress(vary={"company.lines.a.loss_ratio": [0.707]})
    in_full = Estimate.of(stress.summary.iloc[1], "outcome_change")
    assert change.value == pytest.approx(in_full.value)
    # A deviation from a thousand skewed figures is good to about a tenth.
    assert change.error() == pytest.approx(in_full.error(), rel=0.25)
    if not antithetic:
        assert change.error() == pytest.approx(0.01 * LOSSES.std() / 20_000**0.5, rel=0.08)


def test_what_the_owners_forgo_and_what_cover_costs_are_said():
    cover = {"lines": {"a": {"quota_share": {"share": 0.25, "commission": 0.2}}}}
    generous = {"dividends": {"rule": "share-of-profit", "share": 1, "keep": 0}}
    variants = {"now": {}, "ceded": {"company": cover}, "generous": {"company": generous}}
    asked = study(variants=variants)
    run = asked.run()
    findings = modeloffice.board_report([run, asked.capital(0.05)]).findings
    ceded, paying, *_ = findings["What each option changes"]
    assert "It pays 20.0 for a year's reinsurance." in ceded
    paid = run.means.query("variant == 'generous' and measure == 'dividends' and year == 1")
    assert first_number(paying, "raises the dividends paid within 1 year by") == pytest.approx(
        paid["mean"].item(), rel=0.01
    )


def test_an_option_is_set_against_every_limit_and_against_the_present_verdict():
    limits = {"insolvent": [{"ruin": 0.9 * CHANCE}, {"ruin": 0.2 * CHANCE}]}
    amounts = {"now": 10, "poorer": 5, "richer": 15, "rich": 100}
    variants = {name: {"company": {"working_capital": one}} for name, one in amounts.items()}
    result = study(appetite=limits, variants=variants).run()
    poorer, richer, rich = modeloffice.board_report(result).findings["What each option changes"]
    strict, loose = (f"the appetite's limit of {100 * part * CHANCE:g}%" for part in (0.2, 0.9))
    assert re.search(f"still breaks {strict} .*, and 1 other limit", poorer)
    assert re.search(f"ends the breach of {loose} .* still breaks {strict}", richer)
    assert "It brings the company within the appetite" in rich


def test_an_option_that_only_puts_off_a_certain_failure_says_by_how_long():
    def year_of_ruin(capital, size=100):
        for year in itertools.count(1):
            capital, size = (capital + 0.8 * size) * 1.04 - 0.9 * size, size * 1.03
            if capital < 0:
                return year

    line = {"loss_ratio": 0.9, "loss_deviation": 0.001}
    variants = {"now": {}, "richer": {"company": {"working_capital": 30}}}
    asked = study(years=12, scenarios=256, variants=variants)
    asked = asked.with_changes({"company.lines.a": line})
    text = said(asked.run())["What each option changes"]
    assert "no clear difference to any chance of failing within 12 years" in text
    assert f"“Insolvent (A < L)” from year {year_of_ruin(10)} to year {year_of_ruin(30)}" in text


def test_a_study_alone_judges_the_company_by_limits_that_it_does_not_ask_about(tmp_path):
    # At the year's end the required margin is about 15, so being in trouble is far more likely.
    asked = study(appetite={"in_trouble": {"ruin": 1.2 * CHANCE}}, optimise={"trials": 8})
    asked.stress(vary={"company.working_capital": [20]}, out=tmp_path / "stress")
    keys = {"company.working_capital": (0, 40)}
    asked.optimise(keys, maximise="assets", ruin=0.9, out=tmp_path / "search")
    for folder in "stress", "search":
        assert "The company is outside its risk appetite" in said(tmp_path / folder)


def test_an_option_within_a_limit_still_says_how_much_of_it_is_taken_up():
    asked = study(appetite={"in_trouble": {"ruin": 0.99}})
    asked = asked.with_changes({"company.working_capital": 60})
    text = said(asked.stress(vary={"company.working_capital": [40]}))["What each option changes"]
    before, after = re.search(
        r"It takes .* required margins .* from (\S+)% to (\S+)%", text
    ).groups()
    for shown, capital in (before, 60), (after, 40):
        alone = asked.with_changes({"company.working_capital": capital}).run().summary
        chance = alone.query("test == 'in_trouble'")["probability"].item()
        assert float(shown) == pytest.approx(100 * chance, abs=0.05)


def test_a_stress_is_judged_by_limits_that_its_study_does_not_ask_about(tmp_path):
    asked = study(appetite={"in_trouble": {"ruin": 0.5}})
    asked = asked.with_changes({"company.working_capital": 40})
    stress = asked.stress(vary={"company.lines.a.loss_ratio": [0.71, 1.2]})
    findings = modeloffice.board_report(stress, tmp_path / "board.html").findings
    (point,) = (one for one in findings["What threatens it most"] if "would break" in one)
    assert point.startswith("Under “lines a loss ratio of 1.2”, it would break the appetite's")
    assert "0.71" not in point
    alone = asked.with_changes({"company.lines.a.loss_ratio": 1.2}).run().summary
    chance = alone.query("test == 'in_trouble'")["probability"].item()
    assert first_number(point, ", at") == pytest.approx(100 * chance, abs=0.05)
    assert "Stresses and options that break a limit" in (tmp_path / "board.html").read_text("utf-8")


def test_a_floor_under_a_ratio_is_judged_from_any_balance_sheet():
    asked = study(appetite={"assets_to_liabilities": {"at_least": 1.2}})
    line = {"reserves": 100, "reserve_pattern": [1]}
    asked = asked.with_changes({"company.lines.a": line, "company.discounted": False})
    assert "is 1.10. That breaks" in said(asked.value())["The company is outside its risk appetite"]


def test_the_first_page_says_when_the_economy_is_borrowed_and_when_a_crash_is_made_up():
    crash = {"economy": {"imposed": {"equity_return": {"2": -0.4}}}}
    office = {"company": {"model": "with-profits"}, "years": 12, "scenarios": 256}
    text = said(modeloffice.load(office | {"stress": {"named": {"fall": crash}}}).stress())
    assert "One is the whole economy" in text["Where the company stands"]
    assert 20 < first_number(text["What threatens it most"], "After “fall”.*? make up") < 110


def test_a_stress_is_a_threat_and_a_decision_is_an_option():
    vary = {"company.lines.a.loss_ratio": [0.72, 0.9], "company.working_capital": [20]}
    text = said(study().stress(vary=vary))
    threat, option = text["What threatens it most"], text["What each option changes"]
    assert "The stress “lines a loss ratio of 0.9” raises" in threat
    assert "the most of the 2 stresses" in threat
    worse = 100 * LOSSES.sf(90 * 1.04 * 0.7 / 0.9)
    assert first_number(threat, r"\) to") == pytest.approx(worse, abs=1.5)
    assert "Making it 20 lowers the chance" in option
    assert "loss ratio" not in option


def test_an_option_from_a_study_is_judged_by_every_limit_of_the_appetite():
    asked = study(appetite={"insolvent": {"ruin": 0.12}})
    stress = asked.stress(vary={"company.working_capital": [5, 20]})
    text = said(stress)["What each option changes"]
    poorer, richer = text.split("Making it 20")
    assert first_number(poorer, "That breaks the appetite.*, at") == pytest.approx(
        100 * LOSSES.sf(85 * 1.04), abs=0.8
    )
    assert "That is within the appetite" in richer
    keys, least = {"company.working_capital": (0, 20)}, {"optimise.trials": 8}
    best = asked.with_changes(least).optimise(keys, maximise="assets", ruin=0.5)
    assert "The policy is within the appetite" in said(best)["What each option changes"]
    strict = asked.with_changes(least | {"appetite.insolvent": {"ruin": 0.01}})
    best = strict.optimise(keys, maximise="assets", ruin=0.5)
    assert "The policy still breaks the appetite" in said(best)["What each option changes"]


def test_a_search_holds_the_appetite_as_well_as_its_own_limit():
    asked = study(appetite={"insolvent": {"ruin": 1.5 * CHANCE}}, optimise={"trials": 24})
    keys = {"company.lines.a.premium": (50, 400)}
    best = asked.optimise(keys, maximise="assets", ruin=0.9).summary.iloc[1]
    # Of each 100 of premium 80 is invested, and the losses grow with it.
    most = 100 * 10 * 1.04 / (LOSSES.isf(1.5 * CHANCE) - 80 * 1.04)
    assert best["company.lines.a.premium"] == pytest.approx(most, rel=0.1)


def test_a_likely_breach_of_the_required_margins_is_on_the_first_page():
    result = study().with_changes({"company.working_capital": 30, "years": 3}).run()
    assert "plus required margins" in " ".join(said(result).values())


def test_nothing_is_the_worst_while_another_may_be_as_bad():
    figures = {"a": Estimate(5, 4, 6), "b": Estimate(3.5, 2.5, 4.5), "c": Estimate(2, 1, 3)}
    assert leaders(figures | {"d": Estimate(9, -1, 19)}) == ["a", "b"]


def test_capital_is_set_against_what_is_held_and_compared_between_variants():
    variants = {"now": {}, "dearer": {"company": {"lines": {"a": {"expense_ratio": 0.25}}}}}
    text = said(study(variants=variants).capital(0.05))
    needed = LOSSES.isf(0.05) / 1.04 - 80
    stands = text["Where the company stands"]
    assert first_number(stands, "needs working capital of") == pytest.approx(needed, abs=1)
    assert "too little" in stands
    span = re.search(r"raises the capital needed by \S+ \((\S+) to (\S+)\)", "".join(text.values()))
    assert 4.9 < float(span[1]) <= 5 <= float(span[2]) < 5.1


def test_results_on_different_inputs_are_flagged_but_another_seed_or_name_is_not(tmp_path):
    def run(curve, **more):
        economy = {"model": "hull-white", "measure": "real-world", "curve": {"path": curve}}
        return study(economy=economy, scenarios=100, **more).run()

    copy, other = tmp_path / "copy.csv", tmp_path / "curve.csv"
    copy.write_text(text := (RUNS / "curve.csv").read_text())
    other.write_text(text.replace("3.70%", "3.71%"))
    first = run(RUNS / "curve.csv")
    assert "Warning" not in said(first, run(copy, seed=2))
    assert "They differ in economy.curve.path." in said(first, run(other))["Warning"]
    assert "currency" in said(first, run(copy, currency="EUR"))["Warning"]


def test_an_edited_table_is_flagged(tmp_path):
    study().run(tmp_path / "run")
    with (tmp_path / "run/ruin.csv").open("a") as file:
        file.write("\n")
    assert "ruin.csv has been edited" in said(tmp_path / "run")["Warning"]


def test_the_command_writes_the_parts_in_order_and_keeps_users_text_as_text(tmp_path):
    name = '=1+1 <b>{0}</b> "&'
    table = tomllib.loads(ONE_YEAR) | {"title": name, "currency": "<i>"}
    table["company"]["lines"] = {name: table["company"]["lines"]["a"]}
    table["variants"] = {"now": {}, name: {"description": name, "company": {"working_capital": 30}}}
    modeloffice.load(table).run(tmp_path / "run")
    modeloffice.load(table).capital(0.05, out=tmp_path / "capital")
    done = command("report", "run", "capital", "--out", "board.html", cwd=tmp_path)
    assert "What each option changes" in done.stdout
    page = (tmp_path / "board.html").read_text("utf-8")
    assert not re.search("<[bi]>", page)
    assert f"“{name}”" in html.unescape(page)
    assert str(tmp_path) not in page
    order = ["Summary", "The opening balance sheet", "Evidence: capital needed", "Assumptions"]
    assert [one for one in re.findall("<h2>(.*)</h2>", page) if one in order] == order
    body, appendix = page.split("<h2>Appendix: the other assumptions")
    assert ">company.mix.cash<" in body
    assert ">company.tax.rate<" in appendix
    assert ">company.tax.rate<" not in body
    modeloffice.board_report([tmp_path / "run"], tmp_path / "board.xlsx")
    book = openpyxl.load_workbook(tmp_path / "board.xlsx")
    assert book.sheetnames[:2] == ["Contents", "Summary"]
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)


@pytest.mark.parametrize(
    ("folders", "out", "message"),
    [
        (["run", "run/../run"], "b.html", "given twice"),
        (["run"], "run/b.html", "is inside"),
        (["run"], "b.pdf", "must end in .html or .xlsx"),
        (["run"], "mine.html", "already exists"),
        (["."], "../b.html", "is not a result folder"),
    ],
)
def test_a_bad_request_is_refused(tmp_path, folders, out, message):
    study(scenarios=10).value(tmp_path / "run")
    (tmp_path / "mine.html").write_text("mine")
    with pytest.raises(modeloffice.InputError, match=message):
        modeloffice.board_report([tmp_path / one for one in folders], tmp_path / out)
    assert (tmp_path / "mine.html").read_text() == "mine"


def test_every_released_folder_can_be_reported_on(tmp_path):
    folders = sorted(one.parent for one in (ROOT / "tests/promises").rglob("manifest.json"))
    found = modeloffice.board_report(folders, tmp_path / "board.html").findings
    assert "Warning" in found
    assert any("Solvency Capital" in one for one in found["Where the company stands"])


@pytest.mark.parametrize(
    ("currency", "amount", "expected"),
    [
        ("GBP", (1_234_567, 1_100_000, 1_351_000), "GBP\xa01.23 million (1.10 to 1.35 million)"),
        ("£", (-861_234,) * 3, "-£861,000"),
        ("EUR m", (1234.5, 1200, 1270), "EUR\xa01,234m (1,200m to 1,270m)"),
        ("£000", (12.34,) * 3, "£12,300"),
        ("USD 000", (80_000,) * 3, "USD\xa080.0 million"),
        ("crowns", (12.34,) * 3, "12.3 crowns"),
        (None, (500, 0.04, 999.96), "500.00 (0.04 to 999.96)"),
    ],
)
def test_money_in_a_sentence(currency, amount, expected):
    assert Words(Notation(None, currency)).money(Estimate(*amount)) == expected
