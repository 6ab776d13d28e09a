"""Text to rows of cells, whatever the delimiter."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path

from .cells import MAX_BYTES, MAX_ROWS, Cell, Row, Sheet, fault, too_large

_DELIMITERS = ",;\t|"
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*(?=[\r\n]|$)', re.IGNORECASE)
_LINE = re.compile(r"[^\r\n]*(?:\r*\n|\r)|[^\r\n]+")
_MAX_LINE = 100_000
_SAMPLE_ROWS = 200
_END = "\uffff"


def file_bytes(path: Path) -> bytes:
    """The contents of a text file within the limits."""
    if path.stat().st_size > MAX_BYTES:
        raise too_large(str(path), f"{MAX_BYTES // 10**6} MB")
    data = path.read_bytes()
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise fault(str(path), "this is a workbook or an archive, not text. Save it as CSV.")
    if max(data.count(b"\n"), data.count(b"\r")) > MAX_ROWS:
        raise too_large(str(path), f"{MAX_ROWS:,} rows")
    return data


def split(text: str, place: str, headings: Callable[[Sequence[Cell]], int]) -> Sheet:
    """Use the declared delimiter, or else the one that reveals the most `headings` in a row."""
    # Old programs end a file with Ctrl-Z, or pad it with zeros.
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise fault(place, "this is not a text file. Save it as CSV.")
    if declared := _DECLARED.match(text):
        if declared[1] not in _DELIMITERS + " :":
            raise fault(place, f"{declared[1]!r} cannot be the delimiter. Use a comma.", 1)
        return Sheet(place, _rows(text[declared.end() :], place, declared[1]), declared[1])
    sample = [*islice(filter(str.strip, _lines(text, place)), _SAMPLE_ROWS)]

    def revealed(delimiter: str) -> int:
        rows = (next(csv.reader([line.rstrip()], delimiter=delimiter)) for line in sample)
        return max(map(headings, rows), default=0)

    delimiter = max(_DELIMITERS, key=revealed)
    return Sheet(place, _rows(text, place, delimiter), delimiter)


def _lines(text: str, place: str) -> Iterator[str]:
    for line in _LINE.finditer(text):
        if line.end() - line.start() > _MAX_LINE:
            raise too_large(place, f"{_MAX_LINE:,} characters in a row")
        yield line[0]


def _rows(text: str, place: str, delimiter: str) -> Iterator[Row]:
    # Strict mode would refuse a space after a quote, so an open quote is found by what it swallows.
    lines = chain(_lines(text, place), [_END])
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if cells == [_END]:
                return
            if reader.line_num > number and _swallows_rows(cells, delimiter):
                break
            yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        pass  # The swallowed text has outgrown the csv module's limit for a cell.
    raise fault(place, "a quotation mark is not closed. Close it, or remove it.", number)


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    """Tell rows that have run into a cell from a note of several lines."""
    later = [line for cell in cells for line in cell.splitlines()[1:]]
    numeric = re.compile(re.escape(delimiter) + r"-?\d")
    return cells[-1].endswith(_END) or any(len(numeric.findall(line)) > 1 for line in later)
