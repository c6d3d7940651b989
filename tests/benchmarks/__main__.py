"""`make bench`. Name benchmarks to run only those. The exit status is 1 if a target is missed."""

import os
import sys

# One core means one core for NumPy's matrix products too.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

from tests.benchmarks import (
    command_line,
    companies,
    economies,
    files,
    first_release,
    general,
    life,
    peers,
    scaling,
    solvency,
    stages,
    timing,
)

if __name__ == "__main__":
    modules = economies, companies, life, solvency, first_release, peers, stages, scaling, files
    modules += general, command_line
    known = {one.__name__: one for module in modules for one in module.BENCHMARKS}
    for name in set(sys.argv[1:]) - set(known):
        sys.exit(f"There is no benchmark '{name}'. Choose from: {', '.join(known)}.")
    for name in sys.argv[1:] or known:
        known[name]()
    sys.exit(f"Missed: {'; '.join(timing.missed)}" if timing.missed else 0)
