"""Variables and constraints, as a player has declared them."""

from __future__ import annotations

from typing import Any, NoReturn

import attrs

from reformulations.arrays import Floats, Ints
from reformulations.concurrency import cached_property
from reformulations.problem.names import Name, Names
from reformulations.problem.program import Rows
from reformulations.problem.quadratic import Quadratic

from ..display.notebook import DETAIL, as_html
from ..display.printout import Layout, Line, Printout, Section
from ..display.text import PLAIN, ranged
from ..errors import ModelError
from .data import Shape
from .expression import Derived, Expression
from .labels import Labels
from .printing import Writer
from .registry import Block, Registry

_FIRST_ROW = Layout(PLAIN, rows=1, terms=8)


def _vector(registry: Registry, block: Block, role: int) -> Expression:
    family = block.family
    registry.check_duals_exist(block.ids(role))
    return Derived(registry, family.shape, [Quadratic.of(block.ids(role))], family.labels)


def _read_only(values: Floats, shape: Shape) -> Floats:
    view = values.reshape(shape)
    view.flags.writeable = False
    return view


class Variable(Expression):
    """An array of decisions of one player. Create it with `player.variable`."""

    __slots__ = ("_block", "_duals", "_integer", "_lb", "_ub")

    def __init__(
        self, registry: Registry, block: Block, lb: Floats, ub: Floats, *, integer: bool
    ) -> None:
        family = block.family
        super().__init__(registry, family.shape, [Quadratic.of(block.ids())], family.labels)
        self._block, self._lb, self._ub, self._integer = block, lb, ub, integer
        # Kept, so that a loop over `x.lb_dual[i]` does not build the whole array each time.
        self._duals: tuple[Expression, ...] = ()

    def _at(self, grid: Any, labels: Labels = None) -> Expression:
        # An element is just its id, so there are no terms to look up.
        return Derived(self._registry, grid.shape, [Quadratic.of(grid + self._block.start)], labels)

    @property
    def integer(self) -> bool:
        return self._integer

    @property
    def name(self) -> str:
        return self._block.family.symbol

    @property
    def lb(self) -> Floats:
        """The lower bounds, with minus infinity where there is none."""
        return _read_only(self._lb, self.shape)

    @property
    def ub(self) -> Floats:
        """The upper bounds, with infinity where there is none."""
        return _read_only(self._ub, self.shape)

    @property
    def lb_dual(self) -> Expression:
        """The change in the follower's optimal objective per unit added to the lower bound."""
        return self._dual(1)

    @property
    def ub_dual(self) -> Expression:
        """The change in the follower's optimal objective per unit added to the upper bound."""
        return self._dual(2)

    def _dual(self, role: int) -> Expression:
        if self._registry is None or len(self._block.roles) == 1:
            raise ModelError(
                f"the bounds of {self.name!r} have no duals: it belongs to the leader "
                f"{self._block.player!r}, and only followers have duals."
            )
        if not self._duals:
            self._duals = tuple(_vector(self._registry, self._block, each) for each in (1, 2))
        return self._duals[role - 1]

    def _brief(self) -> str:
        player = self._registry and self._registry.qualifier(self._block)
        return repr(f"{player}.{self.name}" if player else self.name)

    def _domains(self, writer: Writer, *, in_short: bool = False) -> list[Line]:
        """A line for each element, or `in_short` one for all if they have the same bounds."""
        lb, ub, start, notation = self._lb, self._ub, self._block.start, writer.notation
        kind = notation.words(", integer") if self.integer else ""

        def line(at: int, name: Name) -> Line:
            return Line("", ranged(lb[at], notation.name(name), ub[at], notation) + kind)

        if in_short and self.size > 1 and (lb == lb[0]).all() and (ub == ub[0]).all():
            return [line(0, writer[start]._replace(subscripts=(":",) * self.ndim))]
        return writer.layout.first(
            self.size, lambda at: [line(k, writer[start + k]) for k in at.tolist()]
        )

    def _printout(self, layout: Layout) -> Printout:
        kind = "Integer variable" if self.integer else "Variable"
        title = f"{kind} {self.name!r} of {self._block.player!r}, shape {self.shape}"
        return Printout(title, [Section("", self._domains(Writer(self._registry, layout, [])))])

    def __repr__(self) -> str:
        return self._printout(_FIRST_ROW).on_one_line()


@attrs.frozen(eq=False)
class RowGroup:
    """Flat rows `lb <= body <= ub`. A `switch` (binary, value) says when they hold."""

    block: Block
    body: Quadratic
    lb: Floats
    ub: Floats
    switch: tuple[Ints, Ints] | None = None

    def lines(self, writer: Writer) -> list[Line]:
        def lines(at: Ints) -> list[Line]:
            names = Names.of([self.block.family]).take(at)
            rows = Rows.of(names, self.body.take(at), self.lb[at], self.ub[at])
            plain = writer.layout.relations(rows, writer)
            if self.switch is None:
                return plain
            binaries, values = (part[at].tolist() for part in self.switch)
            spell, when = writer.notation.name, writer.notation.words(" if ")
            return [
                Line(label, f"{formula}{when}{spell(writer[binary])} = {value}")
                for (label, formula), binary, value in zip(plain, binaries, values, strict=True)
            ]

        return writer.layout.first(len(self.lb), lines)


@attrs.frozen(eq=False, repr=False)
class Constraint:
    """An array of constraints of one player. Create it with `player.constraint`."""

    name: str
    _registry: Registry
    _groups: tuple[RowGroup, ...]

    @property
    def shape(self) -> Shape:
        return self._groups[0].block.family.shape

    @cached_property
    def dual(self) -> Expression:
        """The change in the follower's optimal objective per unit added to the right-hand side."""
        first, *others = (group.block for group in self._groups)
        if not first.roles:
            raise ModelError(
                f"constraint {self.name!r} has no dual: it belongs to the leader "
                f"{first.player!r}, and only followers have duals."
            )
        duals = (_vector(self._registry, block, 0) for block in others)
        return sum(duals, _vector(self._registry, first, 0))

    def _as_number(self, *others: Any) -> NoReturn:
        raise ModelError(
            f"constraint {self.name!r} is used as a number. For its price, use its .dual."
        )

    __float__ = __neg__ = __mul__ = __rmul__ = __matmul__ = __rmatmul__ = _as_number

    def _lines(self, writer: Writer) -> list[Line]:
        return [line for group in self._groups for line in group.lines(writer)]

    def _printout(self, layout: Layout) -> Printout:
        title = f"Constraint {self.name!r} of {self._groups[0].block.player!r}, shape {self.shape}"
        writer = Writer(self._registry, layout, [group.body for group in self._groups])
        return Printout(title, [Section("", self._lines(writer)), *writer.definitions()])

    def __repr__(self) -> str:
        return self._printout(_FIRST_ROW).on_one_line()

    def _repr_html_(self) -> str:
        return as_html(self._printout(DETAIL))
