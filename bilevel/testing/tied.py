"""Hypothesis strategies for games that are rich in ties, to test the pessimistic solve."""

from __future__ import annotations

import attrs
from hypothesis import strategies as st

from .integer_strategies import integer_games
from .linked import linked_games
from .polynomial import Polynomial
from .spec import GameSpec, PlayerSpec, VariableSpec
from .strategies import Draft, Feature

_OFTEN = Feature.TIES | Feature.PRICES | Feature.DUALS
_SOMETIMES = (
    Feature.QUADRATIC_FOLLOWERS
    | Feature.SEVERAL_FOLLOWERS
    | Feature.EQUALITIES
    | Feature.REDUNDANT_ROWS
    | Feature.COUPLING
    | Feature.PRICE_PRODUCTS
    | Feature.COEFFICIENTS
    | Feature.SCALING
)


def tied_games() -> st.SearchStrategy[GameSpec]:
    """Games whose leader has at most one continuous variable. Some have integer followers."""
    return st.one_of(_convex(), _convex(), integer_games().filter(has_one_line))


def tied_linked_games() -> st.SearchStrategy[GameSpec]:
    """Games in which that one variable stands in an integer follower's rows."""
    return linked_games().filter(has_one_line)


def has_one_line(game: GameSpec) -> bool:
    """Whether the pessimistic oracle takes this leader."""
    continuous = [v for v in game.leader.variables if not v.integer]
    return len(continuous) <= 1 and all(None not in (v.lb, v.ub) for v in continuous)


@st.composite
def _convex(draw: st.DrawFn) -> GameSpec:
    features = Feature.NONE
    for feature in _OFTEN | _SOMETIMES:
        if draw(st.sampled_from((False, True) if feature in _OFTEN else (False,) * 3 + (True,))):
            features |= feature
    # No method proves a game with both a kink and a tie in prices.
    if not features & (Feature.DUALS | Feature.PRICES | Feature.PRICE_PRODUCTS):
        features |= draw(st.sampled_from((Feature.NONE, Feature.KINKS)))
    return _Draft(draw, features).game()


class _Draft(Draft):
    def decisions(self) -> tuple[VariableSpec, ...]:
        variables = [self.variable("x0")] if self.pick((True, True, True, False)) else []
        if not variables or self.has(Feature.COEFFICIENTS):
            self.planted["n"] = self.pick((0, 1))
            variables.append(VariableSpec("n", 0, self.pick((1, 2, 3)), integer=True))
        return tuple(variables)

    def led(
        self, decisions: tuple[VariableSpec, ...], followers: tuple[PlayerSpec, ...]
    ) -> GameSpec:
        game, name = super().led(decisions, followers), decisions[0].name
        square = Polynomial.of(f"{name}*{name}") * (game.leader.sign * self.pick((0, 0, 1)))
        return attrs.evolve(
            game, leader=attrs.evolve(game.leader, objective=game.leader.objective + square)
        )
