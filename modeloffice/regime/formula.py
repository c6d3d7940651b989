"""From a company's values, losses and volumes to its own funds, SCR and MCR.

Every figure is an array of cases: the states of a projection, or the replicates of a jackknife.
A name with a colon is that of one stress or one line, as in `loss:equity_type_1`:

- `loss` is the fall in the assets under a stress, and `change` the rise in the best estimate, net
  of reinsurance. `released` is the fall in the future discretionary benefits.
- `gross` and `net` are a line's best estimate, before and after reinsurance. `unearned` is the
  premium provision within both.
- `last_gross`, `earlier_gross`, `last_net`, `next_gross` and `next_net` are its premiums.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from modeloffice.compiled import Floats
from modeloffice.regime import charges, items
from modeloffice.regime.charges import Amounts
from modeloffice.regime.parameters import Regime

LIFE_LINES = WITH_PROFITS, UNIT_LINKED, OTHER_LIFE = "with-profits", "unit-linked", "other-life"
WHOLE_BOOK = "all"
_BASIC = (*items.MODULES,)


@dataclass(frozen=True)
class Rules:
    """The regime, and all else that is the same in every case."""

    regime: Regime
    given: Mapping[str, float] = field(default_factory=dict)
    multiples: Mapping[str, float] = field(default_factory=dict)
    """Of the model's own figures. In later years they stand for what is given today."""
    reinsurers: Sequence[tuple[str, float]] = ()
    """The rating and the share of each."""
    bank: str | None = None
    spreads: Mapping[str, float] = field(default_factory=dict)
    tax_rate: float = 0.0
    future_profits: float = 0.0
    absolute_floor: float = 0.0


