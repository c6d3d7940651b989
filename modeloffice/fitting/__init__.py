"""Fits economies to history. `estimators` and `diagnostics` can be used on any series."""

from modeloffice.fitting import diagnostics, estimators
from modeloffice.fitting.fits import Fit, fit

__all__ = ["Fit", "diagnostics", "estimators", "fit"]
