"""Reads cells as numbers, however a person or a spreadsheet wrote them."""

import re
from collections.abc import Iterable
from typing import Literal, TypeAlias

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import compute

DecimalMark: TypeAlias = Literal[".", ","]

_MISSING = ["", ".", "..", "-", "na", "n/a", "nan", "null", "none"]
_PLAIN = r"^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$"
# Neither of these can be a separator of thousands.
_DECIMAL = r"[-+(]?(0?{0}\d+|\d+{0}(\d{{1,2}}|\d{{4,}})|\d{{4,}}{0}\d+|[\d{1}]+{1}\d{{3}}{0}\d+)"
_SPACED_GROUP = re.compile(r"(?<=\d)[\s'\u2019](?=\d{3})")


class NotANumber(ValueError):
    def __init__(self, place: int, advice: str) -> None:
        super().__init__(advice)
        self.place = place


def decimal_mark(cells: Iterable[str]) -> DecimalMark | None:
    """Name the decimal mark, if the cells show it."""
    ending = r"(e[-+]?\d+)?\s*[%)]?"
    point = re.compile(_DECIMAL.format(r"\.", ",") + ending, re.IGNORECASE)
    comma = re.compile(_DECIMAL.format(",", r"\.") + ending, re.IGNORECASE)
    points = commas = 0
    for cell in cells:
        ungrouped = _SPACED_GROUP.sub("", cell.strip())
        points += bool(point.fullmatch(ungrouped))
        commas += bool(comma.fullmatch(ungrouped))
    return None if points == commas else "." if points > commas else ","


def is_text(cells: pa.Array) -> bool:
    return bool(pa.types.is_string(cells.type) or pa.types.is_large_string(cells.type))


def parse(cells: pa.Array, mark: DecimalMark | None, per_cent: bool) -> NDArray[np.float64]:
    """Return NaN for an empty cell. A per cent sign, or `per_cent`, divides by 100 once."""
    if pa.types.is_dictionary(cells.type):
        cells = cells.dictionary_decode()
    numeric = (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal, pa.types.is_null)
    if not is_text(cells) and not any(test(cells.type) for test in numeric):
        raise NotANumber(0, "Give a number.")
    if is_text(cells):
        values, signed = _from_text(cells, mark)
    else:
        values, signed = _floats(cells), np.zeros(len(cells), np.bool_)
    for place in np.flatnonzero(np.isinf(values))[:1]:
        raise NotANumber(int(place), "Give a finite number.")
    return np.where(signed | per_cent, values / 100, values)


def _floats(cells: pa.Array) -> NDArray[np.float64]:
    return np.asarray(compute.cast(cells, pa.float64(), safe=False), np.float64)


def _from_text(
    cells: pa.Array, mark: DecimalMark | None
) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    nothing = pa.scalar(None, cells.type)
    if mark == ".":
        try:
            filled = compute.if_else(compute.equal(cells, ""), nothing, cells)
            return _floats(filled), np.zeros(len(cells), np.bool_)
        except pa.ArrowInvalid:
            pass
    text = compute.utf8_lower(compute.utf8_normalize(cells.fill_null(""), "NFKC"))
    text = compute.utf8_trim_whitespace(text)
    missing = compute.is_in(text, pa.array(_MISSING, text.type))
    signed = compute.ends_with(text, "%")
    grouping = r"[ '\x{2019}" + {".": ",", ",": ".", None: ""}[mark] + "]"
    for pattern, replacement in (
        (r"\s*%$|^'|\s*[$£€¥]\s*", ""),
        (r"[\x{2212}\x{2013}]", "-"),
        (r"^\((.*)\)$|^(.*\d)-$", r"-\1\2"),
    ):
        text = compute.replace_substring_regex(text, pattern, replacement)
    grouped = rf"^[-+]?[1-9]\d{{0,2}}({grouping}\d{{3}})+([{mark or '.'}]\d*)?$"
    ungrouped = compute.replace_substring_regex(text, grouping, "")
    text = compute.if_else(compute.match_substring_regex(text, grouped), ungrouped, text)
    if mark == ",":
        # A point that is left is no decimal mark here, so it must fail.
        text = compute.replace_substring(compute.replace_substring(text, ".", "?"), ",", ".")
    if mark is None:
        text = compute.replace_substring_regex(text, r"^([-+]?[1-9]\d{0,2})\.(\d{3})$", r"\1?\2")
    readable = compute.or_(missing, compute.match_substring_regex(text, _PLAIN))
    for place in np.flatnonzero(~np.asarray(readable))[:1]:
        unclear = re.search(r"\d[,?]\d", text[int(place)].as_py())
        advice = (
            'The decimal mark is in doubt. Use one throughout, and name it: decimal = "." or ",".'
        )
        raise NotANumber(int(place), advice if unclear else "Give a number.")
    return _floats(compute.if_else(missing, nothing, text)), np.asarray(signed)
