"""A rule ready for a kernel, and the messages for when it goes wrong."""

import re
from typing import Any, get_type_hints

import numba
import numpy as np

from modeloffice.compiled import LANES, Record
from modeloffice.compiled.addresses import address_of
from modeloffice.compiled.functions import reads
from modeloffice.contracts import Block, Rule
from modeloffice.contracts.proxy import SHOWN_TO_RULES
from modeloffice.errors import RuleError, suggest
from modeloffice.formulas.messages import line_naming
from modeloffice.readers.rule_file import describe_exception
from modeloffice.rules import memory
from modeloffice.rules.lane_loop import NO_FAULT, compile_loop, loop_signature, record_type


class CompiledRule:
    def __init__(self, rule: Rule) -> None:
        self.rule = rule
        self.kind = rule.kind
        self.numba_type = numba.types.FunctionType(loop_signature(self.kind))
        self._arguments = rule.arguments()
        try:
            loop = compile_loop(type(rule))
        except Exception as error:  # numba raises many types, not all of them its own
            raise RuleError(f"{self} will not compile. {self._why_not(error)}") from error
        self.decide = loop
        # A dispatcher would be asked for its address, slowly, in every call of the kernel.
        self.loop = numba.types.CompileResultWAP(loop.overloads[loop_signature(self.kind).args])
        self.address = address_of(loop, loop_signature(self.kind).args)

    def __str__(self) -> str:
        return f"The {self.kind.name} rule '{self.rule.rule}'"

    def new_record(self, block: Block) -> Record:
        """Return a record for one block, holding the rule's parameters."""
        return self.set_up(block.records(record_type(self.kind))[0], block)

    def set_up(self, record: Record, block: Block) -> Record:
        record["parameters"][: len(self._arguments)] = list(self._arguments.values())
        record["asked"] = 1.0
        record["block_size"], record["fault_column"] = block.size, NO_FAULT
        record["memory_column"] = memory.FORGOTTEN
        return record

    def state_at_fault(self, record: Record) -> Any:
        types = get_type_hints(self.kind.state).values()
        values = zip(types, record["fault_state"], strict=True)
        return self.kind.state(*(of_type(value) for of_type, value in values))

    def fault(self, record: Record, block: Block) -> RuleError:
        """Describe the fault that a record holds."""
        state = self.state_at_fault(record)
        what = f"returned {record['fault_decision']:g}"
        # Compiled code keeps no traceback, so put the same question to the plain function.
        try:
            with np.errstate(all="ignore"):
                kept = memory.of_lane(type(self.rule), record, record["fault_column"] % LANES)
                answer = type(self.rule).function(state, *kept, **self._arguments)
            if answer is None or isinstance(answer, tuple):
                what = f"returned {'nothing' if answer is None else answer}"
        except Exception as error:
            file = type(self.rule).function.__code__.co_filename
            what = f"raised {describe_exception(error, file)}"
        given = state._asdict()
        for name in "last_decision", *SHOWN_TO_RULES * ("own_funds" in given):
            if not reads(type(self.rule).function, name):
                given.pop(name, None)
        shown = ", ".join(f"{name} = {value:.6g}" for name, value in given.items())
        scenario = block.first + record["fault_column"]
        longest = self.kind.longest_duration
        also = f", and may add a duration from 0 to {longest:g}" if longest else ""
        return RuleError(
            f"{self} {what} in year {state.year} of scenario {scenario}. "
            f"It must return {self.kind.decides} from {self.kind.lowest:g} to "
            f"{self.kind.highest:g}{also}. Its state was: {shown}."
        )

    def _why_not(self, error: Exception) -> str:
        report = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
        file = type(self.rule).function.__code__.co_filename
        lines = re.findall(rf"{re.escape(file)} \((\d+)\)", report)
        where = f"Line {lines[0]}: " if lines else ""
        state = self.kind.state
        if field := re.search(rf"Unknown attribute '(\w+)' of type {state.__name__}", report):
            return f"{where}the state has no '{field[1]}'. {suggest(field[1], state._fields)}"
        if field := re.search(r"(?:^|Field )'(\w+)'(?:$| was not found in record)", report):
            known = type(self.rule).remembered
            line = line_naming(field[1], type(self.rule).function)
            where = f"Line {line}: " if line else ""
            return f"{where}the memory has no '{field[1]}'. {suggest(field[1], known)}"
        if "setitem(nestedarray" in report and not lines:
            return f"It must return one number: {self.kind.decides}."
        causes = [line for line in report.splitlines() if line and not line.startswith("Failed in")]
        return (
            f"{where}{(causes or [type(error).__name__])[0].rstrip(' .:')}. A rule can use "
            "arithmetic, if, loops, math, numpy and other functions in its file."
        )
