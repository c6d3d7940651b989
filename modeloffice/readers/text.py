"""Turns a user's text file into a string, however it was saved."""

import codecs
import logging
from pathlib import Path

from modeloffice.errors import InputError

LARGEST_TEXT = 5_000_000

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_start(path: Path, size: int) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(size)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the path.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None


def read_bytes(path: Path, most: int = LARGEST_TEXT) -> bytes:
    """Read a file that should be small."""
    content = read_start(path, most + 1)
    if len(content) > most:
        raise InputError(f"{path}: is over the limit of {most:,} bytes. Check the path.")
    return content


def encoding_of(start: bytes, path: Path) -> str:
    """Name the encoding of a file from its first bytes, or from all of them."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    # Unmarked UTF-16 has a zero in every other byte of ASCII text.
    even, odd = start[0:2000:2], start[1:2000:2]
    if odd.count(0) > len(odd) / 2:
        return "utf-16-le"
    if even.count(0) > len(even) / 2:
        return "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return _not_unicode(path)
    return "utf-8"


def _not_unicode(path: Path) -> str:
    logging.getLogger("modeloffice").warning(
        "%s is not Unicode, so it is read as Windows-1252. "
        "If its letters come out wrong, save it as UTF-8.",
        path,
    )
    return "cp1252"


def encoding_of_file(path: Path, start: bytes) -> str:
    """Look at the whole file, since its first accent may come late."""
    if (encoding := encoding_of(start, path)) != "utf-8":
        return encoding
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        with path.open("rb") as file:
            while chunk := file.read(1 << 20):
                decoder.decode(chunk)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return _not_unicode(path)
    return encoding


def decode(content: bytes, path: Path) -> str:
    """Decode a whole file, with every line ending as a line feed."""
    try:
        # The line feed makes a last accented letter an error, not an unfinished UTF-8 sequence.
        text = content.decode(encoding_of(content + b"\n", path))
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise InputError(f"{path}: is not text in a known encoding. Save it as plain UTF-8 text.")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
