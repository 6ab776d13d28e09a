import itertools

import attrs
import numpy as np
import pytest

from bilevel.solvers.knapsack import solve_knapsack
from reformulations import Names, Program, Quadratic
from reformulations.problem.program import Columns, Rows


def program(matrix, lb, ub, costs, low, high):
    size, (row, column) = len(costs), np.nonzero(matrix)
    body = Quadratic.linear(len(matrix), row, column, np.asarray(matrix, dtype=float)[row, column])
    return Program(
        Columns.of(Names.numbered("y", size), low, high, integer=True),
        Rows.of(Names.numbered("row", len(matrix)), body, lb, ub),
        (Quadratic.of(np.arange(size)) * np.asarray(costs, dtype=float)).summed(),
    )


def test_random_knapsacks_have_the_optimum_that_enumeration_finds():
    random = np.random.default_rng(0)
    for _ in range(200):
        weights, costs = random.integers(1, 9, 5) * [1, 1, 1, 1, 0], random.integers(-9, 3, 5)
        low, scale = random.integers(-1, 2, 5), random.choice([1, 0.1, -3])
        high, room = low + random.integers(1, 4, 5), weights @ low + random.integers(0, 60) / 2
        sides = sorted([-np.inf * scale, room * scale])
        matrix, top = [weights * scale, [2, 0, 0, 0, 0]], 2 * low[0] + random.integers(0, 6)
        given = program(matrix, [sides[0], -np.inf], [sides[1], top], costs, low, high)
        points = np.array(list(itertools.product(*map(range, low, high + 1))))
        points = points[(points @ weights <= room) & (2 * points[:, 0] <= top)]
        found = solve_knapsack(given)
        assert given.violation(found.point) < 1e-12
        assert given.value(found.point) == pytest.approx((points @ costs).min())


@pytest.mark.parametrize(
    ("matrix", "lb", "ub"),
    [
        ([[1, 2]], 1, 2),
        ([[1, -2]], -np.inf, 2),
        ([[1, 2], [2, 1]], -np.inf, 2),
        ([[1, np.pi]], -np.inf, 4),
        ([[1, 2]], -np.inf, -1),
    ],
)
def test_any_other_program_is_left_to_a_solver(matrix, lb, ub):
    assert solve_knapsack(program(matrix, lb, ub, [-1, -1], 0, 3)) is None


def test_a_continuous_item_is_left_to_a_solver():
    given = program([[1, 2]], -np.inf, 3, [-1, -3], 0, 3)
    columns = attrs.evolve(given.columns, integer=np.array([True, False]))
    assert solve_knapsack(attrs.evolve(given, columns=columns)) is None
