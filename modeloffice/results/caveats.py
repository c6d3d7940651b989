"""What the economies and companies of a run say of their inputs, as a manifest holds it."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import asdict
from typing import Any

from modeloffice.contracts import Disclosure, StandIn
from modeloffice.contracts.economy import RISK_NEUTRAL
from modeloffice.runfile import Run, Variant, writing


def of_run(run: Run) -> dict[str, Any]:
    """Ask before a run, as this may read files that are moved while it lasts."""

    def listed(items: Callable[[Variant], Iterable[Any]]) -> list[dict[str, Any]]:
        return once_each({variant.name: items(variant) for variant in run.variants})

    return {
        "variant_names": [variant.name for variant in run.variants],
        "disclosures": listed(lambda variant: map(asdict, _disclosures(variant))),
        "stand_ins": listed(lambda variant: map(asdict, _stand_ins(variant))),
        "company_notes": listed(lambda one: ({"text": text} for text in _notes(one, run))),
    }


def once_each(by_variant: Mapping[str, Iterable[Mapping[str, Any]]]) -> list[dict[str, Any]]:
    """List each item once, in JSON's types, with the variants that it is about."""
    found: dict[str, dict[str, None]] = {}
    for name, items in by_variant.items():
        for item in items:
            found.setdefault(json.dumps(item, default=_plain), {})[name] = None
    return [json.loads(text) | {"variants": list(names)} for text, names in found.items()]


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)


def _wanted(variant: Variant) -> tuple[str, ...]:
    return variant.company.needs() if variant.company else variant.economy.series()


def _disclosures(variant: Variant) -> Iterator[Disclosure]:
    yield from variant.company.disclosures() if variant.company else ()
    yield from variant.economy.disclosures(_wanted(variant))


def _notes(variant: Variant, run: Run) -> Iterator[str]:
    economy, company = variant.economy, variant.company
    if company and economy.is_risk_neutral():
        yield RISK_NEUTRAL
    curve = economy.market_curve()
    dates = curve.day if curve else None, run.settings.valuation_date
    if all(dates) and dates[0] != dates[1]:
        yield f"The curve is that of {dates[0]}, but the valuation date is {dates[1]}."
    yield from economy.notes()
    yield from (*economy.cautions(company.needs()), *company.notes()) if company else ()


def _stand_ins(variant: Variant) -> Iterator[StandIn]:
    """Give each its key from the top of the run file. Those alike share a row."""
    of_economy = variant.economy.stand_ins(_wanted(variant))
    if variant.borrowed_economy:
        of_economy = ()
        yield StandIn(
            "economy",
            writing.literal(dict(variant.borrowed_economy)),
            "The run file names no economy, so returns, yields and inflation come from the "
            "company's default one, which is not today's market.",
        )
    of_company = variant.company.stand_ins() if variant.company else ()
    alike: dict[tuple[str, str], list[str]] = {}
    for table, listed in ("economy", of_economy), ("company", of_company):
        for one in (one for one in listed if not is_given(one.key, variant.given.get(table))):
            alike.setdefault((one.value, one.effect), []).append(f"{table}.{one.key}")
    for (value, effect), keys in alike.items():
        yield StandIn(", ".join(keys), value, effect)


def is_given(key: str, table: Any) -> bool:
    """A name in the key, such as a line's, may itself have dots."""
    if not isinstance(table, dict):
        return False
    if key in table:
        return bool(table[key] != {})
    inner = (name for name in table if key.startswith(f"{name}."))
    return any(is_given(key.removeprefix(f"{name}."), table[name]) for name in inner)
