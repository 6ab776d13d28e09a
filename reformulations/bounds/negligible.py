"""Take negligible coefficients for zero, as an LP presolve does (Achterberg and others, 2020).

Spreadsheets and network data are full of numbers such as 0.1 + 0.2 - 0.3 or 1e-12. Solvers ignore
them in some places and not in others, and so disagree on what the game is. A term is dropped only
if its coefficient is tiny beside its row's others, *and* all such terms together cannot move the
row by more than the verification's tolerance, wherever their variables may go. So a factor that
converts units, such as 1e-12 from Wh to TWh, stays.

A side or a bound goes the same way if it moves a variable of ordinary size by less than 1e-9.
"""

import attrs
import numpy as np

from ..arrays import Bools, Floats, Ints, mask, totals
from ..problem.curves import CurvedProblem
from ..problem.game import Problem
from ..problem.quadratic import Quadratic
from ..problem.scaling import row_units, with_row_units
from ..problem.system import NO_PAIRS
from ..tolerances import BIG_M, FEASIBILITY, LARGE, ROUND_OFF, ZERO, admissible
from .propagation import Halfspaces, propagate

_TINY = ZERO / 2
"""It spares `y / M <= z` with the customary M of 1e9."""

_SMALL = 1e-3
"""A variable or a game whose limits are all below this is taken to be in a tiny unit."""

_ORDINARY = 1e3
"""A term counts for no more than this in the size of its row, since a bound may be loose."""


def without_negligible(problem: Problem) -> tuple[Problem, Floats]:
    """The problem without its negligible numbers, and those numbers."""
    problem, coefficients = _without_terms(problem)
    # Under a logarithm or a pole, a tiny bound is meant.
    if isinstance(problem, CurvedProblem):
        return problem, coefficients
    problem, limits = _without_limits(problem)
    return problem, np.append(coefficients, limits)


def _without_limits(problem: Problem) -> tuple[Problem, Floats]:
    columns, rows, body = problem.columns, problem.rows, problem.rows.body
    bounds, sides = np.stack([columns.lb, columns.ub]), np.stack([rows.lb, rows.ub])
    leverage = _greatest(body.row, 1 / np.abs(body.coefficient), len(rows))
    with np.errstate(invalid="ignore"):
        moves = np.abs(np.hstack([bounds, sides * leverage]))
    is_tiny = (moves > 0) & (moves < ZERO)
    if not is_tiny.any() or moves[np.isfinite(moves)].max() < _SMALL:
        return problem, np.zeros(0)
    # What a unit of each column is worth, in an objective or in a row.
    terms = Quadratic.stack(
        [problem.objective, problem.follower_objectives, body * (1 / rows.unit)]
    )
    _, column, _, slope = terms.derivatives()
    worth = _greatest(column, np.abs(slope), problem.point_size)
    reach = np.abs(bounds).max(axis=0)
    worth[np.flatnonzero((reach > 0) & (reach < _SMALL))] = 1 / ROUND_OFF  # Its unit is tiny too.
    worth = np.append(worth[: len(columns)], _greatest(body.row, worth[body.first], len(rows)))
    is_tiny &= np.where(is_tiny, moves, 0.0) * worth <= FEASIBILITY
    limits = np.hstack([bounds, sides])
    (lb, row_lb), (ub, row_ub) = (
        np.split(s, [len(columns)]) for s in np.where(is_tiny, 0.0, limits)
    )
    cleaned = attrs.evolve(
        problem,
        columns=attrs.evolve(columns, lb=lb, ub=ub),
        rows=attrs.evolve(rows, lb=row_lb, ub=row_ub),
    )
    is_tiny[1] &= limits[0] != limits[1]
    return cleaned, limits[is_tiny]


def _without_terms(problem: Problem) -> tuple[Problem, Floats]:
    rows, switched, maxima = problem.rows, problem.implications.rows, problem.maxima
    costs = problem.follower_objectives
    parts = [costs, problem.objective, rows.body, switched.body, maxima.left, maxima.right]
    if all(np.abs(part.coefficient).min(initial=1.0) > _TINY * BIG_M for part in parts):
        return problem, np.zeros(0)
    body = Quadratic.stack(parts)
    # What a follower cannot influence is no measure of its costs.
    counted = np.ones(len(body.row), dtype=bool)
    counted[: len(costs.row)] = np.logical_or(*problem.own_factors(costs, np.arange(len(costs))))
    dropped = _negligible(problem, body * (1 / _units(problem, body)), counted)
    if not dropped.any():
        return problem, np.zeros(0)
    kept = np.split(~dropped, np.cumsum([len(part.row) for part in parts[:-1]]))
    costs, objective, plain, conditional, left, right = (
        part.only(terms, constant=True) for part, terms in zip(parts, kept, strict=True)
    )
    cleaned = attrs.evolve(
        problem,
        follower_objectives=costs,
        objective=objective,
        rows=attrs.evolve(rows, body=plain),
        implications=attrs.evolve(
            problem.implications, rows=attrs.evolve(switched, body=conditional)
        ),
        maxima=attrs.evolve(maxima, left=left, right=right),
    )
    return with_row_units(cleaned), body.coefficient[dropped]


