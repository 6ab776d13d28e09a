"""Parts of a follower that meet the rest of the game in one row, as a network does at one bus.

Such a *core* has cones, and none of its variables is seen or priced by the leader. All that reaches
it is the *flow*: the sum of the other terms in that row. All that comes back is the row's dual, its
*price*. The core's least cost is convex in the flow, so the price never rises with the flow. The
rest of the game, the *outside*, needs to know nothing more of the core than that curve.
"""

from __future__ import annotations

import attrs
import numpy as np

from ..arrays import NO_INTS, Bools, Ints, mask
from ..problem.curves import CurvedProblem, Curves
from ..problem.game import Problem
from ..problem.names import Names
from ..problem.players import FIRST_LEADER
from ..problem.program import Columns
from ..problem.quadratic import Quadratic
from .extension import Extension
from .form import ConicForm
from .scalars import Scalar, scalars, vector_of


@attrs.frozen(eq=False)
class Port:
    """`core` is a game of its own, in which the leader's one variable, column 0, is the flow.

    `dual` is the port's entry in a point of the core. `flow`, `price` and `gain` are entries of a
    point of the outside. Prices are those of a minimisation once they are multiplied by `sign`.
    The leader's objective has `gain` in place of its term `weight * flow * price`, with a minus.
    """

    core: ConicForm
    dual: int
    sign: float
    flow: int
    price: int
    gain: int
    weight: float


def ports_of(form: ConicForm) -> tuple[ConicForm, list[Port]] | None:
    """The outside and the ports, if each part that has cones is a core. The followers are apart."""
    problem, width = form.problem, len(form.problem.columns)
    columns, is_followers = problem.columns, problem.follows(problem.owner)
    is_held = mask(problem.point_size, np.flatnonzero(columns.is_fixed & ~is_followers))
    values = np.append(columns.lb, np.zeros(problem.point_size - width))
    body, costs = (p.fixed(is_held, values) for p in (problem.rows.body, problem.own_objectives()))
    is_linking, seen = mask(problem.point_size, form.linking), form.seen
    is_seen, is_priced, *bound_duals = np.split(seen, np.cumsum([width, len(problem.rows), width]))
    apart = is_seen | np.logical_or(*bound_duals)
    apart |= mask(width, costs.only(costs.touches(is_linking)).columns())
    column_block, row_block = form.blocks(apart)
    cores = np.unique([column_block[cone.columns[0]] for cone in form.cones])
    in_core, row_in_core = np.isin(column_block, cores), np.isin(row_block, cores)
    is_inner = mask(problem.point_size, np.flatnonzero(in_core))
    outer = body.only(row_in_core[body.row] & body.touches(~is_inner))
    rows = np.flatnonzero(outer.rows_with(outer.first >= 0) | (is_priced & row_in_core))
    if (apart & in_core).any() or not outer.is_linear or len(set(row_block[rows])) < len(rows):
        return None

    extension = Extension(problem, problem.curves, "port")
    objective, found = scalars(problem.objective.fixed(is_held, values))[0], []
    for row, terms in zip(rows.tolist(), scalars(outer.take(rows)), strict=True):
        flow, gain, price = extension.column(), extension.column(), width + row
        objective, weight = _with_gain(objective, terms * Scalar.of(price), gain)
        found.append((row, terms - Scalar.of(flow), flow, gain, weight))
    free = np.where(row_in_core, np.inf, 0.0)
    lb, ub = problem.rows.lb - free, problem.rows.ub + free
    lb[rows] = ub[rows] = 0.0
    kept = problem.rows.body.only(~row_in_core[problem.rows.body.row])
    kept += vector_of([each[1] for each in found]).summed(rows, len(lb))
    low, high = (np.where(in_core, 0.0, side) for side in (columns.lb, columns.ub))
    extended = extension.finished(
        attrs.evolve(
            problem,
            columns=attrs.evolve(columns, lb=low, ub=high),
            owner=np.where(in_core, FIRST_LEADER, problem.owner),
            rows=attrs.evolve(problem.rows, body=kept, lb=lb, ub=ub),
            row_owner=np.where(row_in_core & ~mask(len(lb), rows), FIRST_LEADER, problem.row_owner),
            objective=vector_of([objective]),
            follower_objectives=costs.only(~costs.touches(is_inner)),
        )
    )
    inner = attrs.evolve(
        problem,
        rows=problem.rows.with_body(body.only(~body.touches(~is_inner), constant=True)),
        follower_objectives=costs,
    )
    ports = []
    for row, _, flow, gain, weight in found:
        label, sign = row_block[row], float(problem.follower_signs[problem.row_owner[row]])
        core, dual = _core(form, inner, column_block == label, row_block == label, row)
        places = extended.position[[flow, width + row, gain]].tolist()
        ports.append(Port(core, dual, sign, places[0], places[1], places[2], weight * sign))
    return _bare(CurvedProblem.of(extended.problem, extended.curves)), ports


def _with_gain(objective: Scalar, payment: Scalar, gain: int) -> tuple[Scalar, float]:
    """The objective with `-gain` in place of its multiple of the payment, and that of the gain."""
    shares = [objective.terms.get(key, 0.0) / value for key, value in payment.terms.items()]
    rest = objective - payment * (shares[0] if shares else 0.0)
    if not any(shares) or rest.terms.keys() & payment.terms.keys():
        return objective, 0.0
    return rest - Scalar.of(gain), -shares[0]


def _bare(problem: CurvedProblem) -> ConicForm:
    """The form of a problem that is in conic form already, before it is given its cones."""
    nothing = Quadratic.stack([])
    return ConicForm(problem, problem, (), np.arange(problem.point_size), NO_INTS, nothing, nothing)


def _core(
    form: ConicForm, problem: Problem, columns: Bools, rows: Bools, port: int
) -> tuple[ConicForm, int]:
    width, size = len(columns), 1 + int(columns.sum())
    position: Ints = np.concatenate([np.cumsum(columns), size + np.cumsum(rows) - 1])
    follower = problem.row_owner[[port]]
    chosen, costs = problem.rows.take(rows), problem.follower_objectives.take(follower)
    flow = Quadratic.of([0]).summed(position[[width + port]] - size, len(chosen))
    core = CurvedProblem(
        Columns.stack([Columns.of(Names.numbered("flow", 1)), problem.columns.take(columns)]),
        np.append(FIRST_LEADER, np.zeros(size - 1, dtype=np.int64)),
        chosen.with_body(chosen.body.renumbered(position) + flow),
        np.zeros(len(chosen), dtype=np.int64),
        Quadratic(np.zeros(1)),
        1.0,
        (problem.followers[follower[0]],),
        costs.only(costs.touches(columns)).renumbered(position),
        problem.follower_signs[follower],
        curves=Curves(),
    )
    cones = tuple(
        attrs.evolve(cone, columns=position[cone.columns], duals=position[cone.duals])
        for cone in form.cones
        if columns[cone.columns[0]]
    )
    return attrs.evolve(_bare(core), cones=cones), int(position[width + port])
