"""Changes to a run file that must not change its answers."""

from copy import deepcopy

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.helpers import assert_mean
from tests.laws.random_runs import COMPANIES, SEEDS, STUDIES, loaded, random_run

pytestmark = pytest.mark.slow

UNIT = 1370.0
every_run = pytest.mark.parametrize(
    ("model", "seed"), [(model, seed) for model in COMPANIES for seed in SEEDS]
)


def in_two_units(model, seed, folder):
    return [loaded(random_run(model, seed, folder, unit), folder) for unit in (1.0, UNIT)]


def backwards(table):
    if not isinstance(table, dict):
        return table
    return {key: backwards(value) for key, value in reversed(table.items())}


def assert_same_paths(first, second, unit=1.0):
    for name, measure in first.measures.items():
        expected = first.paths[name] * (unit if measure.unit == "money" else 1)
        size = np.nanmax(np.abs(expected[np.isfinite(expected)]), initial=0)
        np.testing.assert_allclose(second.paths[name], expected, atol=1e-7 * size, err_msg=name)
    np.testing.assert_array_equal(first.ruin["probability"], second.ruin["probability"])


@every_run
def test_scaling_money_scales_every_amount_and_leaves_the_rest_alone(model, seed, tmp_path):
    small, large = (study.run() for study in in_two_units(model, seed, tmp_path))
    assert small.paths["working_capital"].std() > 0
    assert_same_paths(small, large, UNIT)


@every_run
@pytest.mark.parametrize("asked", STUDIES)
def test_scaling_money_scales_what_a_study_finds(model, seed, asked, tmp_path):
    small, large = (STUDIES[asked](study) for study in in_two_units(model, seed, tmp_path))
    assert small.tables.keys() == large.tables.keys()
    for name, table in small.tables.items():
        for column, figures in table.select_dtypes("number").items():
            found, size = large.tables[name][column], np.nan_to_num(figures.abs().max())
            is_same, is_scaled = (
                np.isclose(found / unit, figures, 1e-5, 1e-6 * size + 1e-14, equal_nan=True)
                for unit in (1, UNIT)
            )
            is_share = column in ("probability", "risk", "factor", "marginal", "error", "weight")
            is_right = is_scaled if column == "capital" else is_same | (is_scaled & (not is_share))
            assert is_right.all(), (name, column)


@every_run
def test_the_order_of_lines_classes_and_keys_changes_nothing(model, seed, tmp_path):
    run = random_run(model, seed, tmp_path)
    assert_same_paths(*(loaded(one, tmp_path).run() for one in (run, backwards(run))))


@every_run
def test_a_variant_is_the_same_under_any_name_and_among_any_others(model, seed, tmp_path):
    run = random_run(model, seed, tmp_path)
    other = {"company": {"investment": {"rule": "constant-mix", "equities": 0.63}}}
    alone = loaded(run, tmp_path)
    among = loaded(run | {"variants": {"a-first": other, "office-1": {}}}, tmp_path)
    for answer in (lambda s: s.run().percentiles), (lambda s: s.capital(0.05).summary):
        found = answer(among).query("variant == 'office-1'").reset_index(drop=True)
        pd.testing.assert_frame_equal(*(t.drop(columns="variant") for t in (found, answer(alone))))


@pytest.mark.parametrize("model", COMPANIES)
def test_renaming_an_asset_class_changes_no_distribution(model, tmp_path):
    def surplus(name, seed):
        run = random_run(model, 1, tmp_path) | {"seed": seed}
        own = {"gain": {"mean": -0.01, "deviation": 0.14}, "income": {"mean": 0.07, "deviation": 0}}
        run["economy"] = {"model": "finnish-working-party", "assets": {name: own}}
        run["company"]["mix"] = {name: 0.55, "equity": 0.2, "cash": 0.25}
        if model == "general":
            run["company"]["regulator"]["asset_factors"] = {name: 0.04}
        return last_surplus(loaded(run, tmp_path))

    assert stats.ks_2samp(surplus("alpine", 1), surplus("timber", 2)).pvalue > 0.001


