"""Check an MPS file line by line, and make a copy that HiGHS cannot misread.

HiGHS skips an entry with an unknown or repeated name, reads a bad number as 0, and takes a column
called NAME for a section, all without a line number. So the copy has only checked entries, with
the rows and columns named by their positions. What the entries mean is left to HiGHS.
"""

import attrs

from ...errors import DataError
from .source import NO_LIMIT, Source

SMALLEST_ENTRY = 1e-12
"""HiGHS drops a coefficient of this size or less, and allows no lower threshold."""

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
_BARE = {"MI": _LOWER, "PL": _UPPER, "FR": _LOWER + _UPPER, "BV": _LOWER + _UPPER}
_OBJECTIVE, _FREE = -1, -2


@attrs.frozen
class Screened:
    """`rows` leaves out those of type N. Two things are kept from HiGHS, which mishandles them.

    `tiny` holds coefficients as (row, column, value), and `integer` the columns with LI or UI.
    """

    text: str
    columns: tuple[str, ...]
    rows: tuple[str, ...]
    tiny: tuple[tuple[int, int, float], ...]
    integer: tuple[int, ...]


def screen(source: Source) -> Screened:
    state = _Screen(source)
    for line, text in enumerate(source.lines, 1):
        if not text.startswith("*") and (words := source.words(line)):
            state.take(line, words, indented=text[0].isspace())
    return state.finished()


class _Screen:
    def __init__(self, source: Source) -> None:
        self.source, self.error = source, source.error
        self.section, self.sense, self.objective = "", "", ""
        self.copy: dict[str, list[str]] = {}
        self.rows: dict[str, int] = {}
        self.constraints: list[str] = []
        self.columns: dict[str, int] = {}
        self.sets: dict[str, str] = {}
        self.seen: dict[tuple[str, str, str], int] = {}
        self.entries: dict[str, int] = {}  # Of the current column: the line for each row.
        self.negative: list[str] = []
        self.tiny: list[tuple[int, int, float]] = []
        self.integer_bounds: list[int] = []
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

    def take(self, line: int, words: list[str], *, indented: bool) -> None:
        if self.section == "ENDATA":
            raise self.error(line, f"{words[0]!r:.60} comes after ENDATA. Remove one of the two.")
        # Free MPS need not indent its entries, and some writers indent their headings.
        heading = words[0].upper()
        if heading in _REFUSED and len(words) <= (1 if indented else 2):
            raise self.error(
                line, f"section {heading} holds {_REFUSED[heading]}, but MPS+AUX games are linear."
            )
        is_preamble = "ROWS" not in self.copy or (heading == "OBJSENSE" and len(words) == 2)
        if heading in _SECTIONS and (len(words) == 1 or is_preamble):
            self._open(line, heading, words[1:])
        elif self.section in self.readers and (len(words) > 1 or self.section.startswith("OBJ")):
            self.readers[self.section](line, words)
        elif line == len(self.source.lines) and self.section:
            raise self.error(line, "the file ends without ENDATA. Is it truncated?")
        else:
            raise self.error(line, f"{words[0]!r:.60} is no section of an MPS file, and no entry.")

    def finished(self) -> Screened:
        last = len(self.source.lines)
        if self.section != "ENDATA":
            raise self.error(last, "the file ends without ENDATA. Is it truncated?")
        if not self.columns:
            raise self.error(last, "the file has no columns.")
        if self.objective and self.rows.get(self.objective) != _OBJECTIVE:
            raise self.error(last, f"OBJNAME is {self.objective!r}, which is no row of type N.")
        # HiGHS would keep the lower bound of 0, which leaves no value at all.
        self.copy.setdefault("BOUNDS", []).extend(
            f" MI set c{self.columns[name]}"
            for name in self.negative
            if ("BOUNDS", name, "lower") not in self.seen
        )
        lines = ["NAME game", "OBJSENSE", f" {self.sense or 'MIN'}", "ROWS", f" N r{_OBJECTIVE}"]
        lines += self.copy["ROWS"]
        for section in ("COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA"):
            lines += [section, *self.copy.get(section, ())]
        text = "\n".join(lines) + "\n"
        names = tuple(self.columns), tuple(self.constraints)
        return Screened(text, *names, tuple(self.tiny), tuple(self.integer_bounds))

    def _open(self, line: int, section: str, rest: list[str]) -> None:
        self._once(line, ("", "", section), f"section {section}")
        if self.integers:
            self._marker(line, "'INTEND'")
        self.section, self.copy[section] = section, []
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
            is_last = line == len(self.source.lines)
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
            self.rows[name] = len(self.constraints)
            self.constraints.append(name)
            self.copy["ROWS"].append(f" {kind} r{self.rows[name]}")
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
        self.integers = not self.integers
        self.copy["COLUMNS"].append(f" marker 'MARKER' {kind}")

    def _column(self, line: int, words: list[str]) -> None:
        if "'MARKER'" in words[1:3]:
            return self._marker(line, words[-1])
        self._expect(line, words, (3, 5), "a column, then one or two rows with a value each")
        name, copy = words[0], self.copy["COLUMNS"]
        if name not in self.columns:
            self.columns[name], self.entries = len(self.columns), {}
        elif not copy[-1].startswith(f" c{self.columns[name]} "):
            raise self.error(line, f"column {name!r} appears again. Keep its lines together.")
        column = self.columns[name]
        for row_name, word in zip(words[1::2], words[2::2], strict=True):
            row, value = self._row_called(line, row_name), self.source.number(line, word)
            if row_name in self.entries:
                what = f"column {name!r} in row {row_name!r}"
                raise self._repeated(line, what, self.entries[row_name])
            self.entries[row_name] = line
            if row >= 0 and 0 < abs(value) <= SMALLEST_ENTRY:
                self.tiny.append((row, column, value))
                value = 0.0
            # A zero declares the column, and is otherwise skipped.
            row, value = (_OBJECTIVE, 0.0) if row == _FREE else (row, value)
            copy.append(f" c{column} r{row} {value!r}")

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
                self.copy[self.section].append(f" set r{row} {value!r}")

    def _bound(self, line: int, words: list[str]) -> None:
        kind = words[0].upper()
        if (sides := _VALUED.get(kind) or _BARE.get(kind)) is None:
            what = "is semi-continuous, which MPS+AUX cannot hold"
            what = what if kind in ("SC", "SI") else f"is none of {', '.join(_VALUED | _BARE)}"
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
        for side in sides:
            # Of two such bounds HiGHS keeps the first, and SCIP the last.
            self._once(line, ("BOUNDS", name, side), f"the {side} bound of {name!r}")
            if kind in _VALUED and (values[0] if side == "lower" else -values[0]) >= NO_LIMIT:
                raise self.error(line, f"the {side} bound {given[0]} leaves {name!r} no value.")
        if kind in ("UP", "UI") and values[0] < 0:
            self.negative.append(name)
        if kind in ("LI", "UI"):  # HiGHS warns of any such bound beyond 32 bits, 1e30 included.
            self.integer_bounds.append(self.columns[name])
            kind = "LO" if kind == "LI" else "UP"
        value = repr(values[0]) if kind in _VALUED else ""
        self.copy["BOUNDS"].append(f" {kind} set c{self.columns[name]} {value}")
