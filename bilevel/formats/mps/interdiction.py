"""Write out the interdiction shorthand, whose MPS file holds only the follower's problem.

Columns are a binary x for each y, then y. Rows are `w x <= b`, the file's, then `y + u x <= u`,
where u is y's upper bound. The leader's objective is the opposite of the file's.
"""

import numpy as np

from reformulations.problem.quadratic import Quadratic

from .auxiliary import Interdiction
from .linear import Linear
from .names import distinct
from .source import Source


def expanded(follower: Linear, leader: Interdiction, aux: Source) -> Linear:
    size, ub = len(follower.columns), follower.ub
    if len(leader.weights) != size:
        raise aux.error(
            leader.line,
            f"the number of interdiction costs (IC) is {len(leader.weights)}, but the MPS file "
            f"has {size} columns. It must hold the follower's problem alone.",
        )
    for at in np.flatnonzero(np.isinf(ub))[:1].tolist():
        raise aux.error(
            leader.line,
            f"interdiction needs an upper bound on column {follower.columns[at]!r}. "
            "Give it one in the MPS file.",
        )
    x, zeros, ones = np.arange(size), np.zeros(size), np.ones(size)
    budget = Quadratic.linear(1, np.zeros_like(x), x, np.array(leader.weights))
    links = Quadratic.of(x + size) + Quadratic.of(x) * ub
    added = distinct(["budget", *(f"link_{name}" for name in follower.columns)], follower.rows)
    switches = distinct([f"interdict_{name}" for name in follower.columns], follower.columns)
    sign = 1.0 if follower.maximise else -1.0
    return Linear(
        switches + follower.columns,
        np.concatenate([zeros, follower.lb]),
        np.concatenate([ones, ub]),
        np.concatenate([ones > 0, follower.integer]),
        (added[0], *follower.rows, *added[1:]),
        Quadratic.stack([budget, follower.body.renumbered(x + size), links]),
        np.concatenate([[-np.inf], follower.row_lb, -np.inf * ones]),
        np.concatenate([[leader.budget], follower.row_ub, ub]),
        np.concatenate([zeros, sign * follower.cost]),
        sign * follower.constant,
        maximise=False,
    )
