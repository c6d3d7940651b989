"""What a release must keep: stored files open, and public names and flags stay.

Never edit the stored folders here, nor remove a line from `public.txt`. Add to the latter with
`python -m tests.promises.test_promises`.
"""

import ast
import inspect
import re
from pathlib import Path

import pytest
import typer
from modeloffice.results.comparing import Comparison
from modeloffice.results.explaining import Explanation
from modeloffice.results.scenario_summary import ScenarioSummary
from modeloffice.study import Options

import modeloffice
from liabilities.life import products
from modeloffice import contracts, formulas, plugins
from modeloffice.cli.commands import app
from modeloffice.fitting import Fit, diagnostics, estimators
from modeloffice.readers import history
from modeloffice.rules import RuleSet
from tests.helpers import ROOT

HERE = Path(__file__).parent
STORED = HERE / "format-1"


# These are reachable, but serve the engine and the built-in models, and may change.
INTERNAL = re.compile(
    r"Block\.(scratch|destination|sharer|reusing|records|state|figures)|RuleSet\.(bind|states|table)"
    r"|\.Rule\.(function|kind|arguments|remembered)|(Explanation|Comparison)\.tables"
)


def members(thing):
    """Name a class's attributes, including those that its methods assign."""
    found = {}
    # A class of the API inherits its tables from one that is not public itself.
    for one in thing.__mro__[1::-1] if thing.__module__.startswith("modeloffice.api") else [thing]:
        if one.__module__.startswith("modeloffice"):
            assigned = re.findall(r"\bself\.(\w+)(?:: [^=\n]+)? = ", inspect.getsource(one))
            found |= dict.fromkeys((*vars(one).get("__annotations__", ()), *assigned)) | vars(one)
    return {name: one for name, one in found.items() if not name.startswith(("_", "model_"))}


def with_arguments(name, thing):
    yield name
    if inspect.isfunction(thing):
        for place, one in enumerate(inspect.signature(thing).parameters.values()):
            if one.kind is one.KEYWORD_ONLY:
                yield f"{name}({one.name}=)"
            elif one.kind is not one.VAR_KEYWORD:
                yield f"{name}({place}: {one.name})"
    elif inspect.isclass(thing):
        for member, value in members(thing).items():
            yield from with_arguments(f"{name}.{member}", value)


def surface():
    return {line for line in reachable() if not INTERNAL.search(line)}


def reachable():
    for module in modeloffice, contracts, formulas, products:
        for name in module.__all__:
            yield from with_arguments(f"{module.__name__}.{name}", getattr(module, name))
    for thing in Fit, Explanation, Comparison, ScenarioSummary, Options, history.Options, RuleSet:
        yield from with_arguments(thing.__name__, thing)
    for module in estimators, diagnostics:
        for name, thing in vars(module).items():
            if getattr(thing, "__module__", "") == module.__name__ and not name.startswith("_"):
                yield from with_arguments(f"{module.__name__}.{name}", thing)
    root = typer.main.get_command(app)
    for name, one in {"": root, **root.commands}.items():
        arguments = [p.name for p in one.params if not p.opts[0].startswith("-")]
        flags = (flag for p in one.params for flag in (*p.opts, *p.secondary_opts))
        yield f"command {name}".strip()
        yield from (f"command {name} argument {place}" for place in range(len(arguments)))
        yield from (f"command {name} {flag}" for flag in flags if flag.startswith("-"))
    kinds = [
        f"rules.{kind.name}"
        for kind in vars(contracts).values()
        if isinstance(kind, contracts.RuleKind)
    ]
    yield from (
        f"{group} {name}"
        for group in ("economies", "companies", *kinds)
        for name in plugins.names(group)
    )


def test_every_public_name_and_flag_is_still_there_and_new_ones_are_deliberate():
    assert set(surface()) == set((HERE / "public.txt").read_text().splitlines())


@pytest.mark.parametrize(
    "file", sorted(STORED.rglob("*.toml")), ids=lambda file: f"{file.parent.name}/{file.name}"
)
def test_a_stored_run_file_loads(file):
    assert modeloffice.load(file).variants


