"""From layers to a validated run."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from pydantic import ValidationError

from modeloffice import plugins
from modeloffice.contracts import Company, Economy, RuleSlot
from modeloffice.contracts.asset_classes import corporate
from modeloffice.contracts.economy import CREDIT_CYCLE
from modeloffice.contracts.proxy import Proxy
from modeloffice.contracts.rules import seeing_solvency
from modeloffice.errors import ChangedInputError, InputError, suggest
from modeloffice.readers.rule_file import class_from_file, split_reference
from modeloffice.runfile.fields import field_at
from modeloffice.runfile.inputs import InputFile, gather
from modeloffice.runfile.layers import DATE, Key, Layer, Table, merge, overlay, source_of, without
from modeloffice.runfile.problems import Problems, blaming, validated
from modeloffice.runfile.settings import MODEL_TABLES, MOST_PATH_ROWS, MOST_VARIANTS, Settings
from modeloffice.runfile.stored import with_earlier_defaults

_GROUPS = {"economy": "economies", "company": "companies"}
_VARIANT_KEYS = (*MODEL_TABLES, "description")


@dataclass(frozen=True)
class Variant:
    name: str
    description: str
    economy: Economy
    company: Company | None
    """None in a run file that describes an economy alone."""
    borrowed_economy: Mapping[str, Any] = field(default_factory=dict, compare=False)
    """The keys taken from the company's default economy, since the run file names no model."""
    given: Table = field(default_factory=dict, compare=False)
    """The economy and the company as the run file gives them."""
    measured: Table = field(default_factory=dict, compare=False)
    """The company's keys that were measured from the economy."""
    proxy: Proxy | None = field(default=None, compare=False)
    """Once it is fitted, a projection also measures own funds and the SCR."""

    def tables(self) -> Table:
        """Return every assumption, as a run file would give it."""
        models = zip(MODEL_TABLES, (self.economy, self.company), strict=True)
        return {name: model.model_dump(exclude_none=True) for name, model in models if model}


@dataclass(frozen=True)
class Run:
    origin: str
    settings: Settings
    variants: tuple[Variant, ...]
    inputs: Mapping[str, InputFile]

    def check_inputs(self) -> None:
        """Refuse to go on if a file is no longer the one that the result would record."""
        for file in (file for file in self.inputs.values() if file.has_changed()):
            raise ChangedInputError(
                f"{file.path}: has changed since {self.origin} was read. Load that again, and "
                "leave its files alone while it runs."
            )

    def of_size(self, scenarios: int) -> "Run":
        """Return this run with the number of scenarios that its precision calls for."""
        settings = self.settings.model_copy(update={"scenarios": scenarios, "precision": None})
        _check_paths(settings, len(self.variants), self.origin)
        return replace(self, settings=settings)


def _check_paths(settings: Settings, variants: int, where: str) -> None:
    each = (settings.years + 1) * variants
    if (rows := min(settings.paths, settings.scenarios) * each) > MOST_PATH_ROWS:
        raise InputError(
            f"{where}: would keep {rows:,} rows of yearly figures, over the limit of "
            f"{MOST_PATH_ROWS:,}. Set paths to {MOST_PATH_ROWS // each:,} or fewer."
        )


def resolve(layers: Sequence[Layer], origin: str, only: Sequence[str] = ()) -> Run:
    """Validate a run, keeping the variants named in `only`, or else all of them."""
    problems, merged, variants = Problems(), merge(layers), []
    settings = _sound_part(merged)
    with problems.noting():
        settings = validated(Settings, merged, (), layers)
    with problems.noting():
        names = _variant_names(layers, origin)
        for name in (name for name in only if name not in names):
            raise InputError(f"{origin}: there is no variant '{name}'. {suggest(name, names)}")
        names = list(dict.fromkeys(only)) or names
        _check_paths(settings, len(names), source_of(("paths",), layers))
        for name in names:
            with problems.noting():
                variants.append(resolve_variant(name, layers, settings))
    problems.raise_any()
    return Run(
        origin,
        settings,
        tuple(variants),
        gather([settings.model_dump(), *(variant.tables() for variant in variants)]),
    )


def _sound_part(table: Table) -> Settings:
    """Return settings with which to check the models, should the real ones be at fault."""
    sound: Table = {"years": 1, "scenarios": 1}
    for key in "years", DATE:
        with suppress(ValidationError, KeyError):
            sound[key] = getattr(Settings.model_validate({key: table[key]}), key)
    return Settings.model_validate(sound | ({"solvency": {}} if "solvency" in table else {}))


def _variant_names(layers: Sequence[Layer], origin: str) -> list[str]:
    names: dict[str, None] = {}
    for layer in layers:
        variants = layer.table.get("variants", {})
        if not isinstance(variants, dict):
            raise InputError(f"{layer.origin}: variants: write each as a table, [variants.NAME].")
        for name, table in variants.items():
            _check_variant(name, table, layer)
            if layer.overrides_variants and name not in (names or ["base"]):
                raise InputError(
                    f"{layer.origin}: there is no variant '{name}'. "
                    f"{suggest(name, names or ['base'])}"
                )
            names[name] = None
    if len(names) > MOST_VARIANTS:
        raise InputError(f"{origin}: variants: the limit is {MOST_VARIANTS}. Split the run.")
    return list(names) or ["base"]


