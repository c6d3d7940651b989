"""Work on blocks of scenarios, described apart from where it is done."""

import threading
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from itertools import islice
from typing import Any, Generic, Protocol, TypeVar

import numpy as np

from modeloffice.compiled import Floats
from modeloffice.contracts import BLOCK_SIZE, Block, Scenarios
from modeloffice.contracts.scratch import Scratch
from modeloffice.engine.sharing import Chosen, Columns, Common
from modeloffice.engine.simulation import Simulation
from modeloffice.runfile import Variant
from modeloffice.tallies.outcome import Outcome
from modeloffice.threads import in_order, off_main_thread

Answer = TypeVar("Answer")

TOGETHER = 8
"""The most variants worth running side by side, after which what they share costs little."""
_ECONOMY_SCRATCH, _COMPANY_SCRATCH = Scratch(), Scratch()
_ECONOMIES, _DRAWS, _CHOSEN_DRAWS = Common(TOGETHER // 2), Common(4), Common(4)


class Bench:
    """A job's variants, ready to run. They share the economies and draws that they agree on."""

    def __init__(self, variants: Iterable[Variant], years: int, origin: str) -> None:
        self.variants, self.years, self.origin = tuple(variants), years, origin
        self.simulations = [Simulation(one, years, origin) for one in self.variants if one.company]
        economies = (one.economy for one in self.variants if one.company)
        # The count of an economy's floors depends on the series made, so those must agree too.
        wants = list(zip(economies, (set(one.wanted) for one in self.simulations), strict=True))
        self._economies = [wants.index(want) for want in wants]
        self._generator = cache(lambda names: self.variants[0].economy.prepare(years, names))
        self._kept: dict[Hashable, Any] = {}
        self._keeping = threading.Lock()

    def kept(self, key: Hashable, make: Callable[[], Answer]) -> Answer:
        """Return what all of a job's items share, making it for the first that asks."""
        with self._keeping:
            if key not in self._kept:
                self._kept[key] = make()
            found: Answer = self._kept[key]
            return found

    def scenarios(self, names: tuple[str, ...], block: Block) -> Scenarios:
        """Return some series of the first variant's economy, which last until the next block."""
        return self._generator(names)(block.reusing(_ECONOMY_SCRATCH))

    def outcomes(
        self, block: Block, *, accounts: bool = False, places: Iterable[int] | None = None
    ) -> Iterator[Outcome]:
        """Yield each variant's outcome, or those at `places`. One lasts until the next is made."""
        _ECONOMIES.reset()
        _DRAWS.reset()
        sharer = _DRAWS if len(self.simulations) > 1 else None
        for place in range(len(self.simulations)) if places is None else places:
            simulation, own = self.simulations[place], block.reusing(_COMPANY_SCRATCH, sharer)
            scenarios = self._scenarios_of(place, block)
            if sharer and not simulation.takes_any_scenarios:
                scenarios = _copied(scenarios, own)
            yield simulation(own, accounts=accounts, scenarios=scenarios)

    def _scenarios_of(self, place: int, block: Block) -> Scenarios:
        generate, first = self.simulations[place].generate, self._economies[place]
        if self._economies.count(first) == 1:
            return generate(block.reusing(_ECONOMY_SCRATCH))
        return _ECONOMIES(first, generate, block.reusing(_ECONOMY_SCRATCH))

    def can_choose(self) -> bool:
        return all(one.takes_any_scenarios for one in self.simulations) and not any(self._economies)

    def chosen_outcomes(
        self, block: Block, columns: Columns, places: Iterable[int]
    ) -> Iterator[Outcome]:
        """Follow `outcomes` with those of other variants, in some of the block's scenarios.

        A message about a fault would have the wrong scenario's number.
        """
        spread, series = np.resize(columns, BLOCK_SIZE), self._scenarios_of(0, block).series
        scenarios = Scenarios({name: rows.take(spread, axis=1) for name, rows in series.items()})
        few = replace(block, size=len(columns))
        sharer = Chosen(block, columns, _DRAWS, _CHOSEN_DRAWS)
        for place in places:
            own = few.reusing(_COMPANY_SCRATCH, sharer)
            yield self.simulations[place](own, scenarios=scenarios)

    def itemised(self) -> "Bench":
        """This is asked for where the work is done, as a company travels only as its table."""

        def make() -> Bench:
            own = (
                replace(one, company=one.company.itemised()) for one in self.variants if one.company
            )
            return Bench(own, self.years, self.origin)

        return self.kept("itemised", make)

    def outcome_on(self, block: Block, series: Mapping[str, Floats]) -> Outcome:
        """Run the first variant's company on given series, with the block's own draws."""
        return self.simulations[0](block.reusing(_COMPANY_SCRATCH), scenarios=Scenarios(series))


def _copied(scenarios: Scenarios, block: Block) -> Scenarios:
    """A company that writes in its series must not change another variant's."""
    series = {name: block.empty(len(rows)) for name, rows in scenarios.series.items()}
    for name, rows in series.items():
        rows[:] = scenarios.series[name]
    return replace(scenarios, series=series)


@dataclass(frozen=True)
class Job(Generic[Answer]):
    variants: tuple[Variant, ...]
    years: int
    origin: str
    work: Callable[[Bench, Any], Answer]
    """A module's function, or a partial of one, so that it can be sent to another machine."""
    items_a_task: int = 4
    """How many blocks, or whatever `work` takes, go there at once."""


def batched(items: Iterable[Answer], size: int) -> Iterator[list[Answer]]:
    remaining = iter(items)
    while batch := list(islice(remaining, size)):
        yield batch


class Workers(Protocol):
    count: int

    def map(self, job: Job[Answer], items: Iterable[Any]) -> Iterator[Answer]:
        """Yield the answer for each item, in order."""
        ...


class Threads:
    def __init__(self, count: int) -> None:
        self.count = count

    def map(self, job: Job[Answer], items: Iterable[Any]) -> Iterator[Answer]:
        bench = off_main_thread(lambda: Bench(job.variants, job.years, job.origin))
        return in_order(lambda item: job.work(bench, item), items, self.count)