class Statement:
    """`final` has every item. `own` has each as it stood before any given figure replaced it."""

    def __init__(
        self,
        rules: Rules,
        figures: Mapping[str, Floats],
        run_off: Mapping[str, Floats],
        prices: Floats,
    ) -> None:
        """`run_off` has, by risk or line, the part that is left in each year from now.

        `prices` are the basic curve's for those years' ends, by cases.
        """
        self.rules, self.regime, self.figures = rules, rules.regime, dict(figures)
        self.own: dict[str, Floats] = {}
        self.final: dict[str, Floats] = {}
        self._nothing = np.zeros(len(figures["investments"]))
        lines = (name.removeprefix("gross:") for name in figures if name.startswith("gross:"))
        self.segments = [name for name in lines if name not in LIFE_LINES]
        for name in items.INPUTS:
            self._put(name, 0)
        self._value()
        self._market()
        self._life()
        self._non_life()
        self._default()
        self._put_risk("health", 0, 0)
        self._basic()
        self._put("risk_margin", self._risk_margin(run_off, prices))
        self._capital()
        self._minimum()

    def _get(self, name: str) -> Floats:
        return self.figures.get(name, self._nothing)

    def _by_segment(self, what: str) -> dict[str, Floats]:
        return {name: self._get(f"{what}:{name}") for name in self.segments}

    def _put(self, name: str, value: Amounts) -> Floats:
        own = self.own[name] = self._nothing + value
        given, multiple = self.rules.given.get(name), self.rules.multiples.get(name, 1.0)
        self.final[name] = own * multiple if given is None else self._nothing + given
        return self.final[name]

    def _is_given(self, name: str) -> bool:
        return name in self.rules.given or name in self.rules.multiples

    def _put_risk(self, name: str, gross: Amounts, net: Amounts) -> None:
        """Management does not respond to a given charge, unless its net figure is given too."""
        final = self._put(name, np.maximum(gross, 0))
        self._put(f"net_{name}", final if self._is_given(name) else np.maximum(net, 0))

    def _stressed(self, *names: str) -> None:
        for name in names:
            net = self._get(f"loss:{name}") + self._get(f"change:{name}")
            self._put_risk(name, net + self._get(f"released:{name}"), net)

    def _worst_of(self, name: str) -> Amounts:
        """The net charges choose the stress for both figures, and the gross settle a tie."""
        gross, net = (
            np.array([self.final[way + part] for part in items.PARTS[name]]) for way in ("", "net_")
        )
        chosen = np.where(net.any(axis=0), net.argmax(axis=0), gross.argmax(axis=0))
        self._put_risk(name, np.choose(chosen, gross), np.choose(chosen, net))
        return np.where(net.any(axis=0) | gross.any(axis=0), chosen, -1)

    def _both_ways(self, correlations: str, names: Sequence[str]) -> list[Amounts]:
        table = self.regime["correlations"][correlations]
        return [
            charges.combined(table, {name: self.final[way + name] for name in names})
            for way in ("", "net_")
        ]

    def _paired(self, name: str, first: str, second: str, correlation: float) -> None:
        both = (
            charges.pair(self.final[way + first], self.final[way + second], correlation)
            for way in ("", "net_")
        )
        self._put_risk(name, *both)

    def _value(self) -> None:
        held = self._put("investments", self._get("investments"))
        self._put("assets", held + self._put("recoverables", self._get("recoverables")))
        free, cost = (
            np.maximum(self._get(name), 0) for name in ("discretionary_benefits", "guarantees")
        )
        parts = {"guaranteed_benefits": self._get("best_estimate") - free - cost}
        parts |= {"discretionary_benefits": free, "guarantees": cost}
        self._put("best_estimate", sum(self._put(name, one) for name, one in parts.items()))
        self._scale_to_given()

    def _scale_to_given(self) -> None:
        """The lines' provisions and the assets' losses keep in proportion to a given total."""
        final, figures = self.final, self.figures
        totals = {name: final[name] for name in ("best_estimate", "recoverables")}
        totals["investments"] = final["assets"] - final["recoverables"]
        gross, ceded, held = (
            np.divide(one, self._get(name), out=self._nothing + 1, where=self._get(name) > 0)
            for name, one in totals.items()
        )
        for name in list(figures):
            kind, _, line = name.partition(":")
            if kind == "gross":
                recovered = figures[name] - self._get(f"net:{line}")
                figures[name] = gross * figures[name]
                figures[f"net:{line}"] = figures[name] - ceded * recovered
            elif kind in ("loss", "cash"):
                figures[name] = held * figures[name]

    def _market(self) -> None:
        self._stressed(*items.PARTS["interest"], *items.PARTS["equity"])
        self._stressed("property", "spread", "concentration", "currency")
        self.rates_rise = self._worst_of("interest") == 0
        correlation = self.regime["equity"]["correlation"]
        self._paired("equity", "equity_type_1", "equity_type_2", correlation)
        names = list(items.SUB_MODULES["market"])
        up, down = (self._both_ways(f"market_{way}", names) for way in ("up", "down"))
        self._put_risk("market", *np.where(self.rates_rise, up, down))

    def _life(self) -> None:
        names = list(items.SUB_MODULES["life"])
        self._stressed(*items.PARTS["lapse"], *(name for name in names if name != "lapse"))
        self._worst_of("lapse")
        self._put_risk("life", *self._both_ways("life", names))

    def _underwriting(self, way: str) -> Amounts:
        last, coming = (self._by_segment(f"{when}_{way}") for when in ("last", "next"))
        premiums = {name: np.maximum(last[name], coming[name]) for name in self.segments}
        unearned = self._by_segment("unearned")
        reserves = {name: one - unearned[name] for name, one in self._by_segment(way).items()}
        return charges.premium_and_reserve(self.regime, premiums, reserves, self.rules.spreads)

    def _non_life(self) -> None:
        own = {"premium_and_reserve": self._underwriting("net")}
        own["natural_catastrophe"] = self._get("catastrophe_net")
        for name in "premium_and_reserve", "non_life_lapse", *items.PARTS["non_life_catastrophe"]:
            self._put_risk(name, own.get(name, 0), own.get(name, 0))
        both = []
        for way in "", "net_":
            natural, ceded, *others = (
                self.final[way + name] for name in items.PARTS["non_life_catastrophe"]
            )
            both.append(np.sqrt((natural + ceded) ** 2 + sum(one**2 for one in others)))
        self._put_risk("non_life_catastrophe", *both)
        self._put_risk("non_life", *self._both_ways("non_life", [*items.SUB_MODULES["non_life"]]))

    def _reinsurers(self, saved: Amounts) -> list[tuple[str, Amounts]]:
        p = self.regime["default"]
        exposed = np.maximum(self.final["recoverables"] + p["share_of_mitigation"] * saved, 0)
        lost = p["lost_on_reinsurance"] * exposed
        return [(rating, share * lost) for rating, share in self.rules.reinsurers]

    def _default(self) -> None:
        p, table = self.regime["default"], self.regime["correlations"]["non_life"]
        gross, net = (
            charges.combined(
                table,
                {
                    "premium_and_reserve": self._underwriting(way),
                    "non_life_catastrophe": self._get(f"catastrophe_{way}"),
                },
            )
            for way in ("gross", "net")
        )
        banks = [(self.rules.bank, self._get("cash"))] if self.rules.bank else []
        first = charges.default_type_1(
            self.regime, [*self._reinsurers(np.maximum(gross - net, 0)), *banks]
        )
        second = p["overdue"] * self.final["overdue_receivables"]
        second += p["other_receivables"] * self.final["other_receivables"]
        self._put_risk("default_type_1", first, first)
        self._put_risk("default_type_2", second, second)
        self._paired("default", "default_type_1", "default_type_2", p["correlation"])

    def _provisions(self) -> tuple[Floats, Floats]:
        life = self._get(f"gross:{WITH_PROFITS}") + self._get(f"gross:{OTHER_LIFE}")
        return life, sum(self._by_segment("gross").values(), self._nothing)

    def _basic(self) -> None:
        on_intangibles = self.regime["intangibles"]["factor"] * self.final["intangible_assets"]
        intangibles = self._put("intangibles", on_intangibles)
        gross, net = self._both_ways("bscr", _BASIC)
        bscr = self._put("bscr", gross + intangibles)
        self._put("net_bscr", bscr if self._is_given("bscr") else net + intangibles)
        kinds = {"life": [WITH_PROFITS, OTHER_LIFE], "non_life": self.segments}
        on_premiums = sum(
            charges.earned(
                self.regime,
                kind,
                *(
                    sum(self._get(f"{when}_gross:{n}") for n in lines)
                    for when in ("last", "earlier")
                ),
            )
            for kind, lines in kinds.items()
        )
        on_units = self.regime["operational"]["unit_linked_expenses"]
        basic = charges.operational(self.regime, bscr, on_premiums, *self._provisions())
        self._put("operational", basic + on_units * self.final["unit_linked_expenses"])

    def _risk_margin(self, run_off: Mapping[str, Floats], prices: Floats) -> Amounts:
        """Each risk of a firm that only runs off the book falls away with its own driver."""

        def left(name: str) -> Floats:
            return run_off.get(name, run_off[WHOLE_BOOK])[:, None]

        def as_given(name: str, modelled: Amounts) -> Amounts:
            own, final = self.own[name], self.final[name]
            if not self._is_given(name):
                return modelled
            scaled = modelled * final / np.where(own > 0, own, 1)
            return np.where(own > 0, scaled, self.final[f"net_{name}"] * left(WHOLE_BOOK))

        def on_reserves(way: str) -> Amounts:
            reserves = {name: one * left(name) for name, one in self._by_segment(way).items()}
            return charges.premium_and_reserve(self.regime, {}, reserves, self.rules.spreads)

        correlations = self.regime["correlations"]
        life = {name: self.final[f"net_{name}"] * left(name) for name in items.SUB_MODULES["life"]}
        reserve_risk = on_reserves("net") + 0 * left(WHOLE_BOOK)
        saved = np.maximum(on_reserves("gross") - reserve_risk, 0)[0]
        default = charges.default_type_1(self.regime, self._reinsurers(saved))
        modules = {
            "life": as_given("life", charges.combined(correlations["life"], life)),
            "non_life": as_given("non_life", as_given("premium_and_reserve", reserve_risk)),
            "default": as_given("default", default * left("recoverables")),
            "health": self.final["net_health"] * left(WHOLE_BOOK),
        }
        basic = charges.combined(correlations["bscr"], modules)
        of_life, of_non_life = (one * left(WHOLE_BOOK) for one in self._provisions())
        capital = basic + charges.operational(self.regime, basic, 0, of_life, of_non_life)
        kind = "non_life" if self.segments else "life"
        return charges.risk_margin(self.regime, kind, capital, prices)

    def _capital(self) -> None:
        final, rate = self.final, self.rules.tax_rate
        owed = final["best_estimate"] - final["recoverables"] + final["risk_margin"]
        deferred = self._put("deferred_tax", rate * np.maximum(self._get("booked") - owed, 0))
        provisions = final["best_estimate"] + final["risk_margin"]
        self._put("own_funds", final["assets"] - provisions - deferred)
        absorbed = np.clip(final["bscr"] - final["net_bscr"], 0, final["discretionary_benefits"])
        loss = final["bscr"] + self._put("provisions_adjustment", 0 - absorbed)
        loss = loss + final["operational"]
        relief = np.clip(rate * loss, 0, deferred + rate * self.rules.future_profits)
        self._put("scr", loss + self._put("tax_adjustment", 0 - relief))

    def _minimum(self) -> None:
        free, p = self.final["discretionary_benefits"], self.regime["mcr"]
        guaranteed = self._get(f"net:{WITH_PROFITS}") - free * (
            f"net:{WITH_PROFITS}" in self.figures
        )
        life = {
            "guaranteed": self._put("with_profits_guaranteed", guaranteed),
            "discretionary": free,
            "unit_linked": self._put("unit_linked", self._get(f"net:{UNIT_LINKED}")),
            "other_life": self._put("other_life", self._get(f"net:{OTHER_LIFE}")),
            "capital_at_risk": self._put("capital_at_risk", self._get("capital_at_risk")),
        }
        reserves, premiums = self._by_segment("net"), self._by_segment("last_net")
        known = (name for name in self.segments if name in self.regime["mcr_segments"])
        volumes = {name: (reserves[name], premiums[name]) for name in known}
        linear = self._put("linear_mcr", charges.linear_mcr(self.regime, life, volumes))
        floor = self._put("absolute_floor", self.rules.absolute_floor)
        corridor = p["least_of_scr"], p["most_of_scr"]
        self._put("mcr", charges.mcr(linear, self.final["scr"], floor, *corridor))
