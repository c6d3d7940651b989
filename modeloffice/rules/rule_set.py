"""How a company asks its rules, from its kernel or from NumPy."""

import threading
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeAlias

import numba
import numpy as np
from numpy.typing import NDArray

from modeloffice.compiled import LANES, Floats, Record
from modeloffice.contracts import BLOCK_SIZE, Block, Rule, RuleKind
from modeloffice.errors import suggest
from modeloffice.rules.compiled_rule import CompiledRule
from modeloffice.rules.lane_loop import NO_FAULT, record_type

Decide: TypeAlias = Callable[[Record], None]
"""A rule as a kernel sees it. Set the state's fields, and `column` to the place of lane 0 in the
block; call; then read `decision`. Zero `asked` in lanes whose answer does not matter. Set
`is_trial` for a question, such as one about shocked markets, that the rule must not remember."""


class RuleTable(NamedTuple):
    addresses: NDArray[np.int64]
    states: NDArray[np.void]


# Numba takes milliseconds to type our records, and a study binds hundreds of companies.
_bound: dict[Hashable, Callable[..., None]] = {}
_binding = threading.Lock()


def _outline(value: Any) -> tuple[Any, ...]:
    """Return all that decides a value's type in numba."""
    if isinstance(value, tuple):
        return type(value), *map(_outline, value)
    if isinstance(value, np.ndarray):
        return (
            value.dtype,
            value.ndim,
            value.flags.c_contiguous,
            value.flags.f_contiguous,
            value.flags.writeable,
        )
    return type(value), getattr(value, "dtype", None)


class RuleSet:
    """A company's rules, compiled. List them in the order in which a year asks them."""

    def __init__(self, *rules: Rule) -> None:
        self._rules = [CompiledRule(rule) for rule in rules]
        self._asked_so_far = threading.local()

    def ask(self, rule: Rule, block: Block, **state: float | Floats) -> Floats:
        """Return a rule's decision in each scenario, for a company written in plain NumPy.

        Give each field of its state as a number or a row of scenarios. The rest are NaN.
        """
        compiled = next(one for one in self._rules if one.rule is rule)
        fields = compiled.kind.state._fields
        for name in set(state) - set(fields):
            raise TypeError(f"The state has no '{name}'. {suggest(name, fields)}")
        rows = {
            n: np.broadcast_to(state.get(n, np.nan if n != "year" else 0), BLOCK_SIZE)
            for n in fields
        }
        decisions = np.zeros(BLOCK_SIZE)
        for first, record in self._records_of(compiled, block).items():
            record["column"] = first
            for name, row in rows.items():
                record[name] = row[first : first + LANES]
            compiled.decide(record)
            decisions[first : first + LANES] = record["decision"]
            if record["fault_column"] != NO_FAULT:
                vars(self._asked_so_far).clear()
                raise compiled.fault(record, block)
        return decisions

    def _records_of(self, rule: CompiledRule, block: Block) -> dict[int, Record]:
        """Keep a record for each row of lanes while a thread is on a block, for their memory."""
        kept, key = vars(self._asked_so_far), str(id(rule))
        if key not in kept or kept[key][0] != block:
            firsts = range(0, block.size, LANES)
            records = np.zeros(len(firsts), record_type(rule.kind))
            ready = (rule.set_up(record, block) for record in records)
            kept[key] = block, dict(zip(firsts, ready, strict=True))
        found: dict[int, Record] = kept[key][1]
        return found

    def bind(self, kernel: Any) -> Callable[..., None]:
        """Supply the rules as a kernel's first arguments, typed so that it stays cached.

        The other arguments must have the same types in every call.
        """
        loops = [rule.loop for rule in self._rules]
        kinds = tuple(rule.kind.name for rule in self._rules)
        compiled: list[Callable[..., None]] = []

        def call(*arguments: Any) -> None:
            if not compiled:
                with _binding:
                    if (key := (kernel, kinds, _outline(arguments))) not in _bound:
                        types = [rule.numba_type for rule in self._rules]
                        types += [numba.typeof(argument) for argument in arguments]
                        _bound[key] = kernel.compile(tuple(types))
                    compiled.append(_bound[key])
            compiled[0](*loops, *arguments)

        return call

    @contextmanager
    def states(self, block: Block) -> Iterator[list[Record]]:
        """Yield a state record for each rule, and afterwards raise RuleError for any fault."""
        records = [rule.new_record(block) for rule in self._rules]
        yield records
        self._raise_any_fault(records, block)

    @contextmanager
    def table(self, kind: RuleKind, block: Block) -> Iterator[RuleTable]:
        """Do the same for any number of rules of one kind, which a kernel calls by address."""
        records = block.records(record_type(kind), len(self._rules))
        for rule, record in zip(self._rules, records, strict=True):
            rule.set_up(record, block)
        yield RuleTable(np.array([rule.address for rule in self._rules], np.int64), records)
        self._raise_any_fault(records, block)

    def _raise_any_fault(self, records: Iterable[Record], block: Block) -> None:
        pairs = zip(self._rules, records, strict=True)
        faults = [(rule, record) for rule, record in pairs if record["fault_column"] != NO_FAULT]
        if faults:
            rule, record = min(faults, key=lambda pair: pair[0].state_at_fault(pair[1]).year)
            raise rule.fault(record, block)