def test_a_stored_result_opens_whole_and_replays(tmp_path):
    result = modeloffice.open_result(STORED / "result")
    assert result.variants == ["office", "insurer", "pension", "policy"]
    for variant in result.variants:
        replayed = result.explain(1, variant).accounts["assets"]
        assert replayed.tolist() == pytest.approx(result.stored_path(1, variant)["assets"].tolist())
    result.save(tmp_path / "again")
    assert modeloffice.open_result(tmp_path / "again").ruin.equals(result.ruin)


def test_a_stored_study_opens_and_gives_its_answer_again():
    stored = modeloffice.open_result(STORED / "capital")
    again = modeloffice.load(STORED / "capital/run.toml").capital()
    assert again.summary["capital"].tolist() == pytest.approx(stored.summary["capital"].tolist())
    assert stored.charts()


def test_a_stored_proxy_replays_the_rule_that_read_it():
    result = modeloffice.open_result(HERE / "with-solvency/run")
    replayed, stored = result.explain(1).accounts, result.stored_path(1)
    for name in "assets", "own_funds", "scr":
        assert replayed[name].tolist() == pytest.approx(stored[name].tolist())


def test_a_stored_solvency_study_opens_and_gives_its_answer_again():
    stored = modeloffice.open_result(folder := HERE / "with-solvency/solvency")
    again = modeloffice.load(folder / "run.toml").solvency(horizon=0)
    found, kept = (one.summary.set_index("item")["value"] for one in (again, stored))
    for name in "best_estimate", "own_funds", "scr", "mcr":
        assert found[name] == pytest.approx(kept[name])
    assert stored.charts()


def test_a_stored_capital_model_opens_and_gives_its_answer_again():
    stored = modeloffice.open_result(folder := HERE / "with-programme")
    again = modeloffice.load(folder / "run.toml").capital()
    for table, column in ("allocation", "capital"), ("treaties", "capital_saved"):
        found, kept = (one.tables[table][column].tolist() for one in (again, stored))
        assert found == pytest.approx(kept)
    assert stored.charts()


def test_a_stored_dataframe_function_and_compression_replay():
    result = modeloffice.open_result(HERE / "from-python/run")
    replayed, stored = result.explain(1).accounts, result.stored_path(1)
    for name in "estate", "equity_share":
        assert replayed[name].tolist() == pytest.approx(stored[name].tolist())
    assert "company.compression.fitted" in set(result.assumptions["key"])


def test_a_stored_appetite_is_still_judged():
    folders = [HERE / "from-python" / name for name in ("run", "stress")]
    found = modeloffice.board_report(folders).findings
    assert "The company is within its risk appetite" in found
    assert "That is within the appetite" in " ".join(found["What each option changes"])


def test_a_stored_result_without_its_code_opens_and_says_why_it_cannot_replay():
    result = modeloffice.open_result(HERE / "from-python/not-kept")
    assert len(result.stored_path(1)) == 3
    with pytest.raises(modeloffice.InputError, match="cannot be saved, as it is a lambda"):
        result.explain(1)


@pytest.mark.parametrize(
    ("package", "allowed"),
    [
        ("modeloffice", ("modeloffice",)),
        ("strategies", ("modeloffice.contracts",)),
        (
            "liabilities",
            (
                "liabilities",
                "modeloffice.curves",
                "modeloffice.reserving",
                *(
                    f"modeloffice.{n}"
                    for n in ("contracts", "compiled", "formulas", "rules", "errors", "readers")
                ),
            ),
        ),
    ],
)
def test_imports_run_one_way(package, allowed):
    for file in (ROOT / package).rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            names = (
                [node.module]
                if isinstance(node, ast.ImportFrom)
                else [a.name for a in node.names]
                if isinstance(node, ast.Import)
                else []
            )
            for name in names:
                assert name.startswith(allowed) or not name.startswith(
                    ("modeloffice", "liabilities", "strategies")
                ), file


if __name__ == "__main__":
    pinned = set((HERE / "public.txt").read_text().splitlines())
    (HERE / "public.txt").write_text(
        "".join(f"{line}\n" for line in sorted(pinned | set(surface())))
    )