def _units(problem: Problem, body: Quadratic) -> Floats:
    """A row is measured by its continuous variables, since an integer may carry a big M.

    If those are all tiny, the integers must do. An objective's largest term is no measure: it may
    vanish at the optimum.
    """
    is_integer = mask(problem.point_size, np.flatnonzero(problem.columns.integer))
    terms = body.only(body.row > len(problem.followers))
    continuous, whole = (
        np.minimum(_greatest(part.row, np.abs(part.coefficient), len(body)), BIG_M)
        for part in (terms.only(~terms.touches(is_integer)), terms)
    )
    return np.maximum(np.where(continuous <= _TINY * whole, whole, continuous), 1.0)


def _negligible(problem: Problem, body: Quadratic, counted: Bools) -> Bools:
    size, reach, columns = np.abs(body.coefficient), _reach(problem), problem.columns
    largest = np.minimum(_greatest(body.row[counted], size[counted], len(body)), 1.0)[body.row]
    is_tiny = size <= _TINY * largest
    is_tiny &= ~_holds_convexity(problem, body, is_tiny)

    # Round-off needs no bound: it would take a value beyond every number in the game to show it.
    limits = np.abs(np.concatenate([columns.lb, columns.ub, problem.rows.lb, problem.rows.ub]))
    beyond = limits[np.isfinite(limits)].max(initial=LARGE)
    effect = _term_sizes(body, reach)
    effect = np.where(np.isinf(effect) & (size <= ROUND_OFF * largest), size * beyond, effect)

    # A column with a huge coefficient somewhere tells even when it is small.
    steepest = _greatest(body.first, size / row_units(body)[body.row], len(reach))
    declared = np.append(np.maximum(-columns.lb, columns.ub), reach[len(columns) :])
    usual = np.where(np.isfinite(declared), declared, np.where(reach > 0, reach, 1.0))
    telling = np.minimum(usual, _ORDINARY * BIG_M / np.maximum(steepest, BIG_M))
    others = _term_sizes(body, telling)
    # A cost gives a measure even if its variable is held at zero.
    others = np.where((others == 0) & (body.row <= len(problem.followers)), size, others)
    others = np.where(counted & ~is_tiny, np.minimum(others, _ORDINARY), 0.0)
    sizes = totals(body.row, others, len(body))
    allowed = np.where(sizes < 1, sizes * admissible(1.0), admissible(sizes))[body.row]
    is_tiny &= effect <= allowed
    return is_tiny & (totals(body.row[is_tiny], effect[is_tiny], len(body))[body.row] <= allowed)


def _holds_convexity(problem: Problem, body: Quadratic, is_tiny: Bools) -> Bools:
    """The squares of columns that stand in a product with another column of the same player."""
    owner, is_square = problem.point_owner, body.first == body.second
    cross = body.is_product & ~is_square & ~is_tiny & (owner[body.first] == owner[body.second])
    return np.asarray(is_square & mask(len(owner), body.only(cross).columns())[body.first])


def _reach(problem: Problem) -> Floats:
    """How far from zero each entry of a point can be. A leader's row limits no follower."""
    columns, rows = problem.columns, problem.rows
    is_decision = mask(problem.point_size, np.flatnonzero(problem.is_decision))
    couples = problem.leads(problem.row_owner) & rows.body.rows_with(
        rows.body.touches(~is_decision)
    )
    # A term must not vouch for itself, by the bound that it alone puts on its variable.
    size = np.abs(rows.body.coefficient)
    is_doubtful = (
        size <= _TINY * np.clip(_greatest(rows.body.row, size, len(rows)), 1, BIG_M)[rows.body.row]
    )
    halfspaces = Halfspaces.of(rows.take(~couples & ~rows.body.rows_with(is_doubtful)))
    lb, ub, _ = propagate(halfspaces, NO_PAIRS, columns.integer, columns.lb, columns.ub)
    duals = np.full(problem.point_size - len(columns), np.inf)
    return np.append(np.maximum(np.abs(lb), np.abs(ub)), duals)


def _term_sizes(body: Quadratic, sizes: Floats) -> Floats:
    with np.errstate(invalid="ignore"):  # Zero times infinity is zero here.
        return np.nan_to_num(np.abs(body.term_values(sizes)), nan=0.0, posinf=np.inf)


def _greatest(group: Ints, values: Floats, size: int) -> Floats:
    greatest = np.zeros(size)
    np.maximum.at(greatest, group, values)
    return greatest
