"""What the formats that are text have in common."""

import codecs
from pathlib import Path

from ..errors import DataError

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
    "utf-8": (codecs.BOM_UTF8,),
}


def marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark states."""
    return next((name for name, marks in _MARKS.items() if data.startswith(marks)), None)


def decode(data: bytes, errors: str) -> str:
    """The text without its mark. Unmarked bytes are taken for UTF-8."""
    return data.removeprefix(codecs.BOM_UTF8).decode(marked_encoding(data) or "utf-8", errors)


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise DataError(f"cannot read {path}: {error.strerror or error}.") from None
