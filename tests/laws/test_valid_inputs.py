"""Whatever is accepted ends in a result or a message, and a result can be drawn and saved."""

import math
import tomllib

import numpy as np
import pytest

import modeloffice
from tests.laws.random_runs import COMPANIES, SEEDS, STUDIES, loaded, random_run

pytestmark = pytest.mark.slow

EDGES = (0, 1, 2, -0.5, -0.98, 1e-9, 0.98, 4.9, 100, 1e9)
COMMANDS = STUDIES | {
    "run": lambda study, **options: study.run(**options),
    "value": lambda study, **options: study.value(**options),
}


def numbers_in(table, above=""):
    for key, value in table.items():
        if isinstance(value, dict):
            yield from numbers_in(value, f"{above}{key}.")
        elif isinstance(value, int | float):
            yield f"{above}{key}", value


def at_edges(study, random, count):
    """Move keys of the company and the economy to extreme values that the run file accepts."""
    inputs = tomllib.loads(study.check())
    numbers = list(numbers_in({key: inputs[key] for key in ("company", "economy")}))
    moved = {}
    for _ in range(20 * count):
        key, value = numbers[random.integers(len(numbers))]
        edge = not value if isinstance(value, bool) else EDGES[random.integers(len(EDGES))]
        try:
            study, moved = study.with_changes({key: edge}), moved | {key: edge}
        except modeloffice.InputError:
            continue
        if len(moved) == count:
            break
    return study, moved


@pytest.mark.parametrize("model", COMPANIES)
@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize("seed", SEEDS)
def test_extreme_inputs_end_in_a_result_or_a_message(model, command, seed, tmp_path, caplog):
    random = np.random.default_rng([seed, COMPANIES.index(model), list(COMMANDS).index(command)])
    size = {"years": int(random.choice([1, 2, 5])), "scenarios": int(random.choice([2, 90, 300]))}
    run = random_run(model, int(random.integers(1000)), tmp_path) | size
    study, moved = at_edges(loaded(run, tmp_path), random, int(random.integers(2, 9)))
    print(size, moved)  # Shown on a failure.
    try:
        result = COMMANDS[command](study, out=tmp_path / "out")
    except modeloffice.InputError:
        return
    assert "could not be made" not in caplog.text
    assert modeloffice.open_result(tmp_path / "out").summary.shape == result.summary.shape
    if command == "run":
        assert all(0 <= one <= 1 and math.isfinite(one) for one in result.ruin["probability"])
