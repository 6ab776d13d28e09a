"""Read an MPS file line by line.

HiGHS's reader skips an entry with an unknown or repeated name, reads a bad number as 0, and takes a
column called NAME for a section, all without a line number. This one refuses such a file by its
line, and gives any other the meaning that HiGHS gives it.
"""

import math
from array import array

import numpy as np

from reformulations.arrays import Floats
from reformulations.problem.quadratic import Quadratic

from ...errors import DataError
from .linear import Linear
from .source import Source

_SENSES = {
    word: word[:3] for word in ("MIN", "MINIMIZE", "MINIMISE", "MAX", "MAXIMIZE", "MAXIMISE")
}
_SECTIONS = ("NAME", "OBJSENSE", "OBJNAME", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA")
_REFUSED = {
    **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX"), "quadratic terms"),
    **dict.fromkeys(("SOS", "SETS"), "special ordered sets"),
    "CSECTION": "cones",
    "INDICATORS": "indicator constraints",
    "GENCONS": "general constraints",
    "PWLOBJ": "a piecewise objective",
}
_LOWER, _UPPER = ("lower",), ("upper",)
_VALUED = {"LO": _LOWER, "LI": _LOWER, "UP": _UPPER, "UI": _UPPER, "FX": _LOWER + _UPPER}
_BARE = {
    "MI": {"lower": -math.inf},
    "PL": {"upper": math.inf},
    "FR": {"lower": -math.inf, "upper": math.inf},
    "BV": {"lower": 0.0, "upper": 1.0},
}
_OBJECTIVE, _FREE = -1, -2


def parse(source: Source) -> Linear:
    state = _Parser(source)
    for line, text in source.lines():
        if not text.startswith("*") and (words := source.words(line, text)):
            state.take(line, words, text)
    return state.finished()


def _spread(given: dict[int, float], defaults: Floats) -> Floats:
    defaults[list(given)] = list(given.values())
    return defaults


class _Parser:
    """`rows` and `columns` give positions by name. Rows of type N are not counted."""

    def __init__(self, source: Source) -> None:
        self.source, self.error = source, source.error
        self.section, self.sense, self.objective = "", "", ""
        self.rows: dict[str, int] = {}
        self.kinds: dict[str, str] = {}
        self.columns: dict[str, int] = {}
        self.sets: dict[str, str] = {}
        self.seen: dict[tuple[str, str, str], int] = {}
        self.column = ""
        self.entries: dict[str, int] = {}  # Of the current column: the line for each row.
        self.entry_rows, self.entry_values, self.starts = array("q"), array("d"), array("q")
        self.sides: dict[str, dict[int, float]] = {"RHS": {}, "RANGES": {}}
        self.bounds: dict[str, dict[int, float]] = {"lower": {}, "upper": {}}
        self.integer: list[bool] = []
        self.integers = False
        self.readers = {
            "OBJSENSE": self._sense,
            "OBJNAME": self._objective_name,
            "ROWS": self._row,
            "COLUMNS": self._column,
            "RHS": self._side,
            "RANGES": self._side,
            "BOUNDS": self._bound,
        }

    def take(self, line: int, words: list[str], text: str) -> None:
        if self.section == "COLUMNS" and len(words) > 2:  # Nearly every line of a large file.
            return self._column(line, words)
        if self.section == "ENDATA":
            raise self.error(line, f"{words[0]!r:.60} comes after ENDATA. Remove one of the two.")
        # Free MPS need not indent its entries, and some writers indent their headings.
        heading = words[0].upper()
        if heading in _REFUSED and len(words) <= (1 if text[0].isspace() else 2):
            raise self.error(
                line, f"section {heading} holds {_REFUSED[heading]}, but MPS+AUX games are linear."
            )
        is_preamble = ("", "", "ROWS") not in self.seen or (heading, len(words)) == ("OBJSENSE", 2)
        if heading in _SECTIONS and (len(words) == 1 or is_preamble):
            self._open(line, heading, words[1:])
        elif self.section in self.readers and (len(words) > 1 or self.section.startswith("OBJ")):
            self.readers[self.section](line, words)
        elif line == self.source.last and self.section:
            raise self.error(line, "the file ends without ENDATA. Is it truncated?")
        else:
            raise self.error(line, f"{words[0]!r:.60} is no section of an MPS file, and no entry.")

    def finished(self) -> Linear:
        last = self.source.last
        if self.section != "ENDATA":
            raise self.error(last, "the file ends without ENDATA. Is it truncated?")
        if not self.columns:
            raise self.error(last, "the file has no columns.")
        if self.objective and self.rows.get(self.objective) != _OBJECTIVE:
            raise self.error(last, f"OBJNAME is {self.objective!r}, which is no row of type N.")
        size, constant = len(self.columns), 0.0 - self.sides["RHS"].pop(_OBJECTIVE, 0.0)
        row, value = np.array(self.entry_rows), np.array(self.entry_values)
        column = np.arange(size).repeat(np.diff(self.starts, append=len(row)))
        cost = np.zeros(size)
        cost[column[row == _OBJECTIVE]] = value[row == _OBJECTIVE]
        used = (row >= 0) & (value != 0)
        return Linear(
            tuple(self.columns),
            *self._column_limits(),
            np.array(self.integer),
            tuple(self.kinds),
            Quadratic.linear(len(self.kinds), row[used], column[used], value[used]),
            *self._row_limits(),
            cost,
            constant,
            self.sense == "MAX",
        )

    def _column_limits(self) -> tuple[Floats, Floats]:
        lower, upper = self.bounds["lower"], self.bounds["upper"]
        is_binary = np.array(self.integer)
        is_binary[[*lower, *upper]] = False
        ub = _spread(upper, np.where(is_binary, 1.0, np.inf))
        # Under a negative upper bound, the usual lower bound of 0 would leave no value at all.
        lb = _spread(lower, np.where(ub < 0, -np.inf, 0.0))
        for at in np.flatnonzero(lb > ub)[:1].tolist():
            raise DataError(
                f"{self.source.path}: column {list(self.columns)[at]!r} has the lower bound "
                f"{lb[at]:g}, above its upper bound {ub[at]:g}."
            )
        return lb, ub

    def _row_limits(self) -> tuple[Floats, Floats]:
        kind = np.array(list(self.kinds.values()), dtype=str)
        side = _spread(self.sides["RHS"], np.zeros(len(kind)))
        width = _spread(self.sides["RANGES"], np.where(kind == "E", 0.0, np.inf))
        reaches_down = (kind == "L") | ((kind == "E") & (width < 0))
        with np.errstate(invalid="ignore"):
            other = np.where(reaches_down, side - abs(width), side + abs(width))
        other = np.where(np.isnan(other), -side, other)
        lb, ub = np.minimum(side, other), np.maximum(side, other)
        for at in np.flatnonzero((lb == np.inf) | (ub == -np.inf))[:1].tolist():
            name = list(self.kinds)[at]
            cause = f"the right-hand side is infinite, and leaves row {name!r} no value."
            raise self.error(self.seen["RHS", name, ""], cause)
        return lb, ub

    def _open(self, line: int, section: str, rest: list[str]) -> None:
        self._once(line, ("", "", section), f"section {section}")
        if self.integers:
            self._marker(line, "'INTEND'")
        self.section = section
        if rest and section.startswith("OBJ"):
            self.readers[section](line, rest)

    def _once(self, line: int, key: tuple[str, str, str], what: str) -> None:
        if key in self.seen:
            raise self._repeated(line, what, self.seen[key])
        self.seen[key] = line

    def _repeated(self, line: int, what: str, first: int) -> DataError:
        return self.error(line, f"{what} is given on line {first} already. Keep one.")

    def _expect(self, line: int, words: list[str], counts: tuple[int, ...], form: str) -> None:
        if len(words) not in counts:
            is_last = line == self.source.last
            raise self.error(
                line,
                f"a line of {self.section} has {form}, but this is {' '.join(words)!r:.80}. "
                + ("Is the file truncated?" if is_last else "Names cannot hold blanks."),
            )

    def _sense(self, line: int, words: list[str]) -> None:
        if len(words) > 1 or words[0].upper() not in _SENSES:
            raise self.error(line, f"OBJSENSE must be MIN or MAX, but is {' '.join(words)!r:.60}.")
        self._once(line, ("OBJSENSE", "", ""), "the objective's sense")
        self.sense = _SENSES[words[0].upper()]

    def _objective_name(self, line: int, words: list[str]) -> None:
        self._expect(line, words, (1,), "one row")
        self._once(line, ("OBJNAME", "", ""), "the objective's row")
        self.objective = words[0]

    def _row(self, line: int, words: list[str]) -> None:
        self._expect(line, words, (2,), "a type and a name")
        kind, name = words[0].upper(), words[1]
        self._once(line, ("ROWS", name, ""), f"row {name!r}")
        if kind == "N":
            self.objective = self.objective or name
            self.rows[name] = _OBJECTIVE if name == self.objective else _FREE
        elif kind in ("L", "G", "E"):
            self.rows[name], self.kinds[name] = len(self.kinds), kind
        else:
            raise self.error(line, f"row {name!r} has the type {kind!r:.60}. Use N, L, G or E.")

    def _row_called(self, line: int, name: str) -> int:
        if name not in self.rows:
            raise self.error(line, f"there is no row {name!r:.60} in ROWS.")
        return self.rows[name]

    def _marker(self, line: int, kind: str) -> None:
        expected = "'INTEND'" if self.integers else "'INTORG'"
        if kind != expected:
            raise self.error(line, f"the next marker must be {expected}, but is {kind:.60}.")
        self.integers, self.column = not self.integers, ""

    def _column(self, line: int, words: list[str]) -> None:
        if "'MARKER'" in words[1:3]:
            return self._marker(line, words[-1])
        self._expect(line, words, (3, 5), "a column, then one or two rows with a value each")
        if (name := words[0]) != self.column:
            if name in self.columns:
                raise self.error(line, f"column {name!r} appears again. Keep its lines together.")
            self.column, self.columns[name], self.entries = name, len(self.columns), {}
            self.starts.append(len(self.entry_rows))
            self.integer.append(self.integers)
        self._entry(line, words[1], words[2])
        if len(words) == 5:
            self._entry(line, words[3], words[4])

    def _entry(self, line: int, row: str, word: str) -> None:
        self.entry_rows.append(self._row_called(line, row))
        self.entry_values.append(self.source.number(line, word))
        if row in self.entries:
            raise self._repeated(line, f"column {self.column!r} in row {row!r}", self.entries[row])
        self.entries[row] = line

    def _set(self, line: int, name: str) -> None:
        if (first := self.sets.setdefault(self.section, name)) != name:
            raise self.error(
                line, f"{self.section} has a second set, {name!r:.60} after {first!r}. Keep one."
            )

    def _side(self, line: int, words: list[str]) -> None:
        self._expect(line, words, (2, 3, 4, 5), "a set, then one or two rows with a value each")
        if len(words) % 2:
            self._set(line, words.pop(0))
        for name, word in zip(words[::2], words[1::2], strict=True):
            row = self._row_called(line, name)
            value = self.source.number(line, word, is_limit=row != _OBJECTIVE)
            self._once(line, (self.section, name, ""), f"{self.section} of row {name!r}")
            if row < 0 and self.section == "RANGES":
                raise self.error(line, f"row {name!r} is of type N, and cannot have a range.")
            if row != _FREE:
                self.sides[self.section][row] = value

    def _bound(self, line: int, words: list[str]) -> None:
        kind = words[0].upper()
        if kind not in _VALUED and kind not in _BARE:
            what = "is semi-continuous, which MPS+AUX cannot hold"
            what = what if kind in ("SC", "SI") else f"is none of {', '.join([*_VALUED, *_BARE])}"
            raise self.error(line, f"the bound type {words[0]!r:.60} {what}.")
        counts = (3, 4) if kind in _VALUED else (2, 3, 4)
        self._expect(line, words, counts, "a type, a set, a column and a value")
        has_set = len(words) == 4 or (
            len(words) == 3
            and kind in _BARE
            and (words[2] in self.columns or words[1] not in self.columns)
        )
        if has_set:
            self._set(line, words[1])
        name, *given = words[1 + has_set :]
        if name not in self.columns:
            raise self.error(line, f"there is no column {name!r:.60} in COLUMNS.")
        values = [self.source.number(line, word, is_limit=True) for word in given]
        for side, value in (_BARE.get(kind) or dict.fromkeys(_VALUED[kind], values[0])).items():
            # Of two such bounds HiGHS keeps the first, and SCIP the last.
            self._once(line, ("BOUNDS", name, side), f"the {side} bound of {name!r}")
            if value == (math.inf if side == "lower" else -math.inf):
                raise self.error(line, f"the {side} bound {given[0]} leaves {name!r} no value.")
            self.bounds[side][self.columns[name]] = value
        if kind in ("LI", "UI", "BV"):
            self.integer[self.columns[name]] = True
