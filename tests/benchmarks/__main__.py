"""`make bench`. Name benchmarks to run only those. The exit status is 1 if a target is missed."""

import os
import sys

# One core means one core for NumPy's matrix products too.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

from tests.benchmarks import books, command_line, companies, economies, peers, timing

for module in economies, companies, peers, books, command_line:
    for benchmark in module.BENCHMARKS:
        if len(sys.argv) == 1 or benchmark.__name__ in sys.argv:
            benchmark()
sys.exit(f"Missed: {'; '.join(timing.missed)}" if timing.missed else 0)
