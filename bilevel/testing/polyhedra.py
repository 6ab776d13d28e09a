"""The global minimum of any quadratic over a small polyhedron, by finite methods.

    minimise  z'Qz / 2 + c'z   subject to  G z <= h

A linear objective is an LP for HiGHS. Otherwise a minimum, if there is one, is a stationary point
of some face, so we solve the linear system of every face and keep the best feasible solution.

There is no minimum exactly if the recession cone has a direction d with d'Qd < 0, or with
d'Qd = 0 and (Qz + c)'d < 0 at some feasible z (Eaves' theorem). For a convex Q that is one LP.
For another Q, the faces of the cone within a box give the least d'Qd. If that is zero, their
stationary points include the corners of the set where it is, and one LP for each settles the rest.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import highspy
import numpy as np
from numpy.typing import NDArray

from ..errors import SolverError

Floats = NDArray[np.float64]

EXACT = 1e-9
"""Data are small integers, so a number below this is round-off, and a true non-zero far above."""

_CLEAR = 1e-7
"""A slope or a curvature must fall below minus this to count: HiGHS's own tolerance."""

_BATCH = 2000
_PRIMAL_SIMPLEX = 4


class LinearProgram:
    """`lower <= matrix z <= upper` over free z, kept in HiGHS for warm starts."""

    def __init__(self, matrix: Floats) -> None:
        rows, self._size = matrix.shape
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("presolve", "off")
        free = np.full(self._size, np.inf)
        self._highs.addVars(self._size, -free, free)
        row, column = np.nonzero(np.abs(matrix) > EXACT)
        starts, zero = np.searchsorted(row, np.arange(rows)), np.zeros(rows)
        self._highs.addRows(rows, zero, zero, len(row), starts, column, matrix[row, column])

    def solve(self, lower: Floats, upper: Floats, cost: Floats | None = None) -> Floats | None:
        """A feasible point of least cost, or None. The cost must be bounded below."""
        highs, known = self._highs, highspy.HighsModelStatus
        for row, sides in enumerate(zip(lower.tolist(), upper.tolist(), strict=True)):
            highs.changeRowBounds(row, *sides)
        cost = np.zeros(self._size) if cost is None else np.where(np.abs(cost) > EXACT, cost, 0.0)
        highs.changeColsCost(self._size, np.arange(self._size), cost)
        highs.run()
        if highs.getModelStatus() not in (known.kOptimal, known.kInfeasible):
            # The dual simplex method can give up on a degenerate LP that the primal one solves.
            highs.clearSolver()
            highs.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX)
            highs.run()
        if (status := highs.getModelStatus()) == known.kInfeasible:
            return None
        if status != known.kOptimal:
            raise SolverError(f"HiGHS ended one of the oracle's LPs with {status.name}.")
        return np.array(highs.getSolution().col_value)


def minimiser(hessian: Floats, cost: Floats, normals: Floats, limits: Floats) -> Floats | None:
    """A global minimiser, or None if the objective is unbounded. z = 0 must be feasible."""
    if not len(cost):
        return cost
    normals, limits = _distinct(normals, limits)
    if np.linalg.eigvalsh(hessian)[0] > -EXACT:
        if _has_flat_descent(hessian, cost, normals):
            return None
    elif _has_curved_descent(hessian, cost, normals, limits):
        return None
    if np.abs(hessian).max() < EXACT:
        return _lowest(cost, normals, limits)
    points = np.concatenate(list(_stationary_points(hessian, cost, normals, limits)))
    values = ((points @ hessian / 2 + cost) * points).sum(axis=1)
    return np.asarray(points[np.argmin(values)])


def _distinct(normals: Floats, limits: Floats) -> tuple[Floats, Floats]:
    """Unit normals, each once with its tightest limit, since faces multiply with the rows."""
    length = np.linalg.norm(normals, axis=1)
    kept = length > EXACT
    normals, limits = normals[kept] / length[kept, None], limits[kept] / length[kept]
    order = np.argsort(limits)
    _, first = np.unique(normals[order].round(9) + 0.0, axis=0, return_index=True)
    return normals[order[first]], limits[order[first]]


def _lowest(cost: Floats, normals: Floats, limits: Floats) -> Floats:
    point = LinearProgram(normals).solve(np.full(len(limits), -np.inf), limits, cost)
    if point is None:
        raise SolverError("HiGHS found no point in a polyhedron of the oracle that has one.")
    return point


def _boxed_cone(normals: Floats) -> tuple[Floats, Floats]:
    box = np.eye(normals.shape[1])
    limits = np.append(np.zeros(len(normals)), np.ones(2 * len(box)))
    return np.vstack([normals, box, -box]), limits


def _has_flat_descent(hessian: Floats, cost: Floats, normals: Floats) -> bool:
    """The ray LP: is there a direction with G d <= 0, Q d = 0 and c'd < 0?"""
    ray = _lowest(cost, *_boxed_cone(np.vstack([normals, hessian, -hessian])))
    return bool(cost @ ray < -_CLEAR)


def _has_curved_descent(hessian: Floats, cost: Floats, normals: Floats, limits: Floats) -> bool:
    # A bounded polyhedron is the rule, and spares the enumeration: no ray leaves all its rows.
    outwards = normals.sum(axis=0)
    pointed = len(normals) and np.linalg.matrix_rank(normals, tol=EXACT) == len(cost)
    if pointed and not _has_flat_descent(0 * hessian, outwards, normals):
        return False
    rays = np.concatenate(list(_stationary_points(hessian, 0 * cost, *_boxed_cone(normals))))
    curvature = (rays @ hessian * rays).sum(axis=1)
    if curvature.min() < -_CLEAR:
        return True
    flat = rays[curvature < EXACT]
    for ray in flat[np.unique(flat.round(7) + 0.0, axis=0, return_index=True)[1]]:
        base = minimiser(0 * hessian, hessian @ ray, normals, limits)
        if base is None or (hessian @ base + cost) @ ray < -_CLEAR:
            return True
    return False


def _stationary_points(
    hessian: Floats, cost: Floats, normals: Floats, limits: Floats
) -> Iterator[Floats]:
    """For each set of rows held tight, a stationary point, if that is feasible.

    A singular system gives its least-squares solution. That loses nothing: a line of minimisers
    either meets a smaller face or is feasible throughout.
    """
    size = len(cost)
    for count in range(min(size, len(limits)) + 1):
        faces = itertools.combinations(range(len(limits)), count)
        while batch := list(itertools.islice(faces, _BATCH)):
            tight = np.array(batch, dtype=np.int64).reshape(len(batch), count)
            systems = np.zeros((len(batch), size + count, size + count))
            systems[:, :size, :size] = np.where(np.abs(hessian) > EXACT, hessian, 0.0)
            systems[:, size:, :size] = normals[tight]
            systems[:, :size, size:] = normals[tight].transpose(0, 2, 1)
            sides = np.hstack([np.tile(-cost, (len(batch), 1)), limits[tight]])
            inverses = np.linalg.pinv(systems, rcond=1e-11, hermitian=True)
            points = (inverses @ sides[:, :, None])[:, :size, 0]
            slack = EXACT * (1 + np.abs(points).max(axis=1, keepdims=True))
            yield points[(points @ normals.T <= limits + slack).all(axis=1)]
