"""The tables of a MATPOWER case file, checked to be what MATLAB would make of it.

matpowercaseframes searches the text for each table, and takes each line as a row. On its own it
would read a table that is commented out, take `1,5` for 1.5, join rows that share a line, and skip
the code with which many cases convert their units. So it is given one tidied statement at a time.
"""

import codecs
import contextlib
import re
from collections.abc import Iterator
from pathlib import Path

import attrs

import bilevel as bl

from .extras import optional

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRING = r"""'[^'\n]*'|"[^"\n]*\""""
_COMMENT = re.compile(rf"(?P<string>{_STRING})|(?P<dots>\.\.\..*\n?)|[%#].*")
_CONTINUED = "\v"
"""Stands for a line break after `...`: it counts as a line, but ends neither row nor statement."""

_SEPARATORS = re.compile(r"[\s;,]*")
_END = r"(?=[^\S\n]*(?:[;,\n]|\Z))"
_FRAME = re.compile(rf"(?:function\s+\[?\s*mpc\s*\]?\s*=.*|(?:end|endfunction|return){_END})")
_VALUE = rf"\[(?:{_STRING}|[^][='\"])*+\]|\{{(?:{_STRING}|[^}}'\"])*+\}}|{_STRING}|[-+.\w]+"
_ASSIGNMENT = re.compile(
    rf"mpc\.(?P<field>\w+)(?P<part>(?:\.\w+)*)\s*=\s*(?P<value>{_VALUE}){_END}"
)
_NUMBER = re.compile(r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|inf|nan)", re.I | re.ASCII)


@attrs.frozen
class Row:
    """One row of a table. `number` counts from one, as MATPOWER does."""

    path: Path
    table: str
    number: int
    values: tuple[float, ...]

    def __getitem__(self, column: str) -> float:
        """The value in the column that MATPOWER's manual gives this name."""
        at: int = optional("matpowercaseframes.constants").COLUMNS[self.table].index(column)
        if at >= len(self.values):
            raise bl.DataError(
                f"it has {len(self.values)} columns, and {column} is number {at + 1}."
            )
        if self.values[at] != self.values[at]:
            raise bl.DataError(f"{column} is NaN.")
        return self.values[at]

    def whole(self, column: str) -> int:
        if not (value := self[column]).is_integer():
            raise bl.DataError(f"{column} is {value:g}, and must be a whole number.")
        return int(value)

    @contextlib.contextmanager
    def blamed(self) -> Iterator[None]:
        """Name this row in any `DataError`."""
        try:
            yield
        except bl.DataError as error:
            raise bl.DataError(
                f"{self.path}, mpc.{self.table} row {self.number}: {error}"
            ) from None


@attrs.frozen
class CaseFile:
    """`fields` holds the text of each value that the file assigns to a field of `mpc`."""

    path: Path
    fields: dict[str, str]

    def text(self, field: str) -> str:
        if field not in self.fields:
            raise bl.DataError(f"{self.path} does not set mpc.{field}, which a case needs here.")
        return self.fields[field]

    def scalar(self, field: str) -> float:
        text = self.text(field).strip("[] ")
        if not _NUMBER.fullmatch(text):
            raise bl.DataError(f"{self.path}: mpc.{field} is {text[:40]!r}, which is not a number.")
        return float(text)

    def rows(self, table: str) -> list[Row]:
        text = self.text(table)
        if not text.startswith("["):
            raise bl.DataError(f"{self.path}: mpc.{table} must be a matrix in square brackets.")
        lines = [line.replace(",", " ").split() for line in re.split("[;\n]", text[1:-1])]
        lines = [cells for cells in lines if cells]
        for number, cells in enumerate(lines, 1):
            with Row(self.path, table, number, ()).blamed():
                # The number of columns that a cost needs is in its own row.
                _check_cells(cells, len(cells if table == "gencost" else lines[0]))
        tidy = "\n".join([f"mpc.{table} = [", *map(" ".join, lines), "];"])
        parsed = optional("matpowercaseframes.reader").parse_file(table, tidy)
        return [Row(self.path, table, k, tuple(map(float, row))) for k, row in enumerate(parsed, 1)]


def _check_cells(cells: list[str], width: int) -> None:
    for column, cell in enumerate(cells, 1):
        if not _NUMBER.fullmatch(cell):
            raise bl.DataError(f"column {column} is {cell[:40]!r}, which is not a plain number.")
    if len(cells) != width:
        raise bl.DataError(f"it has {len(cells)} columns, and row 1 has {width}.")


def read_file(path: Path) -> CaseFile:
    """Refuses any statement but an assignment of plain data, since no MATLAB is run."""
    code = _without_comments(_decoded(path))
    fields, at = {}, 0
    while (at := _skip(code, at)) < len(code):
        if assignment := _ASSIGNMENT.match(code, at):
            if not assignment["part"] or assignment["field"] not in fields:
                fields[assignment["field"]] = assignment["value"]
            at = assignment.end()
        elif frame := _FRAME.match(code, at):
            if fields and _skip(code, frame.end()) < len(code) and frame[0] != "return":
                raise _not_data(path, code, at)
            if frame[0] == "return":
                break
            at = frame.end()
        else:
            raise _not_data(path, code, at)
    return CaseFile(path, fields)


def _skip(code: str, at: int) -> int:
    separators = _SEPARATORS.match(code, at)
    return separators.end() if separators else at


def _not_data(path: Path, code: str, at: int) -> bl.DataError:
    line = 1 + code.count("\n", 0, at) + code.count(_CONTINUED, 0, at)
    statement = code[at : at + 60].splitlines()[0].strip()
    return bl.DataError(
        f"{path}, line {line}: cannot read {statement!r}. Only complete assignments of plain data, "
        "such as mpc.bus = [...];, are read, and no code is run. If the case computes its data or "
        "has format version 1, load it in MATPOWER and write it out with savecase."
    )


def _decoded(path: Path) -> str:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise bl.DataError(f"cannot read {path}: {error.strerror}.") from None
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    # The numbers are ASCII in every code page; other bytes matter only in comments and names.
    text = data.decode(encoding, errors="replace")
    if "\0" in text:
        raise bl.DataError(
            f"{path} is not a text file in UTF-8, or in UTF-16 with a byte-order mark. "
            "Write a .mat case out as a .m file with MATPOWER's savecase."
        )
    return re.sub("\r\n?", "\n", text)


def _without_comments(text: str) -> str:
    lines, depth = [], 0
    for line in text.split("\n"):
        depth += line.strip() == "%{"
        lines.append("" if depth else line)
        depth -= depth > 0 and line.strip() == "%}"
    return _COMMENT.sub(
        lambda found: found["string"] or (_CONTINUED if found["dots"] else ""), "\n".join(lines)
    )
