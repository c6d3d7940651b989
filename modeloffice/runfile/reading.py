"""Reads run files, dicts, their includes and the command line's changes into layers."""

import os
import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from modeloffice.errors import InputError
from modeloffice.readers.text import decode, read_bytes
from modeloffice.runfile.from_python import as_toml_would_give
from modeloffice.runfile.inputs import with_files
from modeloffice.runfile.layers import Layer, Table, overlay
from modeloffice.runfile.settings import FORMAT
from modeloffice.runfile.stored import recorded_keys

DICT = "the dict"
_MOST_FILES = 100


def read_layers(path: Path) -> list[Layer]:
    """Return the layers of a run file: what it includes, then the file itself."""
    layers: list[Layer] = []
    _read_into(layers, path, ())
    return layers


def layers_of_dict(given: Mapping[str, Any]) -> list[Layer]:
    """The same for a dict in a run file's shape. Its paths start from the working folder."""
    layers: list[Layer] = []
    _add(layers, Layer(DICT, as_toml_would_give(given, (), DICT)), Path(), ())
    return layers


def _read_into(layers: list[Layer], path: Path, including: tuple[Path, ...]) -> None:
    if path.resolve() in including:
        raise InputError(f"{path}: include: the file includes itself. Remove the loop.")
    if len(layers) + len(including) > _MOST_FILES:
        raise InputError(f"{path}: include: over {_MOST_FILES} files are included. Merge some.")
    table = _parse(decode(read_bytes(path), path), path)
    layer = Layer(str(path), table, known_keys=recorded_keys(path))
    _add(layers, layer, path.parent, (*including, path.resolve()))


def _add(layers: list[Layer], layer: Layer, folder: Path, including: tuple[Path, ...]) -> None:
    table, origin = layer.table, layer.origin
    if isinstance(table.get("format"), int) and table["format"] > FORMAT:
        raise InputError(
            f"{origin}: format: this version reads format {FORMAT}, not {table['format']}. "
            "Upgrade modeloffice."
        )
    included = table.pop("include", [])
    for name in included if isinstance(included, list) else [included]:
        if not isinstance(name, str):
            raise InputError(f'{origin}: include: must list files, as in ["economy.toml"].')
        file = _locate(folder, name)
        if not os.path.isfile(file):  # noqa: PTH113 - false, not an error, for a name too long
            raise InputError(f"{origin}: include: there is no file {file}. Check the path.")
        _read_into(layers, file, including)
    layers.append(replace(layer, table=_with_absolute_files(table, folder)))


def _parse(text: str, path: Path) -> Table:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{path}: is nested too deeply to be a run file. Check it.") from None
    except ValueError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = (text.split("\n")[int(place[1]) - 1] if place else text.rpartition("\n")[2]).strip()
        raise InputError(
            f"{path}: is not valid TOML: {error}: {line[:80]!r}. {_syntax_remedy(line, error)}"
        ) from None


def _syntax_remedy(line: str, error: ValueError) -> str:
    if "overwrite" in str(error) or "twice" in str(error):
        return "Give each key and table once."
    if re.search(r"\d\s*%", line):
        return "Rates are fractions: write 5% as 0.05."
    if "\xa0" in line:
        return "Replace the no-break space with a plain one."
    if "\\" in line:
        return "Write a path with forward slashes."
    if re.search("[\u201c\u201d\u2018\u2019]", line):
        return 'Use straight quotes, ".'
    if re.search(r"=\s*-?\d+,\d", line):
        return "Write numbers with a decimal point and no commas, as in 0.05 or 100_000."
    return 'Write key = value, with text in quotes, as in model = "wilkie".'


def _locate(folder: Path, name: str) -> Path:
    # Backslashes are read as separators, so that a file written on Windows works anywhere.
    return folder / os.path.expanduser(name.replace("\\", "/"))  # noqa: PTH111 - never raises


def _with_absolute_files(table: Table, folder: Path) -> Table:
    return with_files(table, lambda name: str(_locate(folder.absolute(), name)))


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """Read `dotted.key=value` texts. A value that is not TOML is taken as text."""
    changes: dict[str, Any] = {}
    for assignment in assignments:
        parts = re.fullmatch(r"""((?:"[^"]*"|'[^']*'|[^="'])+)=(.*)""", assignment, re.DOTALL)
        if parts is None:
            raise InputError(f"--set {assignment}: write it as dotted.key=value.")
        key, text = parts[1].strip(), parts[2].strip()
        changes.pop(key, None)
        try:
            (changes[key],) = tomllib.loads(f"value = {text}").values()
        except ValueError:
            changes[key] = text
    return changes


def split_key(key: str, origin: str) -> list[str]:
    try:
        nested: Any = tomllib.loads(f"{key} = 0")
    except ValueError:
        raise InputError(
            f"{origin}: {key}: is not a key. Write it as in company.investment.equities."
        ) from None
    parts = []
    while isinstance(nested, dict):
        parts.append(next(iter(nested)))
        nested = nested[parts[-1]]
    return parts


def layer_from_changes(changes: Mapping[str, Any], origin: str) -> Layer:
    """Turn values under dotted keys into one layer. Its paths start from the working folder."""
    table: Table = {}
    for key, value in changes.items():
        parts = tuple(split_key(key, origin))
        nested = as_toml_would_give(value, parts, origin)
        for part in reversed(parts):
            nested = {part: nested}
        table = overlay(table, nested)
    return Layer(origin, _with_absolute_files(table, Path()), overrides_variants=True)
