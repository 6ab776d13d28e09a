"""A printout: headed lists of formulas, which become plain text, LaTeX or HTML."""

from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeVar

import attrs
import numpy as np

from reformulations.arrays import Ints
from reformulations.problem.names import Name
from reformulations.problem.program import Rows

from .text import NameSource, Notation, relations

_T = TypeVar("_T")


class Line(NamedTuple):
    """`formula` is spelt in the printout's notation already. The label is not."""

    label: Name | str
    formula: str


class Section(NamedTuple):
    heading: str
    lines: list[Line]


@attrs.frozen
class Printout:
    title: str
    sections: list[Section]
    notes: list[str] = attrs.Factory(list)

    def __str__(self) -> str:
        lines = [self.title, *self.notes]
        for heading, entries in self.sections:
            lines += ["", heading]
            lines += [f"  {label}: {text}" if label else f"  {text}" for label, text in entries]
        return "\n".join(lines)

    def on_one_line(self) -> str:
        """The title and the first section's formulas, as a `repr`."""
        formulas = ", ".join(formula for _, formula in self.sections[0].lines)
        return f"<{self.title}: {formulas}>" if formulas else f"<{self.title}>"


@attrs.frozen
class Layout:
    """A notation, and the most players, arrays, rows and terms to show. None shows them all."""

    notation: Notation
    players: int | None = None
    arrays: int | None = None
    rows: int | None = None
    terms: int | None = None

    def first(self, count: int, lines: Callable[[Ints], list[Line]]) -> list[Line]:
        """The lines for the first of `count` rows. Those that are left out are never spelt."""
        shown = np.arange(len(range(count)[: self.rows]))
        return lines(shown) + self._more(count - len(shown), "row")

    def some(self, items: Iterable[_T], most: int | None, what: str) -> tuple[list[_T], list[Line]]:
        """The items to show, and a line that counts the others if there are any."""
        every = list(items)
        return every[:most], self._more(len(every) - len(every[:most]), what)

    def _more(self, hidden: int, what: str) -> list[Line]:
        words = f"and {hidden} more {what}{'s' * (hidden > 1)}"
        return [Line("", self.notation.words(words))] if hidden else []

    def relations(self, rows: Rows, names: NameSource) -> list[Line]:
        formulas = relations(rows, names, self.terms, self.notation)
        return list(map(Line, rows.names, formulas))
