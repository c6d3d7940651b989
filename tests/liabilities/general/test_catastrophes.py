import math
import re

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import modeloffice
from modeloffice import InputError
from modeloffice.compiled.draws import fill_beta
from tests.helpers import BLOCK, assert_covariance, assert_deviation, assert_mean, public_data
from tests.liabilities.general.insurers import BARE, EVENTS, accounts, disclosed, study, written

PERIODS = """Period,PeriodWeight,EventId,Month,SummaryId,SampleType,MeanLoss
2,0.1,7,9,1,1,30
2,0.1,7,9,1,2,33
2,0.1,8,3,1,1,50
2,0.1,8,3,1,2,44
5,0.1,9,1,1,1,20
5,0.1,9,1,1,2,11
"""
SAMPLED = """Period,PeriodWeight,EventId,SummaryId,SampleId,Loss
1,0.25,7,1,-1,30
1,0.25,7,1,-5,900
1,0.25,7,1,1,20
1,0.25,7,2,1,4
1,0.25,7,1,2,40
"""


def struck(years=1, **events):
    return study({"a": BARE}, years, catastrophes={"shares": {"a": 1}} | events)


@pytest.mark.parametrize(("frequency", "shape"), [(0.3, 1.0), (6, 1.8), (2, 2.0), (200, 3.0)])
@pytest.mark.slow
def test_pareto_losses_have_their_mean_and_variance(frequency, shape):
    losses = {"frequency": frequency, "smallest": 2, "largest": 60, "shape": shape}
    loaded = struck(30, **losses, excess_of_loss={"retention": 5, "limit": 20})
    figures, size = accounts(loaded), stats.truncpareto(shape, 30, scale=2)
    shown = disclosed(loaded, "Catastrophes").iloc[0]
    for name, mean, part in (
        ("ceded", disclosed(loaded, "Layers").iloc[0, -1], lambda x: min(max(x - 5, 0), 20)),
        ("gross", shown["Mean loss in a year"], lambda x: x),
    ):
        first, second = (
            integrate.quad(lambda x, n=n, f=part: f(x) ** n * size.pdf(x), 2, 60, points=[5, 25])[0]
            for n in (1, 2)
        )
        assert mean == pytest.approx(frequency * first)
        assert_mean(figures[f"{name}_incurred"][1:], frequency * first)
        assert_deviation(figures[f"{name}_incurred"][1:], math.sqrt(frequency * second))
    assert shown["Its deviation"] == pytest.approx(math.sqrt(frequency * second))


@pytest.mark.slow
def test_an_event_table_with_secondary_uncertainty(tmp_path):
    loaded = struck(50, path=written(tmp_path, EVENTS), excess_of_loss={"retention": 50})
    shown = disclosed(loaded, "Catastrophes").iloc[0, 2:].tolist()
    assert shown == pytest.approx([1.1, 5.200961, 37.250762], abs=1e-6)
    figures = accounts(loaded, 10)
    assert_mean(figures["gross_incurred"][1:], 1.1)
    assert_deviation(figures["gross_incurred"][1:], 5.200961)
    assert_mean(figures["ceded_incurred"][1:] > 0, 0.00280733)
    curve, shapes = disclosed(loaded, "OEP"), [(3, 12, 200), (3.5, 31.5, 100), (0.92, 22.08, 50)]
    for period in 10, 200, 1000:
        beyond = [stats.beta.sf(curve["Gross"][period] / top, a, b) for a, b, top in shapes]
        chance = -math.expm1(-np.dot([0.01, 0.05, 0.1], beyond))
        assert chance == pytest.approx(1 / period, abs=4 / math.sqrt(period * 512_000))
    np.testing.assert_allclose(curve["Net"], np.minimum(curve["Gross"], 50))