def last_surplus(study):
    paths = study.run().paths
    return paths.loc[paths["year"] == paths["year"].max(), "working_capital"].to_numpy()


def renamed(table, names):
    if not isinstance(table, dict):
        return table
    return {names.get(key, key): renamed(value, names) for key, value in table.items()}


@pytest.mark.parametrize("seed", SEEDS)
def test_renaming_lines_changes_no_distribution(seed, tmp_path):
    run = random_run("general", seed, tmp_path) | {"scenarios": 8192}
    other = renamed(run, {"liability": "zinc", "motor": "long-tail"}) | {"seed": seed + 100}
    first, second = (last_surplus(loaded(one, tmp_path)) for one in (run, other))
    assert stats.ks_2samp(first, second).pvalue > 0.001


@pytest.mark.parametrize("seed", SEEDS)
def test_a_line_is_the_sum_of_two_perfectly_correlated_halves(seed, tmp_path):
    whole = random_run("general", seed, tmp_path)
    # A line's own large losses are independent of all others, so halves cannot share them.
    del whole["company"]["lines"]["property"]["large_losses"]
    split = deepcopy(whole)
    company = split["company"]
    half, shares = company["lines"]["property"], company["catastrophes"]["shares"]
    half |= {"premium": half["premium"] / 2, "reserves": half["reserves"] / 2}
    company["lines"]["property-2"] = half
    shares["property"] = shares["property-2"] = shares["property"] / 2
    for partners in company["correlations"].values():
        partners["property-2"] = partners["property"]
    company["correlations"]["property"] = {"property-2": 1.0}
    first, second = (last_surplus(loaded(one, tmp_path)) for one in (whole, split))
    np.testing.assert_allclose(second, first, atol=1e-4 * first.std())


@pytest.mark.parametrize("seed", SEEDS)
def test_cover_at_no_loading_leaves_the_expected_profit_alone(seed, tmp_path):
    covered = random_run("general", seed, tmp_path) | {"years": 1, "scenarios": 8192}
    # With interest or tax, a premium paid now is not worth the same as a recovery made later.
    covered["economy"] = {"model": "lognormal", "constants": {"short_rate": 0, "long_yield": 0}}
    company = covered["company"] | {"mix": {"cash": 1}, "tax": {}, "cycle": {}}
    company |= {key: {"rule": "none"} for key in ("dividends", "new_capital")}
    covered["company"], lines = company, company["lines"].values()
    for line in lines:
        del line["stop_loss"], line["quota_share"]
    for losses in company["catastrophes"], *(line["large_losses"] for line in lines):
        losses["excess_of_loss"] |= {"loading": 0, "covers_reserves": False}
    bare = deepcopy(covered)
    lines = bare["company"]["lines"].values()
    for losses in bare["company"]["catastrophes"], *(line["large_losses"] for line in lines):
        del losses["excess_of_loss"]
    net, gross = (last_surplus(loaded(one, tmp_path)) for one in (covered, bare))
    assert net.std() < gross.std()
    assert_mean(net - gross, 0)


@every_run
def test_a_return_that_is_certain_is_the_short_rate(model, seed, tmp_path):
    run = random_run(model, seed, tmp_path) | {"years": 1, "scenarios": 64}
    run["company"] |= {"tax_rate": 0} if "tax_rate" in run["company"] else {}
    short_bond = {"rule": "match-duration", "longest": 1}
    run["variants"] = {
        "cash": {"company": {"mix": {"cash": 1}, "investment": {"rule": "hold-mix"}}},
        "bill": {"company": {"mix": {"bond_1": 1}, "investment": {"rule": "hold-mix"}}},
        "matched": {"company": {"mix": {"bond_9": 1}, "investment": short_bond}},
    }
    del run["company"]["mix"]
    study = loaded(run, tmp_path)
    today = loaded(run, tmp_path, variants="cash").scenarios().query("year == 0")["short_rate"]
    for _, paths in study.run().paths.query("year == 1").groupby("variant"):
        np.testing.assert_allclose(paths["fund_return"], today, rtol=1e-6)
