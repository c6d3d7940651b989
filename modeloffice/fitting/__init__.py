"""Fits economies to history. `estimators` and `diagnostics` can be used on any series."""

from functools import partial

from modeloffice import former_names
from modeloffice.fitting import diagnostics, estimators

__all__ = ["Fit", "diagnostics", "estimators", "fit"]
__getattr__ = partial(former_names.attribute, __name__)
