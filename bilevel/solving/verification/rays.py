"""Prove that a game is unbounded: a verified point, and a ray from it that stays in its leaf."""

from __future__ import annotations

from collections.abc import Iterator

import attrs
import numpy as np

from reformulations import tuning
from reformulations.arrays import Bools, Floats, mask
from reformulations.deadline import Deadline
from reformulations.optimality.value_function import IntegerFollower
from reformulations.problem.convexity import nonconvex_terms
from reformulations.problem.names import Names
from reformulations.problem.program import Program
from reformulations.problem.quadratic import Quadratic
from reformulations.tolerances import ADMISSIBLE, CLEARLY_POSITIVE, LP_FEASIBILITY, ZERO

from ...solvers.convex import solve_convex
from ...solvers.protocol import Job
from ...solvers.running import run_job
from ...solvers.scip.responder import Resolver, Undecided
from ..game import Game
from ..strategy import Response


def has_ray(game: Game, start: Response, deadline: Deadline) -> bool:
    """Whether the objective falls without limit along some ray from a verified point.

    Integer columns may move too: the data are rational, so a multiple of the ray is integral.
    """
    system, point = (
        game.system if start.conditions is None else start.conditions.system,
        start.solution,
    )
    bent = mask(len(point), system.curves.column, system.curves.arguments.first)
    program, followers = system.leaf(point, fix_integers=False).holding(bent, point), game.followers
    linking = mask(len(point), *(each.linking for each in followers))
    # With all that an integer follower depends on held still, its optimum stays put.
    held = linking | mask(len(point), *(each.prices for each in followers))
    costs = Quadratic.stack([each.program.objective for each in followers]).fixed(held, point)
    still = program.holding(held, point)
    still = still.with_rows(Names.numbered("best", len(costs)), costs, ub=costs.at(point))
    if any(True for _ in _rays(game, still, point, deadline)):
        return True
    # Or continuous links move, and no other response overtakes the one that moves with them.
    links = mask(len(point), *(each.continuous_links for each in followers))
    links &= ~mask(len(point), *(each.prices for each in followers))
    moving = program.holding((held & ~links) | program.columns.integer, point)
    costs = Quadratic.stack([each.program.objective for each in followers])
    level = moving.with_rows(Names.numbered("best", len(costs)), costs, ub=costs.at(point))
    for part in (level, moving) if links.any() else ():
        for ray in _rays(game, part, point, deadline):
            if all(_is_never_overtaken(each, point, ray, deadline) for each in followers):
                return True
    # Or its prices move, in a direction for which its response is the best one too.
    held = linking | mask(len(point), *(np.flatnonzero(each.own) for each in followers))
    return bool(followers) and any(
        all(_stays_best(follower, point, ray, deadline) for follower in followers)
        for ray in _rays(game, program.holding(held, point), point, deadline)
    )


def _stays_best(follower: IntegerFollower, point: Floats, ray: Floats, deadline: Deadline) -> bool:
    size, own = len(follower.own), follower.own
    here, further = follower.at(point[:size]), follower.at((point + ray)[:size])
    change = attrs.evolve(here, objective=(further.objective - here.objective).merged())
    try:
        best = Resolver().solve(change, deadline)
    except Undecided:
        return False
    return best.solved and change.value(point[:size][own]) <= best.bound + ZERO


def _is_never_overtaken(
    follower: IntegerFollower, point: Floats, ray: Floats, deadline: Deadline
) -> bool:
    """Seek a better response at any distance along the ray, with that distance as a column."""
    size, own = len(follower.own), follower.own
    program, distance = follower.program.with_columns(Names.numbered("distance", 1), 0.0)
    along = (distance.take(np.zeros(size, dtype=np.int64)) * ray[:size] + point[:size]).merged()
    others = Quadratic.of(np.arange(size)) * own.astype(float) + along * (~own).astype(float)
    rival = program.mapped(lambda part: part.substituted(others.merged()))
    gain = (rival.objective - program.objective.substituted(along)).merged()
    if not (rival.rows.body.is_linear and gain.is_linear):
        return False
    rival = rival.holding(np.append(~own, False), np.append(point[:size], 0.0))
    try:
        best = Resolver().solve(attrs.evolve(rival, objective=gain), deadline)
    except Undecided:
        return False
    return best.solved and best.bound >= -ZERO * (1 + abs(gain.constant[0]))


def _rays(game: Game, leaf: Program, point: Floats, deadline: Deadline) -> Iterator[Floats]:
    whole, leaf = leaf, leaf.with_fixed_substituted()
    body, objective = leaf.rows.body, leaf.objective
    in_rows, bent = body.only(body.is_product), objective.only(nonconvex_terms(objective))
    for held in _covers(Quadratic.stack([in_rows, bent]), leaf):
        for ray, slope in _falling(leaf.holding(held, point), deadline):
            if slope < -ZERO - _doubt(whole, point, ray):
                yield ray
    for held in _covers(in_rows, leaf) if len(bent.row) else ():
        yield from _bending_down(game, leaf.holding(held, point), deadline)


def _covers(products: Quadratic, leaf: Program) -> Iterator[Bools]:
    """Sets of columns that hold a factor of every product."""
    size, bounded = len(leaf.columns), leaf.columns.is_bounded
    open_ended = products.only(~products.touches(bounded))
    yield bounded | mask(size, open_ended.second)
    if len(open_ended.row):
        yield bounded | mask(size, open_ended.first)


def _falling(leaf: Program, deadline: Deadline) -> list[tuple[Floats, float]]:
    """The direction d with `Q d = 0` that has the least slope `c'd`, and that slope."""
    cone = leaf.with_fixed_substituted().recession_cone()
    objective, size = cone.objective, len(cone.columns)
    _, column, factor, weight = objective.only(objective.is_product).derivatives()
    largest = np.zeros(size)
    np.maximum.at(largest, column, np.abs(weight))
    curvature = Quadratic.linear(size, column, factor, weight / largest[column])
    flat = cone.with_rows(Names.numbered("flat", size), curvature, 0.0, 0.0)
    flat = attrs.evolve(flat, objective=objective.only(~objective.is_product))
    found = solve_convex(flat, deadline)
    is_sound = found.solved and flat.violation(found.point) <= LP_FEASIBILITY
    return [(found.point, found.bound)] * is_sound


def _doubt(leaf: Program, point: Floats, ray: Floats) -> float:
    """How much of a slope may be due to the errors in the values that the ray holds still."""
    size = len(leaf.columns)
    error = np.where(leaf.columns.integer | (ray != 0), 0.0, ADMISSIBLE * (1 + abs(point[:size])))
    products = leaf.objective.only(leaf.objective.is_product)
    _, column, factor, weight = products.derivatives()
    return float(np.abs(weight * ray[column]) @ error[factor])


def _bending_down(game: Game, leaf: Program, deadline: Deadline) -> list[Floats]:
    """Directions d with `d'Q d < 0`."""
    cone = leaf.with_fixed_substituted().recession_cone()
    curved = attrs.evolve(cone, objective=cone.objective.only(cone.objective.is_product))
    run = run_job(game.solver, Job(curved, nodes=tuning.STALL_NODES), deadline)
    if run.interrupted:
        raise KeyboardInterrupt
    size = np.abs(curved.objective.coefficient).max(initial=0.0)
    return [ray for ray in run.points if curved.value(ray) < -CLEARLY_POSITIVE * size]
