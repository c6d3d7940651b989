"""Work that variants share is done once, and changes no figure."""

import threading

import numpy as np
import pandas as pd
import pytest

import modeloffice
from liabilities.general.underwriting import Underwriting
from liabilities.life.projector import OfficeProjector
from liabilities.with_profits import sums_assured
from modeloffice.cli import terminal
from modeloffice.contracts import BLOCK_SIZE
from modeloffice.economies.wilkie import kernel
from modeloffice.engine import checkpoints, memory, running
from modeloffice.engine.jobs import Threads
from modeloffice.engine.workers import workers_for
from tests.helpers import ONE_YEAR, RUNS

OFFICES = """equity_noise.tau = 0.03
[variants.a]
[variants.other-economy]
economy.QMU = 0.02
[variants.poorer]
company.assets_to_asset_shares = 1.1
[variants.other-sizes]
company.sums_assured.shape = 1.8
[variants.more-lapses]
company.endowment.policies = 700
[variants.no-noise]
company.equity_noise.tau = 0
[variants.fixed-sums]
company.sums_assured.random = false
[variants.gilts]
company.investment = { rule = "constant-mix", equities = 0.1 }
[variants.ninth]
company.bonus.share = 0.3
"""
SCRIBBLER = """
import numpy as np
from modeloffice.contracts import Company, Projection

class Scribbler(Company):
    def needs(self):
        return ("equity_return",)

    def prepare(self, years):
        def project(series, block, accounts=False):
            growth = series["equity_return"]
            growth[0] = 0
            growth += 1
            owed = np.ones(growth.shape)
            figures = {"liabilities": owed, "statutory_liabilities": owed}
            return Projection(figures | {"assets": growth.cumprod(axis=0)})
        return project
"""


def counted(monkeypatch, owner, name):
    calls, real = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *a, **k: (calls.append(a), real(*a, **k))[1])
    return calls


def assert_each_is_as_it_is_alone(path, **options):
    together = modeloffice.load(path, **options).run()
    for name in together.variants:
        alone = modeloffice.load(path, variants=name, **options).run()
        for table in "ruin", "percentiles", "means", "worst":
            own = getattr(together, table).query("variant == @name").reset_index(drop=True)
            expected = getattr(alone, table)
            pd.testing.assert_frame_equal(
                own[expected.columns], expected, check_exact=True, check_dtype=False
            )


def test_an_office_is_the_same_whatever_runs_beside_it(run_file):
    assert_each_is_as_it_is_alone(run_file(OFFICES), scenarios=BLOCK_SIZE + 70)


def test_an_insurer_is_the_same_whatever_runs_beside_it(run_file):
    variants = f"""include = ['{RUNS / "insurer.toml"}']
[variants.a]
[variants.richer]
company.working_capital = 2000
[variants.bonds]
company.mix = {{ equity = 0.1, intermediate_bond = 0.65 }}
[variants.ceded]
company.lines.liability.quota_share = {{ share = 0.6, earlier_share = 0.25 }}
[variants.calm]
company.risks.catastrophes = false
"""
    assert_each_is_as_it_is_alone(run_file(start=variants), scenarios=300)


def test_a_company_that_writes_in_its_series_spoils_no_other(run_file):
    run_file(start=SCRIBBLER, name="own.py")
    text = 'years = 3\nscenarios = 50\ncompany.model = "own.py:Scribbler"\n'
    assert_each_is_as_it_is_alone(run_file(start=f"{text}[variants.a]\n[variants.b]\n"))


def test_the_demo_draws_each_block_once(monkeypatch):
    run = modeloffice.load(RUNS / "hardy.toml", scenarios=BLOCK_SIZE + 1, changes={"years": 3})._run
    sizes, economies = (
        counted(monkeypatch, sums_assured, "draw"),
        counted(monkeypatch, kernel, "simulate"),
    )
    running.tally_run(run, Threads(2), lambda _: None)
    assert (len(sizes), len(economies)) == (2, 2)


