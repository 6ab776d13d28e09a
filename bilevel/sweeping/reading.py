"""A store's rows as a table. The file is read as JSON, so nothing in it is run."""

import os
import warnings
from pathlib import Path
from typing import Any

import attrs

from ..display.text import listed
from ..errors import DataError
from ..files import PathLike
from ..formats.text import decode, marked_encoding, read_bytes
from .brief import parameters_in
from .row import COLUMNS, Row
from .store import check_header, parsed, row_of
from .table import Scenarios


def stored_table(path: PathLike) -> Any:
    if not isinstance(path, str | os.PathLike):
        raise DataError(f"read_sweep got {path!r:.60}. Pass the path of a sweep's store.")
    text = read_bytes(Path(path))
    text = decode(text, "replace").encode() if marked_encoding(text) else text
    lines = [(number, line) for number, line in enumerate(text.splitlines(), 1) if line.strip()]
    advice = "Pass the file that was a sweep's store=, or --store."
    check_header(lines[0][1] if lines else b"", os.fspath(path), advice)
    found: dict[tuple[str, str], tuple[dict[str, Any], Row]] = {}
    damaged = []
    for number, line in lines[1:]:
        record = parsed(line)
        if row := row_of(record):
            found[record["scenario"], record["inputs"]] = _parameters(record), row
        elif "format" in record:  # Stores may have been joined end to end.
            check_header(line, f"the part of {os.fspath(path)} from line {number}", advice)
        else:
            damaged.append(str(number))
    if damaged:
        warnings.warn(
            f"{os.fspath(path)} is damaged or unfinished at line {listed(damaged)}. The table "
            "lacks what stood there.",
            stacklevel=3,
        )
    return _table(list(found.values()))


def _parameters(record: dict[str, Any]) -> dict[str, Any]:
    parameters, label = record.get("parameters"), str(record.get("label", ""))
    if not isinstance(parameters, dict):
        parameters = {"label": label} | parameters_in(label)
    return {name: value for name, value in parameters.items() if name not in COLUMNS}


def _table(entries: list[tuple[dict[str, Any], Row]]) -> Any:
    # Sweeps may share a store, and one's parameter may be another's measure. They share a column.
    measured = {name for _, row in entries for name in row.measures}
    rows = [
        attrs.evolve(row, measures={k: own[k] for k in own if k in measured} | {**row.measures})
        for own, row in entries
    ]
    parameters = [own for own, _ in entries]
    return Scenarios(parameters, parameters).table(dict(enumerate(rows)))
