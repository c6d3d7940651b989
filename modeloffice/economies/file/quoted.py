"""The market's volatilities, to which a file's scenarios were meant to be fitted."""

from typing import Self

from pydantic import model_validator

from modeloffice.contracts import Parameters
from modeloffice.economies.parts import imposing
from modeloffice.errors import KeyProblem
from modeloffice.readers.file_cache import Keyed, read_once
from modeloffice.readers.layouts import SwaptionFile


class Quoted(Parameters):
    equity: dict[str, float] = {}  # noqa: RUF012 - pydantic copies a default
    """Black's volatility at the forward price, by years to expiry, as in `{ 10 = 0.21 }`."""
    swaptions: SwaptionFile | None = None
    """A table of normal volatilities. Those that expire at a year-end are tested."""

    @model_validator(mode="after")
    def _can_be_read(self) -> Self:
        imposing.check_by_year(self.equity, imposing.POSITIVE_RATE, ("equity",))
        self.volatilities()
        return self

    def volatilities(self) -> dict[tuple[int, int], float]:
        found = {(int(expiry), 0): one for expiry, one in self.equity.items()}
        if file := self.swaptions:
            found |= read_once(_read, file.path, ("swaptions", "path"), Keyed(file, repr(file)))
        return found


def _read(_: str, file: Keyed[SwaptionFile]) -> dict[tuple[int, int], float]:
    from modeloffice.readers import swaptions

    quotes = swaptions.read(file.value)
    if quotes.attrs["holds"] != "normal":
        raise KeyProblem("swaptions", "holds Black's volatilities. Give normal ones.")
    rows = quotes.to_numpy().tolist()
    return {(int(expiry), int(tenor)): one for expiry, tenor, one in rows if expiry % 1 == 0}
