"""A solve that projects again only the scenarios near failing, against one that does all."""

import numpy as np
import pandas as pd
import pytest

import modeloffice
from modeloffice.engine.jobs import Bench
from modeloffice.studies import capital_curve, capital_solver
from tests.helpers import RUNS

LONGEVITY = {"first_age": 60, "sensitivities": [0.02], "drift": -1.0, "deviation": 2.0}


def hardy(**changes):
    changes = {"years": 12, "company.equity_noise.tau": 0.035} | changes
    return modeloffice.load(
        RUNS / "hardy.toml", scenarios=9000, variants="office-1", changes=changes
    )


def fund():
    changes = {"years": 6, "company.longevity": LONGEVITY}
    return modeloffice.load(RUNS / "closed-fund.toml", scenarios=2000, changes=changes)


def in_full(study, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(Bench, "can_choose", lambda _: False)
        return study.capital(0.02)


def assert_same(found, expected):
    for name, table in expected.tables.items():
        pd.testing.assert_frame_equal(found.tables[name], table, rtol=1e-12)


@pytest.mark.parametrize(
    "study", [hardy, lambda: hardy(antithetic=True, **{"capital.test": "in_trouble"}), fund]
)
@pytest.mark.slow
def test_it_changes_no_figure(study, monkeypatch):
    expected, real, sizes = in_full(study(), monkeypatch), Bench.chosen_outcomes, []

    def watched(bench, block, columns, places):
        sizes.append(len(columns) / block.size)
        return real(bench, block, columns, places)

    monkeypatch.setattr(Bench, "chosen_outcomes", watched)
    assert_same(study().capital(0.02), expected)
    assert 0 < np.mean(sizes) < 0.5


def test_a_failure_among_those_passed_over_has_them_all_projected(monkeypatch):
    """The choice is spoilt, as a rule that takes more risk with more capital might spoil it."""
    expected, real = in_full(hardy(), monkeypatch), capital_curve._nearest_first
    monkeypatch.setattr(capital_curve, "_nearest_first", lambda *given: real(*given)[1:])
    assert_same(hardy().capital(0.02), expected)


def test_an_answer_above_the_surveys_bracket_costs_no_second_round(monkeypatch):
    changes = {"company.sums_assured.random": False, "capital.allocate": False}
    study = modeloffice.load(
        RUNS / "hardy.toml", scenarios=50_000, variants="office-1", changes=changes
    )
    real, rounds = capital_solver.trace_near, []
    monkeypatch.setattr(
        capital_solver, "trace_near", lambda *given: (rounds.append(1), real(*given))[1]
    )
    found = study.capital(0.01)
    assert len(rounds) == 1
    monkeypatch.setattr(Bench, "can_choose", lambda _: False)
    assert_same(found, study.capital(0.01))
    assert len(rounds) == 1 + 2
