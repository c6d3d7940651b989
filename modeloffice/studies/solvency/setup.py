"""Readies a variant for valuation, and refuses one that cannot be valued."""

import math
from dataclasses import dataclass

import numpy as np

from modeloffice.contracts import Company, Economy, SolvencyTerms
from modeloffice.contracts.economy import CREDIT_CYCLE
from modeloffice.curves.rows import LONGEST_TERM
from modeloffice.economies.hull_white import HullWhite
from modeloffice.engine.simulation import company_of
from modeloffice.errors import InputError, KeyProblem
from modeloffice.regime import charges, interest, items, parameters
from modeloffice.regime.formula import LIFE_LINES, Rules
from modeloffice.runfile import Run, Variant
from modeloffice.runfile.solvency_table import LONGEST_RUN_OFF, Solvency
from modeloffice.studies.solvency import continuation
from modeloffice.studies.solvency.basis import Basis, Treatment
from modeloffice.studies.solvency.pricing import pricing_of
from modeloffice.tallies.core_measures import SOLVENCY_MEASURES

_MARKET_DRIVERS = ("short_rate", "long_yield", "inflation")
_WITH_HIGHER_FLOOR = {
    *("motor_liability", "marine_aviation_transport", "general_liability", "credit_suretyship")
}


@dataclass(frozen=True)
class Setup:
    run: Run
    asked: Solvency
    variant: Variant
    source: Economy
    """The risk-neutral economy."""
    basis: Basis
    notes_on_pricing: tuple[str, ...]

    @property
    def company(self) -> Company:
        return company_of(self.variant, self.run.origin)

    def is_given(self, name: str) -> bool:
        """Say whether an item is given, or a whole that it is a part of."""
        return any(one in self.asked.given for one in (*items.within(name), "bscr", "scr"))

    @property
    def needs(self) -> tuple[str, ...]:
        return (*self.company.needs(), *self.basis.terms.needs, *self.basis.series)


def set_up(run: Run, variant: Variant) -> Setup:
    asked, company = run.settings.solvency or Solvency(), company_of(variant, run.origin)
    where = run.origin + (f": variant '{variant.name}'" if len(run.variants) > 1 else "")
    if (terms := company.solvency_terms()) is None:
        raise InputError(
            f"{where}: solvency: the company '{company.model}' cannot be given a market-consistent "
            "value. life, with-profits and general can, and so can one that has solvency_terms."
        )
    for name in {one.name for one in company.measures()} & {one.name for one in SOLVENCY_MEASURES}:
        raise InputError(f"{where}: solvency: the company has a measure {name}. Rename that.")
    try:
        setup = _set_up(run, asked, variant, terms)
        _check_classes(setup)
    except KeyProblem as problem:
        key = ".".join(map(str, ("solvency", *problem.key)))
        raise InputError(f"{where}: {key}: {problem}") from None
    _check_lines(setup, where)
    return setup


def _set_up(run: Run, asked: Solvency, variant: Variant, terms: SolvencyTerms) -> Setup:
    economy, regime = variant.economy, asked.parameter_values()
    pricing = pricing_of(asked, economy, run.origin)
    extension = None
    if table := asked.extrapolation:
        own = interest.last_forward(pricing.rates, table.first_smoothing)
        gap = 0.0 if table.last_forward is None else table.last_forward - float(own)
        extension = interest.Extension(table.ultimate_rate, table.first_smoothing, table.speed, gap)
    long_term = getattr(economy, "long_term", lambda: 20)()
    rules = Rules(
        regime,
        asked.given,
        reinsurers=[(one.rating, one.share) for one in asked.reinsurers.values()],
        bank=asked.bank_rating,
        spreads={name: math.fsum(np.square(own)) for name, own in asked.regions.items()},
        tax_rate=terms.tax_rate if asked.tax_rate is None else asked.tax_rate,
        future_profits=asked.future_profits,
        absolute_floor=_absolute_floor(regime, terms, run.settings.currency),
    )
    needs, exposures = company_of(variant, run.origin).needs(), asked.exposures.values()
    basis = Basis(
        *(rules, terms, pricing.rates, pricing.adjustment, extension, pricing.source_forces),
        is_exact=isinstance(pricing.economy, HullWhite),
        classes={name: Treatment(**dict(one)) for name, one in asked.classes.items()},
        long_term=int(min(long_term, LONGEST_TERM)),
        intermediate_term=getattr(getattr(economy, "curve", None), "intermediate_term", 5),
        equity_adjustment=asked.equity_adjustment(),
        concentration=charges.concentration(regime, ((e.rating, e.share) for e in exposures)),
        distributes=not asked.surplus_funds,
        most_years=min(asked.years or LONGEST_RUN_OFF, *(pricing.economy.capacity() or [1000])[:1]),
        series=(
            *filter(economy.yields, _MARKET_DRIVERS),
            *[CREDIT_CYCLE] * (CREDIT_CYCLE in needs),
        ),
    )
    return Setup(run, asked, variant, pricing.economy, basis, pricing.notes)


def _absolute_floor(regime: parameters.Regime, terms: SolvencyTerms, currency: str | None) -> float:
    floors, lines = regime["absolute_floor"], set(terms.lines)
    if currency != floors["currency"]:
        return 0.0
    non_life = floors["liability_or_credit" if lines & _WITH_HIGHER_FLOOR else "non_life"]
    has_life, has_non_life = bool(lines & set(LIFE_LINES)), bool(lines - set(LIFE_LINES))
    return float(floors["life"] * has_life + non_life * has_non_life)


def _check_classes(setup: Setup) -> None:
    basis, asked = setup.basis, setup.asked
    for name in (name for name in basis.terms.classes if basis.treatment(name) is None):
        raise KeyProblem(
            ("classes", name),
            f"is missing, and the standard formula must know what {name} is. Give its kind, and "
            'a bond\'s rating and term, as in { kind = "bond", rating = "BB", term = 5 } or '
            '{ kind = "equity", foreign = true }.',
        )
    if basis.terms.is_reinsured and not (asked.reinsurers or setup.is_given("default_type_1")):
        raise KeyProblem(
            "reinsurers",
            "is missing, and the charge for their default needs each one's rating. Give them, as "
            'in reinsurers.NAME = { rating = "A", share = 1 }.',
        )
    continuation.source_series(setup.source, basis, setup.needs)


def _check_lines(setup: Setup, where: str) -> None:
    known = (*LIFE_LINES, *parameters.segments())
    is_needed = not (
        setup.is_given("premium_and_reserve") and {"mcr", "linear_mcr"} & set(setup.asked.given)
    )
    for line in (line for line in setup.basis.terms.lines if line not in known and is_needed):
        if "." not in line:
            raise InputError(
                f"{where}: the company's solvency terms have the line '{line}', which is not one "
                f"of: {', '.join(known)}. Correct the model."
            )
        raise InputError(
            f"{where}: {line}: is missing, and the standard formula needs it. Choose from: "
            f"{', '.join(parameters.segments())}."
        )
