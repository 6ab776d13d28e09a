"""When two spellings are the same name."""

import re
import unicodedata

from .cells import Cell, Unreadable

_INVISIBLE = re.compile("[\u200b\u2060\ufeff]")
_DEFUSED = re.compile(r"^'(?=[=+\-@])")


def tidy(text: str) -> str:
    """A name without what a reader cannot see, or the apostrophe that stops a formula."""
    visible = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    return _DEFUSED.sub("", " ".join(visible.split()))


def as_text(cell: Cell) -> str:
    """A workbook's number 7 is the name '7'."""
    if isinstance(cell, Unreadable):
        return "#"
    return tidy(cell) if isinstance(cell, str) else f"{cell:.15g}"


def key(text: str) -> str:
    """The letters and digits of a header or a table's name: `Max. Power` is `max_power`."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text).casefold()))


def natural(name: str) -> tuple[list[str | tuple[int, str]], str]:
    """A sort key that puts bus2 before bus10."""
    parts = re.split(r"0*([0-9]+)", name.casefold())
    return [(len(part), part) if at % 2 else part for at, part in enumerate(parts)], name
