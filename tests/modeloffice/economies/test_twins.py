import numpy as np
import pytest

from modeloffice.contracts import Block
from modeloffice.economies.fim.countries import LONG_RATES
from tests.helpers import economy
from tests.twins import fim, other_economies, wilkie

TWINS = {
    "wilkie": wilkie.simulate_all,
    "fim": fim.simulate,
    "francis": other_economies.francis,
    "finnish-working-party": other_economies.working_party,
    "lognormal": other_economies.lognormal,
}
ABROAD = {
    "us": {"basis": "us-1992", "XD": 0.4, "skewness": {"YZ": -0.5}},
    "france": {"basis": "france-1992", "XA": 0.6},
}
SHOCKS = {"years": {"4": 1.0}, "probability": 0.1}
EVENTS = {
    "growth": "regimes",
    "crashes": {"years": {"3": 0.4}, "probability": 0.1, "recovered": 0.3},
    "trigger": {"inflation": 20, "long_yield": 10, "gnp_growth": -15},
}
JUNK = {
    "gain": {"mean": -0.02, "inflation": [-0.4, 0.2], "autoregression": [0.3, -0.2],
             "deviation": 0.1, "skewness": -0.8, "equity_correlation": 0.6},
    "income": {"mean": 0.01, "deviation": 0.01},
}  # fmt: skip
CASES = [
    ("wilkie", {}),
    ("wilkie", {"skewness": {"QZ": 0.7, "WZ": -1.0}, "residuals": "shifted-gamma"}),
    ("wilkie", {"countries": ABROAD, "correlations": {"XZ": {"us": {"france": -0.3}}}}),
    ("wilkie", {"countries": ABROAD, "exchange_rates": "parity"}),
    *(("fim", {"country": country}) for country in LONG_RATES),
    *(("fim", {"equities": {"growth": kind}}) for kind in ("piecewise", "autoregressive")),
    ("fim", {"property": {"growth": "sine", "wave": {"phase": 0.3}}, "residuals": "normal"}),
    ("fim", {"inflation": {"shocks": SHOCKS}, "equities": EVENTS, "property": EVENTS}),
    ("fim", {"inflation": {"shocks": SHOCKS, "form": "ranne"}, "residuals": "cornish-fisher"}),
    ("francis", {}),
    ("finnish-working-party", {"assets": {"junk": JUNK}}),
    ("lognormal", {"alpha": 0.6, "skewness": 0.4, "constants": {"short_rate": 0.02}}),
]


@pytest.mark.parametrize(("name", "keys"), CASES)
def test_every_series_equals_its_twin(name, keys):
    model, block = economy(name, **keys), Block(3, 1)
    ours = model.prepare(45, model.series())(block).series
    expected = TWINS[name](model, 45, [block])
    assert set(expected) == set(ours)
    for series, rows in expected.items():
        first = int(series.endswith(("reference_growth", "dividend_growth", "property_return")))
        first = first or int(series.endswith("property_income"))
        np.testing.assert_allclose(
            ours[series][first:], rows[first:], rtol=1e-9, atol=1e-9, err_msg=series
        )