@pytest.mark.parametrize(
    ("file", "sample_type", "expected"),
    [
        ("mplt", 1, (235_819.23, 594_470.19, 3_749_520, 4_496_160, 3_400_000)),
        ("splt", 1, (235_819.23, 594_470.19, 3_749_520, 4_496_160, 3_400_000)),
        ("mplt", 2, (231_395.02, 639_136.25, 3_540_161.25, 4_731_354, 3_400_000)),
        ("splt", 2, (231_395.02, 639_136.25, 3_540_161.25, 4_731_354, 3_400_000)),
    ],
)
def test_piwind(file, sample_type, expected):
    path = public_data(f"catastrophe/piwind_gul_S1_{file}.csv")
    loaded = struck(40, path=str(path), sample_type=sample_type)
    shown, annual = disclosed(loaded, "Catastrophes").iloc[0], disclosed(loaded, "AEP").loc[200]
    found = *shown.iloc[2:4], annual["Gross"], annual["Gross tail mean"], shown.iloc[4]
    assert found == pytest.approx(expected, abs=0.11)
    assert_mean(accounts(loaded, 4)["gross_incurred"][1:], expected[0])
    theirs = pd.read_csv(path.with_name("piwind_gul_S1_ept.csv")).query(f"EPCalc == {sample_type}")
    for kind, (title, column) in enumerate(
        (a, b) for a in ("OEP", "AEP") for b in ("Gross", "Gross tail mean")
    ):
        own = theirs[theirs["EPType"] == kind + 1].groupby("ReturnPeriod")["Loss"].first()
        ours = disclosed(loaded, title)[column][[10, 50, 100, 250, 1000]]
        np.testing.assert_allclose(ours, own[ours.index], rtol=1e-6)


def test_piwinds_event_table_needs_its_rate():
    path = str(public_data("catastrophe/piwind_gul_S1_melt.csv"))
    with pytest.raises(InputError, match="gives no rates"):
        struck(path=path, sample_type=1)
    shown = disclosed(struck(path=path, sample_type=1, rate=0.001), "Catastrophes")
    assert shown["Mean loss in a year"].item() == pytest.approx(235_819.23, abs=0.1)


def test_a_period_keeps_its_losses_together_and_in_order(tmp_path):
    layer = {"retention": 10, "limit": 40, "reinstatements": 0}
    loaded = struck(20, path=written(tmp_path, PERIODS), sample_type=1, excess_of_loss=layer)
    figures = accounts(loaded)
    for gross, ceded, chance in (80, 40, 0.1), (20, 10, 0.1), (0, 0, 0.8):
        is_such = np.isclose(figures["gross_incurred"][1:], gross)
        assert_mean(is_such, chance)
        np.testing.assert_allclose(figures["ceded_incurred"][1:][is_such], ceded, atol=1e-9)
    # March's loss of 50 uses up the layer, so September's 30 is kept whole.
    assert disclosed(loaded, "OEP").loc[10, ["Gross", "Net"]].tolist() == [50, 30]
    assert disclosed(loaded, "Layers")["Expected recoveries"].item() == pytest.approx(5)


def test_each_sample_is_a_year_and_summaries_are_added(tmp_path):
    table = modeloffice.read("catastrophes", written(tmp_path, SAMPLED), sample_type=2, scale=0.5)
    assert table[["period", "weight", "loss"]].to_numpy().tolist() == [
        [1, 0.125, 12],
        [2, 0.125, 20],
    ]


