import os
import subprocess
import sys

CALLER = """from modeloffice.compiled import kernel
from toy.callee import inner
@kernel
def outer(): return inner()
"""
CALLEE = "from modeloffice.compiled import kernel\n@kernel\ndef inner(): return {}\n"
SCRIPT = (
    "import logging; logging.basicConfig(level='INFO'); import toy.caller as c; print(c.outer())"
)


def call(folder, answer, cache):
    (folder / "toy").mkdir(exist_ok=True)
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


def test_the_cache_is_used_and_sees_an_edit_to_a_callee(tmp_path):
    runs = [call(tmp_path, answer, tmp_path / "cache") for answer in (1, 1, 2)]
    found = [(answer, "Compiling" in said) for answer, said in runs]
    assert found == [(1, True), (1, False), (2, True)]


def test_an_unwritable_cache_falls_back_to_compiling(tmp_path):
    (tmp_path / "file").touch()
    answer, said = call(tmp_path, 3, tmp_path / "file" / "cache")
    assert answer == 3
    assert "MODELOFFICE_CACHE" in said
