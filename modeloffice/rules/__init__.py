"""Turns rules into machine code that a company's kernel can call."""

from modeloffice.rules.lane_loop import reads
from modeloffice.rules.rule_set import Decide, RuleSet

__all__ = ["Decide", "RuleSet", "reads"]
