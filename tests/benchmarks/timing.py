"""Times rivals turn and turn about, and prints each ratio beside its floor and its goal."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager

from tests.helpers import ROOT

REPEATS = 4
HEADINGS = "Measure", "Figure", "Floor", "Goal", "Detail"
HEADING_WIDTHS = "{:<72}{:>9}  {:<14}{:<7}{}"
# A process of its own, which does its work once for each line that it is sent.
WORKER = """import pathlib, re, resource, sys, modeloffice
{}
for _ in sys.stdin:
    work()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    if (status := pathlib.Path("/proc/self/status")).exists():  # That one counts the parent's too.
        peak = re.search("VmHWM:[^0-9]*([0-9]+)", status.read_text())[1]
    print(peak, flush=True)"""
missed, rows = [], []


def best_times(repeats=REPEATS, turn=1.0, **rivals):
    """Return the least time of each.

    Taking turns spreads any drift in the machine over all. A turn lasts a few seconds, so that a
    quick rival has as long as a slow one in which to meet a quiet machine and warm memory.
    """
    times = {name: [] for name in rivals}
    for _ in range(repeats):
        for name, call in rivals.items():
            turn_ends = time.perf_counter() + turn
            while (started := time.perf_counter()) < turn_ends:
                call()
                times[name].append(time.perf_counter() - started)
    return {name: min(found) for name, found in times.items()}


@contextmanager
def cores(count):
    """Hold this thread, and those that it starts, to so many cores where the system allows."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(allowed)[:count])
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)


def on_cores(count, call):
    def pinned():
        with cores(count):
            return call()

    return pinned


def worker(source, folder=ROOT):
    """Return a function that has the work done, and returns the peak memory in kilobytes."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen(
        [sys.executable, "-c", WORKER.format(source)],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(folder)},
        text=True,
        **pipes,
    )

    def work():
        print(file=process.stdin, flush=True)
        return int(process.stdout.readline())

    return work


def show(what, value, detail="", at_least=None, at_most=None, goal=None, unit="x"):
    """A floor, `at_least` or `at_most`, must be met. A goal is only printed."""
    floor = ""
    if at_least is not None or at_most is not None:
        met = value >= at_least if at_most is None else value <= at_most
        floor = f"{at_least or at_most:g}{unit}{'' if met else ': missed'}"
        missed.extend([] if met else [what])
    figure = f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
    rows.append(row := (what, figure + unit, floor, f"{goal:g}{unit}" if goal else "", detail))
    print(HEADING_WIDTHS.format(*row), flush=True)


def grows(what, small, large, unit="s", **limits):
    show(what, large / small, f"{small:.2f} and {large:.2f} {unit}", **limits)
