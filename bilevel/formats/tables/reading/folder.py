"""A folder's CSV files as rows of cells, in code pages that agree on the names in them."""

import csv
import re
from collections.abc import Mapping
from itertools import islice
from pathlib import Path

import attrs

from reformulations.concurrency import cached_property

from .cells import Sheet, fault
from .decoding import BYTEWISE, CODE_PAGES, check_unmixed, code_pages, decoded, unicode_text
from .delimited import file_bytes, split
from .layout import Layout
from .names import tidy
from .notes import Notes

_HEAD_ROWS, _SAMPLE_ROWS = 100, 1000
_LONGEST_LINE = 100_000
_ACCENT = re.compile(r"[^\x00-\x7f]")
_LINE_END = re.compile(r"[\r\n]|$")


@attrs.frozen(slots=False)
class Folder:
    """`naming` has the layout of each file with the column `shared`."""

    path: Path
    naming: Mapping[str, Layout]
    shared: str
    encoding: str | None
    notes: Notes

    def sheet(self, name: str, layout: Layout) -> Sheet:
        place, content = str(self.path / name), self._content(name)
        if isinstance(content, bytes):
            page = self._pages[place] if name in self.naming else _by_header(content, place, layout)
            content = content.decode(page, "replace")
        return split(content, place, layout.headings)

    def _content(self, name: str) -> str | bytes:
        """Bytes, if the code page is still to be found."""
        place = str(file := self.path / name)
        if not file.is_file():
            raise fault(place, "this is not an ordinary file.")
        data = file_bytes(file)
        if (text := unicode_text(data, place)) is not None:
            return text
        if self.encoding is not None:
            return decoded(data, self.encoding, place)
        check_unmixed(data, place)
        return data

    @cached_property
    def _pages(self) -> dict[str, str]:
        known: set[str] = set()
        raw = {}
        for name, layout in self.naming.items():
            place, content = str(self.path / name), self._content(name)
            if isinstance(content, str):
                known |= {*map(tidy, self._names(content, place, layout))}
            else:
                names = self._names(content.decode(BYTEWISE), place, layout)
                raw[place] = {each.encode(BYTEWISE) for each in names}
        return code_pages(raw, known, self.notes)

    def _names(self, text: str, place: str, layout: Layout) -> set[str]:
        """The names in a file's first rows with accents, which are enough to tell its code page."""
        sheet = split(text, place, layout.headings)
        head = [cells for _, cells in islice(sheet.rows, _HEAD_ROWS + 1)]
        header = max(head, key=layout.headings, default=())
        named = [
            at for at, c in enumerate(header) if (h := layout.heading(c)) and h[0] == self.shared
        ]
        rows = [*head[head.index(header) + 1 :]] if named else []
        end = 0
        for _ in range(_SAMPLE_ROWS):
            if not named or not (accent := _ACCENT.search(text, end)):
                break
            start = max(end, *(text.rfind(mark, end, accent.start()) + 1 for mark in "\r\n"))
            end = next(_LINE_END.finditer(text, accent.end())).start()
            cells = next(csv.reader([text[start:end][:_LONGEST_LINE]], delimiter=sheet.delimiter))
            rows += [cells] * (len(cells) == len(header))
        return {str(cells[at]) for cells in rows for at in named[:1] if at < len(cells)}


def _by_header(data: bytes, place: str, layout: Layout) -> str:
    """The first code page that reveals the most headings, which may be a user's names."""
    sheet = split(data.decode(BYTEWISE), place, layout.headings)
    rows = ([str(cell) for cell in cells] for _, cells in islice(sheet.rows, _HEAD_ROWS + 1))
    accented = [cell.encode(BYTEWISE) for cells in rows for cell in cells if not cell.isascii()]

    def revealed(page: str) -> int:
        return layout.headings([cell.decode(page, "replace") for cell in accented])

    return max(CODE_PAGES, key=revealed)
