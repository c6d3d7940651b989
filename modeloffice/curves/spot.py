"""A curve of spot rates, each the effective yearly yield on a zero-coupon bond."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Self

import numpy as np

from modeloffice.compiled import Floats
from modeloffice.curves.smith_wilson import SmithWilson


@dataclass(frozen=True, eq=False)
class SpotCurve:
    """The forward rate is level between terms. The last goes on, unless there is an `extension`."""

    terms: Floats
    rates: Floats
    extension: SmithWilson | None = None
    day: date | None = None

    @classmethod
    def of_par_yields(cls, terms: Floats, yields: Floats, coupons: int) -> Self:
        """Bootstrap bonds that pay so many coupons a year. Raise ValueError if no prices fit.

        The yields are interpolated in a line to each coupon's date. A bond with less than one
        period to run earns simple interest.
        """
        dates = np.arange(1, np.floor(terms[-1] * coupons + 1e-6) + 1) / coupons
        prices = np.empty(len(dates))
        for place, coupon in enumerate(np.interp(dates, terms, yields) / coupons):
            prices[place] = (1 - coupon * prices[:place].sum()) / (1 + coupon)
        is_short = terms * coupons < 1 - 1e-6
        dates = np.append(terms[is_short], dates)
        prices = np.append(1 / (1 + (yields * terms)[is_short]), prices)
        for term in dates[prices <= 0][:1]:
            raise ValueError(f"its par yields give a price of zero or less at term {term:g}")
        return cls(dates, prices ** (-1 / dates) - 1)

    def prices(self, terms: Floats) -> Floats:
        """Return the value today of 1 paid at each term."""
        known, logs = np.append(0, self.terms), np.append(0, -self.terms * np.log1p(self.rates))
        slope = (logs[-1] - logs[-2]) / (known[-1] - known[-2])
        found = np.exp(np.interp(terms, known, logs) + slope * np.maximum(terms - known[-1], 0))
        if self.extension is not None:
            beyond = self.extension.prices(terms)
            found = np.where(terms > known[-1], beyond, found)
        return np.asarray(found, np.float64)

    def rates_at(self, terms: Floats) -> Floats:
        found: Floats = self.prices(terms) ** (-1 / terms) - 1
        return found

    def swap(self, start: float, tenor: int) -> tuple[float, float]:
        """Return the forward par yield, and the value today of 1 on each of its yearly dates."""
        prices = self.prices(start + np.arange(tenor + 1.0))
        annuity = float(prices[1:].sum())
        return float(prices[0] - prices[-1]) / annuity, annuity

    def extended(
        self, ultimate_rate: float, last_liquid: float, converges_by: float, alpha: float | None
    ) -> Self:
        """Keep the terms up to `last_liquid`, and go on from them by Smith and Wilson's method."""
        is_liquid = self.terms <= last_liquid
        terms, rates = self.terms[is_liquid], self.rates[is_liquid]
        fitted = terms, (1 + rates) ** -terms, ultimate_rate
        extension = (
            SmithWilson.converging(*fitted, converges_by)
            if alpha is None
            else SmithWilson.through(*fitted, alpha)
        )
        if 1 + extension.alpha * terms @ extension.weights <= 0:
            raise ValueError(f"an alpha of {extension.alpha:g} gives negative prices at long terms")
        return replace(self, terms=terms, rates=rates, extension=extension)
