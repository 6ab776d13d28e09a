"""Replace each follower by its KKT conditions.

A follower minimises `f(x, y)` over `l <= y <= u` and rows `lo <= A(x) y + r(x) <= hi`, where `x`
is whatever it does not own. An inequality row gets a column `s` for its activity, so that every
complementarity pair sits on a column's bound, and rows and bounds are treated alike:

    feasibility      A(x) y + r(x) - s = 0,   lo <= s <= hi
    stationarity     df/dy - A(x)' lambda - nu = 0
    complementarity  0 <= y - l  _|_  nu_lb >= 0,   0 <= u - y  _|_  nu_ub >= 0,   and so for s

with `nu = nu_lb - nu_ub` and `lambda = lambda_lb - lambda_ub`. An equality row, or a variable with
`l == u`, has one free multiplier and no pair. The duality gap follows from `y' stationarity = 0`:

    gap = y' df/dy + lambda' r(x) - (lambda_lb lo - lambda_ub hi) - (nu_lb l - nu_ub u)

Accepts followers that are convex in `y` with rows linear in `y`, for which these conditions are
necessary and sufficient without any constraint qualification.
"""

import attrs
import numpy as np

from ..arrays import Bools, Floats, Ints, mask
from ..problem.game import Problem
from ..problem.names import Family, Names
from ..problem.program import Columns, Program, Rows
from ..problem.quadratic import Quadratic
from ..problem.scaling import row_units, units
from ..problem.system import NO_BLOCK, KKTSystem, Origins, Pairs
from ..tolerances import BIG_M
from .blocks import Blocks
from .piecewise import recovered, with_piecewise


@attrs.frozen(eq=False)
class _Limits:
    """The followers' variables, then their rows: each is a quantity between two limits."""

    names: Names
    lb: Floats
    ub: Floats
    column: Ints
    block: Ints
    is_equality: Bools
    multiplier_unit: Floats


@attrs.frozen(eq=False)
class _Multipliers:
    """Multiplier k is column `column[k]`. It adds `sign[k]` to the dual of limit `source[k]`."""

    columns: Columns
    column: Ints
    source: Ints
    sign: Floats
    anchor: Floats
    is_paired: Bools

    def duals(self, start: int, stop: int) -> Quadratic:
        """The duals of the limits `start .. stop - 1`."""
        at = np.flatnonzero((start <= self.source) & (self.source < stop))
        at = at[self.source[at].argsort(kind="stable")]
        return Quadratic.linear(
            stop - start, self.source[at] - start, self.column[at], self.sign[at]
        )


