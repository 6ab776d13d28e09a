"""Finished rows in a file of JSON lines that only grows. docs/how-to/sweeps.md gives the format.

Every later release must read version 1. A change of meaning takes a new version.
"""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, BinaryIO

from ..errors import DataError
from ..files import PathLike, check_writable, writing
from .row import Row

FORMAT, VERSION = "bilevel-sweep", 1
_HEADER = json.dumps({"format": FORMAT, "version": VERSION}).encode() + b"\n"
_LONGEST_HEADER = 4096


class Store:
    """Opening checks the file and reads it, or creates it."""

    def __init__(self, path: PathLike) -> None:
        if not isinstance(path, str | os.PathLike):
            raise DataError(f"store is {path!r:.60}. It must be the path of a file.")
        check_writable(path)
        self._name, self._path = os.fspath(path), Path(path).absolute()
        with writing(path), self._path.open("a+b") as file:
            file.seek(0)
            first = file.readline(_LONGEST_HEADER)
            if _HEADER.startswith(first):  # A new file, a whole header or a torn one.
                file.write(_HEADER[len(first) :])
            else:
                check_header(first, self._name, "Choose another name.")
            self._rows = _read(file)

    def rows(self, scenario: str | None) -> dict[str, Row]:
        """What the file held for this scenario when it was opened, by fingerprint of the inputs."""
        return self._rows.get(scenario or "", {})

    def save(
        self, scenario: str, label: str, row: Row, parameters: Mapping[str, Any] | None = None
    ) -> None:
        """The row is on the disk when this returns."""
        record = {"label": label, "scenario": scenario, "inputs": row.inputs, "status": row.status}
        figures = {"objective": row.objective, "bound": row.bound, "gap": row.gap}
        cells = {"measures": row.measures, "parameters": parameters}
        line = json.dumps({**record, **figures, **cells}).encode() + b"\n"
        with writing(self._name), self._path.open("a+b") as file:
            file.write(_separator(file) + line)
            file.flush()
            os.fsync(file.fileno())


def check_header(first: bytes, name: str, advice: str) -> None:
    header = parsed(first)
    version = header.get("version")
    if header.get("format") != FORMAT or not isinstance(version, int) or version < 1:
        raise DataError(f"{name} is not a sweep's store, and was left as it is. {advice}")
    if version > VERSION:
        raise DataError(
            f"{name} is a store of version {version}, and this release reads up to version "
            f"{VERSION}. It was left as it is. Upgrade bilevel, or use another file."
        )


def _separator(file: BinaryIO) -> bytes:
    """What must come before a new line: the end of a torn one, or a header if the file is gone."""
    if file.seek(0, os.SEEK_END) == 0:
        return _HEADER
    file.seek(-1, os.SEEK_END)
    return b"" if file.read(1) == b"\n" else b"\n"


def _read(lines: Iterable[bytes]) -> dict[str, dict[str, Row]]:
    rows: dict[str, dict[str, Row]] = {}
    for record in map(parsed, lines):
        if row := row_of(record):  # A torn line costs one solve, and no other row.
            rows.setdefault(record["scenario"], {})[record["inputs"]] = row
    return rows


def row_of(record: Mapping[str, Any]) -> Row | None:
    """The row that a line holds, unless it is torn."""
    try:
        objective, bound, gap = (float(record[key]) for key in ("objective", "bound", "gap"))
        scenario, inputs, status = (record[key] for key in ("scenario", "inputs", "status"))
        row = Row(status, objective, bound, gap, measures=dict(record["measures"]), inputs=inputs)
    except (KeyError, TypeError, ValueError, OverflowError):
        return None
    return row if all(isinstance(text, str) for text in (scenario, inputs, status)) else None


def parsed(line: bytes) -> dict[str, Any]:
    try:
        record = json.loads(line)
    except (ValueError, RecursionError):
        return {}
    return record if isinstance(record, dict) else {}
