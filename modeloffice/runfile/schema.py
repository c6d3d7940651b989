"""A JSON Schema of run files, from which editors complete and check keys."""

from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue, models_json_schema

from modeloffice import contracts, plugins
from modeloffice.contracts.parameters import listed
from modeloffice.contracts.rules import RULE_KIND, rule_schema
from modeloffice.runfile.settings import Settings
from modeloffice.runfile.study_tables import by_dotted_key

_GROUPS = {"economy": "economies", "company": "companies"}
_OWN_CODE = {"type": "string", "pattern": r"\.[pP][yY]:"}
_TEXT, _PARAMETER = {"type": "string"}, {"type": ["number", "boolean"]}


class _ForLayers(GenerateJsonSchema):
    """No key is required, since an included file or a variant may give it."""

    def field_is_required(self, *_: Any, **__: Any) -> bool:
        return False

    def field_title_should_be_set(self, *_: Any, **__: Any) -> bool:
        return False

    def nullable_schema(self, schema: Any) -> JsonSchemaValue:
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: Any) -> JsonSchemaValue:
        found, default = self.generate_inner(schema["schema"]), schema.get("default")
        return found | ({"default": default} if isinstance(default, float | int | str) else {})

    def date_schema(self, schema: Any) -> JsonSchemaValue:
        return {"format": "date"}  # Editors differ in what type they give a date.

    def tuple_schema(self, schema: Any) -> JsonSchemaValue:
        found = super().tuple_schema(schema)
        return found | ({"items": found.pop("prefixItems")} if "prefixItems" in found else {})

    def function_before_schema(self, schema: Any) -> JsonSchemaValue:
        found, function = super().function_before_schema(schema), schema["function"]["function"]
        if function is listed:
            return {"anyOf": [found["items"], found]}
        return {"type": "object"} if function is by_dotted_key else found


def _link(name: str) -> dict[str, str]:
    return {"$ref": f"#/definitions/{name}"}


def _choice(key: str, tables: dict[str, Any], unnamed: Any, about: str) -> dict[str, Any]:
    """Describe a table whose other keys depend on the model or the rule that it names."""
    names = {"description": about, "anyOf": [{"enum": list(tables)}, _OWN_CODE]}
    cases = [
        {"if": {"required": [key], "properties": {key: {"const": name}}}, "then": table}
        for name, table in tables.items()
    ]
    cases.append({"if": {"required": [key]}, "else": unnamed})
    return {"type": "object", "properties": {key: names}, "allOf": cases}


def _finished(part: Any) -> Any:
    if isinstance(part, list):
        return [_finished(one) for one in part]
    if not isinstance(part, dict):
        return part
    found = {key: _finished(one) for key, one in part.items()}
    if kind := found.pop(RULE_KIND, None):
        found |= _link(f"{kind}-rule")
    # In this draft, the one that editors know best, nothing beside a link is read.
    if "$ref" in found and len(found) > 1:
        found["allOf"] = [{"$ref": found.pop("$ref")}]
    if isinstance(found.get("description"), str):
        found["description"] = " ".join(found["description"].split())
    return found


def of_run_files() -> dict[str, Any]:
    """It covers the plug-ins that are installed."""
    schemas: dict[str, dict[str, type[BaseModel]]] = {
        table: {name: plugins.find(group, name) for name in plugins.names(group)}
        for table, group in _GROUPS.items()
    }
    for kind in (one for one in vars(contracts).values() if isinstance(one, contracts.RuleKind)):
        group = f"rules.{kind.name}"
        rules = {
            name: rule_schema(plugins.find(group, name), kind) for name in plugins.names(group)
        }
        schemas[f"{kind.name}-rule"] = dict(rules)
    models: list[type[BaseModel]] = [
        Settings,
        *(one for own in schemas.values() for one in own.values()),
    ]
    links, whole = models_json_schema(
        [(one, "validation") for one in models],
        ref_template="#/definitions/{model}",
        schema_generator=_ForLayers,
    )
    definitions = whole["$defs"]
    for name, own in schemas.items():
        tables = {choice: links[model, "validation"] for choice, model in own.items()}
        if name in _GROUPS:
            about = f'The {name}, or a class of your own as "file.py:Name".'
            definitions[name] = _choice("model", tables, {"anyOf": list(tables.values())}, about)
        else:
            unnamed = {"anyOf": [*tables.values(), {"additionalProperties": _PARAMETER}]}
            about = 'The rule, or a function of your own as "file.py:function".'
            definitions[name] = _choice("rule", tables, unnamed, about)
    top = definitions.pop("Settings")
    of_models = {name: _link(name) for name in _GROUPS}
    variant = {"properties": of_models | {"description": _TEXT}, "additionalProperties": False}
    top["properties"] |= of_models | {
        "include": {
            "description": "Run files to read first.",
            "anyOf": [_TEXT, {"type": "array", "items": _TEXT}],
        },
        "variants": {
            "description": "Changes to compare. The first variant is the company as it stands.",
            "type": "object",
            "additionalProperties": {"type": "object"} | variant,
        },
    }
    head = {"$schema": "http://json-schema.org/draft-07/schema#"}
    titles = {"title": "A run file of modeloffice", "description": "Rates are fractions a year."}
    found: dict[str, Any] = _finished(head | top | titles | {"definitions": definitions})
    return found
