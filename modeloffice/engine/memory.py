"""Fits the threads to the memory, or refuses the work before it starts."""

import logging
from contextlib import suppress
from pathlib import Path
from typing import Literal, NamedTuple

import psutil

from modeloffice.compiled import LANES
from modeloffice.contracts import BLOCK_SIZE, Block, scratch
from modeloffice.engine.running import side_by_side
from modeloffice.engine.simulation import Simulation
from modeloffice.errors import InputError
from modeloffice.runfile import Run, Variant
from modeloffice.tallies.collecting import bytes_a_year
from modeloffice.tallies.core_measures import CORE_MEASURES
from modeloffice.threads import off_main_thread

Work = Literal["run", "study", "scenarios"]

_FOR_THE_REPORT, _NEVER_REFUSED, _TEMPORARIES = 400e6, 300e6, 1.2
# Blocks of fewer years and of small books take tens of megabytes, so are not measured.
_MANY_YEARS, _TRIAL_YEARS = 60, (2, 6)
# Kept paths are held as arrays, as a table, and once more as that is written.
_COPIES_OF_PATHS = 3


def free() -> float:
    """Return the bytes left within the machine's memory, a container's and `ulimit -v`."""
    found = [psutil.virtual_memory().available + psutil.swap_memory().free]
    with suppress(ImportError):
        import resource

        if (limit := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
            found.append(limit - psutil.Process().memory_info().vms)
    for name in "memory.max", "memory/memory.limit_in_bytes":
        with suppress(OSError, ValueError):
            limit = int(Path("/sys/fs/cgroup", name).read_text("ascii"))
            found.append(limit - psutil.Process().memory_info().rss)
    return max(min(found), 0)


class _Need(NamedTuple):
    """In bytes."""

    of_a_thread: float
    of_its_year: float
    of_a_path_year: float
    of_a_tallied_year: float
    blocks: int

    def total(self, threads: int, years: int, paths: int) -> float:
        kept = self.of_a_path_year * paths + self.of_a_tallied_year
        of_blocks = min(threads, self.blocks) * self.of_its_year
        return threads * self.of_a_thread + (years + 1) * (of_blocks + kept)


def workers_that_fit(run: Run, workers: int, work: Work, may_reduce: bool) -> int:
    settings, need = run.settings, _need(run, work)
    # A large book's block is split among threads, and each holds every policy.
    threads = min(workers, -(-settings.scenarios // LANES))
    size = {"threads": threads, "years": settings.years}
    size["paths"] = min(settings.paths, settings.scenarios)
    if (needed := need.total(**size)) < _NEVER_REFUSED:
        return workers
    if needed <= (room := max(free() - _FOR_THE_REPORT, _NEVER_REFUSED)):
        return workers
    for fewer in range(threads - 1, 0, -1) if may_reduce else ():
        if need.total(**size | {"threads": fewer}) <= 0.9 * room:
            logging.getLogger("modeloffice").warning(
                "Only %d of the %d cores are used, as the memory has room for no more.",
                *(fewer, workers),
            )
            return fewer
    ways = []
    for key, way in ("threads", "--workers {}"), ("paths", "paths = {}"), ("years", "years = {}"):
        least, each = (need.total(**size | {key: value}) for value in (0, 1))
        # A tenth is held back, as what is free changes from one moment to the next.
        if each > least and (fits := int((0.9 * room - least) / (each - least))) >= 1:
            ways.append(way.format(fits))
    raise InputError(
        f"{run.origin}: needs about {needed / 1e9:.1f} GB of memory, and {room / 1e9:.1f} GB is "
        f"free for it. It would fit with {' or '.join(ways) or 'a smaller book or economy'}."
    )


def _need(run: Run, work: Work) -> _Need:
    settings, fixed, yearly = run.settings, 0.0, 0.0
    if settings.years > _MANY_YEARS or any(one.is_large for one in run.inputs.values()):
        for variant in run.variants:
            short, long = (min(years, settings.years) for years in _TRIAL_YEARS)
            less, more = (_of_a_block(run, variant, years, work) for years in (short, long))
            slope = max(more - less, 0) / max(long - short, 1)
            fixed, yearly = max(fixed, less - slope * (short + 1)), max(yearly, slope)
    if work == "scenarios":
        # Each block is also copied, and waits to be written.
        yearly *= 1 + min(settings.scenarios / BLOCK_SIZE, 1.5)
    companies = (one.company for one in run.variants if one.company and work == "run")
    measures = [len(CORE_MEASURES + company.measures()) for company in companies]
    most = max(measures, default=0)
    tallied = most and bytes_a_year(settings, most) * min(
        side_by_side(settings, most), len(measures)
    )
    paths = 8 * _COPIES_OF_PATHS * sum(measures)
    blocks = -(-settings.scenarios // BLOCK_SIZE)
    return _Need(_TEMPORARIES * fixed, _TEMPORARIES * yearly, paths, tallied, blocks)


def _of_a_block(run: Run, variant: Variant, years: int, work: Work) -> int:
    """Measure a block of one scenario, whose arrays are as wide as any other's."""

    def measure() -> int:
        before, block = scratch.allocated(), Block(run.settings.seed, 0, 1)
        if work == "scenarios" or variant.company is None:
            variant.economy.prepare(years, variant.economy.series())(block)
        else:
            Simulation(variant, years, run.origin)(block)
        return scratch.allocated() - before

    return off_main_thread(measure)
