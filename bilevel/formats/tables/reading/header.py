"""Find a table's header below any title, and the units that it or the next row states."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice

import attrs

from .cells import Cell, Row, Unreadable, fault, is_empty, shown
from .layout import Heading, Layout, Need
from .names import as_text
from .notes import nearest, unread
from .units import parse_unit

_TITLE_ROWS = 100
_BRACKETED = re.compile(r"[(\[](.*)[)\]]")
_OTHER_UNIT = re.compile(r"\b(?:[kg]wh?|ct|keur)\b", re.IGNORECASE)


@attrs.frozen
class Header:
    """`positions` has each column's place in a row. `unit_cells` is the row of units, if any."""

    cells: Sequence[Cell] = ()
    positions: dict[str, int] = attrs.Factory(dict)
    units: dict[str, tuple[int, str]] = attrs.Factory(dict)
    notes: Sequence[str] = ()
    unit_cells: Sequence[Cell] = ()


def read_header(place: str, rows: Iterator[Row], layout: Layout) -> tuple[Header, Iterator[Row]]:
    """The header, and the rows of data. A sheet without rows has an empty header."""
    if not (seen := [*islice(rows, _TITLE_ROWS + 2)]):
        return Header(), rows
    at = _likeliest(seen, layout)
    (number, cells), below = seen[at], seen[at + 1 :]
    found = _headings(place, number, cells, layout)
    positions = {heading.name: position for position, heading in found.items()}
    others = [as_text(c) for k, c in enumerate(cells) if k not in found and not is_empty(c)]
    _check_complete(
        place, seen[at], layout, [n for n in layout.columns if n not in positions], others
    )

    units = {heading.name: (number, heading.unit) for heading in found.values() if heading.unit}
    unit_cells: Sequence[Cell] = ()
    if below and (stated := _units(below[0][1], positions, layout)) is not None:
        number, unit_cells = below.pop(0)
        for name, text in stated.items():
            column, (_, first) = layout.columns[name], units.setdefault(name, (number, text))
            if column.unit and column.parse(first) != column.parse(text):
                cause = f"the unit is {shown(text)}, but the header says {shown(first)}. Keep one."
                raise fault(place, cause, number, name)

    known = layout.spellings([*layout.columns])
    notes = [unread(place, "column", ((t, nearest(t, known)) for t in others))] if others else []
    if not units:
        notes += [
            f"in {place}, the title in row {row} mentions {shown(word[0])}, but no column states a "
            "unit, so none is converted. Put the unit in brackets after each heading."
            for row, title in seen[:at]
            if (word := _OTHER_UNIT.search(" ".join(map(as_text, title))))
        ][:1]
    return Header(cells, positions, units, notes, unit_cells), chain(below, rows)


def _likeliest(rows: Sequence[Row], layout: Layout) -> int:
    """The first row with every usual column, or else the one that comes closest."""
    required, usual = {*layout.names(Need.REQUIRED)}, {*layout.names(Need.REQUIRED, Need.EXPECTED)}
    scores = []
    for at, (_, cells) in enumerate(rows):
        names = {found.name for found in map(layout.heading, cells) if found}
        if usual <= names:
            return at
        scores.append((required <= names, len(names)))
    return scores.index(max(scores))


def _headings(place: str, number: int, cells: Sequence[Cell], layout: Layout) -> dict[int, Heading]:
    """The best heading for each column, by position."""
    found = {at: each for at, cell in enumerate(cells) if (each := layout.heading(cell))}
    best: dict[str, int] = {}
    for at in sorted(found, key=lambda at: found[at].rank):
        first = best.setdefault(found[at].name, at)
        if first != at and found[first].rank == found[at].rank:
            cause = (
                f"it heads both columns {first + 1} and {at + 1}, {shown(cells[first])} and "
                f"{shown(cells[at])}. Rename one, or join them."
            )
            raise fault(place, cause, number, found[at].name)
    return {at: found[at] for at in sorted(best.values())}


def _check_complete(
    place: str, header: Row, layout: Layout, absent: Sequence[str], others: Sequence[str]
) -> None:
    number, cells = header
    meant = {nearest(text, layout.spellings(absent)): text for text in reversed(others)}
    for name in absent:
        need = layout.columns[name].need
        advice = f" If {shown(meant[name])} is that column, name it so" if name in meant else ""
        if need is Need.REQUIRED:
            needed = layout.names(Need.REQUIRED)
            cause = (
                f"the header lacks this column. It needs {', '.join(needed[:12])}"
                f"{', ...' * (len(needed) > 12)}, and has {', '.join(map(shown, cells[:12]))}."
            )
            raise fault(place, cause + advice + "." * bool(advice), number, name)
        if need is Need.EXPECTED and advice:
            cause = f"the header lacks this column.{advice}; if not, remove it."
            raise fault(place, cause, number, name)


def _units(
    cells: Sequence[Cell], positions: dict[str, int], layout: Layout
) -> dict[str, str] | None:
    """The units in this row, or None if it is a row of data."""
    used = {name: cells[at] for name, at in positions.items() if at < len(cells)}
    if any(isinstance(cell, float | Unreadable) for cell in used.values()):
        return None
    texts = {name: as_text(cell) for name, cell in used.items() if not is_empty(cell)}
    units = {n: found[1] if (found := _BRACKETED.fullmatch(t)) else t for n, t in texts.items()}
    figures = [name for name in texts if layout.columns[name].unit]

    def is_unit(name: str) -> bool:
        unit = parse_unit(units[name], of_money=layout.columns[name].is_money)
        return unit is not None and unit.is_known and units[name] != "-"

    # A sum such as 100 € could be a unit, but not beside the period or the name that it is for.
    labels = [text for name, text in units.items() if name not in figures]
    has_label = any(label.casefold() not in ("-", "name", "unit", "units") for label in labels)
    for name in figures:
        if re.fullmatch(r"[^/]*\d[^/]*", units[name]) and (has_label or not is_unit(name)):
            return None
    if any(re.search(r"\d", label) and not label.lower().startswith("utc") for label in labels):
        return None
    is_unlabelled = len(used) > len(texts) and not labels
    is_unlabelled |= {*texts.values()} == {"-"} and len(texts) > 1
    is_marked = any(is_unit(name) or units[name] != texts[name] for name in figures)
    if not (is_marked or (figures and is_unlabelled)):
        return None
    return {
        name: unit
        for name, unit in units.items()
        if unit != "-" and (name in figures or not re.fullmatch("units?", unit, re.IGNORECASE))
    }
