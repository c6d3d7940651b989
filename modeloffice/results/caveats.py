"""What the companies of a run say of their inputs, as a manifest holds it."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import asdict
from typing import Any

from modeloffice.contracts import Company, StandIn
from modeloffice.runfile import Run, Variant, writing


def of_run(run: Run) -> dict[str, Any]:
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
    return [{"text": one} for one in (*variant.economy.notes(), *company.notes())]


def _stand_ins(variant: Variant, company: Company) -> Iterator[StandIn]:
    """Give each its key from the top of the run file."""
    if variant.borrowed_economy and getattr(company, "book", None) is not None:
        yield StandIn(
            "economy",
            writing.literal(dict(variant.borrowed_economy)),
            "The run file names no economy, so all returns, yields and inflation come from the "
            "company's default one, which is not today's market.",
        )
    for one in company.stand_ins():
        yield StandIn(f"company.{one.key}", one.value, one.effect)
