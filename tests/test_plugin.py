import os
import shutil
import tomllib

import pytest

import modeloffice
from tests.helpers import ROOT, command

PLUGIN = ROOT / "tests/plugin"


def test_a_separate_package_adds_an_economy_a_company_and_a_rule(tmp_path):
    """This lays the package out as pip would. `.ci/package` has pip do it."""
    groups = tomllib.loads((PLUGIN / "pyproject.toml").read_text())["project"]["entry-points"]
    record = tmp_path / "deposit_fund-1.dist-info"
    record.mkdir()
    (record / "METADATA").write_text("Metadata-Version: 2.1\nName: deposit-fund\nVersion: 1\n")
    lines = [
        f"[{group}]\n{name} = {target}\n"
        for group in groups
        for name, target in groups[group].items()
    ]
    (record / "entry_points.txt").write_text("".join(lines))
    shutil.copy(PLUGIN / "deposit_fund.py", tmp_path)

    found = os.environ | {"PYTHONPATH": str(tmp_path)}
    done = command("run", PLUGIN / "coin.toml", "--out", tmp_path / "out", env=found)
    assert done.returncode == 0, done.stderr
    result = modeloffice.open_result(tmp_path / "out")
    ends = {round(105 * (1 + a) * (1 + b), 6) for a in (0.06, -0.06) for b in (0.054, -0.054)}
    assert set(result.paths.query("variant == 'fund' and year == 2")["assets"].round(6)) == ends
    # It fails on a first loss, and survives a gain whatever follows.
    assert result.summary["probability"][0] == pytest.approx(0.5, abs=4 * 0.5 / 4000**0.5)
    assert result.stored_path(0, "saver")["equity_share"].tolist() == pytest.approx(
        [0.6, 0.54, 0.486]
    )
