"""Equities and property: inflation, times smoothed real growth, times noise (sections 3 and 4)."""

import math
from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from modeloffice.compiled import Floats, exp, kernel, steps
from modeloffice.contracts import Count, Deviation, Parameters, Rate, Share
from modeloffice.economies.fim.events import Crashes, Regimes, Trigger
from modeloffice.economies.parts.market import Market, Term
from modeloffice.economies.parts.tables import Lags, Noise, Yield
from modeloffice.errors import InputError, KeyProblem


class Periods(Parameters):
    """Piecewise growth. After the last period it is `real_growth`."""

    ends: tuple[Annotated[Count, Field(ge=1, le=1000)], ...]
    """The last year of each period."""
    growth: tuple[Rate, ...]
    """Real growth in each period. Write the paper's 1.100 as 0.1."""

    @model_validator(mode="after")
    def _one_rate_a_period(self) -> Self:
        if len(self.ends) != len(self.growth):
            raise KeyProblem(
                "growth",
                f"has {len(self.growth)} rates for {len(self.ends)} ends. Give both lists.",
            )
        if any(later <= earlier for earlier, later in pairwise(self.ends)):
            raise KeyProblem("ends", "must rise. List the periods in order.")
        return self


class Wave(Noise):
    """The log of the paper's z, the long wave about constant growth."""

    amplitude: Annotated[float, Field(ge=0, le=3)] = 0.5
    """Amplitude of the sine."""
    period: Annotated[float, Field(ge=2, le=1000)] = 32.0
    """Years in a cycle of the sine."""
    phase: Share = 0.0
    """How far through its cycle the sine opens. At 0 it is rising fastest."""
    autoregression: Lags = (1.8, -0.84)
    """Coefficients of the autoregressive wave."""
    deviation: Deviation = 0.03
    """Standard deviation of its residual."""


class GrowthAsset(Parameters):
    growth: Literal["constant", "piecewise", "sine", "autoregressive", "regimes"] = "constant"
    """The kind of real growth: "constant", "piecewise", "sine", "autoregressive" or "regimes"."""
    real_growth: Rate
    """The constant rate, and the trend under either wave."""
    mean_yield: Yield
    """The income yield when the price is on its trend."""
    damping: Annotated[float, Field(gt=0, le=1)] = 0.3
    """The paper's beta: the part of a swing in price that income follows at once."""
    noise: Noise
    periods: Periods
    wave: Wave = Wave()
    regimes: Regimes
    crashes: Crashes = Crashes()
    trigger: Trigger = Trigger()

    def simulate(self, market: Market, key: str, asset: str, yield_name: str) -> None:
        """Put all of the asset's series in the market."""
        linked = self.growth == "regimes" or self.crashes.probability > 0
        odds = self.trigger.odds(market) if linked else None
        terms = [market["_force"], *self._real_growth(market, key, odds)]
        shocks = self.noise.draw(market, f"fim.{key}.noise")
        if (crashes := self.crashes.happen(market, f"{key}.crashes", odds)) is not None:
            terms.append((1 - self.crashes.recovered, crashes))
            steps.add(shocks.ravel(), self.crashes.recovered, crashes.ravel())
        reference = market.rate_of(market.sum(*terms))

        today = market.targets(yield_name).get(0)
        noise = market.autoregression(
            shocks,
            self.noise.autoregression,
            (f"{asset}_return", lambda t, value, d: self._noise_for(value, d[:t], reference[t])),
            0.0 if today is None else np.log(self.mean_yield / today),
        )
        swing = market.exp(noise)
        damped = market.smoothed(swing, self.damping, 1.0)
        income_yield = market.each(_yield, market.sum((self.mean_yield, damped)), swing)
        gain = market.each(_gain, reference, noise, market.lagged(noise))
        income = market.each(_income, income_yield, gain)
        market.keep(yield_name, income_yield)
        market.keep(f"{asset}_return", market.sum(gain, income))
        market.keep(f"{asset}_income", income)
        market.keep(f"{asset}_gain", gain)
        market.keep(f"{asset}_reference_growth", reference)

    def _real_growth(self, market: Market, key: str, odds: Floats | None) -> list[Term]:
        trend, years = np.log1p(self.real_growth), np.arange(market.years + 1)
        if self.growth == "constant":
            return [trend]
        if self.growth == "regimes" and odds is not None:
            return [self.regimes.growth(market, f"fim.{key}.regimes", odds)]
        if self.growth == "autoregressive":
            shocks = self.wave.draw(market, f"fim.{key}.wave")
            wave = market.autoregression(shocks, self.wave.autoregression)
            return [trend, wave, (-1, market.lagged(wave))]
        if self.growth == "piecewise":
            rates = np.log1p(np.broadcast_arrays(*self.periods.growth, self.real_growth))
            by_year = rates[np.searchsorted(self.periods.ends, years)].reshape(len(years), -1)
        else:
            turns = np.array([years, years - 1]) / self.wave.period + self.wave.phase
            now, before = self.wave.amplitude * np.sin(2 * math.pi * turns)
            by_year = trend + (now - before)[:, None]
        rows = market.empty()
        rows[:] = by_year
        return [rows]

    def _noise_for(self, total: float, past: Floats, reference: Floats) -> Floats:
        """Find the noise that gives a total return. Income makes this a quadratic."""
        swing = np.exp(past)
        damped = np.ones(swing.shape[1])
        for row in swing[1:]:
            damped = self.damping * row + (1 - self.damping) * damped
        growth = (1 + reference) / swing[-1]
        at_once = self.mean_yield * self.damping / 2
        held_over = self.mean_yield * (1 - self.damping) * damped / 2
        square, linear = growth * (1 + at_once), 1 + total - at_once - held_over * growth
        discriminant = linear**2 - 4 * square * held_over
        if (discriminant < 0).any() or (linear <= 0).any():
            raise InputError(
                f"economy.imposed: a return of {total:g} in year {len(past)} is beyond this "
                "model, whose "
                "damped income would keep it higher. Give the fall under crashes.years instead."
            )
        noise: Floats = np.log((linear + np.sqrt(discriminant)) / (2 * square))
        return noise


class Equities(GrowthAsset):
    order: Annotated[Count, Field(le=2)]
    """Which row of the paper's Table 3.2 fills in `noise`. By default the one that it chose."""


@kernel
def _yield(out: Floats, income: Floats, swing: Floats) -> None:
    for i in range(len(out)):
        out[i] = income[i] / swing[i]  # (3.5.2)


@kernel
def _gain(out: Floats, reference: Floats, noise: Floats, last_noise: Floats) -> None:
    for i in range(len(out)):
        out[i] = (1 + reference[i]) * exp(noise[i] - last_noise[i]) - 1  # (3.2.1)


@kernel
def _income(out: Floats, income_yield: Floats, gain: Floats) -> None:
    for i in range(len(out)):
        out[i] = income_yield[i] * (1 + gain[i] / 2)  # (3.5.1)
