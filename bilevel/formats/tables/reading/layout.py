"""The columns that a model wants of a table, and the headings that name them."""

import enum
import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import attrs

from reformulations.concurrency import cached_property

from .cells import Cell, Unreadable
from .names import as_text, key
from .units import PERCENT, SHARE, Unit, parse_unit

_SEPARATOR = re.compile(r"[\s_,/]+(?:in\s+)?|(?=[%$£¥€])")
_FULL_WIDTH = str.maketrans("\uff08\uff09\uff3b\uff3d", "()[]")
_LONGEST_HEADING = 300


class Need(enum.Enum):
    """Whether a column may be absent. An `EXPECTED` one may not if another is named like it."""

    REQUIRED = enum.auto()
    EXPECTED = enum.auto()
    OPTIONAL = enum.auto()


@attrs.frozen
class Column:
    """A column of figures in `unit`, or without one of text.

    It may be given in a unit like `also`, which the length of a period converts. `blank` is what
    an empty cell or an absent column means: infinity for a limit, and NaN for "not given".
    `aliases` head it where its name does not, and `hints` only point a user to its name.
    """

    unit: str | None = None
    also: str | None = None
    blank: float | None = None
    need: Need = Need.REQUIRED
    least: float = -math.inf
    aliases: tuple[str, ...] = ()
    hints: tuple[str, ...] = ()

    @property
    def is_money(self) -> bool:
        return self.unit is not None and self.unit.startswith("money")

    def parse(self, text: str) -> Unit | None:
        """The unit of this text, if it suits the column."""
        given = parse_unit(text, of_money=self.is_money)
        own = (parse_unit(each, of_money=self.is_money) for each in (self.unit, self.also) if each)
        if given is None or not any(each and each.powers == given.powers for each in own):
            return None
        if given == PERCENT and self.unit != SHARE:
            return None
        return given if given.is_known or given.size == 1 else None

    def needs_no_conversion(self, text: str) -> bool:
        if self.unit is None or not text:
            return not text
        given, own = self.parse(text), self.parse(self.unit)
        return bool(given and own and (given.size, given.powers) == (own.size, own.powers))


class Heading(NamedTuple):
    """Of several headings for one column, that with the lowest `rank` is read."""

    name: str
    unit: str
    rank: int


@attrs.frozen(eq=False, slots=False)
class Layout:
    """A table's columns by name. `instead` names a table that could stand in for it."""

    name: str
    columns: Mapping[str, Column]
    optional: bool = False
    instead: str = ""

    def names(self, *needs: Need) -> list[str]:
        return [name for name, column in self.columns.items() if column.need in needs]

    def spellings(self, names: Sequence[str]) -> dict[str, str]:
        """Each of these columns by its name, and by any other word for it."""
        return {
            word: name
            for name in names
            for word in (name, *self.columns[name].aliases, *self.columns[name].hints)
        }

    def heading(self, cell: Cell) -> Heading | None:
        """The column that this cell would head."""
        if isinstance(cell, Unreadable) or len(text := as_text(cell)) > _LONGEST_HEADING:
            return None
        if text in self.columns:
            return Heading(text, "", 0)
        for words, unit, is_marked in _readings(text):
            name, rank = (
                (words, 0) if words in self.columns else self._keys.get(key(words), ("", 0))
            )
            if not name:
                continue
            column = self.columns[name]
            if is_marked:
                return Heading(name, unit, rank + (not column.needs_no_conversion(unit)))
            if (parsed := column.parse(unit)) and parsed.is_known:
                return Heading(name, unit, rank + 2)
        return None

    def headings(self, cells: Sequence[Cell]) -> int:
        return len({found.name for found in map(self.heading, cells) if found})

    @cached_property
    def _keys(self) -> dict[str, tuple[str, int]]:
        """Names that differ only in case or punctuation must be spelt exactly."""
        uses = Counter(map(key, self.columns))
        aliases = {key(a): (name, 3) for name, each in self.columns.items() for a in each.aliases}
        return aliases | {key(n): (n, 0) for n in self.columns if key(n) and uses[key(n)] == 1}


def _readings(text: str) -> Iterator[tuple[str, str, bool]]:
    """Each split into a name and a unit, and whether it is sure that the rest is no other word."""
    text = text.translate(_FULL_WIDTH)
    if text.endswith((")", "]")):
        for bracket in re.finditer(r"[(\[]", text):
            yield text[: bracket.start()].rstrip(), text[bracket.end() : -1].strip(), True
    for separator in _SEPARATOR.finditer(text):
        if separator.end() < len(text):
            yield text[: separator.start()], text[separator.end() :], False
    yield text, "", True  # Last, since a name's key would swallow a unit such as %.
