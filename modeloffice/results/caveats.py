"""What the companies of a run say of their inputs, as a manifest holds it."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import asdict
from typing import Any

from modeloffice.contracts import Company, StandIn
from modeloffice.runfile import Run, Variant, writing


def of_run(run: Run) -> dict[str, Any]:
    """Ask before a run, as this may read files that are moved while it lasts."""

    def listed(items: Callable[[Variant, Company], Iterable[Any]]) -> list[dict[str, Any]]:
        return once_each({v.name: items(v, v.company) for v in run.variants if v.company})

    return {
        "variant_names": [variant.name for variant in run.variants],
        "disclosures": listed(lambda _, company: map(asdict, company.disclosures())),
        "stand_ins": listed(lambda variant, company: map(asdict, _stand_ins(variant, company))),
        "company_notes": listed(_notes),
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


def _notes(variant: Variant, company: Company) -> list[dict[str, str]]:
    economy = variant.economy
    said = *economy.notes(), *economy.cautions(company.needs()), *company.notes()
    return [{"text": one} for one in said]


def _stand_ins(variant: Variant, company: Company) -> Iterator[StandIn]:
    """Give each its key from the top of the run file. Those alike share a row."""
    of_economy = variant.economy.stand_ins(company.needs())
    if variant.borrowed_economy:
        of_economy = ()
        yield StandIn(
            "economy",
            writing.literal(dict(variant.borrowed_economy)),
            "The run file names no economy, so returns, yields and inflation come from the "
            "company's default one, which is not today's market.",
        )
    alike: dict[tuple[str, str], list[str]] = {}
    for table, listed in ("economy", of_economy), ("company", company.stand_ins()):
        for one in (one for one in listed if not _is_given(one.key, variant.given.get(table))):
            alike.setdefault((one.value, one.effect), []).append(f"{table}.{one.key}")
    for (value, effect), keys in alike.items():
        yield StandIn(", ".join(keys), value, effect)


def _is_given(key: str, table: Any) -> bool:
    """A name in the key, such as a line's, may itself have dots."""
    if not isinstance(table, dict):
        return False
    if key in table:
        return bool(table[key] != {})
    inner = (name for name in table if key.startswith(f"{name}."))
    return any(_is_given(key.removeprefix(f"{name}."), table[name]) for name in inner)
