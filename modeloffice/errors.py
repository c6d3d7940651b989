"""The errors that a user can put right."""

import difflib
from collections.abc import Iterable


class InputError(Exception):
    """Bad input. The message names the file, the key or row, and the remedy."""


class RuleError(InputError):
    """A management rule would not compile, raised, or returned nonsense."""


class FormulaError(InputError):
    """A formula would not compile, raised, or gave something that is not a number."""


class ReplayError(InputError):
    """A replayed scenario departs from the one stored in a result folder."""


class ClusterError(InputError):
    """A cluster cannot be reached, has failed, or is not set up as this machine is."""


class ChangedInputError(InputError):
    """A file was edited after the run that names it was read."""


class KeyProblem(ValueError):
    """Raised by a table's validator to blame one of its keys rather than the whole table."""

    def __init__(self, key: str | tuple[str | int, ...], message: str) -> None:
        super().__init__(message)
        self.key = (key,) if isinstance(key, str) else key


class UnknownKey(KeyProblem):
    def __init__(self, key: str, known: Iterable[str]) -> None:
        super().__init__(key, f"unknown key. {suggest(key, known)}")


def suggest(word: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the nearest known name, or failing that all of them."""
    by_folded = {name.casefold(): name for name in known}
    nearest = difflib.get_close_matches(word.casefold(), by_folded, n=1)
    if nearest:
        return f"Did you mean '{by_folded[nearest[0]]}'?"
    if not by_folded:
        return "There are none to choose from."
    return f"Choose from: {', '.join(by_folded.values())}."


def about_per_cent(given: object, bound: float) -> str:
    if isinstance(given, int | float) and abs(given) / 100 <= abs(bound) <= min(abs(given), 20):
        return f" If you mean {given:g}%, write {given / 100:g}."
    return ""
