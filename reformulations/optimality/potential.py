"""One objective for all followers, where they play a potential game (Monderer and Shapley).

Suppose that each follower's constraints hold no other follower's variables, and that with weights
`w` each product `y_i y_j` has the same coefficient in `w_i f_i` as in `w_j f_j`. Then `w_i f_i`
has the same gradient in `y_i` as the *potential*: the sum of the weighted objectives, with each
such product counted once. If that is convex, the Nash equilibria are exactly its minimisers.
Followers that ignore each other are the simplest case.
"""

from __future__ import annotations

import attrs
import numpy as np

from ..arrays import Floats, Ints, components, totals
from ..problem.convexity import is_convex
from ..problem.game import Problem
from ..problem.quadratic import Quadratic
from ..problem.scaling import row_units
from ..tolerances import CANCELLATION


@attrs.frozen(eq=False)
class Potential:
    weights: Floats
    objective: Quadratic


def potential(problem: Problem) -> Potential | None:
    """The followers' convex potential, if they have one."""
    owner, objectives = problem.point_owner, problem.own_objectives()
    row, column, _, _ = problem.rows.body.derivatives()
    mine, theirs = problem.row_owner[row], owner[column]
    if (problem.follows(mine) & problem.follows(theirs) & (theirs != mine)).any():
        return None
    one, other = owner[objectives.first], owner[objectives.second]
    shared = objectives.is_product & (one != other) & problem.follows(one) & problem.follows(other)
    weights: Floats | None = 1 / row_units(objectives)
    if shared.any() and weights is not None:
        weights = _symmetrising(objectives.only(shared).merged(), len(owner), weights)
    if weights is None:
        return None
    halved = attrs.evolve(objectives, coefficient=objectives.coefficient / (1 + shared))
    whole = (halved * weights).summed().merged()
    if shared.any() and not is_convex(whole.only(~whole.touches(problem.leads(owner)))):
        return None
    return Potential(weights, whole)


def _symmetrising(shared: Quadratic, width: int, usual: Floats) -> Floats | None:
    """Weights under which each product counts the same for both of its followers."""
    key = shared.first * width + shared.second
    order = np.argsort(key, kind="stable")
    left, right = order[0::2], order[1::2]
    if len(left) != len(right) or (key[left] != key[right]).any():
        return None
    ratio = shared.coefficient[left] / shared.coefficient[right]
    weights = _spread(shared.row[left], shared.row[right], np.abs(ratio), usual)
    mismatch = weights[shared.row[left]] * ratio / weights[shared.row[right]] - 1
    return weights if (np.abs(mismatch) <= CANCELLATION).all() else None


def _spread(left: Ints, right: Ints, ratio: Floats, usual: Floats) -> Floats:
    """`weight[right] = ratio * weight[left]` along a spanning forest, and near `usual` overall."""
    group = components(len(usual), left, right)
    weights = np.full(len(usual), np.nan)
    weights[np.unique(group, return_index=True)[1]] = 1.0
    start, end, step = np.append(left, right), np.append(right, left), np.append(ratio, 1 / ratio)
    while (reaching := np.isnan(weights[end]) & ~np.isnan(weights[start])).any():
        weights[end[reaching]] = (weights[start] * step)[reaching]
    shift = totals(group, np.log2(usual / weights), len(usual))[group] / np.bincount(group)[group]
    return np.asarray(weights * np.exp2(np.round(shift)))
