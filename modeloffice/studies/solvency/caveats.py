"""What a valuation's answers lack, and what was assumed in place of the user's own inputs."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, replace
from typing import Any

from modeloffice.contracts import StandIn
from modeloffice.economies.hull_white import HullWhite
from modeloffice.errors import suggest
from modeloffice.regime import items, parameters
from modeloffice.regime.formula import LIFE_LINES
from modeloffice.results.caveats import is_given, once_each
from modeloffice.runfile import Run
from modeloffice.studies.solvency.setup import Setup, set_up
from modeloffice.studies.solvency.stresses import OF_MORTALITY

_FROM_THE_REAL_WORLD = ("measure", "start", "credit", "bond_term")
_OWN_INFLATION = "The real-world economy's own. Expenses follow it in the best estimate."
_LIFE_RISKS = {"mortality": OF_MORTALITY, "lapse": ("lapse",), "expense": ("expense",)}


def left_out(setup: Setup) -> list[str]:
    """Name the risks that are neither modelled nor given."""
    terms, asked = setup.basis.terms, setup.asked
    lacking = ["concentration"] * (not asked.exposures)
    lacking += ["currency"] * (not any(one.foreign for one in asked.classes.values()))
    lacking += ["default_type_1"] * (not (terms.is_reinsured or asked.bank_rating))
    lacking += ["default_type_2"] * (
        not {"overdue_receivables", "other_receivables"} & set(asked.given)
    )
    if set(terms.lines) & set(LIFE_LINES):
        modelled = [name for risk in terms.life_risks for name in _LIFE_RISKS[risk]]
        lacking += [name for name in items.SUB_MODULES["life"] if name not in modelled]
    if set(terms.lines) - set(LIFE_LINES):
        lacking += list(items.PARTS["non_life_catastrophe"])[terms.has_catastrophes :]
    lacking += ["health", *["intangibles"] * ("intangible_assets" not in asked.given)]
    return [name for name in lacking if not setup.is_given(name)]


def stand_ins(setup: Setup) -> Iterator[StandIn]:
    """Each has its key from inside the `[solvency]` table."""
    asked, basis = setup.asked, setup.basis
    if "regime" not in asked.model_fields_set:
        yield StandIn("regime", '"eu"', "Solvency II, as it stands before 30 January 2027.")
    kinds = {one.kind for one in map(basis.treatment, basis.terms.classes) if one}
    has_equities = any(name.endswith("equity") for name in kinds)
    if has_equities and asked.symmetric_adjustment is None and not asked.equity_index:
        effect = "The regulator publishes it monthly. It is added to the equity shock."
        yield StandIn("symmetric_adjustment", "0", effect)
    if "cash" in kinds and not asked.bank_rating and not setup.is_given("default_type_1"):
        effect = "Cash is taken to be the government's bills, which bear no charge."
        yield StandIn("bank_rating", "none", effect)
    is_ours = isinstance(setup.source, HullWhite) and bool(set(basis.terms.lines) & {*LIFE_LINES})
    if is_ours and not isinstance(setup.variant.economy, HullWhite):
        effect = "Our assumption for pricing guarantees. Fit it to the market's options."
        for one in setup.source.stand_ins((*setup.needs, "short_rate")):
            if not one.key.startswith(_FROM_THE_REAL_WORLD):
                why = _OWN_INFLATION if one.key == "inflation.mean" else effect
                yield StandIn(f"economy.{one.key}", one.value, why)


def notes(setup: Setup) -> Iterator[str]:
    asked, basis, terms = setup.asked, setup.basis, setup.basis.terms
    yield from (*setup.notes_on_pricing, *terms.notes)
    if lacking := left_out(setup):
        yield (
            "These risks are neither modelled nor given, so the SCR has no charge for them: "
            f"{', '.join(lacking)}. Give any that applies under [solvency.given]."
        )
    is_health = set(parameters.segments()) - set(basis.rules.regime["segments"])
    if (lines := sorted(is_health & set(terms.lines))) and not setup.is_given("health"):
        yield (
            f"The business in {' and '.join(lines)} is health insurance, and bears no "
            "underwriting charge here, so the SCR is too low. Give solvency.given.health."
        )
    if basis.last_year(0) < basis.last_payment(0):
        yield (
            f"Valuations stop after {basis.most_years} years, before the last payment. What is "
            f"left then counts at the company's own {terms.owed_at_end}, with no stress."
        )
    if terms.has_catastrophes and not setup.is_given("natural_catastrophe"):
        yield (
            "The natural catastrophe charge is the net cost of the company's own event of "
            f"{basis.rules.regime['non_life']['catastrophe_years']:g} years, and not the "
            "regulation's formula on sums insured."
        )
    for name in (name for name in asked.classes if name not in terms.classes):
        yield f"solvency.classes.{name} is not held. {suggest(name, terms.classes)}"
    if asked.future_profits and not basis.rules.tax_rate:
        yield "solvency.future_profits has no effect without tax. Give solvency.tax_rate."
    has_estate_rule = getattr(getattr(setup.company, "estate", None), "rule", "none") != "none"
    if asked.surplus_funds and not has_estate_rule:
        yield "solvency.surplus_funds has no effect, as no rule distributes the estate."
    if has_estate_rule:
        yield (
            "What the estate rule has yet to distribute counts as own funds."
            if asked.surplus_funds
            else "What the estate rule will distribute counts as a liability, which leaves "
            "few own funds. solvency.surplus_funds = true counts it as own funds, as the "
            "PRA does."
        )
    if not basis.rules.absolute_floor and not {"absolute_floor", "mcr"} & set(asked.given):
        currency = basis.rules.regime["absolute_floor"]["currency"]
        yield (
            f'The MCR has no absolute floor, as currency is not "{currency}". Give it in the '
            "run's own money, as solvency.given.absolute_floor."
        )
    if asked.regime == "eu-2027" and not asked.extrapolation:
        yield (
            "The curve's long rates are shocked as they stand. [solvency.extrapolation] "
            "extends each curve afresh, as the rules of 2027 ask."
        )
    if basis.rules.tax_rate and not asked.future_profits and not setup.is_given("tax_adjustment"):
        yield (
            "Tax absorbs a loss only up to the deferred tax liability. "
            "solvency.future_profits adds the profits that could be shown to follow it."
        )


def with_caveats(run: Run, said: Mapping[str, Any], has_notes: bool = True) -> dict[str, Any]:
    """Add the stand-ins and the notes of the `[solvency]` table to those of a run."""
    setups = {variant.name: set_up(run, variant) for variant in run.variants}
    assumed = {
        name: [
            asdict(replace(one, key=f"solvency.{one.key}"))
            for one in stand_ins(setup)
            if not is_given(one.key, {"economy": setup.asked.economy})
        ]
        for name, setup in setups.items()
    }
    noted = {name: [{"text": one} for one in notes(setup)] for name, setup in setups.items()}
    more = {"stand_ins": once_each(assumed), "company_notes": once_each(noted) * has_notes}
    return dict(said) | {key: [*said[key], *listed] for key, listed in more.items()}
