"""Runs every variant of a run, one after another."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice

from modeloffice.contracts.block import BLOCK_SIZE, Block, blocks
from modeloffice.engine.checkpoints import Checkpoints
from modeloffice.engine.jobs import Bench, Job, Threads, Workers, batched
from modeloffice.engine.simulation import Simulation
from modeloffice.progress import Advance
from modeloffice.runfile import Run, Settings, Variant
from modeloffice.tallies.collecting import Arrays, Collector, Summary
from modeloffice.tallies.failures import Reference
from modeloffice.tallies.tally import Tally
from modeloffice.threads import in_order, off_main_thread, worker_count

# Enough for a task's counts to be far smaller than its values.
_BLOCKS_A_TASK = 64


def prepare(run: Run) -> list[Simulation]:
    """Prepare all variants before any runs, so that a fault in the last one shows at once."""
    years = run.settings.years
    return off_main_thread(lambda: [Simulation(one, years, run.origin) for one in run.variants])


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
    checkpoints, settings = checkpoints or Checkpoints(None, {}), run.settings
    with Reference() as reference:
        for variant, simulation in zip(run.variants, prepare(run), strict=True):
            tally = Tally(simulation, settings, reference if len(run.variants) > 1 else None)
            checkpoints.restore(len(tallies), tally, reference)
            tallies.append(tally)
            advance(min(tally.blocks_done * BLOCK_SIZE, settings.scenarios))
            while tally.collector and tally.blocks_done < tally.blocks:
                span = _until_due(islice(blocks_of(settings), tally.blocks_done, None), checkpoints)
                for summary in _summaries(run, variant, tally, tally.collector, span, workers):
                    tally.merge(summary)
                    advance(summary.block.size)
                if tally.blocks_done < tally.blocks:
                    checkpoints.save(tallies, reference)
            tally.finish(workers.count if isinstance(workers, Threads) else worker_count(None))
    return tallies


def _until_due(left: Iterator[Block], checkpoints: Checkpoints) -> Iterator[Block]:
    """Stop handing out blocks when a checkpoint is due, so that none is half counted in it."""
    for block in left:
        yield block
        if checkpoints.is_due():
            return


def _summaries(
    run: Run,
    variant: Variant,
    tally: Tally,
    collector: Collector,
    span: Iterator[Block],
    workers: Workers,
) -> Iterator[Summary]:
    if isinstance(workers, Threads):
        yield from in_order(collector.run, span, workers.count)
        return
    job = Job((variant,), run.settings.years, run.origin, partial(_collect, run.settings), 1)
    size = min(max(tally.blocks // (4 * workers.count), 1), _BLOCKS_A_TASK)
    for summaries, arrays in workers.map(job, batched(span, size)):
        collector.absorb(summaries[0].block.index, arrays)
        yield from summaries


def _collect(
    settings: Settings, bench: Bench, blocks: Sequence[Block]
) -> tuple[list[Summary], Arrays]:
    """Run neighbouring blocks on another machine, and return only their tallies."""
    collector = Collector(
        bench.simulations[0], settings, range(blocks[0].index, blocks[-1].index + 1)
    )
    return [collector.run(block) for block in blocks], collector.export(len(blocks))
