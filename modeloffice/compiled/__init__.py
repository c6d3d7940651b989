"""What compiled code is built from: the jit decorator, lanes, and arithmetic."""

from modeloffice.compiled.jit import inlined, kernel, part
from modeloffice.compiled.lanes import LANES, Floats, Lanes, Record, as_rows, lanes
from modeloffice.compiled.maths import cover, exp, log
from modeloffice.compiled.moving import load, prefetch, store

__all__ = [
    "LANES",
    "Floats",
    "Lanes",
    "Record",
    "as_rows",
    "cover",
    "exp",
    "inlined",
    "kernel",
    "lanes",
    "load",
    "log",
    "part",
    "prefetch",
    "store",
]
