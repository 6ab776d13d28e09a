"""The text of an input file, and errors that point into it."""

import gzip
import io
import re
import zlib
from collections.abc import Iterator
from pathlib import Path

import attrs

from reformulations.deadline import watched
from reformulations.tolerances import LARGEST_DATUM

from ...errors import DataError
from ..text import decode, marked_encoding, read_bytes

_GZIP = b"\x1f\x8b"
_NUMBER = re.compile(r"[+-]?((\d+(\.\d*)?|\.\d+)([ed][+-]?\d+)?|inf|infinity)", re.I | re.ASCII)
_UNDECODED = re.compile("[\0\udc80-\udcff]")
_BLOCK = 2**20
"""So many characters are handled between two looks at the clock."""

MAX_INFLATED = 1_000_000_000
"""In bytes. That is some 30 million nonzeros, far more than any game that can be solved."""

NO_LIMIT = 1e20
"""From this size on, a bound or right-hand side is infinite, as it is to SCIP and HiGHS."""


@attrs.frozen
class Source:
    """A file's text. Its lines count from 1 to `last`."""

    path: Path
    text: str = attrs.field(repr=False)
    last: int

    def error(self, line: int, cause: str) -> DataError:
        return DataError(f"{self.path}, line {line}: {cause}")

    def lines(self) -> Iterator[tuple[int, str]]:
        return watched(enumerate(self._split(), 1))

    def _split(self) -> Iterator[str]:
        """A list of all the lines would take several times the memory of the text."""
        start = 0
        while (end := self.text.find("\n", start + _BLOCK)) >= 0:
            yield from self.text[start:end].split("\n")
            start = end + 1
        yield from self.text[start:].split("\n")

    def words(self, line: int, text: str) -> list[str]:
        if ("\0" in text or not text.isascii()) and _UNDECODED.search(text):
            raise self.error(line, f"{text[:60]!a:.60} is not UTF-8 text. Save the file as UTF-8.")
        return text.split()

    def number(self, line: int, word: str, *, is_limit: bool = False) -> float:
        try:
            # Python also takes 1_000, nan and the digits of other scripts.
            if abs(value := float(word)) < LARGEST_DATUM and word.isascii() and "_" not in word:
                return value
        except ValueError:
            pass
        if not _NUMBER.fullmatch(word):
            raise self.error(line, f"{word!r:.60} is not a number. Write it like -1.5 or 2e3.")
        value = float(word.lower().replace("d", "e"))
        if is_limit and abs(value) >= NO_LIMIT:
            return value * float("inf")
        if abs(value) >= LARGEST_DATUM:
            advice = "For no limit, write 1e30." if is_limit else "Use larger units."
            raise self.error(line, f"{word:.60} is not below {LARGEST_DATUM:g}. {advice}")
        return value


def load(path: Path) -> Source:
    """Unpack and decode by what the file's first bytes say, whatever its name."""
    text = _decoded(path).rstrip("\x1a").rstrip()
    if "\r\r\n" in text:
        text = re.sub(r"(?<!\r)\r++\n", "\n", text)
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return Source(path, text, text.count("\n") + 1)


def _decoded(path: Path) -> str:
    data = read_bytes(path)
    if data.startswith(_GZIP):
        # The size that a gzip file states cannot be trusted, so it is measured, with nothing kept.
        size = 0
        for block in _inflated(path, data):
            if (size := size + len(block)) > MAX_INFLATED:
                raise DataError(
                    f"{path} unpacks to more than {MAX_INFLATED / 1e6:,g} MB, which is the limit "
                    "for a gzip file. If it really is that large, unpack it first."
                )
        data = b"".join(_inflated(path, data))
    try:
        # A comment may be in any code page. `Source.words` refuses such bytes everywhere else.
        return decode(data, "surrogateescape")
    except UnicodeDecodeError:
        encoding = str(marked_encoding(data))
        raise DataError(f"{path} is truncated or damaged {encoding.upper()} text.") from None


def _inflated(path: Path, data: bytes) -> Iterator[bytes]:
    try:
        with gzip.open(io.BytesIO(data)) as file:
            yield from watched(iter(lambda: file.read(_BLOCK), b""), batch=1)
    except (OSError, EOFError, zlib.error) as error:
        raise DataError(f"{path} is a truncated or damaged gzip file: {error}.") from None
