"""The followers' problems as a sequence of programs, each with data from those before it.

Where no followers depend on each other in a circle, an equilibrium is what they do in turn. Blocks
of one turn are independent. Small ones share a *stage*, so that each solve is worth its overhead.

A stage's *quantities* are its columns and then its rows, each between two limits. A quantity's
*price* is its multiplier: positive at the lower limit, and negative at the upper. Rows and costs
are measured in their units.
"""

from __future__ import annotations

import attrs
import numpy as np

from ..arrays import NO_INTS, Bools, Floats, Ints, inner, mask, members, totals
from ..deadline import watched
from ..problem.curves import CurvedProblem
from ..problem.game import Problem
from ..problem.names import Names
from ..problem.program import Columns, Program, Rows, cancelled
from ..problem.quadratic import ONE, Quadratic
from .blocks import Blocks

_STAGE_ENTRIES, _INTEGER_STAGE_ENTRIES = 1500, 200


def is_ordered(problem: Problem) -> bool:
    """Whether the followers can respond in turn, with costs whose squares are of single columns."""
    if isinstance(problem, CurvedProblem) or problem.turns is None:
        return False
    costs = problem.follower_objectives
    own = np.logical_and(*problem.own_factors(costs, np.arange(len(costs))))
    return not (own & (costs.first != costs.second)).any()


@attrs.frozen(eq=False)
class Instance:
    """Minimise `costs @ y + squares @ y**2`, with each quantity between `lb` and `ub`.

    The matrix has `entries` at (`row`, `column`).
    """

    row: Ints
    column: Ints
    entries: Floats
    lb: Floats
    ub: Floats
    costs: Floats
    squares: Floats

    def quantities(self, values: Floats) -> Floats:
        height = len(self.lb) - len(values)
        return np.append(values, totals(self.row, self.entries * values[self.column], height))

    def priced(self, prices: Floats) -> Floats:
        """The marginal costs that these prices account for."""
        width = len(self.costs)
        pulls = self.entries * prices[width + self.row]
        return prices[:width] + totals(self.column, pulls, width)

    def cost(self, values: Floats) -> float:
        return inner(self.costs + self.squares * values, values)

    def size(self, values: Floats) -> float:
        """What an error in that cost is relative to."""
        return max(1.0, inner(np.abs(self.costs) + np.abs(self.squares * values), np.abs(values)))

    def holding(self, columns: Ints, values: Floats) -> Instance:
        lb, ub = self.lb.copy(), self.ub.copy()
        lb[columns] = ub[columns] = values
        return attrs.evolve(self, lb=lb, ub=ub)

    def program(self, integers: Ints = NO_INTS) -> Program:
        width, height = len(self.costs), len(self.lb) - len(self.costs)
        names, own = Names.numbered("y", width), Quadratic.of(np.arange(width))
        columns = Columns.of(names, self.lb[:width], self.ub[:width], integer=mask(width, integers))
        body = Quadratic.linear(height, self.row, self.column, self.entries)
        rows = Rows.of(Names.numbered("row", height), body, self.lb[width:], self.ub[width:])
        return Program(columns, rows, (own * (own * self.squares + self.costs)).summed().merged())


@attrs.frozen(eq=False)
class Stage:
    """Its quantities are at `places` among the problem's columns and rows.

    `plain` is its instance less what the `inputs` add: to `entries`, to the rows' bodies (`shifts`)
    and to `costs`.
    """

    places: Ints
    integers: Ints
    plain: Instance
    entries: Quadratic
    shifts: Quadratic
    costs: Quadratic
    inputs: Ints

    @property
    def columns(self) -> Ints:
        return self.places[: len(self.costs)]

    def at(self, values: Floats) -> Instance:
        """With the inputs as in these values of the problem's columns."""
        plain, shifts = self.plain, np.append(np.zeros(len(self.costs)), self.shifts.at(values))
        unit = np.ones(len(shifts))
        return attrs.evolve(
            plain,
            entries=plain.entries + self.entries.at(values),
            lb=cancelled(plain.lb, shifts, unit),
            ub=cancelled(plain.ub, shifts, unit),
            costs=plain.costs + self.costs.at(values),
        )


