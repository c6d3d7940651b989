"""Every table that pymort ships, and every company of Schedule P."""

import logging
import re
import warnings
from collections import Counter
from importlib.util import find_spec
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import modeloffice
from liabilities.general import reserving
from liabilities.mortality import Mortality
from modeloffice import InputError
from modeloffice.readers import triangle
from tests.helpers import public_data

pytestmark = pytest.mark.slow

TABLES = Path(find_spec("pymort").origin).parent / "table_xml"
OF_DEATHS = {"1", "2", "3", "4", "57", "77", "78", "83", "84", "85"}
BY_ATTAINED_AGE = {"t2360", "t2361", "t2362", "t2363"}


def as_listed(root, by_attained):
    """Return the file's rates by age and duration, with 0 for ultimate."""
    found, tables = {}, root.findall("Table")
    for table in tables:
        ends = [one.text for one in table.iter() if re.match("M..ScaleValue", one.tag)]
        from_zero = ends[2:3] == ["0"]
        for outer in table.findall("Values/Axis"):
            for cell in (one for one in outer.iter("Y") if (one.text or "").strip()):
                if outer.get("t") is None:
                    is_select = table is not tables[-1] and not are_abridged(root)
                    key = int(cell.get("t")), int(is_select)
                else:
                    duration = int(cell.get("t")) + from_zero
                    key = int(outer.get("t")) - by_attained * (duration - 1), duration
                found[key] = float(cell.text)
    return found


def are_abridged(root):
    return "Abridged" in root.findtext(".//TableName")


def true_cause(root):
    """Say, from the file alone, why it is no ordinary table of rates of death; or nothing."""
    kind, name = root.find(".//ContentType"), root.findtext(".//TableName")
    axes = [{one.get("id") for one in table.iter("AxisDef")} for table in root.findall("Table")]
    if kind.get("tc") not in OF_DEATHS:
        return f"ContentType is '{kind.text}'"
    if kind.get("tc") == "57":
        return "numbers of lives"
    if "factors" in name.lower():
        return "holds factors"
    if "Monthly Mortality" in root.findtext("Table/MetaData/TableDescription"):
        return "monthly mortality rates"
    if "Month" in axes[0]:
        return "table by Month"
    if "Year" in axes[0]:
        return "by age and year"
    is_several = re.match("RPH?-2014 Rates|1996 ADB", name) and len(axes) > 1
    return "several tables" if is_several else None


def test_each_table_of_pymort_is_read_as_it_is_listed_or_refused_with_its_cause(caplog):
    caplog.set_level(logging.ERROR, "modeloffice")
    counts = Counter()
    for file in sorted(TABLES.glob("*.xml")):
        root = ElementTree.parse(file).getroot()
        if cause := true_cause(root):
            with pytest.raises(InputError, match=re.escape(cause)):
                modeloffice.read("mortality", file)
        else:
            table = modeloffice.read("mortality", file).fillna({"duration": 0})
            ours = {(age, duration): q for age, duration, q in table.itertuples(index=False)}
            assert ours == as_listed(root, file.stem in BY_ATTAINED_AGE), file.name
        if "Projection Scale" in (cause or "") and file.stem != "t2953":  # Its years count from 1.
            scale = modeloffice.read("improvement", file, negative_is_fall=False)["improvement"]
            assert sorted(scale) == sorted(float(y.text) for y in root.iter("Y") if y.text)
        counts[cause and cause.partition(" is '")[0]] += 1
    print(counts)
    assert counts[None] > 1700


def annuity_due(rates):
    return float(np.cumprod([1, *(1 - rates[:-1]) / 1.04]).sum())


