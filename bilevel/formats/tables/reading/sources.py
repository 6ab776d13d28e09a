"""Find each table of a case in a folder or a workbook."""

import contextlib
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from pathlib import Path

from .cells import Sheet, fault, shown
from .decoding import unicode_text
from .delimited import file_bytes, split
from .folder import Folder
from .layout import Layout
from .names import key
from .notes import Notes, nearest, unread
from .table import Table
from .tabulation import Check, Names, tabulate

_TEXT = (".csv", ".tsv", ".txt")
_WORKBOOKS = (".xlsx", ".xlsm")
_DATA = (*_TEXT, *_WORKBOOKS, ".xls", ".ods", ".gz", ".zip")
_LITTER = ("thumbs.db", "desktop.ini")
_STEM = 6
"""So many letters of a table's name, as in 'profile' or 'Prices (1)', suggest a slip."""


class Source:
    """The files of a folder or the sheets of a workbook, each with the table it is named for.

    That is "" for a file that would have to be saved otherwise, and None for one without data.
    """

    def __init__(
        self,
        path: Path,
        kind: str,
        entries: Mapping[str, str | None],
        sheet: Callable[[str, Layout], Sheet],
    ) -> None:
        self._path, self._kind, self._entries, self._sheet = path, kind, entries, sheet
        self._read: dict[str, Table] = {}

    def has(self, name: str) -> bool:
        return name in self._entries.values()

    def read(self, layout: Layout, check: Check | None = None, names: Names | None = None) -> Table:
        """A table, which is empty if it is optional and absent. See `tabulate` for the rest."""
        if (entry := self._entry(layout)) is None:
            return Table(str(self._path), layout, (), {})
        self._read[entry] = tabulate(self._sheet(entry, layout), layout, check, names)
        return self._read[entry]

    def note_unread(self, notes: Notes, known: Mapping[str, str], guides: Collection[str]) -> None:
        """Say all that has not been read, but for `guides`. `known` has the tables by spelling."""
        for table in self._read.values():
            for note in table.notes:
                notes.add(note)
        if others := [each for each in self._entries if each not in (*self._read, *guides)]:
            kind = self._kind.removeprefix("CSV ")
            near = (nearest(each if kind == "sheet" else Path(each).stem, known) for each in others)
            notes.add(unread(str(self._path), kind, zip(others, near, strict=True)))

    def _entry(self, layout: Layout) -> str | None:
        place = str(self._path)
        own = [entry for entry, name in self._entries.items() if name == layout.name]
        if len(own) > 1:
            raise fault(place, f"both {own[0]!r} and {own[1]!r} hold {layout.name}. Keep one.")
        if own:
            return own[0]
        absent = f"there is no {self._kind} named {layout.name!r}"
        data = [entry for entry, name in self._entries.items() if name is not None]
        if near := [e for e in data if e not in self._read and layout.name[:_STEM] in key(e)]:
            cause = f"{absent}. If {near[0]!r} is that table, save it so; if not, remove it."
            raise fault(place, cause)
        if not layout.optional:
            absent += f", nor one named {layout.instead!r}" * bool(layout.instead)
            raise fault(place, f"{absent}. Found: {', '.join(map(shown, data[:8])) or 'none'}.")
        return None


@contextlib.contextmanager
def open_tables(
    path: Path, layouts: Sequence[Layout], shared: str, encoding: str | None, notes: Notes
) -> Iterator[Source]:
    """The names in the column `shared` of these layouts must agree between files."""
    with _refusals(path):
        if path.is_dir():
            entries = {
                file.name: _table_name(file) if file.suffix.lower() in _DATA else None
                for file in sorted(path.iterdir())
                if not file.name.startswith((".", "~")) and file.name.lower() not in _LITTER
            }
            naming = {
                entry: layout
                for layout in layouts
                for entry, name in entries.items()
                if name == layout.name and shared in layout.columns
            }
            folder = Folder(path, naming, shared, encoding, notes)
            yield Source(path, "CSV file", entries, folder.sheet)
        elif path.is_file() and path.suffix.lower() in _WORKBOOKS:
            with _workbook(path) as source:
                yield source
        else:
            path.stat()
            raise fault(str(path), "a case is a folder of CSV files, or one .xlsx workbook.")


def read_table(path: Path, layout: Layout, notes: Notes) -> Table:
    """A table of numbers from a CSV file of any name, or from a workbook's only or named sheet."""
    with _refusals(path), contextlib.ExitStack() as opened:
        if not path.is_file():
            path.stat()
            raise fault(str(path), "this is not a CSV file or an .xlsx workbook.")
        if path.suffix.lower() in _WORKBOOKS:
            source = opened.enter_context(_workbook(path, only=layout.name))
        else:
            # Digits and delimiters are the same in every code page.
            data = file_bytes(path)
            text = unicode_text(data, str(path)) or data.decode("cp1252", "replace")
            sheet = split(text, str(path), layout.headings)
            source = Source(path, "CSV file", {path.name: layout.name}, lambda *_: sheet)
        table = source.read(layout)
    source.note_unread(notes, {layout.name: layout.name}, ())
    return table


def table_files(folder: Path, name: str) -> list[Path]:
    """The files that would be read as this table."""
    return [file for file in sorted(folder.iterdir()) if _table_name(file) == name]


def _table_name(file: Path) -> str:
    # Windows hides extensions, so prices.csv is easily saved as prices.csv.txt.
    is_text = file.suffix.lower() in _TEXT and not file.name.startswith((".", "~"))
    return key(file.stem.lower().removesuffix(".csv")) if is_text else ""


@contextlib.contextmanager
def _workbook(path: Path, only: str = "") -> Iterator[Source]:
    """A lone sheet holds the table `only`, whatever its title."""
    from .workbook import open_workbook

    with open_workbook(path) as book:
        entries = {t: only if only and not book.titles[1:] else key(t) for t in book.titles}
        yield Source(path, "sheet", entries, lambda title, _: book.sheet(title))


@contextlib.contextmanager
def _refusals(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise fault(str(error.filename or path), f"{error.strerror or error}.") from None
