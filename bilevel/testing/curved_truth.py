"""An oracle for games with curves. It searches the leader's decisions, and uses no solver.

The followers answer a whole grid of decisions at once by the ellipsoid method, which needs only
their formulas. Slopes come from complex steps, and a dual from finite differences.
"""

from __future__ import annotations

import math
from typing import Any

import attrs
import numpy as np

from reformulations.arrays import Floats

from ..result import Result
from ..solving.ledger import Status
from .curved_games import CurvedSpec, Formula
from .judging import Fault, Verdict
from .truth import Truth

_GRID, _CUTS, _MORE_CUTS = 65, 180, 60
_NEARBY = np.outer([-1, 1], [1e-1, 1e-2, 1e-3, 1e-4, 1e-5]).ravel()
_ROOM = 1e-13
"""Gives a limit that is a single point an interior. It moves a response by its square root."""
_WIDER = 2 / math.sqrt(3)
_STEP = 3e-6
_AGREEMENT = 3e-5


@attrs.frozen(eq=False)
class _Answers:
    """For each decision: the response, its cost, and the leader's objective or infinity."""

    x: Floats
    response: Floats
    cost: Floats
    duals: Floats
    objective: Floats


def _total(terms: tuple[Formula, ...], x: Any, u: Any, v: Any) -> Any:
    return sum((term(x, u, v) for term in terms), 0 * u)


@np.errstate(all="ignore")
def _responses(spec: CurvedSpec, x: Floats, easing: Floats) -> tuple[Floats, Floats]:
    """The followers' optimum at each decision, and its cost. The first limit is eased so much."""
    size, nudge = len(x), 1e-60j * np.eye(2)[..., None]
    centre = np.full((2, size), (spec.low + spec.high) / 2) + np.array([[0.0123], [-0.0345]])
    axes = np.eye(2)[..., None] * np.full(size, spec.high - spec.low)
    best, least = np.full((2, size), np.nan), np.full(size, np.inf)
    nearest, smallest = centre, np.full(size, np.inf)
    for _ in range(_CUTS + _MORE_CUTS * any(spec.dual_weight)):
        inside = np.clip(centre, spec.low + _ROOM**2, spec.high)
        u, v = inside[:, None] + nudge
        cut = _total(spec.costs, x, u, v)
        cost, excess = cut[0].real, np.full(size, _ROOM)
        for at, limit in enumerate(spec.limits):
            value = limit(x, u, v) - easing * (at == 0) + 0 * u
            cut = np.where(value[0].real > excess, value, cut)
            excess = np.fmax(excess, value[0].real)
        outside = centre - inside
        slope = np.where(outside.any(axis=0), np.sign(outside), cut.imag * 1e60)
        is_better = (excess <= _ROOM) & (cost <= least)
        best, least = np.where(is_better, inside, best), np.where(is_better, cost, least)
        nearest, smallest = np.where(excess < smallest, inside, nearest), np.fmin(excess, smallest)
        along = (axes * slope[:, None]).sum(axis=0)
        along /= np.hypot(*along)
        along[np.isnan(along)] = 0.0
        move = (axes * along).sum(axis=1)
        centre = centre - move / 3
        axes = _WIDER * axes + (2 / 3 - _WIDER) * move[:, None] * along
    best = np.where(np.isinf(least) & (smallest < 1e-10), nearest, best)
    return best, _total(spec.costs, x, *best)


@np.errstate(all="ignore")
def _answers(spec: CurvedSpec, x: Floats) -> _Answers:
    easings = np.array([0.0, -_STEP, _STEP][: 3 if any(spec.dual_weight) else 1])
    found, costs = _responses(spec, np.tile(x, len(easings)), easings.repeat(len(x)))
    response, (cost, *others) = found[:, : len(x)], costs.reshape(len(easings), -1)
    duals = (
        np.stack([cost - others[0], others[1] - cost]) / _STEP if others else np.zeros((2, len(x)))
    )
    weight = spec.dual_weight[0] + spec.dual_weight[1] * x
    objective = _total(spec.aims, x, *response) + weight * duals.mean(axis=0)
    is_allowed = np.isfinite(objective)
    for rule in spec.rules:
        is_allowed &= rule(x, *response) <= 0
    return _Answers(x, response, cost, duals, np.where(is_allowed, objective, np.inf))