def test_stresses_of_an_insurers_assets_draw_its_losses_once(run_file, monkeypatch):
    study, draws = (
        modeloffice.load(run_file(start=ONE_YEAR)),
        counted(monkeypatch, Underwriting, "_draw"),
    )
    study.stress(vary={"company.working_capital": [20]})
    for_one = len(draws)
    study.stress(vary={"company.working_capital": [20, 30, 40, 50]})
    assert len(draws) == 2 * for_one


@pytest.mark.slow
def test_a_study_holds_one_large_book_at_a_time(monkeypatch):
    study = modeloffice.load(RUNS / "closed-fund.toml", scenarios=64, changes={"years": 10})
    vary, jobs = {"company.tax_rate": [0.1, 0.3]}, counted(monkeypatch, Threads, "map")
    together = study.stress(vary=vary).tables["stress"]
    assert max(len(job.variants) for _, job, _ in jobs) > 1
    jobs.clear()
    monkeypatch.setattr("modeloffice.runfile.inputs.LARGEST_TEXT", 1000)
    pd.testing.assert_frame_equal(study.stress(vary=vary).tables["stress"], together)
    assert max(len(job.variants) for _, job, _ in jobs) == 1


def test_a_resume_catches_up_a_variant_whose_checkpoint_was_not_written(
    run_file, tmp_path, monkeypatch
):
    path = run_file("[variants.a]\n[variants.b]\ncompany.working_capital = 20\n", ONE_YEAR)
    study = modeloffice.load(path, scenarios=60_000)
    monkeypatch.setattr(checkpoints, "SECONDS_BETWEEN", 0)
    monkeypatch.setattr(checkpoints, "cache_root", lambda: tmp_path)

    def stop(done, total):
        if done > total / 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        study.run(tmp_path / "out", progress=stop)
    (second,) = tmp_path.glob("unfinished/*/*-1.npz")
    second.unlink()
    resumed, expected = study.run(tmp_path / "out", resume=True), study.run()
    for name, table in expected._tables.items():
        assert table.equals(resumed._tables[name]), name


def test_one_block_of_a_book_is_split_among_threads_with_no_change(monkeypatch):
    study = modeloffice.load(RUNS / "closed-fund.toml", scenarios=300, changes={"years": 4})
    alone, real, parts = study.run(workers=1), OfficeProjector._project_part, []

    def watched(*arguments):
        parts.append((*arguments[-2:], threading.get_ident()))
        real(*arguments)

    monkeypatch.setattr(OfficeProjector, "_project_part", watched)
    split = study.run(workers=3)
    assert sorted(part[:2] for part in parts) == [(0, 128), (128, 256), (256, 300)]
    for name, table in alone._tables.items():
        assert table.equals(split._tables[name]), name


def test_fewer_threads_are_used_when_a_book_would_not_fit(run_file, monkeypatch, caplog):
    run = modeloffice.load(run_file(), scenarios=20_000)._run
    monkeypatch.setattr(memory, "_need", lambda *_: memory._Need(2e9, 0, 0, 0, 10))
    monkeypatch.setattr(memory, "free", lambda: 8e9)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(16), raising=False)
    with workers_for(run, None, None, "run") as team:
        assert team.count == 3
    assert "Only 3 of the 16 cores are used" in caplog.text
    with (
        pytest.raises(modeloffice.InputError, match="--workers 3"),
        workers_for(run, 16, None, "run"),
    ):
        pass


def test_progress_gives_the_time_left_at_the_pace_since_compiling(monkeypatch, capsys):
    clock = iter([0, 60, 70, 100])
    monkeypatch.setattr(terminal.time, "monotonic", lambda: next(clock, 100))
    report = terminal._plain_progress()
    for done in 10, 110, 900:
        report(done, 1310)
    assert capsys.readouterr().err.splitlines() == [
        "10 of 1,310 scenarios (1%)",
        "110 of 1,310 scenarios (8%), about 2 min left",
        "900 of 1,310 scenarios (69%), about 18 s left",
    ]


@pytest.mark.slow
def test_a_capital_studys_progress_runs_evenly_to_near_its_end(run_file):
    seen = []
    study = modeloffice.load(run_file(), scenarios=40_000)
    study.capital(0.02, progress=lambda done, total: seen.append(done / total))
    assert (np.diff(seen) > -1e-3).all()
    assert np.diff(seen).max() < 0.1
    assert seen[-1] > 0.85
