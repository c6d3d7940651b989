"""A book compressed to model points, against the whole book on other scenarios."""

import numpy as np
import pandas as pd
import pytest

import modeloffice
from liabilities.life.compression import weights
from modeloffice import InputError
from tests.helpers import RUNS
from tests.liabilities.life import offices
from tests.liabilities.life.extracts import write_extract

pytestmark = pytest.mark.slow

EXAMPLE, POINTS = RUNS / "closed-fund.toml", "company.compression.points"


@pytest.fixture(scope="module")
def changes(tmp_path_factory):
    write_extract(path := tmp_path_factory.mktemp("book") / "large.csv", 20_000)
    return {"company.book.path": str(path), "company.assets": 192e6, "years": 10, "seed": 7}


@pytest.fixture(scope="module")
def study(changes):
    return modeloffice.load(EXAMPLE, scenarios=256, changes=changes | {POINTS: 1000})


def errors_of(said):
    (table,) = (one for one in said["disclosures"] if "compress" in one["title"])
    return pd.DataFrame(table["columns"]).set_index("Years ahead")


def test_it_follows_the_whole_book_as_closely_as_its_report_says(study, changes):
    whole = modeloffice.load(EXAMPLE, scenarios=256, changes=changes).run().paths
    result = study.run()
    gaps = (result.paths.select_dtypes(float) - whole.select_dtypes(float)).abs()
    worst, owed = gaps.groupby(whole["year"]).max(), whole["liabilities"].iloc[0]
    assert worst.loc[0, "liabilities"] < 0.0005 * owed
    assert worst.loc[10, "working_capital"] < 0.005 * owed
    stated = errors_of(result.manifest)["Working capital: largest error"].abs()
    assert stated[0] == pytest.approx(worst.loc[0, "working_capital"], rel=1e-4)
    # The largest of 64 scenarios that span the returns, beside the largest of 256 random ones.
    assert 0.5 < stated[10] / worst.loc[10, "working_capital"] < 2


def test_each_products_policies_and_premiums_are_kept(study, changes):
    rows = pd.read_csv(changes["company.book.path"])
    live = rows[rows["STATUS"].isin(["IF", "PU"])]
    places, counts = np.transpose(study._run.variants[0].company.compression.fitted)
    kept = rows.iloc[places.astype(int) - 2]
    assert len(kept) <= 1000
    assert counts.min() > 0
    for column in "ASSET_SHARE", "SUM_ASSURED", "ANNUITY_PA":
        ours = (kept[column] * counts).groupby(kept["PRODUCT"]).sum()
        np.testing.assert_allclose(ours, live.groupby("PRODUCT")[column].sum(), rtol=0.002)
    numbers = pd.Series(counts).groupby(kept["PRODUCT"].to_numpy()).sum()
    np.testing.assert_allclose(numbers, live["PRODUCT"].value_counts().sort_index(), rtol=0.002)


def test_a_folder_replays_and_a_stress_runs_with_no_new_fit(study, tmp_path, monkeypatch):
    study.run(tmp_path / "out")
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert "Errors from compressing the book" in page
    assert "values, which the resolved run file lists" in page
    fits, real = [], weights.fitted
    monkeypatch.setattr(weights, "fitted", lambda *given: (fits.append(1), real(*given))[1])
    stored = modeloffice.open_result(tmp_path / "out")
    replayed = stored.explain(3).accounts["estate"]
    assert replayed.tolist() == pytest.approx(stored.stored_path(3)["estate"].tolist(), rel=1e-12)
    modeloffice.load(tmp_path / "out/run.toml").stress(vary={"company.mortality.B": [1e-5]})
    assert not fits
    fewer = modeloffice.load(tmp_path / "out/run.toml", changes={POINTS: 200})
    assert len(fewer._run.variants[0].company.compression.fitted) <= 200


def test_a_valuation_still_lists_every_policy(study, changes):
    whole = modeloffice.load(EXAMPLE, scenarios=256, changes=changes).value()
    pd.testing.assert_frame_equal(study.value().tables["policies"], whole.tables["policies"])


def test_a_cluster_projects_the_same_points(study):
    expected = study.run().means
    pd.testing.assert_frame_equal(study.run(cluster="local", workers=1).means, expected)


def test_identical_policies_are_compressed_without_error(tmp_path):
    one = {"PRODUCT": "NPT", "MATURITY_DATE": "01/04/2040", "SUM_ASSURED": 1e5}
    rows = offices.rows(*[one | {"PREMIUM": 30, "PREM_FREQ": "M"}] * 50)
    whole = offices.office(tmp_path, rows)
    small = offices.office(tmp_path, rows, compression={"points": 10})
    assert len(small.informed_by(offices.flat()).compression.fitted) <= 2
    found, expected = offices.steady(small, 15), offices.steady(whole, 15)
    for name in "liabilities", "premiums", "death_claims":
        np.testing.assert_allclose(found[name], expected[name], rtol=1e-6)


def test_too_few_points_are_refused_or_warned_of(changes):
    with pytest.raises(InputError, match=r"compression.points: is too few .* at least 80"):
        modeloffice.load(EXAMPLE, changes=changes | {POINTS: 20})
    said = modeloffice.load(EXAMPLE, changes=changes | {POINTS: 80}).opening()
    assert any("Raise compression.points" in one["text"] for one in said["company_notes"])


def test_a_run_may_not_outlast_the_years_that_are_checked(changes):
    with pytest.raises(InputError, match=r"compression.years: is 25, .* Raise it to 40"):
        modeloffice.load(EXAMPLE, changes=changes | {POINTS: 500, "years": 40})


def test_weights_from_another_basis_are_told_to_be_fitted_again(study):
    given = {"company.compression": study._run.variants[0].company.compression.model_dump()}
    said = study.with_changes(given | {"company.mortality.B": 2e-6}).opening()["company_notes"]
    assert any("Remove compression.fitted" in one["text"] for one in said)


def test_huge_policies_stand_for_themselves_in_any_order_of_rows(changes, tmp_path):
    rows, kept = pd.read_csv(changes["company.book.path"]).iloc[:6000], []
    huge = rows.query("STATUS == 'IF'").groupby("PRODUCT").head(1).index
    rows.loc[huge, ["SUM_ASSURED", "ASSET_SHARE", "UNIT_VALUE", "ANNUITY_PA", "PREMIUM"]] *= 500
    for name, own in ("a.csv", rows), ("b.csv", rows.sample(frac=1, random_state=1)):
        own.to_csv(tmp_path / name, index=False)
        more = {POINTS: 300, "company.book.path": str(tmp_path / name), "company.assets": 90e6}
        company = modeloffice.load(EXAMPLE, changes=changes | more)._run.variants[0].company
        places, counts = np.transpose(company.compression.fitted)
        kept.append(pd.Series(counts, own.index[places.astype(int) - 2]).sort_index())
    assert kept[0][huge].tolist() == [1] * len(huge)
    pd.testing.assert_series_equal(*kept, rtol=1e-5)


def test_a_book_that_is_small_enough_is_left_whole():
    said = modeloffice.load(EXAMPLE, changes={POINTS: 5000}).opening()
    assert any("is not compressed" in one["text"] for one in said["company_notes"])


def test_a_point_that_is_no_live_policy_is_named(study):
    asked = study._run.variants[0].company.compression
    spoilt = {"fitted": [[999_999, 5.0]], "fitted_to": asked.fitted_to}
    with pytest.raises(InputError, match=r"compression.fitted: .* not a live policy"):
        study.with_changes({"company.compression": spoilt})
