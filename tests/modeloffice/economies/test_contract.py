"""What every registered economy must do."""

import numpy as np
import pandas as pd
import pytest

import modeloffice
from modeloffice import plugins
from modeloffice.contracts import BLOCK_SIZE, Block
from modeloffice.contracts.scratch import Scratch
from tests.helpers import RUNS, economy, needed_by

STANDARD = (
    "inflation dividend_yield long_yield short_rate equity_return bond_return cash_return "
    "property_return wage_growth equity_income bond_income property_income"
)


@pytest.fixture(scope="module", params=plugins.names("economies"))
def table(request, tmp_path_factory):
    if request.param == "hull-white":
        curve = {"path": str(RUNS / "curve.csv"), "terms": list(range(1, 21))}
        return {"model": request.param, "curve": curve}
    if request.param != "file":
        return {"model": request.param}
    folder = tmp_path_factory.mktemp("scenarios")
    (folder / "run.toml").write_text('years = 12\nscenarios = 4096\n[economy]\nmodel = "fim"')
    modeloffice.load(folder / "run.toml").write_scenarios(folder / "all.parquet")
    return {"model": "file", "path": str(folder / "all.parquet")}


@pytest.fixture
def model(table):
    return economy(**table)


def test_it_yields_the_standard_series_with_returns_empty_only_at_the_opening(model):
    assert set(STANDARD.split()) <= set(model.series())
    for name, rows in model.prepare(12, model.series())(Block(1, 1)).series.items():
        assert (rows.shape, rows.dtype, rows.flags.c_contiguous) == ((13, BLOCK_SIZE), float, True)
        assert np.isfinite(rows[1:]).all()
        assert rows[1:].min() > -1
        assert (np.isnan(rows[0]) == name.endswith(("_return", "_income", "_gain"))).all()


def test_a_series_does_not_depend_on_the_years_or_on_what_else_is_wanted(model):
    everything, scratch = model.prepare(12, model.series())(Block(5, 1)).series, Scratch()
    for name, rows in everything.items():
        alone = model.prepare(7, [name])(Block(5, 1, 10).reusing(scratch)).series[name]
        np.testing.assert_array_equal(alone[:, :10], rows[:8, :10], err_msg=name)


def test_blocks_differ(model):
    generate = model.prepare(3, ["equity_return"])
    first, second = (generate(Block(1, index)).series["equity_return"][1] for index in (0, 1))
    assert abs(np.corrcoef(first, second)[0, 1]) < 4 / np.sqrt(BLOCK_SIZE)


def test_a_bond_of_any_term_is_an_asset_class(model):
    names = ["bond_1_return", "bond_37_return", "bond_37_income", "intermediate_bond_return"]
    assert all(map(model.yields, names))
    assert not any(map(model.yields, ["bond_0_return", "bond_101_return", "gold_return", "_force"]))
    series = model.prepare(4, [*names, "short_rate"])(Block(1, 0)).series
    np.testing.assert_allclose(series["bond_1_return"][1:], series["short_rate"][:-1])
    assert all(np.isfinite(series[name][1:]).all() for name in names)


@pytest.mark.parametrize("company", plugins.names("companies"))
def test_it_drives_every_company_and_its_export_gives_the_same_run(table, company, run_file):
    path = run_file(start=f'years = 10\nscenarios = 2100\n[company]\nmodel = "{company}"')
    study = modeloffice.load(path, changes={"economy": table} | needed_by(company))
    result = study.run()
    assert np.isfinite(result.paths["assets"]).all()
    study.write_scenarios(path.with_suffix(".parquet"))
    (variant,) = study._run.variants
    file = {"model": "file", "path": path.with_suffix(".parquet")}
    file["bond_term"] = min(variant.economy.long_term(), 100)
    from_file = {"economy": file, "company": variant.measured} | needed_by(company)
    again = modeloffice.load(path, changes=from_file).run()
    assert again.ruin.equals(result.ruin)
    # A file's longest bond has a term, and Wilkie's consols have none. A spot rate is rounded.
    is_exact = company != "single-policy" or table["model"] not in ("wilkie", "hull-white")
    pd.testing.assert_frame_equal(again.paths, result.paths, check_exact=is_exact, rtol=1e-9)


def test_check_prints_the_same_economy(table, run_file):
    study = modeloffice.load(run_file(start="years = 3\nscenarios = 9"), changes={"economy": table})
    again = modeloffice.load(run_file(study.check(), "", "again.toml"))
    assert again._run.variants == study._run.variants
