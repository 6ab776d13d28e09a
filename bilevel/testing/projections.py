"""When an integer follower is optimal, if continuous variables of others move its constraints.

Take other values of its integers. They allow a better response where some continuous values meet
its rows at a strictly lower cost. Fourier-Motzkin elimination turns that into linear conditions
without those values, and at a solution one of the conditions must fail. The engine goes by bases
of LPs instead, so the two share no derivation.
"""

from __future__ import annotations

import functools
from collections.abc import Iterator

import attrs
from gmpy2 import mpq

from .active_sets import MARGIN, affine
from .polyhedra import Affine, Polyhedron, Rational
from .polynomial import Polynomial
from .spec import PlayerSpec, RowSpec

Conditions = list[tuple[Polynomial, bool]]
"""Each polynomial is at most zero, or below zero if it is marked as strict."""


def when_better(rival: PlayerSpec, cost: Polynomial) -> Conditions:
    """When the rival, whose integers are written in, can pay less than this cost."""
    copies = {v.name: f"{v.name}.rival" for v in rival.variables}
    limits = [(Polynomial.of(v.name), v.lb, v.ub) for v in rival.variables]
    limits += [(row.body, row.lb, row.ub) for row in rival.rows]
    conditions = [(side.substituted(copies), False) for side, _ in _sides(limits)]
    conditions.append(((rival.objective * rival.sign).substituted(copies) - cost, True))
    for name in copies.values():
        conditions = _eliminated(conditions, name)
    # Those on the cost come last, so that most parts differ in the others' variables alone.
    return sorted(conditions, key=lambda each: (each[1], len(each[0].terms)))


def _eliminated(conditions: Conditions, name: str) -> Conditions:
    kept, above, below = Conditions(), Conditions(), Conditions()
    for form, is_strict in conditions:
        slope = dict(form.terms).get((name,), 0)
        side = above if slope > 0 else below if slope < 0 else kept
        side.append((form * (mpq(1) / abs(slope or 1)), is_strict))
    kept += [(one + other, a or b) for one, a in above for other, b in below]
    # Of conditions that differ only in their constants, the hardest does for all.
    hardest: dict[Polynomial, tuple[Rational, bool]] = {}
    for form, is_strict in kept:
        form *= mpq(1) / abs(form.terms[-1][1]) if form.terms else 1
        constant = dict(form.terms).get((), 0)
        new = (constant, is_strict)
        hardest[form - constant] = max(hardest.get(form - constant, new), new)
    return [(form + constant, is_strict) for form, (constant, is_strict) in hardest.items()]


def unbeaten(leader: PlayerSpec, rivals: list[Conditions]) -> Iterator[PlayerSpec]:
    """The leader with further rows, once for each way in which a condition of every rival fails."""
    if not rivals:
        yield leader
        return
    limits = [(Polynomial.of(v.name), v.lb, v.ub) for v in leader.variables]
    rules = _sides([*limits, *((row.body, row.lb, row.ub) for row in leader.rows)])
    rules += _sides([(Polynomial.of(MARGIN), 0, 1)])
    forms = [form for each in (rules, *rivals) for form, _ in each]
    names = sorted(set[str]().union(*(form.symbols for form in forms)))
    narrowness = affine([Polynomial.of(-(name == MARGIN)) for name in names], names)

    @functools.cache
    def slack(form: Polynomial, is_strict: bool) -> Affine:
        return affine([_widened(form, is_strict) * -1], names)[0]

    def within(region: Polyhedron | None, conditions: Conditions) -> Polyhedron | None:
        region = region and region.cut([slack(*each) for each in conditions])
        if region is None or region.point[names.index(MARGIN)] > 0:
            return region
        widest = region.minimiser(narrowness)
        return region if widest and widest[names.index(MARGIN)] > 0 else None

    def descend(region: Polyhedron | None, at: int) -> Iterator[Conditions]:
        if region is None:
            return
        if at == len(rivals):
            yield []
        elif within(region, rivals[at]) is None:
            yield from descend(region, at + 1)
        else:
            held = Conditions()
            for form, is_strict in rivals[at]:
                failed = (form * -1, not is_strict)
                if (part := within(region, [failed])) is not None:
                    yield from ([*held, failed, *rest] for rest in descend(part, at + 1))
                    held.append((form, is_strict))
                    region = within(region, held[-1:])

    for conditions in descend(within(Polyhedron.of(len(names), []), rules), 0):
        rows = [RowSpec("rival", _widened(*each), ub=0) for each in conditions]
        yield attrs.evolve(leader, rows=(*leader.rows, *rows, RowSpec("room", MARGIN, 0, 1)))


def _widened(form: Polynomial, is_strict: bool) -> Polynomial:
    return form + MARGIN if is_strict else form


def _sides(limits: list[tuple[Polynomial, float | None, float | None]]) -> Conditions:
    upper = [(body - ub, False) for body, _, ub in limits if ub is not None]
    return upper + [(body * -1 + lb, False) for body, lb, _ in limits if lb is not None]
