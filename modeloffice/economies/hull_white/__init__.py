"""Hull and White's model of interest, with equities, property and inflation, free of arbitrage."""

from modeloffice.economies.hull_white.model import HullWhite

__all__ = ["HullWhite"]