def derive_kkt(problem: Problem) -> KKTSystem:
    """The single-level system that is equivalent to the optimistic bilevel problem."""
    size = len(problem.columns)
    parts = Blocks.of(problem)
    variables, constraints, gradient = parts.variables, parts.constraints, parts.gradient
    rows, row_owner = parts.rows, problem.row_owner[constraints]
    own_terms = np.logical_or(*problem.own_factors(rows.body, row_owner))
    block, cost_unit, blocks = parts.block, parts.cost_unit, len(parts.cost_unit)
    variable_block, row_block = block[: len(variables)], block[len(variables) :]

    inequality = np.flatnonzero(rows.lb != rows.ub)
    level = _levels(rows, problem.columns.integer)
    activities = Columns.of(
        rows.names.take(inequality).role("value"),
        (rows.lb - level)[inequality],
        (rows.ub - level)[inequality],
        unit=rows.unit[inequality],
    )
    activity = np.full(len(rows), -1)
    activity[inequality] = size + np.arange(len(inequality))
    names = problem.columns.names.take(variables)
    limits = _Limits(
        Names.stack([names, rows.names]),
        np.concatenate([problem.columns.lb[variables], rows.lb]),
        np.concatenate([problem.columns.ub[variables], rows.ub]),
        np.concatenate([variables, activity]),
        block,
        np.concatenate([_held_by_one_dual(problem)[variables], rows.lb == rows.ub]),
        cost_unit[block] / np.concatenate([np.ones(len(variables)), rows.unit]),
    )
    multipliers = _multipliers(limits, size + len(activities))
    source, paired = multipliers.source, multipliers.is_paired
    pairs = Pairs.of(
        limits.column[source[paired]],
        (multipliers.anchor - np.append(np.zeros(len(variables)), level)[source])[paired],
        multipliers.sign[paired],
        multipliers.column[paired],
        block[source[paired]],
    )
    row_duals = multipliers.duals(len(variables), len(block))
    primal_part = (gradient * Quadratic.of(variables)).summed(variable_block, blocks)
    gaps = _gaps(
        primal_part, rows.body.only(~own_terms), row_duals, row_block, multipliers, block, pairs
    )

    columns = Columns.stack([problem.columns, activities, multipliers.columns])
    stationarity = Rows.of(
        names.role("stationarity"),
        gradient
        - _transposed_product(problem, rows.body, row_owner, row_duals).take(variables)
        - multipliers.duals(0, len(variables)),
        0.0,
        0.0,
        unit=cost_unit[variable_block],
    )
    stationarity = _balanced(stationarity, np.concatenate([np.ones(size), columns.unit[size:]]))
    measured = Quadratic.linear(
        len(rows), inequality, activity[inequality], np.ones(len(inequality))
    )
    feasibility = Rows.of(rows.names, rows.body - measured, level, level, unit=rows.unit)

    recovery = _recovery(problem, variables, constraints, multipliers)
    leader_rows = problem.rows.take(problem.leads(problem.row_owner))
    program = Program(
        columns,
        leader_rows.with_body(recovered(leader_rows.body, problem, recovery)),
        recovered(problem.objective, problem, recovery),
        float(row_units(problem.objective)[0]),
    )
    # Only the leader may use maxima, so the followers' rows, which are most, join afterwards.
    program, leader_pairs = with_piecewise(program, problem, recovery)
    program = attrs.evolve(program, rows=Rows.stack([feasibility, stationarity, program.rows]))

    column_block = np.full(len(program.columns), NO_BLOCK)
    column_block[variables] = variable_block
    column_block[activity[inequality]] = row_block[inequality]
    column_block[multipliers.column] = block[source]
    origins = Origins(
        column_block,
        np.concatenate(
            [row_block, variable_block, np.full(len(program.rows) - len(block), NO_BLOCK)]
        ),
        mask(len(program.columns), multipliers.column),
        np.concatenate([row_duals.row, len(rows) + np.arange(len(variables))]),
        np.concatenate([row_duals.first, variables]),
    )
    follower = np.zeros(blocks, dtype=np.int64)
    follower[block] = np.concatenate([problem.owner[variables], row_owner])
    return KKTSystem(
        program,
        Pairs.stack([pairs, leader_pairs]) if len(leader_pairs) else pairs,
        gaps,
        _gap_names(problem, follower),
        cost_unit,
        recovery,
        origins,
    ).with_fixed_substituted()


def problem_point(problem: Problem, system: KKTSystem, solution: Floats) -> Floats:
    """The way back: the bilevel problem's point for a solution of the system's program."""
    point = system.recovery.at(solution)
    _, _, lower, upper = problem.split(point)
    # A fixed variable's one multiplier belongs to whichever bound it presses on.
    sense = np.append(problem.follower_signs, 1.0)[problem.owner]
    above = _held_by_one_dual(problem) & (sense * lower < 0)
    upper[above], lower[above] = lower[above], 0.0
    return problem.with_maxima_evaluated(point)


def system_point(problem: Problem, system: KKTSystem, point: Floats, rest: Floats) -> Floats:
    """The way forward, for a point of the problem. Columns that it does not decide keep `rest`."""
    size, recovery, body = len(problem.columns), system.recovery, system.program.rows.body
    point, solution = point.copy(), rest.copy()
    _, _, lower, upper = problem.split(point)
    lower += np.where(_held_by_one_dual(problem), upper, 0.0)
    solution[recovery.first] = point[recovery.row] / recovery.coefficient
    origins = system.origins
    activity = (body.first >= size) & (origins.column_block[body.first] != NO_BLOCK)
    activity &= ~origins.is_multiplier[body.first]
    row, column = body.row[activity], body.first[activity]
    residual = (body.at(solution) - system.program.rows.lb)[row]
    solution[column] -= residual / body.coefficient[activity]
    return solution


def _levels(rows: Rows, integer: Bools) -> Floats:
    """What each row equals, less its activity column. `y <= M (1 - z)` keeps both Ms in the row."""
    body = rows.body * (1 / rows.unit)
    switched = body.rows_with(integer[body.first] & (np.abs(body.coefficient) >= BIG_M))
    side = np.where(np.isfinite(rows.ub), rows.ub, rows.lb)
    return np.where((rows.lb == rows.ub) | (switched & np.isfinite(side)), side, 0.0)


