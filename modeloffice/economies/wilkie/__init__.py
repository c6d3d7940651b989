"""Wilkie's stochastic investment model (Wilkie, 1992, section 3)."""

from modeloffice.economies.wilkie.model import Wilkie

__all__ = ["Wilkie"]
