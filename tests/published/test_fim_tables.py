"""The FIM group's tables, checked against each other and against rows typed afresh."""

import math

import pytest

from modeloffice.economies.fim import countries
from tests.helpers import economy


def test_finland_is_as_printed_in_tables_2_1_to_3_2():
    p = economy("fim", country="FINLAND")
    assert list(p.long_rate.model_dump().values()) == [(0.612,), 0.009, 0.682, 0.093, 0.029, None]
    assert (p.short_rate.slope, p.short_rate.intercept, p.short_rate.deviation) == (
        0.907,
        0.033,
        0.0216,
    )
    assert (p.equities.periods.growth, p.equities.real_growth) == ((0.085, -0.008, 0.194), 0.0393)
    assert list(p.equities.noise.model_dump().values()) == [(0.876, -0.334), 0.174, -0.056]
    assert economy("fim", equities={"order": 1}).equities.noise.autoregression == (0.656,)


def test_the_real_rate_is_of_second_order_where_section_2_says():
    second = [
        c
        for c in countries.LONG_RATES
        if len(economy("fim", country=c).long_rate.autoregression) == 2
    ]
    assert (len(countries.LONG_RATES), second) == (12, ["France", "Italy", "Netherlands"])


@pytest.mark.parametrize("country", countries.LONG_RATES)
def test_both_rows_of_table_3_2_describe_the_series_of_table_3_1(country):
    _, (alpha, sigma, _), (first, second, _, _) = countries.EQUITY_NOISE[country]
    # Yule and Walker: both fits have the same first autocorrelation.
    assert first / (1 - second) == pytest.approx(alpha, abs=0.0015)
    assert sigma / math.sqrt(1 - alpha**2) == pytest.approx(
        countries.REAL_GROWTH[country][4], rel=0.25
    )


def test_sweden_has_white_noise():
    noise = economy("fim", country="Sweden").equities.noise
    assert (noise.autoregression, noise.deviation) == ((), pytest.approx(0.123, abs=0.001))
