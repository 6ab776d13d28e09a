"""The text of an input file, and errors that point into it."""

import gzip
import re
import zlib
from pathlib import Path

import attrs

from reformulations.tolerances import LARGEST_DATUM

from ...errors import DataError
from ..text import decode, marked_encoding, read_bytes

_GZIP = b"\x1f\x8b"
_NUMBER = re.compile(r"[+-]?((\d+(\.\d*)?|\.\d+)([ed][+-]?\d+)?|inf|infinity)", re.I | re.ASCII)
_UNDECODED = re.compile("[\0\udc80-\udcff]")

NO_LIMIT = 1e20
"""From this size on, a bound or right-hand side is infinite, as it is to SCIP and HiGHS."""


@attrs.frozen
class Source:
    """A file's lines. Line numbers count from 1."""

    path: Path
    lines: list[str] = attrs.field(repr=False)

    def error(self, line: int, cause: str) -> DataError:
        return DataError(f"{self.path}, line {line}: {cause}")

    def words(self, line: int) -> list[str]:
        text = self.lines[line - 1]
        if ("\0" in text or not text.isascii()) and _UNDECODED.search(text):
            raise self.error(line, f"{text!a:.60} is not UTF-8 text. Save the file as UTF-8.")
        return text.split()

    def number(self, line: int, word: str, *, is_limit: bool = False) -> float:
        if not _NUMBER.fullmatch(word):
            raise self.error(line, f"{word!r:.60} is not a number. Write it like -1.5 or 2e3.")
        value = float(word.lower().replace("d", "e"))
        if abs(value) >= LARGEST_DATUM and not (is_limit and abs(value) >= NO_LIMIT):
            advice = "For no limit, write 1e30." if is_limit else "Use larger units."
            raise self.error(line, f"{word:.60} is not below {LARGEST_DATUM:g}. {advice}")
        return value


def load(path: Path) -> Source:
    """Unpack and decode by what the file's first bytes say, whatever its name."""
    data = read_bytes(path)
    if data.startswith(_GZIP):
        try:
            data = gzip.decompress(data)
        except (OSError, EOFError, zlib.error) as error:
            raise DataError(f"{path} is a truncated or damaged gzip file: {error}.") from None
    try:
        # A comment may be in any code page. `Source.words` refuses such bytes everywhere else.
        text = decode(data, "surrogateescape")
    except UnicodeDecodeError:
        encoding = str(marked_encoding(data))
        raise DataError(f"{path} is truncated or damaged {encoding.upper()} text.") from None
    return Source(path, re.split(r"\r*\n|\r", text.rstrip("\x1a").rstrip()))
