import numpy as np
import pytest
from gmpy2 import mpq

from bilevel.testing.polyhedra import Polyhedron

SADDLE, BOWL, TROUGH = [[0, 1], [1, 0]], [[2, 0], [0, 2]], [[2, 0], [0, 0]]
QUADRANT = [[-1, 0, 0], [0, -1, 0]]


def least(hessian, cost, rows):
    """The minimum of z'Hz / 2 + c'z, where each row (a, b, limit) says a z0 + b z1 <= limit."""
    gradient = [[mpq(int(a)) for a in (*row, c)] for row, c in zip(hessian, cost, strict=True)]
    sides = [[mpq(int(value)) for value in (-a, -b, limit)] for a, b, limit in rows]
    point = Polyhedron.of(2, sides).minimiser(gradient)
    if point is None:
        return -np.inf
    point = np.array(point, dtype=float)
    return point @ np.array(hessian) @ point / 2 + np.array(cost) @ point


def test_a_polyhedron_is_empty_however_thin_the_contradiction():
    hair = mpq(1, 10**30)
    assert Polyhedron.of(1, [[mpq(1), -hair], [mpq(-1), mpq(0)]]) is None
    assert Polyhedron.of(1, [[mpq(1), -hair], [mpq(-1), hair]]).point == [hair]


@pytest.mark.parametrize(
    ("hessian", "cost", "rows", "minimum"),
    [
        pytest.param(BOWL, [-2, 0], [], -1, id="no rows"),
        pytest.param(TROUGH, [-2, 0], [], -1, id="a line of minimisers"),
        pytest.param(TROUGH, [0, -1], QUADRANT, -np.inf, id="a flat ray"),
        pytest.param(SADDLE, [0, 0], QUADRANT, 0, id="copositive"),
        pytest.param(SADDLE, [0, 0], [[-1, 0, 0]], -np.inf, id="a concave ray"),
        pytest.param(SADDLE, [0, 0], [[-1, 0, 1], [0, -1, 0]], -np.inf, id="a ray from elsewhere"),
        pytest.param(SADDLE, [0, 1], [[-1, 0, 1], [0, -1, 0]], 0, id="a level ray"),
        pytest.param(-np.array(SADDLE), [0, 0], [*QUADRANT, [1, 1, 2]], -1, id="inside an edge"),
    ],
)
def test_the_minimum_is_global_and_rays_are_found(hessian, cost, rows, minimum):
    assert least(hessian, cost, rows) == pytest.approx(minimum)


def test_no_point_of_a_grid_beats_the_minimum_of_a_random_quadratic():
    random = np.random.default_rng(0)
    grid = np.mgrid[-2:2:121j, -2:2:121j].reshape(2, -1).T
    box = [[1, 0, 2], [-1, 0, 2], [0, 1, 2], [0, -1, 2]]
    for _ in range(50):
        half, cost = random.integers(-2, 3, (2, 2)), random.integers(-3, 4, 2)
        rows = np.vstack([box, random.integers([-2, -2, 1], 3, (2, 3))])
        inside = grid[(grid @ rows[:, :2].T <= rows[:, 2] + 1e-12).all(axis=1)]
        sampled = ((inside @ half + cost) * inside).sum(axis=1).min()
        assert sampled - 0.3 <= least(half + half.T, cost, rows) <= sampled + 1e-9