def _balanced(rows: Rows, column_unit: Floats) -> Rows:
    """A free variable with large coefficients, such as a voltage angle, has a large row."""
    body = rows.body
    sizes = body.term_values(column_unit) / rows.unit[body.row]
    return attrs.evolve(rows, unit=rows.unit * np.maximum(1.0, units(body.row, sizes, len(rows))))


def _held_by_one_dual(problem: Problem) -> Bools:
    """Fixed variables are equalities, unless the leader tells their two bounds' duals apart."""
    maxima, used = problem.maxima, np.zeros(problem.point_size)
    parts = (problem.objective, problem.rows.body, problem.implications.rows.body)
    for part in (*parts, maxima.left, maxima.right):
        used[part.first] = used[part.second[part.is_product]] = 1.0
    _, _, lower, upper = problem.split(used)
    return problem.columns.is_fixed & (lower + upper < 1)


def _transposed_product(
    problem: Problem, body: Quadratic, row_owner: Ints, row_duals: Quadratic
) -> Quadratic:
    """`A(x)' lambda`, for each column."""
    row, column, factor, coefficient = body.derivatives()
    own = problem.owner[column] == row_owner[row]
    terms = row_duals.take(row[own]) * coefficient[own]
    other = factor[own][terms.row]
    return Quadratic(
        np.zeros(len(problem.columns)),
        column[own][terms.row],
        np.maximum(terms.first, other),
        np.minimum(terms.first, other),
        terms.coefficient,
    )


def _multipliers(limits: _Limits, start: int) -> _Multipliers:
    equal = np.flatnonzero(limits.is_equality)
    lower = np.flatnonzero(~limits.is_equality & np.isfinite(limits.lb))
    upper = np.flatnonzero(~limits.is_equality & np.isfinite(limits.ub))
    source = np.concatenate([equal, lower, upper])
    kinds = ((equal, "multiplier"), (lower, "lb_multiplier"), (upper, "ub_multiplier"))
    paired = np.arange(len(source)) >= len(equal)
    return _Multipliers(
        Columns.of(
            Names.stack([limits.names.take(chosen).role(role) for chosen, role in kinds]),
            np.where(paired, 0.0, -np.inf),
            unit=limits.multiplier_unit[source],
        ),
        start + np.arange(len(source)),
        source,
        np.repeat([1.0, -1.0], [len(equal) + len(lower), len(upper)]),
        np.concatenate([limits.lb[equal], limits.lb[lower], limits.ub[upper]]),
        paired,
    )


def _recovery(
    problem: Problem, variables: Ints, constraints: Ints, multipliers: _Multipliers
) -> Quadratic:
    size, rows = len(problem.columns), len(problem.rows)
    source = multipliers.source
    target = np.concatenate([size + rows + variables, size + constraints])[source]
    target[(source < len(variables)) & (multipliers.sign < 0)] += size
    follower = np.concatenate([problem.owner[variables], problem.row_owner[constraints]])[source]
    return Quadratic.linear(
        problem.point_size,
        np.concatenate([np.arange(size), target]),
        np.concatenate([np.arange(size), multipliers.column]),
        np.concatenate([np.ones(size), multipliers.sign * problem.follower_signs[follower]]),
    )


def _gaps(
    primal_part: Quadratic,
    parameters: Quadratic,
    row_duals: Quadratic,
    row_block: Ints,
    multipliers: _Multipliers,
    block: Ints,
    pairs: Pairs,
) -> Quadratic:
    blocks = len(primal_part)
    moved = (row_duals * parameters.only(~parameters.is_product)).summed(row_block, blocks)
    at = np.flatnonzero(multipliers.anchor)
    weights = multipliers.sign[at] * multipliers.anchor[at]
    limits = Quadratic.linear(
        blocks, block[multipliers.source[at]], multipliers.column[at], weights
    )
    gaps = Quadratic.add([primal_part, moved, -limits])
    # A quadratic r(x) would make the formula cubic; the gap's definition never is.
    cubic = mask(blocks, row_block[parameters.row[parameters.is_product]])
    if not cubic.any():
        return gaps.merged()
    chosen = pairs.take(cubic[pairs.block])
    direct = (chosen.slacks * chosen.multipliers).summed(chosen.block, blocks)
    return (gaps * (~cubic).astype(float) + direct).merged()


def _gap_names(problem: Problem, follower: Ints) -> Names:
    counts = np.bincount(follower, minlength=len(problem.followers)).tolist()
    families = [
        Family("duality_gap", () if count == 1 else (count,), player=name)
        for name, count in zip(problem.followers, counts, strict=True)
    ]
    return Names.of(families).take(np.argsort(np.argsort(follower, kind="stable")))
