"""The best guarantee in a small game whose leader has at most one continuous variable.

At a given decision, the worst objective and the worst excess of each constraint are exact optima
over the followers' leaves. Along the continuous variable, the set of leaves changes only where one
of them begins or ends. In between, those worst values are piecewise quadratic, so each piece is
found by interpolation and minimised in closed form. An interval's ends count as limits.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping

import attrs
from gmpy2 import mpq

from ..errors import ModelError
from ..solving.ledger import Status
from .active_sets import leaves
from .assignments import assignments, continuous_games
from .polyhedra import Rational
from .polynomial import Polynomial
from .rationals import exact_game
from .spec import GameSpec, VariableSpec
from .truth import Truth

_HAIR = mpq(1, 10**14)
_NARROWEST = mpq(1, 10**8)
"""A piece is halved until it is one quadratic, or until a kink in it no longer matters."""

Worst = tuple[Rational, ...] | None
"""The objective and then the excesses; None without a response, or if one of them has no limit."""


def pessimistic_oracle(game: GameSpec) -> Truth:
    """The limit of the best guarantees, in exact arithmetic and without any solver.

    Raises:
        ModelError: Unless the leader has at most one continuous variable, with two bounds.
    """
    leader, game = game.leader, exact_game(game)
    continuous = [v for v in game.leader.variables if not v.integer]
    if len(continuous) > 1 or any(v.lb is None or v.ub is None for v in continuous):
        raise ModelError("the pessimistic oracle takes one continuous variable, with two bounds.")
    values = (
        value
        for fixed in assignments(game.leader.integers)
        for value in _Line(game, fixed, continuous[0] if continuous else None).guarantees()
    )
    least = min(values, default=math.inf)
    status = Status.INFEASIBLE if least == math.inf else Status.OPTIMAL
    return Truth(status, leader.sign * leader.scale * float(least))


class _Line:
    """The decisions with these integers."""

    def __init__(self, game: GameSpec, fixed: Mapping[str, int], x: VariableSpec | None) -> None:
        leader, self.x = game.leader, x
        self.harms = [leader.objective * leader.sign]
        for row in leader.rows:
            if row.condition is None or fixed[row.condition]:
                self.harms += [] if row.ub is None else [row.body - row.ub]
                self.harms += [] if row.lb is None else [row.body * -1 + row.lb]
        held = [attrs.evolve(v, lb=fixed[v.name], ub=fixed[v.name]) for v in leader.integers]
        self.game = attrs.evolve(game, leader=attrs.evolve(leader, variables=tuple(held), rows=()))
        self._known: dict[Rational, Worst] = {}

    def guarantees(self) -> Iterator[Rational]:
        """Values that admissible decisions secure or approach. The best is among them."""
        turns = [mpq(0)] if self.x is None else sorted(set(self._ends(self.x)))
        for at in turns:
            if (worst := self._worst(at)) is not None and max(worst[1:], default=0) <= 0:
                yield worst[0]
        for low, high in itertools.pairwise(turns):
            yield from self._within(low + _HAIR, high - _HAIR)

    def _ends(self, x: VariableSpec) -> Iterator[Rational]:
        for sign in (1, -1):
            yield from (sign * end for end in self._optima(x, Polynomial.of(x.name) * sign))

    def _optima(self, x: VariableSpec | None, goal: Polynomial) -> Iterator[Rational]:
        """The goal's greatest value on each leaf."""
        leader = self.game.leader
        variables = leader.variables + (() if x is None else (x,))
        leader = attrs.evolve(leader, sense="maximize", objective=goal, variables=variables)
        for part in continuous_games(attrs.evolve(self.game, leader=leader)):
            for leaf in leaves(part):
                yield math.inf if leaf.best is None else part.leader.objective.at(leaf.best)

    def _worst(self, at: Rational) -> Worst:
        if at not in self._known:
            x = self.x and attrs.evolve(self.x, lb=at, ub=at)
            images = {x.name: at} if x else {}
            worst = tuple(
                max(self._optima(x, harm.substituted(images)), default=math.inf)
                for harm in self.harms
            )
            self._known[at] = None if math.inf in worst else worst
        return self._known[at]

    def _within(self, low: Rational, high: Rational) -> Iterator[Rational]:
        width = high - low
        samples = [self._worst(low + width * mpq(k, 4)) for k in range(5)]
        known = [each for each in samples if each is not None]
        if len(known) < len(samples):
            return
        curves = list(zip(*known, strict=True))
        is_one_piece = not any(_bends(curves[0], 3))
        if is_one_piece and not any(bend for curve in curves[1:] for bend in _bends(curve, 2)):
            yield from _least(curves)
        elif width > _NARROWEST:
            yield from self._within(low, low + width / 2)
            yield from self._within(low + width / 2, high)
        elif all(min(curve) <= _NARROWEST * _NARROWEST for curve in curves[1:]):
            yield min(curves[0])


def _bends(values: tuple[Rational, ...], order: int) -> tuple[Rational, ...]:
    for _ in range(order):
        values = tuple(after - before for before, after in itertools.pairwise(values))
    return values


def _least(curves: list[tuple[Rational, ...]]) -> Iterator[Rational]:
    """A quadratic's values at its vertex and at the ends of where linear excesses allow it."""
    (first, _, middle, _, last), low, high = curves[0], mpq(0), mpq(1)
    for start, *_, end in curves[1:]:
        if start > 0 and end > 0:
            return
        if start > 0:
            low = max(low, start / (start - end))
        elif end > 0:
            high = min(high, start / (start - end))
    square = 2 * (first - 2 * middle + last)
    slope = last - first - square
    for at in (low, high, -slope / (2 * square) if square else low):
        if low <= at <= high:
            yield first + at * (slope + at * square)
