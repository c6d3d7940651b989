"""Plain typed Python for one policy in one scenario, run at vector speed.

A `State` names the numbers that differ between scenarios. A `formula` is written for one scenario
of its states, and each call runs it for LANES of them at once. A `walk` holds the loops over
years and policies, and calls formulas.
"""

from modeloffice.compiled import LANES, load, store
from modeloffice.compiled.maths import exp, log, power
from modeloffice.errors import FormulaError
from modeloffice.formulas.compiling import formula, step, walk
from modeloffice.formulas.state import State

__all__ = [
    "LANES",
    "FormulaError",
    "State",
    "exp",
    "formula",
    "load",
    "log",
    "power",
    "step",
    "store",
    "walk",
]
