"""Each company of the first release, timed beside that release on its own run files."""

import subprocess
import tempfile

from tests.benchmarks.timing import best_times, cores, show, worker
from tests.helpers import ROOT

FIRST_RELEASE = "ec059c398a0b82400fae60da96657342cdec97b8"
RUN = """study = modeloffice.load({!r}, scenarios=100_000, variants={!r})
work = lambda: study.run(workers=1)"""
CASES = {
    "Hardy's office, fixed sums": ("benchmark", ()),
    "Hardy's office, random sums": ("hardy", "office-5"),
    "Francis's insurer": ("francis", "exhibit-2"),
    "The multi-line insurer": ("multi-line", "both"),
    "The pension insurer": ("ranne", "base"),
    "The single policy, constant mix": ("guarantee", "constant-mix"),
    "The single policy, shares first": ("guarantee", "shares-first"),
}


def first_release():
    with tempfile.TemporaryDirectory() as folder, cores(1):
        archive = subprocess.run(["git", "archive", FIRST_RELEASE], cwd=ROOT, capture_output=True)
        if archive.returncode:
            print("The first release is not in this copy's history, so it is not timed.")
            return
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        for what, (name, variant) in CASES.items():
            source = RUN.format(f"{folder}/runs/{name}.toml", variant)
            rivals = {"now": worker(source), "then": worker(source, folder)}
            for work in rivals.values():
                work()
            times = best_times(4, 1.0, **rivals)
            detail = f"{times['now']:.2f} s; {times['then']:.2f} s"
            # That version did not search for the safe guarantee, and got it wrong.
            limits = {"goal" if variant == "shares-first" else "at_most": 1.1}
            show(f"{what}, over 0.1.0", times["now"] / times["then"], detail, **limits)


BENCHMARKS = (first_release,)
