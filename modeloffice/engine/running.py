"""Runs every variant of a run, one after another."""

from collections.abc import Iterator

from modeloffice.contracts.block import BLOCK_SIZE, Block, blocks
from modeloffice.engine.failures import Reference
from modeloffice.engine.pool import in_order, off_main_thread
from modeloffice.engine.simulation import Simulation
from modeloffice.engine.tally import Tally
from modeloffice.progress import Advance
from modeloffice.runfile import Run, Settings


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


def tally_run(run: Run, workers: int, advance: Advance) -> list[Tally]:
    with Reference() as reference:
        shared = reference if len(run.variants) > 1 else None
        return [_tally(one, run.settings, shared, workers, advance) for one in prepare(run)]


def _tally(
    simulation: Simulation,
    settings: Settings,
    reference: Reference | None,
    workers: int,
    advance: Advance,
) -> Tally:
    tally = Tally(simulation, settings, reference)
    for summary in in_order(tally.run, blocks_of(settings), workers):
        tally.merge(summary)
        advance(summary.block.size)
    tally.finish(workers)
    return tally
