"""Runs every variant of a run, several side by side so that they can share their draws."""

import logging
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice

from modeloffice.contracts.block import BLOCK_SIZE, Block, blocks
from modeloffice.engine.checkpoints import Checkpoints
from modeloffice.engine.jobs import TOGETHER, Bench, Job, Threads, Workers, batched
from modeloffice.engine.simulation import company_of
from modeloffice.progress import Advance
from modeloffice.runfile import Run, Settings
from modeloffice.tallies.collecting import Collector, Summary, bytes_a_year
from modeloffice.tallies.distributions import Arrays
from modeloffice.tallies.failures import Reference
from modeloffice.tallies.sieve import Missed
from modeloffice.tallies.tally import Tally
from modeloffice.threads import in_order, off_main_thread, worker_count

# Enough for a task's counts to be far smaller than its values.
_BLOCKS_A_TASK = 64
_MOST_TALLIED_BYTES = 500e6


def side_by_side(settings: Settings, measures: int) -> int:
    """Return how many variants are tallied at once, if none has more than so many measures."""
    each = bytes_a_year(settings, measures) * (settings.years + 1)
    return min(max(int(_MOST_TALLIED_BYTES / each), 1), TOGETHER)


def prepare(run: Run) -> Bench:
    """Prepare all variants before any runs, so that a fault in the last one shows at once."""
    for variant in run.variants:
        company_of(variant, run.origin)
    return off_main_thread(lambda: Bench(run.variants, run.settings.years, run.origin))


def blocks_of(settings: Settings) -> Iterator[Block]:
    return blocks(settings.seed, settings.scenarios, settings.antithetic)


def block_holding(settings: Settings, scenario: int) -> Block:
    """Return the block of a scenario, cut short just after it."""
    index, column = divmod(scenario, BLOCK_SIZE)
    return Block(settings.seed, index, column + 1, settings.antithetic)


def tally_run(
    run: Run, workers: Workers, advance: Advance, checkpoints: Checkpoints | None = None
) -> list[Tally]:
    tallies: list[Tally] = []
    checkpoints, settings, bench = checkpoints or Checkpoints(None, {}), run.settings, prepare(run)
    count = side_by_side(settings, max(len(one.measures) for one in bench.simulations))
    with Reference() as reference:
        for places in batched(range(len(run.variants)), count):
            for place in places:
                paired = reference if len(run.variants) > 1 else None
                tallies.append(tally := Tally(bench.simulations[place], settings, paired))
                checkpoints.restore(place, tally, reference)
                advance(min(tally.blocks_done * BLOCK_SIZE, settings.scenarios))
            while left := {n: tallies[n] for n in places if not tallies[n].has_every_block}:
                span = _until_due(_next_blocks(settings, left), checkpoints)
                _tally_span(run, bench, _furthest_behind(left), span, workers, advance)
                if not all(tally.has_every_block for tally in left.values()):
                    checkpoints.save(tallies, reference)
            for place in places:
                _finish(run, bench, place, tallies[place], workers)
    return tallies


def _furthest_behind(left: dict[int, Tally]) -> dict[int, Tally]:
    """A kill can fall between the checkpoints of two variants."""
    done = min(tally.blocks_done for tally in left.values())
    return {place: tally for place, tally in left.items() if tally.blocks_done == done}


def _next_blocks(settings: Settings, left: dict[int, Tally]) -> Iterator[Block]:
    start, stop, *_ = *sorted({tally.blocks_done for tally in left.values()}), None
    return islice(blocks_of(settings), start, stop)


def _finish(run: Run, bench: Bench, place: int, tally: Tally, workers: Workers) -> None:
    threads = workers.count if isinstance(workers, Threads) else worker_count(None)
    try:
        tally.finish(threads)
    except Missed:
        logging.getLogger("modeloffice").info(
            "The later scenarios are unlike the first, so %s is run again for its percentiles.",
            run.variants[place].name,
        )
        again = Tally(bench.simulations[place], run.settings, None, may_sieve=False)
        _tally_span(run, bench, {place: again}, blocks_of(run.settings), workers, lambda _: None)
        again.finish(threads)
        tally.percentiles = again.percentiles


def _until_due(left: Iterator[Block], checkpoints: Checkpoints) -> Iterator[Block]:
    """Stop handing out blocks when a checkpoint is due, so that none is half counted in it."""
    for block in left:
        yield block
        if checkpoints.is_due():
            return


def _tally_span(
    run: Run,
    bench: Bench,
    tallies: dict[int, Tally],
    span: Iterator[Block],
    workers: Workers,
    advance: Advance,
) -> None:
    """`tallies` are under their variants' places, and have all reached the start of the span."""
    collectors = [tally.collector for tally in tallies.values() if tally.collector]
    if isinstance(workers, Threads):
        found = in_order(partial(_take, collectors, bench, list(tallies)), span, workers.count)
    else:
        found = _from_cluster(run, list(tallies), collectors, span, workers)
    for summaries in found:
        for tally, summary in zip(tallies.values(), summaries, strict=True):
            tally.merge(summary)
            advance(summary.block.size)


def _take(
    collectors: Sequence[Collector], bench: Bench, places: Sequence[int] | None, block: Block
) -> list[Summary]:
    outcomes = bench.outcomes(block, places=places)
    return [one.take(outcome) for one, outcome in zip(collectors, outcomes, strict=True)]


def _from_cluster(
    run: Run,
    places: Sequence[int],
    collectors: Sequence[Collector],
    span: Iterator[Block],
    workers: Workers,
) -> Iterator[list[Summary]]:
    settings, variants = run.settings, tuple(run.variants[place] for place in places)
    job = Job(variants, settings.years, run.origin, partial(_collect, settings), 1)
    each = settings.scenarios // (4 * BLOCK_SIZE * workers.count)
    size = max(min(each, _BLOCKS_A_TASK) // len(places), 1)
    for by_block, exported in workers.map(job, batched(span, size)):
        for collector, arrays in zip(collectors, exported, strict=True):
            collector.absorb(by_block[0][0].block.index, arrays)
        yield from by_block


def _collect(
    settings: Settings, bench: Bench, blocks: Sequence[Block]
) -> tuple[list[list[Summary]], list[Arrays]]:
    """Run neighbouring blocks on another machine, and return only their tallies."""
    span = range(blocks[0].index, blocks[-1].index + 1)
    collectors = [Collector(one, settings, span) for one in bench.simulations]
    by_block = [_take(collectors, bench, None, block) for block in blocks]
    return by_block, [one.export(len(blocks)) for one in collectors]
