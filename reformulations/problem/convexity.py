"""Find where a quadratic form is not convex."""

import numpy as np

from ..arrays import Bools, Floats, Ints, components, members
from ..concurrency import alone
from ..tolerances import CURVATURE
from .program import Program
from .quadratic import Quadratic

_DENSE = 400
"""Up to this many coupled columns, a dense eigenvalue routine is the quickest test."""


def coupled_groups(form: Quadratic) -> Ints:
    """For each term of a purely quadratic vector, a label shared by the terms coupled with it."""
    ends = np.concatenate([form.first, form.second])
    width = int(ends.max(initial=0)) + 1
    nodes, node = np.unique(np.tile(form.row, 2) * width + ends, return_inverse=True)
    first, second = np.split(node, 2)
    return components(len(nodes), first, second)[first]


def nonconvex_terms(body: Quadratic) -> Bools:
    """Mark the terms of a merged vector that lie in a part with negative curvature."""
    product = np.flatnonzero(body.is_product)
    form = body.only(product)
    bad = form.coefficient < 0
    if (form.first != form.second).any():
        group = coupled_groups(form)
        bad |= form.first != form.second
        groups = int(group.max()) + 1
        squares = np.bincount(group[(form.first == form.second) & ~bad], minlength=groups)
        bad = np.bincount(group[bad], minlength=groups) > 0
        for label, terms in enumerate(members(group, groups)):
            if bad[label] and squares[label] > 1:
                part = form.only(terms)
                bad[label] = not _is_semidefinite(part.first, part.second, part.coefficient)
        bad = bad[group]
    marked = np.zeros(len(body.row), dtype=bool)
    marked[product[bad]] = True
    return marked


def is_convex(body: Quadratic) -> bool:
    return not nonconvex_terms(body).any()


def is_convex_qp(program: Program, held: Bools | None = None) -> bool:
    """Whether the rows are linear and the objective convex, at any values of the columns `held`.

    Integrality is not looked at.
    """
    body, objective = program.rows.body, program.objective
    if held is not None:
        body, objective = (part.only(~part.touches(held)) for part in (body, objective))
    return body.is_linear and is_convex(objective)


def hard_products(program: Program) -> Quadratic:
    """Each product that makes the objective or a row non-convex, once, as an entry of its own."""
    rows, width = program.rows, len(program.columns)
    curved = rows.body.rows_with(rows.body.is_product)
    sides = [
        rows.body.take(curved & np.isfinite(rows.ub)),
        -rows.body.take(curved & np.isfinite(rows.lb)),
    ]
    functions = Quadratic.stack([program.objective, *sides])
    hard = functions.only(nonconvex_terms(functions))
    first, second = np.divmod(np.unique(hard.first * width + hard.second), max(width, 1))
    return Quadratic.of(first) * Quadratic.of(second)


def _is_semidefinite(first: Ints, second: Ints, coefficient: Floats) -> bool:
    columns, at = np.unique(np.concatenate([first, second]), return_inverse=True)
    size, (left, right) = len(columns), np.split(at, 2)
    diagonal = np.bincount(left[left == right], coefficient[left == right], size)
    if (diagonal <= 0).any():
        return False
    entries = coefficient / np.sqrt(diagonal[left] * diagonal[right]) / 2
    if size <= _DENSE:
        dense = np.bincount(left * size + right, entries, size * size).reshape(size, size)
        return bool(np.linalg.eigvalsh(dense + dense.T + CURVATURE * np.eye(size))[0] >= 0)
    with alone("scipy"):
        from scipy.sparse import coo_array, eye_array
        from scipy.sparse.linalg import splu

    half = coo_array((entries, (left, right)), shape=(size, size))
    hessian = half + half.T + CURVATURE * eye_array(size)
    try:  # Without row exchanges this is Cholesky's factorisation, and its pivots tell the inertia.
        factors = splu(
            hessian.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
        )
    except RuntimeError:
        return False
    symmetric = np.array_equal(factors.perm_r, factors.perm_c)
    return symmetric and bool((factors.U.diagonal() > 0).all())
