"""Printouts of a game and its parts as they were declared, finished or not."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

from reformulations.arrays import Ints
from reformulations.problem.names import Family, Name, Names
from reformulations.problem.program import Rows
from reformulations.problem.quadratic import Quadratic

from ..display.printout import Layout, Line, Printout, Section
from ..display.text import polynomials, ranged
from . import labels as axes
from .registry import Block, Registry

if TYPE_CHECKING:
    from .declarations import Constraint, RowGroup, Variable
    from .expression import Expression
    from .players import Player


def game_printout(
    title: str, registry: Registry, players: Sequence[Player], layout: Layout
) -> Printout:
    shown = sorted(players, key=lambda player: player._index)[: layout.players]
    writer = _Writer(registry, layout, [body for player in shown for body in _bodies(player)])
    sections = [Section(str(player), writer.player(player)) for player in shown]
    if hidden := len(players) - len(shown):
        sections.append(Section("followers", layout.more(hidden, "follower")))
    return Printout(title, sections + writer.definitions())


def expression_printout(expression: Expression, layout: Layout) -> Printout:
    flat = expression._flat
    writer = _Writer(expression._registry or Registry(""), layout, [flat])
    family = Family("", expression.shape, axes.shown(expression._labels))

    def lines(at: Ints) -> list[Line]:
        labels = [str(family.name(k)) for k in at.tolist()]
        return list(map(Line, labels, writer.polynomials(flat.take(at))))

    elements = Section("", layout.first(expression.size, lines))
    return Printout(f"Expression of shape {expression.shape}", [elements, *writer.definitions()])


def variable_printout(variable: Variable, layout: Layout) -> Printout:
    writer = _Writer(variable._registry or Registry(""), layout, [])
    return Printout(variable._title(), [Section("", writer.domains(variable))])


def constraint_printout(constraint: Constraint, layout: Layout) -> Printout:
    writer = _Writer(constraint._registry, layout, [group.body for group in constraint._groups])
    rows = Section("", writer.constraint(constraint))
    return Printout(constraint._title(), [rows, *writer.definitions()])


def _bodies(player: Player) -> list[Quadratic]:
    rows = [group.body for each in player.constraints.values() for group in each._groups]
    return rows if player._objective is None else [player._objective._flat, *rows]


class _Writer:
    """Spells the declarations of one model. It numbers piecewise terms that share a symbol."""

    def __init__(self, registry: Registry, layout: Layout, bodies: list[Quadratic]) -> None:
        self._registry, self._layout, self._notation = registry, layout, layout.notation
        self._maxima = registry.maxima_in(Quadratic.stack(bodies).columns())
        uses, seen = Counter(block.family.symbol for block in self._maxima), Counter[str]()
        self._numbered: dict[Block, str] = {}
        for block in self._maxima:
            symbol = block.family.symbol
            seen[symbol] += 1
            if uses[symbol] > 1:
                self._numbered[block] = f"{symbol}#{seen[symbol]}"

    def __getitem__(self, at: int) -> Name:
        name = self._registry[at]
        return name._replace(symbol=self._numbered.get(self._registry.block_of(at), name.symbol))

    def polynomials(self, vector: Quadratic) -> list[str]:
        return polynomials(vector, self, self._layout.terms, self._notation)

    def player(self, player: Player) -> list[Line]:
        layout, aim = self._layout, "minimise" if player._sign > 0 else "maximise"
        if player._objective is None:
            lines = [Line("", self._notation.words("no objective yet"))]
        else:
            lines = [Line(aim, self.polynomials(player._objective._flat)[0])]
        variables, constraints = list(player.variables.values()), list(player.constraints.values())
        for variable in variables[: layout.arrays]:
            lines += [Line("over", formula) for _, formula in self._domain_in_short(variable)]
        lines += layout.more(len(variables) - len(variables[: layout.arrays]), "variable")
        for constraint in constraints[: layout.arrays]:
            lines += self.constraint(constraint)
        hidden = len(constraints) - len(constraints[: layout.arrays])
        return lines + layout.more(hidden, "constraint")

    def domains(self, variable: Variable) -> list[Line]:
        start = variable._block.start
        return self._layout.first(
            variable.size,
            lambda at: [self._domain(variable, k, self[start + k]) for k in at.tolist()],
        )

    def _domain_in_short(self, variable: Variable) -> list[Line]:
        lb, ub = variable._lb, variable._ub
        if variable.size < 2 or (lb != lb[0]).any() or (ub != ub[0]).any():
            return self.domains(variable)
        every = self[variable._block.start]._replace(subscripts=(":",) * variable.ndim)
        return [self._domain(variable, 0, every)]

    def _domain(self, variable: Variable, at: int, name: Name) -> Line:
        spelt = self._notation.name(name)
        formula = ranged(variable._lb[at], spelt, variable._ub[at], self._notation)
        return Line("", formula + (self._notation.words(", integer") if variable.integer else ""))

    def constraint(self, constraint: Constraint) -> list[Line]:
        return [line for group in constraint._groups for line in self._rows(group)]

    def _rows(self, group: RowGroup) -> list[Line]:
        def lines(at: Ints) -> list[Line]:
            names = Names.of([group.block.family]).take(at)
            rows = Rows.of(names, group.body.take(at), group.lb[at], group.ub[at])
            plain = self._layout.relations(rows, self)
            if group.switch is None:
                return plain
            binaries, values = (part[at].tolist() for part in group.switch)
            spell, when = self._notation.name, self._notation.words(" if ")
            return [
                Line(label, f"{formula}{when}{spell(self[binary])} = {value}")
                for (label, formula), binary, value in zip(plain, binaries, values, strict=True)
            ]

        return self._layout.first(len(group.lb), lines)

    def definitions(self) -> list[Section]:
        """What each piecewise term stands for."""
        shown = self._maxima[: self._layout.arrays]
        lines = [line for block in shown for line in self._definition(block)]
        lines += self._layout.more(len(self._maxima) - len(shown), "term")
        return [Section("where", lines)] if lines else []

    def _definition(self, block: Block) -> list[Line]:
        def lines(at: Ints) -> list[Line]:
            names = [self._notation.name(self[block.start + k]) for k in at.tolist()]
            pieces = [self.polynomials(piece.take(at)) for piece in block.pieces or ()]
            return [
                Line("", f"{name} = {self._notation.words('max')}({left}, {right})")
                for name, left, right in zip(names, *pieces, strict=True)
            ]

        return self._layout.first(block.size, lines)