def _search(spec: CurvedSpec, also: list[float]) -> tuple[float, _Answers]:
    """The best objective found, and the first answers, which start with those to `also`.

    The neighbours of those decisions are tried too.
    """
    grid = np.arange(spec.reach + 1) if spec.is_integer else np.linspace(0, spec.reach, _GRID)
    first = _answers(spec, np.append(also, grid))
    objective = first.objective[len(also) :]
    if not spec.is_integer and (also or objective.min() < math.inf):
        at = int(objective.argmin())
        finer = np.linspace(grid[max(at - 1, 0)], grid[min(at + 1, _GRID - 1)], _GRID)
        nearby = np.clip(np.add.outer(also, _NEARBY), 0, spec.reach)
        objective = np.append(objective, _answers(spec, np.append(finer, nearby)).objective)
    return float(objective.min()), first


def curved_oracle(spec: CurvedSpec) -> Truth:
    """The best objective on a grid of decisions, which is refined around its best point."""
    return _truth(_search(spec, [])[0])


def _truth(best: float) -> Truth:
    return Truth(Status.INFEASIBLE if best == math.inf else Status.OPTIMAL, best)


def judge_curved(spec: CurvedSpec, time_limit: float = 20.0, skip: tuple[str, ...] = ()) -> Verdict:
    """Solve the game. The oracle must confirm the response, and find nothing beyond the bound."""
    game, *variables = spec.build()
    result = game.solve(time_limit=time_limit, skip=skip)
    point = [result[variable] for variable in variables] if result.has_solution else []
    best, answers = _search(spec, point[:1])
    truth, allowed = _truth(best), _AGREEMENT * (1 + min(abs(best), 1e9))
    account = f"{result}\nThe oracle's best is {best:.8g}.\n\n{game}"
    if point and not _is_confirmed(spec, result, point, answers):
        return Verdict(
            truth, Fault.WRONG_VALUE, f"Its response is {answers.response[:, 0]}.\n{account}"
        )
    if result.bound > best + allowed or result.status is Status.UNBOUNDED:
        return Verdict(truth, Fault.INVALID_BOUND, account)
    is_proved = result.status in (Status.OPTIMAL, Status.INFEASIBLE)
    unproved = Fault.UNPROVED if point else Fault.UNKNOWN
    return Verdict(truth, None if is_proved else unproved, account)


def _is_confirmed(spec: CurvedSpec, result: Result, point: list[float], answers: _Answers) -> bool:
    at = np.array(point)[:, None]
    cost, excess = _total(spec.costs, *at)[0], [each(*at) for each in spec.limits + spec.rules]
    holds = np.max(excess, initial=0.0) <= _AGREEMENT**2 * 1e3
    # A root in the cost magnifies the oracle's own error, so it is enough to have its response.
    is_same = np.abs(at[1:, 0] - answers.response[:, 0]).max() <= _AGREEMENT
    is_as_good = abs(cost - answers.cost[0]) <= _AGREEMENT * (1 + abs(cost))
    holds &= is_same or (is_as_good and not spec.is_strictly_convex)
    # Where the dual is not unique, it lies between the rates on the two sides.
    ends = answers.duals[:, 0] * (spec.dual_weight[0] + spec.dual_weight[1] * point[0])
    paid, allowed = result.objective - _total(spec.aims, *at)[0], _AGREEMENT * (1 + abs(ends).max())
    return bool(holds and ends.min() - allowed <= paid <= ends.max() + allowed)
