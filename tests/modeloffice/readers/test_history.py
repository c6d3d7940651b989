import numpy as np
import pandas as pd
import pytest

import modeloffice
from modeloffice import InputError
from tests.helpers import command


def series(heading, values):
    return "\n".join([f"year,{heading}", *(f"{2001 + i},{x}" for i, x in enumerate(values))])


@pytest.mark.parametrize("values", [[2.7, 1.6, 2.3, 3.4, 3.1], [2.7, 0, -0.4, 3.4], ["2.7%", "3%"]])
def test_rates_headed_as_an_index_are_read_as_rates(read, caplog, values):
    rates = [float(str(one).rstrip("%")) / 100 for one in values]
    assert [row[1] for row in read("history", series("CPI", values))] == pytest.approx(rates)
    assert "'CPI' is taken for inflation" in caplog.text


def test_a_small_index_is_an_index_and_a_doubtful_one_is_asked_about(read):
    assert read("history", series("CPI", [1, 1.03, 1.02, 1.07]))[1] == [2002, 1.03]
    doubtful = series("CPI", [2, 2.6, 3.4, 4.5])
    with pytest.raises(InputError, match="may be an index or a rate"):
        read("history", doubtful)
    assert read("history", doubtful, columns={"prices": "CPI"})[0] == [2001, 2]
    assert read("history", doubtful, columns={"inflation": "CPI"})[0] == [2001, 0.02]
    with pytest.raises(InputError, match="looks like an index"):
        read("history", series("inflation", [100, 103]))


@pytest.mark.parametrize("columns", [{}, {"share_price": "eq_capgain"}])
def test_capital_gains_build_an_index_that_does_not_bridge_a_gap(read, columns):
    found = read("history", series("eq_capgain", [0.1, -0.2, "#N/A", 0.25]), columns=columns)
    assert np.array(found) == pytest.approx(
        np.array([[2000, 100], [2001, 110], [2002, 88], [2004, 125]])
    )


def market(years=40):
    random = np.random.default_rng(4)
    rates = {"cpi": random.normal(0.04, 0.03, years), "gain": random.normal(0.06, 0.17, years)}
    return pd.DataFrame(
        {
            "year": range(1970, 1970 + years),
            "cpi": 100 * np.cumprod(1 + rates["cpi"]),
            "share_price": 50 * np.cumprod(1 + rates["gain"]),
            "dividend_yield": random.uniform(0.03, 0.05, years),
            "long_yield": random.uniform(0.06, 0.09, years),
        }
    ), rates


def test_every_layout_of_a_history_gives_one_fit(tmp_path):
    table, rates = market()
    table.to_csv(tmp_path / "wide.csv", index=False)
    table.melt("year").to_csv(tmp_path / "long.csv", index=False)
    as_rates = table.assign(cpi=100 * rates["cpi"], share_price=rates["gain"], country="A")
    as_rates.loc[0, ["cpi", "share_price"]] = np.nan
    as_rates = as_rates.rename(columns={"share_price": "eq_capgain"})
    pd.concat([as_rates, as_rates[::2].assign(country="B")]).to_csv(
        tmp_path / "rates.csv", index=False
    )
    with pd.ExcelWriter(tmp_path / "sheets.xlsx", engine="xlsxwriter") as book:
        table.iloc[:, :2].to_excel(book, sheet_name="prices", index=False)
        table.drop(columns="cpi").to_excel(book, sheet_name="markets", index=False)
        table[["year"]].assign(rain=3).to_excel(book, sheet_name="weather", index=False)
    expected = modeloffice.fit("wilkie", tmp_path / "wide.csv", first=1975).parameters
    for name, keys in {
        "long.csv": {},
        "sheets.xlsx": {},
        "rates.csv": {"countries": ["A"]},
    }.items():
        found = modeloffice.fit("wilkie", tmp_path / name, first=1975, **keys).parameters
        pd.testing.assert_frame_equal(found, expected, rtol=1e-3, atol=1e-6, obj=name)


def test_rows_and_codes_on_the_command_line(tmp_path):
    text = "year,land,variable,value\n2001,1,K,100\n2001,2,K,90\n2001,2,gold,7"
    (tmp_path / "h.csv").write_text(text, "utf-8")
    mapped = "read", "history", tmp_path / "h.csv", "--code", "variable:K=cpi"
    assert "--rows land=2" in command(*mapped).stderr
    done = command(*mapped, "--code", "land:2=UK", "--rows", "land=uk")
    assert done.stdout == "year,prices\n2001,90\n"
    assert "Not read: gold" in done.stderr


def test_a_long_tables_names_match_in_any_case(read):
    assert read("history", "year,series,value\n2001,CPI,100\n2002,cpi.,103") == [
        [2001, 100],
        [2002, 103],
    ]


@pytest.mark.parametrize("heading", ["short_rate (%)", "TB3MS"])
def test_a_heading_that_means_per_cent_settles_rates_near_zero(read, heading):
    assert read("history", series(heading, [0.14, 0.05]))[0][1] == pytest.approx(0.0014)
