"""Reads and replaces a model's values by dotted key. A last part may be a place in a list."""

from typing import Any


def value_at(model: Any, key: str) -> Any:
    for part in key.split("."):
        if isinstance(model, tuple):
            model = (
                model[int(part) - 1] if part.isdecimal() and 0 < int(part) <= len(model) else None
            )
        else:
            model = model.get(part) if isinstance(model, dict) else getattr(model, part, None)
    return model[0] if isinstance(model, tuple) and len(model) == 1 else model


def with_value(model: Any, key: str, value: Any) -> Any:
    """Copy a model with one value replaced, unchecked."""
    part, _, rest = key.partition(".")
    if isinstance(model, tuple):
        place = int(part or 1) - 1
        return (*model[:place], value, *model[place + 1 :])
    if not part:
        return value
    if isinstance(model, dict):
        return model | {part: with_value(model[part], rest, value)}
    return model.model_copy(update={part: with_value(getattr(model, part), rest, value)})
