"""The keys and methods of a company that invests in a mix of classes."""

import math
from collections.abc import Collection, Mapping
from typing import Annotated, Any, ClassVar, Self

from pydantic import PrivateAttr, field_validator

from liabilities.fund.mix import Portfolio
from modeloffice.compiled.functions import reads
from modeloffice.contracts import (
    DEFAULT_RULE,
    INVESTMENT,
    Company,
    Economy,
    Rule,
    RuleSlot,
    Share,
    YieldCurve,
)
from modeloffice.contracts.asset_classes import is_fixed_interest


def whole(mix: dict[str, float] | None) -> dict[str, float] | None:
    """It checks the key and not its table, so that a fault in another key does not hide it."""
    if mix is not None and abs((total := math.fsum(mix.values())) - 1) > 1e-6:
        given = ", ".join(f"{name} {share:g}" for name, share in mix.items())
        raise ValueError(
            f"the weights sum to {total:.7g}, not 1 ({given}). Give every class its share."
        )
    return mix


class HoldsBonds(Company):
    """A company that learns the economy's yield curve."""

    earlier_defaults: ClassVar[Mapping[str, Any]] = {"bonds_on_curve": False}

    bonds_on_curve: bool = True
    """Whether a bond has the yield for its own term. If false, every term has the same yield."""
    _curve: YieldCurve | None = PrivateAttr(None)
    _series: tuple[str, ...] = PrivateAttr(())

    def informed_by(self, economy: Economy) -> Self:
        informed = self.model_copy()
        informed._curve = economy.yield_curve() if self.bonds_on_curve else None
        informed._series = economy.series()
        return informed

    def changed(self, **keys: Any) -> Self:
        other = super().changed(**keys)
        other._curve = self._curve if other.bonds_on_curve else None
        other._series = self._series
        return other

    def valued_by(self, rule: Rule, held: Portfolio) -> Portfolio:
        """Have the portfolio supply its own yields, if the valuation rule looks at them."""
        if self._curve is not None and reads(type(rule).function, "yield_gap"):
            names = {name: _yield_of(name, self._series) for name in held.rest}
            if held.uses_curve or set(names.values()) != {"long_yield"}:
                held.yield_series = names
        return held

    def portfolio(self) -> Portfolio:
        raise NotImplementedError

    def notes(self) -> tuple[str, ...]:
        held = self.portfolio()
        if self._curve is not None or not held.uses_curve:
            return ()
        why = "The economy has no yield curve" if self.bonds_on_curve else "bonds_on_curve is false"
        return (
            f"{why}, so a bond of any term earns {held.curve.factors[0]}. A short bond then "
            "earns that yield without its risk.",
        )


class Invested(HoldsBonds):
    mix: dict[str, Share]
    """The share of each class, such as equity, property, cash, bond, bond_7 or bbb_bond_7."""
    investment: Annotated[Rule, RuleSlot(INVESTMENT, "hold-mix")] = DEFAULT_RULE

    _mix_is_whole = field_validator("mix")(whole)

    def portfolio(self) -> Portfolio:
        return Portfolio(self.mix, self.investment, self._curve)

    def asset_mix(self) -> Mapping[str, float]:
        return dict(sorted(self.mix.items()))

    def holding(self, mix: Mapping[str, float], matched: bool = False) -> Company:
        rule = "match-duration" if matched else "hold-mix"
        return self.changed(mix=dict(mix), investment={"rule": rule})


def _yield_of(name: str, series: Collection[str]) -> str:
    """Name the series of a class's yield. Where it has none, its income stands for that."""
    usual = {"cash": "short_rate", "bond": "long_yield", "intermediate_bond": "intermediate_yield"}
    has_yield = is_fixed_interest(name) or f"{name}_yield" in series
    return usual.get(name, f"{name}_yield" if has_yield else f"{name}_income")