def test_perils_are_independent_and_shared_between_lines(tmp_path):
    perils = {
        "wind": {"path": written(tmp_path, EVENTS), "shares": {"a": 0.25, "b": 0.75}},
        "flood": {"path": written(tmp_path, PERIODS, "periods.csv"), "sample_type": 1},
    }
    layer = {"retention": 0, "perils": ["flood"], "price": 12}
    events = {"perils": perils, "shares": {"a": 1}, "excess_of_loss": layer}
    loaded = study({"a": BARE, "b": BARE | {"pattern": [0, 1], "reserves": 0}}, catastrophes=events)
    figures = {name: rows[1] for name, rows in accounts(loaded, 60).items()}
    wind, flood = figures["gross_reserves"] / 0.75, figures["ceded_paid"]
    np.testing.assert_allclose(figures["gross_paid"], flood + wind / 4, atol=1e-9)
    assert_mean(wind, 1.1)
    assert_mean(flood, 10)
    assert_covariance(wind, flood, 0)
    np.testing.assert_allclose(figures["ceded_premium"], 12)


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (EVENTS.replace("10,3,2", "10,20,10"), {}, "row 3, event 2: no beta distribution"),
        (EVENTS.replace("2,1,1,50", "60,1,1,50"), {}, "row 4, column 'mean'"),
        (EVENTS.replace("0.05", "-0.05"), {}, "row 3, column 'rate'"),
        (EVENTS.replace("0.05", ""), {}, "row 3, column 'rate'"),
        (EVENTS.replace("0.05", "1000"), {}, "not return periods"),
        (EVENTS.replace("\n3,", "\n1,"), {}, "So does row 2"),
        (EVENTS.replace("exposure", "value"), {}, "has deviations but no exposure"),
        (EVENTS, {"frequency": 1}, "catastrophes.frequency: does not apply"),
        (EVENTS, {"rate": 0.1}, "gives each event's own rate"),
        (PERIODS, {}, "mixes sample types, which would count each loss twice: row 2"),
        (SAMPLED, {}, "row 2 is an analytical mean, and row 4 is sampled"),
        (PERIODS.replace("\n5,", "\n15,"), {"sample_type": 1}, "covers only 10 years"),
        (PERIODS, {"sample_type": 1, "periods": 20}, "not 1 in 20"),
        ("year,event,view,loss\n1,7,GU,9\n1,7,GR,5\n", {"periods": 9}, 'rows.view = "GR"'),
        (EVENTS.replace("correlated_deviation", "SD (shared)"), {}, "may be a deviation"),
        ("year,loss\n1,5\n4,6\n", {}, "does not show how many years"),
        (EVENTS, {"perils": {"a": {"frequency": 1}}}, "perils.a.smallest: is missing"),
    ],
)
def test_a_bad_table_is_refused_by_row_or_key(tmp_path, text, keys, message):
    with pytest.raises(InputError, match=re.escape(message)):
        struck(path=written(tmp_path, text), **keys)


@pytest.mark.parametrize(
    ("alpha", "beta"), [(0.05, 0.3), (0.92, 22.08), (1, 1), (30, 0.9), (3, 12)]
)
def test_beta_draws_have_their_distribution(alpha, beta):
    draws = np.empty(200_000)
    fill_beta(BLOCK.state("any"), *np.outer([alpha, beta], np.ones(len(draws))), draws)
    assert stats.kstest(draws, stats.beta(alpha, beta).cdf).pvalue > 1e-3


def test_the_catastrophe_charge_ranks_events_by_their_net_cost(tmp_path):
    perils = {
        name: {"path": written(tmp_path, f"event,rate,mean\n1,{rate},{size}\n", f"{name}.csv")}
        for name, rate, size in (("quake", 0.012, 200), ("wind", 0.05, 150))
    }
    layer = {"retention": 10, "limit": 190, "price": 19, "reinstatement_premium": 1}
    for covered, charge in ("quake", 150), ("wind", 200):
        figures = accounts(struck(perils=perils, excess_of_loss=layer | {"perils": [covered]}))
        assert figures["catastrophe_charge"][0, 0] == pytest.approx(charge)
    figures = accounts(struck(perils=perils, excess_of_loss=layer))
    assert figures["catastrophe_charge"][0, 0] == pytest.approx(10 + 19)


def test_amounts_in_the_wrong_unit_get_a_note(tmp_path):
    path = written(tmp_path, EVENTS)
    for keys, note in (
        ({"scale": 1e6}, "in the same unit"),
        ({"scale": 1e-6}, "in the same unit"),
        ({"excess_of_loss": {"retention": 1e7, "price": 3}}, "No loss can reach"),
    ):
        assert any(
            note in one["text"] for one in struck(path=path, **keys).opening()["company_notes"]
        )
