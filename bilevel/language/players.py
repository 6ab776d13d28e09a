"""The leader and the followers. Each declaration is checked as it is made."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import Any

import numpy as np

from reformulations.arrays import Floats, Ints
from reformulations.problem.names import Family
from reformulations.problem.players import Role
from reformulations.tolerances import ZERO

from ..display.notebook import OVERVIEW, as_html
from ..display.printout import Layout, Line, Printout, Section
from ..display.text import listed
from ..errors import DataError, ModelError, ShapeError
from . import alignment, data, pandas_patch
from .admission import Rules
from .declarations import Constraint, RowGroup, Variable
from .expression import Expression
from .labels import shown
from .operands import as_expression, holds_expressions
from .printing import Writer
from .registry import FOLLOWER_ROW, FOLLOWER_VARIABLE, LEADER_ROW, LEADER_VARIABLE, Registry
from .relation import Relation

_FLAG = (int, np.bool_)


def checked_name(name: Any, what: str) -> str:
    if not isinstance(name, str) or not name.strip():
        raise ModelError(f"{what} needs a name as its first argument, but got {name!r:.60}.")
    return str(name)


def _advice_on(given: Any) -> str:
    if isinstance(given, Expression):
        return "Say what it must be, with <=, >=, == or .between()."
    if isinstance(given, list | tuple | Iterator):
        return "Compare whole arrays, joined by bl.stack if need be, or declare them one by one."
    return "A comparison of plain data has no variable to constrain."


class Player:
    """The leader or a follower. Create it with `Model.leader` or `Model.follower`."""

    def __init__(self, registry: Registry, name: str, index: int, role: Role) -> None:
        self._name, self._registry, self._index = name, registry, index
        self._title = f"{role.value} {name!r}"
        self._role = role
        self._rules = Rules(registry, index, self._title, role)
        self._variables: dict[str, Variable] = {}
        self._constraints: dict[str, Constraint] = {}
        self._objective: Expression | None = None
        self._sign = 1.0

    @property
    def name(self) -> str:
        return self._name

    @property
    def variables(self) -> Mapping[str, Variable]:
        """The player's variables by name."""
        return MappingProxyType(self._variables)

    @property
    def constraints(self) -> Mapping[str, Constraint]:
        """The player's constraints by name."""
        return MappingProxyType(self._constraints)

    @property
    def objective(self) -> Expression:
        """What the player minimises or maximises."""
        if self._objective is None:
            raise ModelError(f"{self} has no objective. Call its minimize() or maximize().")
        return self._objective

    def variable(
        self,
        name: str,
        shape: Any = (),
        *,
        lb: Any = None,
        ub: Any = None,
        integer: bool = False,
        binary: bool = False,
    ) -> Variable:
        """Declare an array of decisions. An axis of `shape` is a length or a sequence of labels."""
        name = self._fresh(name, "a variable")
        what = f"variable {name!r} of {self._title}"
        pandas_patch.apply()
        lengths, labels = data.parse_shape(shape, lambda: what)
        if holds_expressions(lb) or holds_expressions(ub):
            raise ModelError(
                f"a bound of {what} is an expression. Bounds are data: declare it as a constraint."
            )
        if not (isinstance(integer, _FLAG) and isinstance(binary, _FLAG)):
            raise ModelError(
                f"integer and binary of {what} must each be True or False. For a mixed array, "
                "declare two variables and join them with bl.concatenate."
            )
        if labels:
            lb = alignment.fitted(lb, lengths, labels, lambda: f"lb of {what}")
            ub = alignment.fitted(ub, lengths, labels, lambda: f"ub of {what}")
        lower = data.limit(lb, lengths, -np.inf, lambda: f"lb of {what}")
        upper = data.limit(ub, lengths, np.inf, lambda: f"ub of {what}")
        family = Family(name, lengths, labels)
        self._check_order(family, lower, upper, "variable")
        if binary:
            lower, upper = np.maximum(lower, 0.0), np.minimum(upper, 1.0)
        if integer or binary:
            lower, upper = np.ceil(lower - ZERO) + 0.0, np.floor(upper + ZERO)
            if (lower > upper).any():
                raise DataError(
                    f"variable {family.name(int(np.argmax(lower > upper)))} of {self} has no "
                    f"{'binary' if binary else 'integer'} value between its lb and ub. Widen them."
                )
        roles = LEADER_VARIABLE if self._role is Role.LEADER else FOLLOWER_VARIABLE
        place, domain = (
            (len(lower), self._index, self.name),
            (lower, upper, bool(integer or binary)),
        )
        block = self._registry.reserve(family, *place, roles, domain=domain)
        variable = Variable(self._registry, block, lower, upper, integer=bool(integer or binary))
        self._variables[name] = variable
        if variable.integer and variable.size and self._index not in self._registry.priced_players:
            self._registry.integer_players.add(self._index)
        return variable

    def constraint(
        self, name: str, relation: Relation[Expression], *, labels: Any = None
    ) -> Constraint:
        """Declare an array of constraints. `labels`, written like a shape, names its elements."""
        name = self._fresh(name, "a constraint")
        what = f"constraint {name!r} of {self._title}"
        if not isinstance(relation, Relation):
            raise ModelError(
                f"{what} must compare expressions, as in x + y <= 3, but it is {relation!r:.60}. "
                + _advice_on(relation)
            )
        own = relation.sides[0].body._labels
        if labels is None:
            axes = shown(own)
        else:
            shape, axes = data.parse_shape(labels, lambda: what)
            if shape != relation.shape:
                raise ShapeError(f"{what} has shape {relation.shape}, but labels of shape {shape}.")
            alignment.check_renaming(own, axes, lambda: what)
        switch = None if relation.condition is None else self._switch(relation.condition, what)
        symbols = [name] if len(relation.sides) == 1 else [f"{name}.lower", f"{name}.upper"]
        checked = []
        for symbol, side in zip(symbols, relation.sides, strict=True):
            family, body = (
                Family(symbol, relation.shape, axes),
                self._rules.admitted(side.body, what),
            )
            self._check_order(family, side.lb, side.ub, "constraint")
            if self._role is Role.FOLLOWER:
                self._rules.check_constraint(
                    body, side.lb, side.ub, what, self._constraints.values()
                )
            checked.append((family, body, side))
        roles = LEADER_ROW if self._role is Role.LEADER else FOLLOWER_ROW
        groups = []
        for family, body, side in checked:
            block = self._registry.reserve(family, len(body), self._index, self.name, roles)
            groups.append(RowGroup(block, body, side.lb, side.ub, switch))
        self._constraints[name] = Constraint(name, self._registry, tuple(groups))
        return self._constraints[name]

    def minimize(self, objective: Any) -> None:
        """Set the objective: a scalar to make as small as possible."""
        self._aim(objective, 1.0)

    def maximize(self, objective: Any) -> None:
        """Set the objective: a scalar to make as large as possible."""
        self._aim(objective, -1.0)

    def price_with_integers_fixed(self) -> None:
        """Give this follower duals, though it has integers.

        They are those of its *pricing run*: the LP that is left with the integers at their optimum.
        """
        if self._role is Role.LEADER:
            raise ModelError(f"{self} has no duals. Call price_with_integers_fixed on a follower.")
        self._registry.priced_players |= {self._index}
        self._registry.integer_players.discard(self._index)

    def __str__(self) -> str:
        return self._title

    def __repr__(self) -> str:
        variables, constraints = listed(list(self._variables)), listed(list(self._constraints))
        return f"<{self}: variables {variables or 'none'}; constraints {constraints or 'none'}>"

    def _repr_html_(self) -> str:
        title = f"Player of {self._registry.model!r}"
        return as_html(game_printout(title, self._registry, [self], OVERVIEW))

    def _lines(self, writer: Writer) -> list[Line]:
        layout, aim = writer.layout, "minimise" if self._sign > 0 else "maximise"
        if self._objective is None:
            lines = [Line("", writer.notation.words("no objective yet"))]
        else:
            lines = [Line(aim, writer.polynomials(self._objective._flat)[0])]
        variables, more = layout.some(self._variables.values(), layout.arrays, "variable")
        for variable in variables:
            lines += [Line("over", text) for _, text in variable._domains(writer, in_short=True)]
        lines += more
        constraints, more = layout.some(self._constraints.values(), layout.arrays, "constraint")
        lines += [line for each in constraints for line in each._lines(writer)] + more
        if self._index in self._registry.priced_players:
            lines.append(Line("", writer.notation.words("priced with its integers fixed")))
        return lines

    def _aim(self, objective: Any, sign: float) -> None:
        what = f"the objective of {self}"
        if self._objective is not None:
            raise ModelError(f"{self} has an objective already. Add the terms up, and set it once.")
        if not holds_expressions(objective):
            objective = data.numbers(objective, lambda: what)
        expression = as_expression(objective)
        if expression.size != 1:
            raise ShapeError(
                f"{what} must be a scalar, but has shape {expression.shape}. Add it up with .sum()."
            )
        body = self._rules.admitted(expression, what)
        if self._role is Role.FOLLOWER:
            self._rules.check_objective(body, sign, what, self._constraints.values())
        self._objective = expression.reshape(()) if expression.shape else expression
        self._sign = sign

    def _fresh(self, name: Any, what: str) -> str:
        checked = checked_name(name, f"{what} of {self._title}")
        if checked in self._variables or checked in self._constraints:
            raise ModelError(f"{self} uses the name {checked!r} already. Choose another.")
        return checked

    def _check_order(self, family: Family, lb: Floats, ub: Floats, kind: str) -> None:
        if np.count_nonzero(lb > ub):
            at = int(np.argmax(lb > ub))
            raise DataError(
                f"{kind} {family.name(at)} of {self} has lb {lb[at]:g} above ub {ub[at]:g}. "
                "Check the data, or whether the two are swapped."
            )

    def _switch(self, condition: Expression, what: str) -> tuple[Ints, Ints]:
        """The binary behind each element of a condition, and the value that makes it true."""
        if self._role is Role.FOLLOWER:
            raise ModelError(f"{what} uses bl.if_then, which is for the leader only.")
        body = self._rules.admitted(condition, what).merged()
        simple = body.is_linear and np.array_equal(body.row, np.arange(len(body)))
        if simple and (np.isin(body.constant, (0, 1))).all():
            simple = np.array_equal(body.coefficient, 1 - 2 * body.constant)
            if simple and all(self._is_binary(at) for at in np.unique(body.first).tolist()):
                return body.first, (1 - body.constant).astype(np.int64)
        raise ModelError(
            f"the condition of {what} is {condition._brief()}. It must be a binary variable z of "
            "the leader, or 1 - z. Declare it with binary=True."
        )

    def _is_binary(self, at: int) -> bool:
        block = self._registry.block_of(at)
        variable = self._variables.get(block.family.symbol)
        if variable is None or variable._block is not block or not variable.integer:
            return False
        return bool(variable._lb[at - block.start] >= 0 and variable._ub[at - block.start] <= 1)


def game_printout(
    title: str, registry: Registry, players: Sequence[Player], layout: Layout
) -> Printout:
    """The players as they were declared, the leader first."""
    shown, more = layout.some(sorted(players, key=lambda p: p._index), layout.players, "follower")
    bodies = [g.body for p in shown for each in p._constraints.values() for g in each._groups]
    bodies += [p._objective._flat for p in shown if p._objective is not None]
    writer = Writer(registry, layout, bodies)
    sections = [Section(str(player), player._lines(writer)) for player in shown]
    if more:
        sections.append(Section("followers", more))
    return Printout(title, sections + writer.definitions())
