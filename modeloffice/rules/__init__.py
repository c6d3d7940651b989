"""Turns rules into machine code that a company's kernel can call."""

from modeloffice.compiled.functions import reads
from modeloffice.rules.rule_set import Decide, RuleSet, RuleTable

__all__ = ["Decide", "RuleSet", "RuleTable", "reads"]