def test_annuities_on_am92_and_pma92c20_are_the_published_ones(tmp_path):
    am92 = Mortality(path=str(TABLES / "t2360.xml"))
    assert am92.rates(60, 3).tolist() == [0.005774, 0.008680, 0.010112]
    for age, value in {30: 21.834, 40: 20.005, 60: 14.134, 65: 12.276}.items():
        assert round(annuity_due(am92.rates(age, 121 - age, ultimate=True)), 3) == value
    assert round(annuity_due(am92.rates(50, 71)), 3) == 17.454
    by_entry = am92.changed(select_by="entry")
    assert round(annuity_due(by_entry.rates(50, 71)), 3) == 17.459
    weight = np.clip((np.arange(75, 121) - 60) / 50, 0, 1)
    floor, fall = 0.13 + 0.87 * weight, 0.55 - 0.26 * weight
    base = Mortality(path=str(TABLES / "t2365.xml")).rates(75, 46)
    assert round(annuity_due(base * (floor + (1 - floor) * (1 - fall) ** 1.4)), 3) == 9.456


def test_a_table_of_a_file_of_several_and_a_year_of_a_table_can_be_chosen():
    annuitants = modeloffice.read("mortality", TABLES / "t3123.xml", rows={"table": 2})
    assert annuitants.iloc[0][["age", "q"]].tolist() == [50, 0.004064]
    year = modeloffice.read("mortality", TABLES / "t1501.xml", rows={"year": 1901})
    assert year["q"].iloc[0] == 0.12802
    lives = modeloffice.read("mortality", TABLES / "t2755.xml", holds="l")
    born, alive = (
        float(y.text) for y in list(ElementTree.parse(TABLES / "t2755.xml").iter("Y"))[:2]
    )
    assert lives["q"].iloc[0] == pytest.approx(1 - alive / born)


def by_chainladder(cells):
    """Return its reserve and Mack's error, from the cells as they stand."""
    import chainladder

    dated = cells.assign(development=cells["origin"] + cells["lag"] - 1)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        amounts = chainladder.Triangle(dated, "origin", "development", "value", cumulative=True)
        fitted = chainladder.Development(sigma_interpolation="mack").fit_transform(amounts)
        model = chainladder.MackChainladder().fit(fitted)
        return np.nansum(model.ibnr_.values), np.asarray(model.total_mack_std_err_).item()


def test_schedule_p_gives_reserves_that_equal_chainladders(tmp_path, caplog):
    caplog.set_level(logging.ERROR, "modeloffice")
    counts = Counter()
    for name in "wkcomp_pos", "medmal_pos":
        for code, rows in pd.read_csv(public_data(f"triangles/{name}.csv")).groupby("GRCODE"):
            rows.to_csv(path := tmp_path / f"{name}-{code}.csv", index=False)
            file = reserving.Triangle(path=str(path))
            cells = triangle.read(file)
            try:
                reserves = reserving.line_keys(file)["reserves"]
            except InputError as refusal:
                reserves = str(refusal)
            if isinstance(reserves, str):
                has_paid = bool(cells["value"].any())
                assert re.search(r"origin \d+, lag \d" if has_paid else "nothing has", reserves)
                counts["refused" if has_paid else "nothing paid"] += 1
                continue
            counts["reserved"] += 1
            if (name, code) == ("medmal_pos", 841):
                assert reserves == pytest.approx(288.78, abs=0.005)
            # That package takes a zero for a missing cell, and projects from negative amounts.
            fell = cells["value"].eq(0) & cells.groupby("origin")["value"].shift().gt(0)
            if fell.any() or (cells["value"] < 0).any():
                counts["treated differently"] += 1
            elif reserves:
                began = cells[cells["origin"] >= cells["origin"][cells["value"] > 0].min()]
                theirs, error = by_chainladder(began) if began["lag"].max() > 3 else (reserves, 0)
                assert reserves == pytest.approx(theirs, rel=1e-9), (name, code)
                counts["compared"] += began["lag"].max() > 3
                if (cells["value"] > 0).all():
                    ours = reserving.reserving(cells, 1, "").standard_error
                    assert ours == pytest.approx(error, rel=1e-6), (name, code)
    print(counts)
    assert counts["reserved"] >= 0.9 * (counts["reserved"] + counts["refused"]) > 130


def test_taylor_and_ashe_with_only_eight_lags():
    cells = triangle.read(reserving.Triangle(path=str(public_data("triangles/genins.csv"))))
    found = reserving.reserving(cells[cells["lag"] <= 8], 1, "")
    assert (round(found.due.sum()), round(found.standard_error)) == (14_771_373, 2_126_009)