def _check_variant(name: str, table: Any, layer: Layer) -> None:
    def problem(message: str, *inner: str) -> InputError:
        return InputError(f"{source_of(('variants', name, *inner), [layer])}: {message}")

    if not isinstance(table, dict):
        raise problem("must be a table. Write it as [variants.NAME].")
    if not name.strip() or not name.isprintable() or len(name) > 100:
        raise problem("a variant's name must have 1 to 100 printable characters. Rename it.")
    for key in table:
        if key in Settings.model_fields:
            raise problem("is shared by all variants. Move it to the top of the file.", key)
        if key not in _VARIANT_KEYS:
            raise problem(f"unknown key. {suggest(key, _VARIANT_KEYS)}", key)
    if not isinstance(table.get("description", ""), str):
        raise problem("must be text in quotes.", "description")


def _layers_of(name: str, layers: Sequence[Layer]) -> list[Layer]:
    """Order a variant's layers: the files, the variant in each file, then each change."""

    def own(layer: Layer) -> list[Layer]:
        table = layer.table.get("variants", {}).get(name)
        return [Layer(layer.origin, table, ("variants", name))] if table else []

    files = [layer for layer in layers if not layer.overrides_variants]
    ordered = files + [part for layer in files for part in own(layer)]
    for layer in layers:
        if layer.overrides_variants:
            ordered += [layer, *own(layer)]
    return ordered


def resolve_variant(name: str, all_layers: Sequence[Layer], settings: Settings) -> Variant:
    layers = _layers_of(name, all_layers)
    plain = merge(layers)
    company_type: type[Company] | None = None
    problems = Problems()
    if "company" in plain:
        with problems.noting():
            company_type = _find_model("company", plain["company"], layers)
        if company_type is None and not (
            isinstance(plain.get("economy"), dict) and "model" in plain["economy"]
        ):
            problems.raise_any()
    default_economy = dict(company_type.default_economy) if company_type else {}
    if not default_economy and settings.frontier and settings.frontier.means:
        default_economy = {"model": "lognormal"}  # Given moments need no economy.

    def default_choice(key: Key) -> str | None:
        if key == ("economy",):
            return default_economy.get("model")
        found = field_at(company_type, key[1:]) if key[0] == "company" else None
        slots = [note for note in found.metadata if isinstance(note, RuleSlot)] if found else []
        return slots[0].default if slots else None

    merged = merge(layers, default_choice)
    table, borrowed = merged.get("economy", {}), {}
    if isinstance(table, dict) and "model" not in table:
        borrowed = {key: value for key, value in default_economy.items() if key not in table}
        table = overlay(default_economy, table)
    with problems.noting():
        economy = validated(_find_model("economy", table, layers), table, ("economy",), layers)
        economy.check_size(settings.years, settings.scenarios)
    if company_type is not None:
        with problems.noting():
            table = with_earlier_defaults(merged["company"], company_type, layers)
            table = _dated(table, company_type, settings, layers)
            as_given = validated(company_type, table, ("company",), layers)
    problems.raise_any()
    company, measured = None, {}
    if company_type is not None:
        _check_series(economy, as_given, layers)
        for key in seeing_solvency(as_given) if settings.solvency is None else ():
            raise InputError(
                f"{source_of(('company', *key, 'rule'), layers)}: reads own funds, the SCR or "
                "their ratio. Add a [solvency] table, which says how those are found."
            )
        with blaming(("company",), layers):
            as_given.check_size(settings.years)
            company = as_given.informed_by(economy)
        measured = without(company.model_dump(), as_given.model_dump())
    description = merged.get("description", "")
    return Variant(name, description, economy, company, borrowed, merged, measured)


def _dated(
    table: Table, schema: type[Company], settings: Settings, layers: Sequence[Layer]
) -> Table:
    """Pass the run's date to a company that takes one."""
    date, takes_one = settings.valuation_date, DATE in schema.model_fields
    if DATE in table and not (takes_one and table[DATE] == date):
        raise InputError(
            f"{source_of(('company', DATE), layers)}: is shared by all variants. Give it once, "
            "at the top of the file."
        )
    return table | {DATE: date} if takes_one and date else table


def find_model(key: str, name: str) -> Any:
    """Return the "economy" or the "company" of a name, or of "file.py:Name"."""
    if reference := split_reference(name):
        return class_from_file(*reference, Company if key == "company" else Economy)
    return plugins.find(_GROUPS[key], name)


def _find_model(key: str, table: Any, layers: Sequence[Layer]) -> Any:
    choices = ", ".join(plugins.names(_GROUPS[key]))
    if not isinstance(table, dict):
        raise InputError(f"{source_of((key,), layers)}: must be a table. Write it as [{key}].")
    where = source_of((key, "model"), layers)
    if not isinstance(table.get("model"), str):
        raise InputError(f"{where}: must be given, as text in quotes. Choose from: {choices}.")
    try:
        return find_model(key, table["model"])
    except ValueError as error:
        raise InputError(f"{where}: {error}") from None


def _check_series(economy: Economy, company: Company, layers: Sequence[Layer]) -> None:
    missing = [name for name in company.needs() if not economy.yields(name)]
    for name in (n for n in missing if n == CREDIT_CYCLE or corporate(n.rpartition("_")[0])):
        raise InputError(
            f"{source_of(('economy',), layers)}: the company holds corporate bonds, and the "
            f"economy has no {name}. Give spreads, as in credit.spreads = {{ BBB = 0.015 }}."
        )
    if missing:
        is_class = all(name.endswith(("_return", "_income")) for name in missing)
        hint = " If it is a class of the mix, check its name: a corporate bond's is like a_bond_10."
        raise InputError(
            f"{source_of(('economy',), layers)}: the company '{company.model}' needs the series "
            f"{', '.join(missing)}, which the economy '{economy.model}' does not yield. It yields "
            f"{', '.join(economy.series())}. Choose another economy, or give each a value "
            f"under [economy.constants].{hint * is_class}"
        )
