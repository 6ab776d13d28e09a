"""Find each table of a case in a folder or a workbook."""

import logging
from collections.abc import Sequence
from pathlib import Path

import attrs

from .cells import Cell, fault, shown
from .decoding import BYTEWISE, check_unmixed, code_pages, decoded, unicode_text
from .delimited import file_bytes, split
from .names import key
from .table import Layout, Table, tabulate

_TEXT = (".csv", ".tsv", ".txt")
_WORKBOOKS = (".xlsx", ".xlsm")
_STEM = 6
"""So many letters of a table's name, as in 'profile' or 'Prices (1)', suggest a slip."""


def read_tables(
    path: Path, layouts: Sequence[Layout], shared: str, encoding: str | None
) -> dict[str, Table]:
    """A table for each layout. The names in the column `shared` must agree between files."""
    try:
        if path.is_dir():
            tables = _folder(path, layouts, shared, encoding)
        elif path.is_file() and path.suffix.lower() in _WORKBOOKS:
            tables = _workbook(path, layouts)
        else:
            path.stat()
            raise fault(str(path), "a case is a folder of CSV files, or one .xlsx workbook.")
    except OSError as error:
        raise fault(str(error.filename or path), f"{error.strerror or error}.") from None
    return {
        each.name: Table(str(path), (), dict.fromkeys(each.units, ())) for each in layouts
    } | tables


def read_table(path: Path, layout: Layout) -> Table:
    """A table of numbers from a CSV file of any name, or a workbook. Notes say what is not read."""
    try:
        if not path.is_file():
            path.stat()
            raise fault(str(path), "this is not a CSV file or an .xlsx workbook.")
        if path.suffix.lower() in _WORKBOOKS:
            table = _one_sheet(path, layout)
        else:
            text = unicode_text(data := file_bytes(path), str(path))
            # Digits and delimiters are the same in every code page.
            table = _table(text or data.decode("cp1252", "replace"), str(path), layout)
    except OSError as error:
        raise fault(str(path), f"{error.strerror or error}.") from None
    _note_unread(table.place, "column", table.unread)
    return table


def _one_sheet(path: Path, layout: Layout) -> Table:
    """The only sheet, or else the one that is named for the table."""
    from .workbook import open_workbook

    with open_workbook(path) as book:
        names = {title: key(title) if book.titles[1:] else layout.name for title in book.titles}
        (title,) = _match(path, "sheet", names, [attrs.evolve(layout, optional=False)])
        _note_unread(str(path), "sheet", [other for other in book.titles if other != title])
        return tabulate(book.sheet(title), layout)


def _note_unread(place: str, kind: str, names: Sequence[Cell]) -> None:
    if names:
        listing = ", ".join(map(shown, names[:8])) + (", ..." if names[8:] else "")
        note = "Note: in %s, these %ss are not read: %s."
        logging.getLogger(__name__).warning(note, place, kind, listing)


def table_files(folder: Path, name: str) -> list[Path]:
    """The files that would be read as this table."""
    return [file for file in sorted(folder.iterdir()) if _table_name(file) == name]


def _table_name(file: Path) -> str:
    # Windows hides extensions, so prices.csv is easily saved as prices.csv.txt.
    is_text = file.suffix.lower() in _TEXT and not file.name.startswith((".", "~"))
    return key(file.stem.lower().removesuffix(".csv")) if is_text else ""


def _workbook(path: Path, layouts: Sequence[Layout]) -> dict[str, Table]:
    from .workbook import open_workbook

    with open_workbook(path) as book:
        found = _match(path, "sheet", {title: key(title) for title in book.titles}, layouts)
        return {layout.name: tabulate(book.sheet(title), layout) for title, layout in found.items()}


def _folder(
    folder: Path, layouts: Sequence[Layout], shared: str, encoding: str | None
) -> dict[str, Table]:
    entries = {
        file.name: _table_name(file)
        for file in sorted(folder.iterdir())
        if file.suffix.lower() in (*_TEXT, *_WORKBOOKS, ".xls", ".ods", ".gz", ".zip")
        and not file.name.startswith((".", "~"))
    }
    tables, undecided = {}, {}
    for name, layout in _match(folder, "CSV file", entries, layouts).items():
        place = str(folder / name)
        if not (folder / name).is_file():
            raise fault(place, "this is not an ordinary file.")
        data = file_bytes(folder / name)
        text = unicode_text(data, place)
        if text is None and encoding is None:
            check_unmixed(data, place)
            undecided[place] = data, layout
        else:
            text = decoded(data, str(encoding), place) if text is None else text
            tables[layout.name] = _table(text, place, layout)

    if undecided:
        known = {name for t in tables.values() if shared in t.columns for name in t.texts(shared)}
        raw = {
            place: {
                str(cell).encode(BYTEWISE)
                for cell in _table(data.decode(BYTEWISE), place, layout).columns.get(shared, ())
            }
            for place, (data, layout) in undecided.items()
        }
        for place, page in code_pages(raw, known).items():
            data, layout = undecided[place]
            tables[layout.name] = _table(data.decode(page, "replace"), place, layout)
    return tables


def _table(text: str, place: str, layout: Layout) -> Table:
    return tabulate(split(text, place, layout.headings), layout)


def _match(
    path: Path, kind: str, entries: dict[str, str], layouts: Sequence[Layout]
) -> dict[str, Layout]:
    """The layout of each file or sheet. `entries` gives the table that each is named for."""
    names = {layout.name for layout in layouts}
    others = [entry for entry, name in entries.items() if name not in names]
    found = {}
    for layout in layouts:
        own = [entry for entry, name in entries.items() if name == layout.name]
        if len(own) > 1:
            raise fault(str(path), f"both {own[0]!r} and {own[1]!r} hold {layout.name}. Keep one.")
        if own:
            found[own[0]] = layout
            continue
        absent = f"there is no {kind} named {layout.name!r}"
        if near := [entry for entry in others if layout.name[:_STEM] in key(entry)]:
            cause = f"{absent}. If {near[0]!r} is that table, save it so; if not, remove it."
            raise fault(str(path), cause)
        listing = ", ".join(map(shown, [*entries][:8])) or "none"
        if not layout.optional:
            raise fault(str(path), f"{absent}. Found: {listing}.")
        if others:
            note = "Note: in %s %s, so the case has none. Not read: %s."
            logging.getLogger(__name__).warning(
                note, path, absent, ", ".join(map(shown, others[:8]))
            )
    return found
