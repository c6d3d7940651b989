"""Finds the field of a schema that a key would fill, before anything is validated."""

from typing import Any, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from modeloffice.runfile.layers import Key


def field_at(holder: Any, key: Key) -> FieldInfo | None:
    """Look through nested tables, optional ones, and tables of tables under users' names."""
    if not key:
        return None
    if get_origin(holder) is dict:
        return field_at(get_args(holder)[1], key[1:])
    if get_origin(holder) is None and isinstance(holder, type) and issubclass(holder, BaseModel):
        field = holder.model_fields.get(str(key[0]))
        return field_at(field.annotation, key[1:]) if field and key[1:] else field
    return next(filter(None, (field_at(one, key) for one in get_args(holder))), None)


def schema_at(holder: Any, key: Key) -> type[BaseModel] | None:
    """Return the schema of the table at a key, if a table stands there."""
    if get_origin(holder) is dict:
        return schema_at(get_args(holder)[1], key[1:]) if key else None
    if get_origin(holder) is None and isinstance(holder, type) and issubclass(holder, BaseModel):
        field = holder.model_fields.get(str(key[0])) if key else None
        return schema_at(field.annotation, key[1:]) if field else None if key else holder
    return next(filter(None, (schema_at(one, key) for one in get_args(holder))), None)