@attrs.frozen(eq=False)
class Stages:
    """The `stages` in the order in which to solve them.

    For each of the problem's columns and rows, `block` has a label, or -1 for the leader's, and
    `dual_unit` takes a price to the user's dual. Block `user[k]` depends on the column `used[k]`.
    """

    stages: tuple[Stage, ...]
    block: Ints
    dual_unit: Floats
    user: Ints
    used: Ints

    @staticmethod
    def of(problem: Problem) -> Stages:
        """The problem must be ordered."""
        parts, width = Blocks.of(problem), len(problem.columns)
        places = np.append(parts.variables, width + parts.constraints)
        owner = np.append(problem.owner, problem.row_owner)[places]
        block, dual_unit = (
            np.full(width + len(problem.rows), -1),
            np.zeros(width + len(problem.rows)),
        )
        block[places] = parts.block
        row_unit = np.append(np.ones(len(parts.variables)), parts.rows.unit)
        dual_unit[places] = problem.follower_signs[owner] * parts.cost_unit[parts.block] / row_unit
        dual_unit[places[problem.is_integer_follower[owner]]] = 0.0
        terms = _Terms.of(problem, parts)
        stage = _stage_labels(problem, parts, owner, terms)[parts.block]
        groups = members(stage, int(stage.max(initial=-1)) + 1)
        stages = tuple(terms.stage(places, at) for at in watched(groups, 1))
        return Stages(stages, block, dual_unit, *terms.uses(parts.block))

    def downstream(self, columns: Bools) -> Bools:
        """The quantities of the blocks whose data depend on these columns, however indirectly."""
        reached, width = np.zeros(self.block.max(initial=-1) + 2, dtype=bool), len(columns)
        while not reached[users := self.user[columns[self.used]]].all():
            reached[users] = True
            columns = columns | reached[self.block[:width]]
        return reached[self.block]


@attrs.frozen(eq=False)
class _Terms:
    """All followers' data, with an entry of `moves` for each variable's cost and each row's shift.

    Entry `k` of `matrix` is the coefficient of the variable `column[k]` in the row `row[k]`. Both
    count among the followers' quantities.
    """

    lb: Floats
    ub: Floats
    integer: Bools
    squares: Floats
    moves: Quadratic
    row: Ints
    column: Ints
    matrix: Quadratic
    by_row: Quadratic

    @staticmethod
    def of(problem: Problem, parts: Blocks) -> _Terms:
        variables, rows, count = parts.variables, parts.rows, len(parts.variables)
        body, owners = rows.body * (1 / rows.unit), problem.row_owner[parts.constraints]
        gradient = parts.gradient * (1 / parts.cost_unit[parts.block[:count]])
        is_square = gradient.first == variables[gradient.row]
        first, second = problem.own_factors(body, owners)
        own = body.only(first | second)
        column = np.where(first[first | second], own.first, own.second)
        factor = own.first + own.second - column
        column = np.searchsorted(variables, column)
        keys, entry = np.unique(own.row * max(count, 1) + column, return_inverse=True)
        plain = factor == ONE
        matrix = Quadratic.linear(len(keys), entry[~plain], factor[~plain], own.coefficient[~plain])
        row, column = np.divmod(keys, max(count, 1))
        return _Terms(
            np.append(problem.columns.lb[variables], rows.lb / rows.unit),
            np.append(problem.columns.ub[variables], rows.ub / rows.unit),
            problem.columns.integer[variables],
            totals(gradient.row[is_square], gradient.coefficient[is_square] / 2, count),
            Quadratic.stack(
                [gradient.only(~is_square, constant=True), body.only(~first & ~second)]
            ),
            count + row,
            column,
            matrix + totals(entry[plain], own.coefficient[plain], len(keys)),
            Quadratic.linear(
                count + len(rows), count + row, np.arange(len(row)), np.ones(len(row))
            ),
        )

    def uses(self, block: Ints) -> tuple[Ints, Ints]:
        row, column, _, _ = self.moves.derivatives()
        return block[np.append(row, self.row[self.matrix.row])], np.append(
            column, self.matrix.first
        )

    def stage(self, places: Ints, at: Ints) -> Stage:
        own, rows = np.split(at, [np.searchsorted(at, len(self.integer))])
        held = self.by_row.take(rows)
        matrix, costs, shifts = self.matrix.take(held.first), *map(self.moves.take, (own, rows))
        plain = Instance(
            held.row,
            np.searchsorted(own, self.column[held.first]),
            matrix.constant,
            self.lb[at],
            self.ub[at],
            costs.constant,
            self.squares[own],
        )
        matrix, costs = matrix - matrix.constant, costs - costs.constant
        inputs = Quadratic.stack([matrix, shifts, costs]).columns()
        return Stage(
            places[at], np.flatnonzero(self.integer[own]), plain, matrix, shifts, costs, inputs
        )


def _stage_labels(problem: Problem, parts: Blocks, owner: Ints, terms: _Terms) -> Ints:
    """For each block. Those of one stage have the same turn, and all are LPs, QPs or MILPs."""
    assert problem.turns is not None
    count, variable_block = len(parts.cost_unit), parts.block[: len(parts.variables)]
    is_integer, is_curved = (
        mask(count, variable_block[each]) for each in (terms.integer, terms.squares != 0)
    )
    kind = np.zeros(count, dtype=np.int64)
    kind[parts.block] = 3 * problem.turns[owner]
    kind += np.where(is_integer, 2, is_curved)
    sizes = np.bincount(np.append(parts.block, parts.block[terms.row]), minlength=count)
    shares = np.minimum(sizes / np.where(is_integer, _INTEGER_STAGE_ENTRIES, _STAGE_ENTRIES), 1.0)
    order = np.argsort(kind, kind="stable")
    filled = np.floor(np.cumsum(shares[order]))
    labels = np.empty(count, dtype=np.int64)
    labels[order] = np.cumsum(np.diff(filled + kind[order], prepend=-1) > 0) - 1
    return labels
