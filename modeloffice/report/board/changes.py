"""A change in words. One that is within sampling error is not claimed."""

from modeloffice.report.words import Words, exactly, unsigned
from modeloffice.results.estimate import Estimate


def moved(what: str, change: Estimate, size: str) -> str:
    """Say that something is raised or lowered, given the size of the change in words."""
    if not change.sign():
        return f"makes no clear difference to {what}"
    return f"{'raises' if change.sign() > 0 else 'lowers'} {what} by {size}"


def moved_amount(words: Words, what: str, change: Estimate, unit: str) -> str:
    return moved(what, change, words.amount(unsigned(change), unit, is_change=True))


def moved_chance(words: Words, what: str, change: Estimate, chance: float) -> str:
    if not change.sign():
        # A change that is not clear may still be large enough to matter.
        most = words.points(exactly(max(-change.low, change.high)))
        return f"{moved(what, change, '')} (any change is at most {most})"
    reached = words.chance(exactly(chance)) if chance else "none in this sample"
    return moved(what, change, f"{words.points(unsigned(change))} to {reached}")
