"""Small bilevel problems on plain arrays, and a solver for programs that uses only SciPy."""

import itertools

import attrs
import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from reformulations import Names, Program, Quadratic
from reformulations.optimality.kkt import derive_kkt
from reformulations.problem.game import Problem
from reformulations.problem.players import FIRST_LEADER
from reformulations.problem.program import Columns, Rows

INF = np.inf


def unknowns(count):
    return [Quadratic.of([column]) for column in range(count)]


def columns(lb, ub, **options):
    return Columns.of(Names.numbered("x", len(lb)), lb, ub, **options)


def rows(*ranges):
    """Rows from (lb, body, ub) triples."""
    lb, bodies, ub = zip(*ranges, strict=True) if ranges else ([], [], [])
    return Rows.of(Names.numbered("row", len(lb)), Quadratic.stack(bodies), lb, ub)


def program_over(lb, ub, objective, **options):
    return Program(columns(lb, ub, **options), rows(), objective.merged())


def problem(lb, ub, leader, follower, *ranges, **changes):
    """Column 0 is the leader's. The other columns, and all rows, are the one follower's."""
    whole = Problem(
        columns(lb, ub),
        np.array([FIRST_LEADER] + [0] * (len(lb) - 1)),
        rows(*ranges),
        np.zeros(len(ranges), dtype=np.int64),
        leader.merged(),
        1.0,
        ("follower",),
        follower.merged(),
        np.ones(1),
    )
    return attrs.evolve(whole, **changes)


def pricing(**changes):
    """The leader earns x y; the follower meets a demand of 4 from y at x, or from z <= 3 at 2."""
    x, y, z = unknowns(3)
    return problem([0, 0, 0], [5, INF, 3], -x * y, x * y + 2 * z, (4, y + z, 4), **changes)


def chasing(largest_multiplier=INF):
    """The follower takes the least y >= 1 with y >= x. The least 3x - 4y is -4, at x = 0."""
    x, y = unknowns(2)
    system = derive_kkt(problem([0, 1], [1.5, 9], 3 * x - 4 * y, y, (0, y - x, 20)))
    bounds = system.program.columns
    ub = np.where(system.origins.is_multiplier, largest_multiplier, bounds.ub)
    return attrs.evolve(system, program=system.program.with_bounds(bounds.lb, ub))


def point(system, values):
    """A point of the system's program from values by name. Other columns are zero."""
    names = [str(name) for name in system.program.columns.names]
    assert set(values) <= set(names)
    return np.array([values.get(name, 0.0) for name in names], dtype=float)


def minimum(program):
    """The optimum of a linear program, by trying each side of each SOS1 set and indicator."""
    assert program.rows.body.is_linear
    assert program.objective.is_linear
    width, best = len(program.columns), INF
    cases = [[(a, 0), (b, 0)] for a, b in program.sos1]
    cases += [[(binary, 1 - value), (column, 0)] for binary, value, column in program.indicators]
    matrix = LinearConstraint(program.rows.body.matrix(width), program.rows.lb, program.rows.ub)
    for case in itertools.product(*cases):
        lb, ub = program.columns.lb.copy(), program.columns.ub.copy()
        for column, value in case:
            lb[column], ub[column] = max(lb[column], value), min(ub[column], value)
        if (lb <= ub).all():
            found = milp(
                program.objective.costs(width),
                constraints=matrix,
                integrality=program.columns.integer,
                bounds=Bounds(lb, ub),
            )
            assert found.status in (0, 2), found.message
            best = min(best, found.fun if found.success else INF)
    return best + program.objective.constant[0]
