"""`make bench`. Name benchmarks to run only those. The exit status is 1 if a floor is missed.

A run of them all also rewrites the figures of docs/reference/performance.md.
"""

import os
import sys

# One core means one core for NumPy's matrix products too.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import logging
import platform
import re
import traceback
from pathlib import Path

import numba
from llvmlite import binding

from tests.benchmarks import (
    command_line,
    companies,
    economies,
    files,
    first_release,
    general,
    life,
    lifelib_models,
    peers,
    scaling,
    solvency,
    stages,
    studies,
    timing,
)
from tests.helpers import ROOT

PAGE, FIGURES = ROOT / "docs" / "reference" / "performance.md", "## Figures"
SECTIONS = {
    "Whole runs, against their twins": (companies,),
    "Variants and studies": (studies,),
    "The life office": (life,),
    "The P&C insurer": (general,),
    "Other packages": (lifelib_models, peers),
    "Scenarios alone": (economies,),
    "Beside version 0.1.0": (first_release,),
    "Where the time goes": (stages,),
    "Waiting and memory": (command_line,),
    "Scaling": (scaling,),
    "Reading files": (files,),
    "Solvency": (solvency,),
}


def machine():
    described = Path("/proc/cpuinfo").read_text() if sys.platform == "linux" else ""
    named = re.search(r"model name\s*: (.*)", described)
    features = binding.get_host_cpu_features()
    vectors = [name.upper() for name in ("avx512f", "avx2", "neon") if features.get(name)][:1]
    design = ", ".join([binding.get_host_cpu_name(), *vectors])
    return (
        f"The processor is {named[1] if named else platform.processor()} ({design}), with "
        f"{os.cpu_count()} cores. Python is {platform.python_version()}, and numba is "
        f"{numba.__version__}."
    )


def attempt(benchmark):
    """One that breaks must not cost the hour that the others take."""
    try:
        benchmark()
    except Exception:
        traceback.print_exc()
        timing.missed.append(f"{benchmark.__name__}, which failed")
        timing.rows.append((f"`{benchmark.__name__}`", "failed", "", "", ""))


def run(names):
    """Return the lines of the page."""
    print(machine(), timing.HEADING_WIDTHS.format(*timing.HEADINGS), sep="\n\n")
    lines = [FIGURES, "", machine()]
    for title, modules in SECTIONS.items():
        timing.rows.clear()
        for benchmark in (one for module in modules for one in module.BENCHMARKS):
            if benchmark.__name__ in names:
                attempt(benchmark)
        table = [timing.HEADINGS, ["---"] * len(timing.HEADINGS), *timing.rows]
        lines += ["", f"### {title}", "", *(f"| {' | '.join(row)} |" for row in table)]
    return lines


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    modules = [module for listed in SECTIONS.values() for module in listed]
    known = [one.__name__ for module in modules for one in module.BENCHMARKS]
    for name in set(sys.argv[1:]) - set(known):
        sys.exit(f"There is no benchmark '{name}'. Choose from: {', '.join(known)}.")
    lines = run(sys.argv[1:] or known)
    if not sys.argv[1:]:
        prose = PAGE.read_text("utf-8").partition(f"\n{FIGURES}\n")[0]
        PAGE.write_text("\n".join([prose, *lines, ""]), "utf-8")
    sys.exit(f"Missed: {'; '.join(timing.missed)}" if timing.missed else 0)
