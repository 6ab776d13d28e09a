"""Read a game's floating-point data as the rational numbers that they stand for."""

from __future__ import annotations

import functools
from fractions import Fraction

import attrs
from gmpy2 import mpq

from .polyhedra import Rational
from .polynomial import Polynomial
from .spec import GameSpec, PlayerSpec, RowSpec, VariableSpec

_LAST_DIGITS = 2e-14
"""What a few sums and products in floating point may have done to a number."""


@functools.lru_cache(maxsize=4096)
def exact(value: float) -> Rational:
    """A short decimal or a simple fraction, if the float is one, and otherwise its own value."""
    for candidate in (Fraction(f"{value:.12g}"), Fraction(value).limit_denominator(10**7)):
        if abs(candidate - value) <= _LAST_DIGITS * abs(value):
            return mpq(candidate)
    return mpq(value)


def exact_polynomial(polynomial: Polynomial) -> Polynomial:
    return Polynomial(tuple((factors, exact(weight)) for factors, weight in polynomial.terms))


def exact_game(game: GameSpec) -> GameSpec:
    def sides(limited: VariableSpec | RowSpec) -> dict[str, Rational]:
        given = {"lb": limited.lb, "ub": limited.ub}
        return {side: exact(limit) for side, limit in given.items() if limit is not None}

    def player(spec: PlayerSpec) -> PlayerSpec:
        return attrs.evolve(
            spec,
            objective=exact_polynomial(spec.objective),
            variables=tuple(attrs.evolve(v, **sides(v)) for v in spec.variables),
            rows=tuple(
                attrs.evolve(r, body=exact_polynomial(r.body), **sides(r)) for r in spec.rows
            ),
        )

    kinks = tuple(attrs.evolve(k, argument=exact_polynomial(k.argument)) for k in game.kinks)
    return attrs.evolve(game.with_players(player), kinks=kinks)
