"""Small games with curves and cones, drawn from a seed.

Their functions are plain formulas. Given variables they declare the game, and given arrays of
numbers they are NumPy's own work, which is all that the oracle uses.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from ..language.declarations import Variable
from ..language.expression import Expression
from ..language.functions import norm
from ..language.operands import stack
from ..model import Model

Formula = Callable[[Any, Any, Any], Any]
"""A function of the leader's variable x, and the followers' u and v."""


@attrs.frozen
class CurvedSpec:
    """The leader chooses x from 0 to `reach`, and the followers u and v from `low` to `high`.

    Both minimise a sum of terms, subject to formulas that are at most zero. The leader also pays
    the dual of the first of the `limits` times `dual_weight[0] + dual_weight[1] x`. A game that
    `is_split` has a follower for u and one for v, with the same smooth objective and no limits.
    """

    seed: int
    reach: float
    is_integer: bool
    low: float
    high: float
    costs: tuple[Formula, ...]
    limits: tuple[Formula, ...]
    aims: tuple[Formula, ...]
    rules: tuple[Formula, ...]
    dual_weight: tuple[float, float]
    is_strictly_convex: bool
    is_split: bool

    def build(self) -> tuple[Model, Variable, Variable, Variable]:
        """The game, with x, u and v. Which players maximise a negated cost depends on the seed."""
        game = Model(f"curved game {self.seed}")
        leader, first = game.leader(), game.follower("first")
        second = game.follower("second") if self.is_split else first
        x = leader.variable("x", lb=0, ub=self.reach, integer=self.is_integer)
        u = first.variable("u", lb=self.low, ub=self.high)
        v = second.variable("v", lb=self.low, ub=self.high)
        sign, duals = (1, -1)[self.seed % 2], []
        for at, limit in enumerate(self.limits):
            side = (1, -1)[(self.seed // 2 + at) % 2]
            relation = limit(x, u, v) <= 0 if side > 0 else -limit(x, u, v) >= 0
            duals.append(first.constraint(f"limit{at}", relation).dual * (side * sign))
        for follower in {first: 0, second: 0}:
            cost = sum(term(x, u, v) for term in self.costs)
            (follower.minimize if sign > 0 else follower.maximize)(cost * sign)
        for at, rule in enumerate(self.rules):
            leader.constraint(f"rule{at}", rule(x, u, v) <= 0)
        aim = sum(term(x, u, v) for term in self.aims)
        if any(self.dual_weight):
            aim += duals[0] * (self.dual_weight[0] + self.dual_weight[1] * x)
        leader.minimize(aim)
        return game, x, u, v


def _length(*entries: Any) -> Any:
    if isinstance(entries[0], Expression):
        return norm(stack(entries))
    return np.sqrt(sum(entry * entry for entry in entries))


class _Dice:
    def __init__(self, seed: int) -> None:
        self.random = np.random.default_rng(seed)

    def of(self, *options: Any) -> Any:
        return options[self.random.integers(len(options))]

    def chance(self, share: float) -> bool:
        return bool(self.random.random() < share)

    def signed(self) -> float:
        return float(self.of(-3, -2, -1, -0.5, 0.5, 1, 2, 3))

    def positive(self) -> float:
        return float(self.of(0.5, 1, 1, 2, 3))

    def affine(self) -> Formula:
        a, b = self.of((self.signed(), 0), (0, self.signed()), (self.signed(), self.signed()))
        c, d = self.of(0, self.signed()), self.of(0, 0, self.signed() / 2)
        return lambda x, u, v: a * u + b * v + c + d * x

    def rising(self, low: float, least: float) -> Formula:
        """An affine formula whose lowest value is `least`."""
        a, b = self.of((self.positive(), 0), (0, self.positive()), (1, self.positive()))
        return lambda x, u, v: a * (u - low) + b * (v - low) + least


def _convex_term(dice: _Dice, low: float, *, is_smooth: bool) -> Formula:
    one, two, above = dice.affine(), dice.affine(), dice.rising(low, dice.of(0.5, 1))
    from_zero = dice.rising(low, 0)
    smooth: list[Formula] = [
        lambda *at: -np.log(above(*at)),
        lambda *at: -np.sqrt(above(*at)),
        lambda *at: np.exp(one(*at) / 4),
        lambda *at: 1 / above(*at),
        lambda *at: from_zero(*at) ** 3 / 32,
        lambda *at: one(*at) ** 4 / 64,
        lambda *at: above(*at) ** 1.5 / 4,
        lambda *at: np.sqrt(one(*at) ** 2 + 1),
        lambda *at: -np.log(np.sqrt(above(*at)) + 1),
    ]
    rough: list[Formula] = [
        lambda *at: _length(one(*at), two(*at)),
        lambda *at: _length(one(*at)),
        lambda *at: -np.sqrt(from_zero(*at)),
        lambda *at: -(from_zero(*at) ** 0.75),
    ]
    term = dice.of(*smooth, *smooth[:3], *(() if is_smooth else rough + rough[:1]))
    weight, slope = dice.positive(), dice.of(0, 0, 0, 0.5)
    if slope:
        return lambda x, u, v: (weight + slope * x) * term(x, u, v)
    return lambda x, u, v: weight * term(x, u, v)


def _limit(dice: _Dice, low: float, *, is_roomy: bool) -> Formula:
    """With `is_roomy`, the point (0.25, 0.25) lies strictly inside at every decision."""
    k, r, a = dice.positive(), dice.of(1, 2) if is_roomy else dice.of(0, 0, 1), dice.positive()
    roomy: list[Formula] = [
        lambda x, u, v: u**2 + a * v**2 - (k * x + r),
        lambda x, u, v: (a * u) ** 2 + v**2 - (k * x + r) ** 2,
        lambda x, u, v: _length(u, a * v) - (k * x + r),
        lambda x, u, v: u**2 + a * v - (k * x + r),
        lambda x, u, v: np.exp(u / 2) + v - (k * x + r + 1),
        lambda x, u, v: u + a * v / 2 - (k * x + r),
    ]
    if is_roomy:
        return dice.of(*roomy)  # type: ignore[no-any-return]
    one, two, above, c = dice.affine(), dice.affine(), dice.rising(low, 0.5), dice.of(0, 1)

    def rotated(x: Any, u: Any, v: Any) -> Any:
        if isinstance(x, Expression):
            return (u - 1) ** 2 - (u - low) * (v - low) * a
        sides = (u - low) * a, v - low  # The same set, by a convex formula.
        return _length(2 * (u - 1), sides[0] - sides[1]) - sum(sides)

    def hyperbola(x: Any, u: Any, v: Any) -> Any:
        if isinstance(x, Expression):
            return x**2 + c - (u - low) * (v - low)
        return _length(2 * x, 2 * c, u - v) - (u + v - 2 * low)

    others: list[Formula] = [
        lambda x, u, v: (u - x) ** 2 + (v - c) ** 2 - a,
        lambda x, u, v: _length(one(x, u, v), two(x, u, v)) - above(x, u, v),
        lambda x, u, v: k * x / 2 - np.log(above(x, u, v)),
        lambda x, u, v: k * x - np.sqrt(above(x, u, v)),
        lambda x, u, v: u**2 + v**2 + a * u * v / 2 - 4,
        lambda x, u, v: k * x - u,
        lambda x, u, v: (x * u) ** 2 + v**2 - a,
        one,
        hyperbola,
        rotated,
    ]
    return dice.of(*roomy, *others)  # type: ignore[no-any-return]


def _leaders_term(dice: _Dice, low: float) -> Formula:
    one, two, above, weight = dice.affine(), dice.affine(), dice.rising(low, 0.5), dice.signed()
    term = dice.of(
        lambda x, u, v: x * u * v / 4,
        lambda x, u, v: x**3 / 8,
        lambda x, u, v: np.log(above(x, u, v) + x),
        lambda x, u, v: np.sqrt(x + 0.25),
        lambda x, u, v: np.exp(one(x, u, v) / 4),
        lambda x, u, v: _length(one(x, u, v), two(x, u, v)),
        lambda x, u, v: x / above(x, u, v),
    )
    return lambda x, u, v: weight * term(x, u, v)


def _is_curved(formula: Formula) -> bool:
    ends, middle = formula(1.0, 0.5, 0.25) + formula(1.0, 1.5, 2.25), formula(1.0, 1.0, 1.25)
    return not np.isclose(ends, 2 * middle)


def curved_game(seed: int) -> CurvedSpec:
    """The same seed gives the same game."""
    dice = _Dice(seed)
    low, is_split = dice.of(0.0, 0.0, -2.0), dice.chance(0.08)
    has_dual = not is_split and dice.chance(0.2)
    a, b, c, d = dice.signed(), dice.signed(), dice.of(0, dice.signed()), dice.of(0, 0, 1)
    square = dice.of(0.25, 0.5, 1) if is_split or has_dual or dice.chance(0.6) else 0
    costs: list[Formula] = [lambda x, u, v: (a + c * x) * u + (b + d * x) * v]
    costs += [lambda x, u, v: square * (u * u + v * v)] * bool(square)
    count = 0 if is_split else 1 if has_dual else dice.of(0, 1, 1, 1, 2)
    limits = [_limit(dice, low, is_roomy=has_dual) for _ in range(count)]
    terms = dice.of(0, 0, 1) if count else dice.of(1, 1, 2)
    costs += [_convex_term(dice, low, is_smooth=is_split) for _ in range(terms)]
    if not terms and not any(map(_is_curved, limits)):
        costs.append(_convex_term(dice, low, is_smooth=False))
    linear, e, f = dice.affine(), dice.signed(), dice.of(0, dice.signed())
    aims: list[Formula] = [lambda x, u, v: linear(x, u, v) + e * x + f * x * u]
    aims += [_leaders_term(dice, low)] * dice.chance(0.3)
    rule, room = dice.affine(), dice.of(0.3, 1.1, 2.3)
    return CurvedSpec(
        seed,
        dice.of(2.0, 3.0, 4.0),
        dice.chance(0.2),
        low,
        dice.of(3.0, 4.0),
        tuple(costs),
        tuple(limits),
        tuple(aims),
        (lambda x, u, v: rule(x, u, v) - room,) * dice.chance(0.2),
        (dice.signed(), dice.of(0.0, dice.signed())) if has_dual else (0.0, 0.0),
        bool(square),
        is_split,
    )
