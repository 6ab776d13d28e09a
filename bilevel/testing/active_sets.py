"""Split a game without integers into polyhedra: one for each active set that has a point.

The followers' KKT conditions are written out here afresh, with a multiplier for each side of each
row and bound. A kink `k = max(a, b)` is one more pair, `0 <= k - a  _|_  k - b >= 0`.
"""

from __future__ import annotations

from collections.abc import Iterator

import attrs
from gmpy2 import mpq

from ..errors import ModelError
from .polyhedra import Affine, Polyhedron, Rational
from .polynomial import Polynomial
from .spec import GameSpec, PlayerSpec

MARGIN = "_margin"
"""A row that is to hold strictly holds by this much. A leaf counts only if it can be positive."""


@attrs.frozen(eq=False)
class Leaf:
    """`point` lies in the polyhedron, and `best` is the leader's optimum there, if it has one."""

    point: dict[str, Rational]
    best: dict[str, Rational] | None


@attrs.define
class _Conditions:
    zero: list[Polynomial] = attrs.Factory(list)
    non_negative: list[Polynomial] = attrs.Factory(list)
    pairs: list[tuple[Polynomial, Polynomial]] = attrs.Factory(list)


def leaves(game: GameSpec) -> Iterator[Leaf]:
    """Together, the leaves hold every point that the leader may choose, and limits of them."""
    conditions = _conditions(game)
    paired = [side for pair in conditions.pairs for side in pair]
    rows = [*paired, *conditions.non_negative]
    variables = {v.name for player in game.players for v in player.variables}
    duals = {dual for follower in game.followers for dual in follower.duals}
    names = sorted(variables.union(duals, *(row.symbols for row in rows + conditions.zero)))
    objective = game.leader.objective * game.leader.sign
    gradient = affine([objective.derivative(name) for name in names], names)

    def descend(region: Polyhedron | None, at: int) -> Iterator[Leaf]:
        if region is None:
            return
        if at == len(paired):
            if MARGIN in names and not has_room(region):
                return
            best = region.minimiser(gradient)
            yield Leaf(named(region.point), None if best is None else named(best))
        elif not (any(region.rows[at]) and any(region.rows[at + 1])):
            yield from descend(region, at + 2)  # One side is zero throughout.
        else:
            yield from descend(region.face(at), at + 2)
            yield from descend(region.face(at + 1), at + 2)

    def has_room(region: Polyhedron) -> bool:
        widest = region.minimiser(affine([Polynomial.of(-(n == MARGIN)) for n in names], names))
        return widest is None or named(widest)[MARGIN] > 0

    def named(point: list[Rational]) -> dict[str, Rational]:
        return dict(zip(names, point, strict=True))

    return descend(
        Polyhedron.of(len(names), affine(rows, names), affine(conditions.zero, names)), 0
    )


def _conditions(game: GameSpec) -> _Conditions:
    conditions = _Conditions()
    for kink in game.kinks:
        value, other = Polynomial.of(kink.name), kink.argument * -(kink.function == "abs")
        conditions.pairs.append((value - kink.argument, value - other))
    for _, body, lb, ub in _limits(game.leader):
        if lb is not None and lb == ub:
            conditions.zero.append(body - lb)
        else:
            conditions.non_negative += [slack for _, _, slack in _sides(body, lb, ub)]
    for follower in game.followers:
        _add_kkt(conditions, follower)
    return conditions


def _add_kkt(conditions: _Conditions, follower: PlayerSpec) -> None:
    """In the follower's own sense, stationarity is: objective' = sum of dual x body'."""
    own = [variable.name for variable in follower.variables]
    residuals = [follower.objective.derivative(name) for name in own]
    for name, body, lb, ub in _limits(follower):
        dual = Polynomial()
        if name not in own and lb is not None and lb == ub:
            dual = Polynomial.of(f"{name}.dual")
            conditions.zero.append(body - lb)
        else:
            for side, direction, slack in _sides(body, lb, ub):
                part = Polynomial.of(f"{name}.{side}_dual")
                multiplier, dual = part * (direction * follower.sign), dual + part
                if lb == ub:
                    conditions.zero.append(slack)
                    conditions.non_negative.append(multiplier)
                else:
                    conditions.pairs.append((slack, multiplier))
            if name not in own:
                conditions.zero.append(dual - f"{name}.dual")
        residuals = [r - dual * body.derivative(y) for r, y in zip(residuals, own, strict=True)]
    conditions.zero += residuals


def _limits(player: PlayerSpec) -> list[tuple[str, Polynomial, float | None, float | None]]:
    bounds = [(v.name, Polynomial.of(v.name), v.lb, v.ub) for v in player.variables]
    return bounds + [(row.name, row.body, row.lb, row.ub) for row in player.rows]


def _sides(
    body: Polynomial, lb: float | None, ub: float | None
) -> list[tuple[str, int, Polynomial]]:
    """Each finite side's name, direction and slack."""
    sides = (("lb", 1, lb), ("ub", -1, ub))
    return [(name, sign, (body - limit) * sign) for name, sign, limit in sides if limit is not None]


def affine(rows: list[Polynomial], names: list[str]) -> list[Affine]:
    table = [[mpq(0)] * (len(names) + 1) for _ in rows]
    for entries, row in zip(table, rows, strict=True):
        for factors, coefficient in row.terms:
            if len(factors) > 1:
                raise ModelError(
                    f"the oracle needs linear conditions once the integers are fixed, but one has "
                    f"the product {'*'.join(factors)}. Make a factor an integer of the leader."
                )
            entries[names.index(factors[0]) if factors else -1] = mpq(coefficient)
    return table
