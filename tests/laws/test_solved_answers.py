"""An answer, put back into the run file, meets its target on scenarios that it has not seen."""

import math

import pytest

from tests.helpers import projected
from tests.laws.random_runs import COMPANIES, SEEDS, STUDIES, loaded, random_run

pytestmark = pytest.mark.slow

SCENARIOS = 8192
TARGET = 0.05
# Both the answer and its check have sampling error.
ERROR = math.sqrt(2 * TARGET * (1 - TARGET) / SCENARIOS)
every_run = pytest.mark.parametrize(
    ("model", "seed"), [(model, seed) for model in COMPANIES for seed in SEEDS]
)


def fresh_chance(study, changes, test="insolvent"):
    fresh = study.with_changes(changes | {"seed": 9001, "paths": 0}).run()
    return fresh.summary.set_index("test").loc[test, "probability"]


def study_of(model, seed, folder):
    return loaded(random_run(model, seed, folder), folder, scenarios=SCENARIOS)


@every_run
@pytest.mark.parametrize("test", ["insolvent", "in_trouble"])
def test_the_capital_found_meets_its_target(model, seed, test, tmp_path):
    study = study_of(model, seed, tmp_path)
    found = study.capital(TARGET, test=test)
    capital, said = found.summary["capital"].item(), " ".join(found.notes)
    if math.isnan(capital):
        assert "cannot be reached" in said
        assert fresh_chance(study, {"company.working_capital": 1e9}, test) > TARGET - 4 * ERROR
        return
    chance = fresh_chance(study, {"company.working_capital": capital}, test)
    assert chance < TARGET + 4 * ERROR
    if "risk jumps" in said:
        less = {"company.working_capital": 0.99 * capital}
        assert fresh_chance(study, less, test) > TARGET - 4 * ERROR
    else:
        assert chance > TARGET - 4 * ERROR or "least capital that passes" in said


@every_run
def test_a_stand_alone_factor_meets_its_target(model, seed, tmp_path):
    study = study_of(model, seed, tmp_path).with_changes({"years": 2, "rbc.mixes": 0})
    factor = study.rbc(TARGET).tables["rbc"].set_index("asset").loc["equity", "factor"]
    mix = {f"company.mix.{name}": float(name == "equity") for name in study_mix(study)}
    study = study.with_changes(mix | {"company.investment.rule": "hold-mix"})
    capital = study.capital(TARGET).summary["capital"].item()
    study = study.with_changes({"company.working_capital": capital})
    chance = fresh_chance(study, {})
    assert chance < TARGET + 4 * ERROR
    if capital == 0:
        assert factor == 0
        return
    assert chance > TARGET - 4 * ERROR
    # Whatever is invested in year 1, the factor is the capital's part of it.
    opening = study.run().stored_path(0)["assets"].iloc[0]
    assert capital / factor == pytest.approx(opening + early_flows(study), rel=0.01)


def early_flows(study):
    company = study._run.variants[0].company
    figures = projected(company, 1, study._run.variants[0].economy)[0]
    return sum(sign * figures[name][1].mean() for name, sign in company.early_flows.items())


def study_mix(study):
    return study._run.variants[0].company.mix


@every_run
def test_the_best_policy_meets_its_limit(model, seed, tmp_path):
    study = study_of(model, seed, tmp_path).with_changes({"company.investment.rule": "hold-mix"})
    capital = study.capital(TARGET / 2).summary["capital"].item()
    study = study.with_changes({"company.working_capital": capital})
    found = STUDIES["optimise"](study)
    share, mix = found.summary["company.mix.equity"].iloc[-1], study_mix(study)
    rest = (1 - share) / (1 - mix["equity"])
    changes = {f"company.mix.{name}": rest * one for name, one in mix.items()}
    chance = fresh_chance(study, changes | {"company.mix.equity": share})
    assert chance < TARGET + 4 * ERROR
    assert chance == pytest.approx(found.summary["probability"].iloc[-1], abs=4 * ERROR)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("rule", ["hold-mix", "shares-first", "bonds-first"])
def test_the_safe_guarantee_and_the_extra_reserve_meet_their_target(seed, rule, tmp_path):
    study = study_of("single-policy", seed, tmp_path)
    study = study.with_changes({"company.investment.rule": rule, "company.guaranteed_rate": 0.06})
    found = {row["name"]: row for row in study.run().manifest["break_evens"]}
    sheet = study.value().summary.set_index("item")["value"]
    error = math.sqrt(TARGET * (1 - TARGET) * (1 / SCENARIOS + 1 / found["guarantee"]["scenarios"]))
    for changes in (
        {"company.guarantee": found["guarantee"]["value"]},
        {"company.guaranteed_rate": found["guaranteed_rate"]["value"]},
        {"company.working_capital": sheet["working_capital"] + found["extra_reserve"]["value"]},
    ):
        assert fresh_chance(study, changes, "guarantee_missed") < TARGET + 4 * error


@pytest.mark.parametrize("seed", SEEDS)
def test_the_safest_mix_of_the_frontier_meets_its_limit(seed, tmp_path):
    asked = {"frontier": {"horizon": 3, "safety_level": 0.95, "ruin": TARGET}}
    study = study_of("pension", seed, tmp_path).with_changes(asked | {"years": 3})
    found = study.frontier()
    weights = found.tables["weights"].query("mix == 'best safe'").set_index("asset")["weight"]
    fresh = {"seed": 9001, "economy.curve.terms": list(range(2, 13))}
    years = study.with_changes(fresh).scenarios().query("year > 0")
    growth = 1 + sum(share * years[f"{name}_return"] for name, share in weights.items())
    lowest = growth.groupby(years["scenario"]).cumprod().groupby(years["scenario"]).min()
    assert (lowest < 0.95).mean() < TARGET + 4 * ERROR
    is_over = found.tables["frontier"]["unsafe"].iloc[-1] > TARGET
    assert ("over the limit" in " ".join(found.notes)) == is_over
