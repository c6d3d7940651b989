import ast
import os
import subprocess
import sys

import pytest

import modeloffice
from modeloffice.compiled.jit import _down_to_last_import
from tests.helpers import RUNS

CALLER = """from modeloffice.compiled import kernel
from toy.callee import inner
@kernel
def outer(): return inner()
"""
CALLEE = "from modeloffice.compiled import kernel\n@kernel\ndef inner(): return {}\n"
SCRIPT = (
    "import logging; logging.basicConfig(level='INFO'); import toy.caller as c; print(c.outer())"
)


# This kernel is defined while the package that names the others has yet to import them.
EARLY = "import toy\nfrom modeloffice.compiled import kernel\n@kernel\ndef first(): pass\n"
PACKAGE = "import toy.early\nimport toy.callee\n"
AGAIN = """import logging, sys, modeloffice
logging.basicConfig(level="INFO")
for file in sys.argv[1:]:
    modeloffice.load(file, scenarios=64).run()
"""


def call(folder, answer, cache, package=""):
    (folder / "toy").mkdir(exist_ok=True)
    (folder / "toy/__init__.py").write_text(package)
    (folder / "toy/early.py").write_text(EARLY)
    (folder / "toy/caller.py").write_text(CALLER)
    (folder / "toy/callee.py").write_text(CALLEE.format(answer))
    done = subprocess.run(
        [sys.executable, "-B", "-c", SCRIPT],
        cwd=folder,
        env={**os.environ, "MODELOFFICE_CACHE": str(cache)},
        capture_output=True,
        text=True,
        check=True,
    )
    return int(done.stdout), done.stderr


@pytest.mark.parametrize("package", ["", PACKAGE], ids=["plain", "half imported"])
def test_the_cache_is_used_and_sees_an_edit_to_a_callee(tmp_path, package):
    runs = [call(tmp_path, answer, tmp_path / "cache", package) for answer in (1, 1, 2)]
    found = [(answer, "Compiling" in said) for answer, said in runs]
    assert found == [(1, True), (1, False), (2, True)]


@pytest.mark.slow
def test_no_company_compiles_twice_in_whatever_order_they_are_loaded():
    files = [RUNS / f"{name}.toml" for name in ("benchmark", "multi-line", "ranne", "guarantee")]
    for file in files:
        modeloffice.load(file, scenarios=64).run()
    done = subprocess.run(
        [sys.executable, "-c", AGAIN, *reversed(files)], capture_output=True, text=True, check=True
    )
    assert "Compiling" not in done.stderr


def test_an_unwritable_cache_falls_back_to_compiling(tmp_path):
    (tmp_path / "file").touch()
    answer, said = call(tmp_path, 3, tmp_path / "file" / "cache")
    assert answer == 3
    assert "MODELOFFICE_CACHE" in said


@pytest.mark.parametrize(
    "source",
    [
        'import a\n"""\nimport the data, then run it\ndef is a word\n"""\ndef f(): pass',
        '"""\nclass of risk\n"""\nif True: pass\nx = 1; import a',
        "def f(): pass\nimport a",
        "from a import (  # (why)\n  b)\n@f\ndef g(): pass",
    ],
)
def test_a_files_imports_are_found_wherever_they_stand(source):
    def imports(tree):
        return [ast.dump(one) for one in tree.body if isinstance(one, ast.Import | ast.ImportFrom)]

    assert imports(_down_to_last_import(source.encode())) == imports(ast.parse(source)) != []
