"""What the ending of a series' name says of it."""

RATE_ENDINGS = ("inflation", "_yield", "_rate", "_return", "_income", "_gain", "_growth")


def is_flow(series: str) -> bool:
    """A flow is earned over a period. Anything else is a level at its end."""
    return series.endswith(RATE_ENDINGS) and not series.endswith(("_yield", "_rate"))
