"""Fit a game into what MPS+AUX holds: linear rows, and one follower. Refuse the rest by name."""

import attrs
import numpy as np

from reformulations.arrays import Floats
from reformulations.problem.curves import TERMS, CurvedProblem
from reformulations.problem.game import Problem
from reformulations.problem.names import Names
from reformulations.problem.quadratic import Quadratic

from ...display.text import polynomials
from ...errors import ModelError


def follower_costs(problem: Problem) -> Floats:
    """Each column's cost to one minimising follower that stands for all of them.

    Followers whose rows do not use each other's variables form a separable program, so a point
    minimises the sum of their costs exactly if it minimises each.
    """
    _check_leader(problem)
    names, body = problem.columns.names, problem.rows.body
    # What a follower cannot influence does not change its response, and has no place in the file.
    costs = problem.own_objectives().merged()
    for at, follower in enumerate(problem.followers):
        what = f"the objective of follower {follower!r}"
        _check_linear(costs.take(np.array([at])), names, what)
    mine, theirs = problem.row_owner[body.row], problem.owner[body.first]
    for at in np.flatnonzero(problem.follows(mine) & problem.follows(theirs) & (mine != theirs))[
        :1
    ]:
        raise _refusal(
            f"constraint {problem.rows.names[body.row[at]]} of follower "
            f"{problem.followers[mine[at]]!r} uses {names[body.first[at]]} of follower "
            f"{problem.followers[theirs[at]]!r}. The format has one follower, and merging these "
            "two would change the game"
        )
    return np.bincount(costs.first, costs.coefficient, len(names)).astype(np.float64)


def _refusal(cause: str) -> ModelError:
    return ModelError(f"MPS+AUX cannot hold this game: {cause}.")


def _check_leader(problem: Problem) -> None:
    """The leader's objective, and every player's rows, are linear in the columns alone."""
    names, rows = problem.columns.names, problem.rows
    if isinstance(problem, CurvedProblem):
        raise _refusal(f"it is not linear, since it has {TERMS}")
    if len(problem.maxima.column):
        raise _refusal(
            f"the leader uses the piecewise term {names[problem.maxima.column[0]]}. Write it with "
            "variables and linear constraints"
        )
    if len(problem.implications.rows):
        raise _refusal(
            f"constraint {problem.implications.rows.names[0]} uses bl.if_then. Write it as a "
            "linear constraint"
        )
    if not len(names):
        raise _refusal("it has no variables")
    point = Names.stack(
        [names, rows.names.role("dual"), names.role("lb_dual"), names.role("ub_dual")]
    )
    _check_linear(problem.objective, point, "the leader's objective", len(names))
    unfit = rows.body.is_product | (rows.body.first >= len(names))
    for at in rows.body.row[unfit][:1]:
        row = rows.body.take(np.array([at]))
        _check_linear(row, point, f"constraint {rows.names[at]}", len(names))


def _check_linear(body: Quadratic, names: Names, what: str, columns: float = np.inf) -> None:
    for at in body.first[body.first >= columns][:1]:
        raise _refusal(f"{what} uses {names[at]}, and the format has no duals")
    if not body.is_linear:
        products = attrs.evolve(body.only(body.is_product), constant=np.zeros(1))
        raise _refusal(f"{what} holds {polynomials(products, names, 3)[0]}, which is not linear")
