"""The released import paths, written out here so that none can be dropped unnoticed."""

import subprocess
import sys

import pytest

RELEASED = {
    "study": ("study", "Study Options load"),
    "fitting": ("fit", "Fit fit"),
    "fitting.fits": ("fit", "Fit fit"),
    "results.comparing": ("comparison", "Comparison diff"),
    "results.explaining": ("explanation", "Explanation"),
    "results.result": ("result", "Result open_result"),
    "results.scenario_summary": ("scenario_summary", "ScenarioSummary"),
    "results.study_result": ("study_result", "StudyResult"),
}
WAYS = {
    "from": "from modeloffice.{old} import {name} as found",
    "import": "import modeloffice.{old}; found = modeloffice.{old}.{name}",
    "attribute": "import modeloffice.fitting; modeloffice.load; found = modeloffice.{old}.{name}",
}


@pytest.mark.parametrize("way", WAYS)
def test_a_released_import_gives_todays_object(way):
    program = [
        f"{WAYS[way].format(old=old, name=name)}\n"
        f"import modeloffice.api.{new} as home\n"
        f"assert found is home.{name} and home.__spec__.name == 'modeloffice.api.{new}'"
        for old, (new, names) in RELEASED.items()
        for name in names.split()
    ]
    # A process of its own, in which nothing has been imported yet.
    subprocess.run([sys.executable, "-W", "error", "-c", "\n".join(program)], check=True)


def test_a_name_that_never_was_is_still_an_error():
    with pytest.raises(ModuleNotFoundError):
        import modeloffice.results.nothing  # noqa: F401
    with pytest.raises(ImportError):
        from modeloffice.fitting import nothing  # noqa: F401
