"""What compiled code is built from: the jit decorator, lanes, and vector arithmetic."""

from modeloffice.compiled.jit import inlined, kernel
from modeloffice.compiled.lanes import LANES, Floats, Lanes, Record, lanes, load, new_records, store
from modeloffice.compiled.maths import cover, exp, log

__all__ = [
    "LANES",
    "Floats",
    "Lanes",
    "Record",
    "cover",
    "exp",
    "inlined",
    "kernel",
    "lanes",
    "load",
    "log",
    "new_records",
    "store",
]
