"""The market's prices, to which a file's scenarios were meant to be fitted."""

from typing import Self

from pydantic import model_validator

from modeloffice.contracts import Parameters
from modeloffice.curves.spot import SpotCurve
from modeloffice.economies.parts import imposing
from modeloffice.economies.parts.curve import curve_in
from modeloffice.errors import KeyProblem
from modeloffice.readers.file_cache import Keyed, read_once
from modeloffice.readers.layouts import CurveFile, SwaptionFile


class Quoted(Parameters):
    curve: CurveFile | None = None
    """The curve that the deflators should give back. By default, the file's own of year 0."""
    equity: dict[str, float] = {}  # noqa: RUF012 - pydantic copies a default
    """Black's volatility at the forward price, by years to expiry, as in `{ 10 = 0.21 }`."""
    swaptions: SwaptionFile | None = None
    """A table of normal volatilities. Those that expire at a year-end are tested."""

    @model_validator(mode="after")
    def _can_be_read(self) -> Self:
        imposing.check_by_year(self.equity, imposing.POSITIVE_RATE, ("equity",))
        self.volatilities()
        self.today()
        return self

    def today(self) -> SpotCurve | None:
        return curve_in(self.curve.path, self.curve, ("curve", "path")) if self.curve else None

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
