"""What the text of a heading or a cell is, whatever its spelling."""

import re
import unicodedata

_NUMBER_LIKE = re.compile(r"[-+(]?[$£€]?[.,]?\d[\d.,/: -]*(e[-+]?\d+)?\s*[%)]?", re.IGNORECASE)
_FORMATTED_NUMBER = re.compile(r"\d+([.,]\d+)?(e\+?0?\d)?")
ERROR = r"^(#(N/A|NV|N/D|N/B|I/T|#+|[\pL¡¿/0_ ]+[!?])|Err:\d+)$"
"""A spreadsheet's error in any language, for Arrow's patterns."""


def folded(heading: str) -> str:
    """Reduce a heading to small letters, digits and underscores."""
    text = unicodedata.normalize("NFKC", heading).casefold().strip()
    # A format applied to a whole column reaches its heading too: 1.0, 1,00 or 1E+00.
    if _FORMATTED_NUMBER.fullmatch(text) and not text.isdecimal():
        number = float(text.replace(",", "."))
        if number.is_integer():
            return str(int(number))
    return re.sub(r"[\W_]+", "_", text).strip("_")


def looks_numeric(cell: str) -> bool:
    return len(cell) < 100 and bool(_NUMBER_LIKE.fullmatch(cell.strip().replace("\u2212", "-")))


def as_code(cell: str) -> str:
    """Spell a code so that case, spaces and a number's format do not matter, but signs do."""
    text = " ".join(cell.casefold().split())
    return folded(text) if _FORMATTED_NUMBER.fullmatch(text) else text
