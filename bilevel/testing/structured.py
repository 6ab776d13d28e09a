"""Hypothesis strategies for games with a structure that "auto" has a strategy of its own for."""

from __future__ import annotations

import enum
import itertools

import attrs
from hypothesis import strategies as st

from .polynomial import Polynomial
from .spec import GameSpec, PlayerSpec, RowSpec, VariableSpec
from .strategies import Draft, Feature


class Play(enum.Flag):
    """How the players are related."""

    NONE = 0
    INTEGER_LED = enum.auto()
    """All the leader's variables are small integers, under a budget."""
    MAX_MIN = enum.auto()
    """The leader cares only about the followers' optimal values, written in one of several ways."""
    NETWORK = enum.auto()
    """The follower sends flow along arcs that the leader's integers close or lengthen."""
    POTENTIAL = enum.auto()
    """The followers' costs depend on each other's choices, symmetrically."""
    STORE = enum.auto()
    """A follower fills and empties a store at the leader's prices, and another may buy too."""


_PLAYS = (
    Play.INTEGER_LED,
    Play.INTEGER_LED | Play.MAX_MIN,
    Play.MAX_MIN,
    Play.INTEGER_LED | Play.NETWORK,
    Play.INTEGER_LED | Play.NETWORK | Play.MAX_MIN,
    Play.POTENTIAL,
    Play.INTEGER_LED | Play.POTENTIAL,
    Play.STORE,
    Play.NONE,
)
_NEVER = Feature.NASH | Feature.INTEGER_LEADER | Feature.IF_THEN


@st.composite
def structured_games(draw: st.DrawFn, play: Play | None = None) -> GameSpec:
    """Small games of this kind, or of any. Even with `Play.NONE`, the leader has few variables."""
    play = draw(st.sampled_from(_PLAYS)) if play is None else play
    never = _NEVER | (Feature.NONE if Play.INTEGER_LED in play else Feature.COEFFICIENTS)
    features = Feature.SEVERAL_FOLLOWERS if Play.POTENTIAL in play else Feature.NONE
    features |= Feature.PRICE_PRODUCTS if Play.STORE in play else Feature.NONE
    for feature in ~never:
        if draw(st.sampled_from((False, False, False, True))):
            features |= feature
    return _Draft(draw, features, play=play).game()


@attrs.define
class _Draft(Draft):
    play: Play = Play.NONE

    def game(self) -> GameSpec:
        if not self.play & (Play.NETWORK | Play.STORE):
            return Draft.game(self)
        decisions = self.decisions()
        names = [each.name for each in decisions]
        followers = self.traders(names) if Play.STORE in self.play else (self.network(names),)
        return self.led(decisions, followers)

    def decisions(self) -> tuple[VariableSpec, ...]:
        if Play.INTEGER_LED not in self.play:
            return Draft.decisions(self)
        ranges = [(0, 1)] * self.pick((2, 3, 4))
        if Play.NETWORK not in self.play:
            ranges = [self.pick(((0, 1), (0, 2), (-1, 2))), *ranges[2:], (0, 1)]
        self.planted |= {f"n{at}": self.pick((0, 0, 1)) for at in range(len(ranges))}
        return tuple(VariableSpec(f"n{at}", *each, integer=True) for at, each in enumerate(ranges))

    def network(self, leaders: list[str]) -> PlayerSpec:
        """Node 0 is the outside world. Each other node's row may be negated, or scaled."""
        nodes = self.pick((2, 3))
        ends = [(0, 1), (nodes, 0)] + [
            self.pick(list(itertools.permutations(range(nodes + 1), 2))) for _ in range(2)
        ]
        arcs = tuple(VariableSpec(f"y{at}", 0, self.pick((None, None, 3))) for at in range(4))
        self.planted |= {arc.name: self.pick((1, 0, 2)) for arc in arcs}
        rows, cost = list[RowSpec](), self.linear([arc.name for arc in arcs], (0, 1, -1, 2, -3, 4))
        for node in range(1, nodes + 1):
            sign = self.pick((1, -1, 2))
            net = (sign * ((start == node) - (end == node)) for start, end in ends)
            body = Polynomial.sum(((arc.name,), w) for arc, w in zip(arcs, net, strict=True))
            rows.append(self.row(body, equality=self.pick((True, True, False))))
        for arc, switch in zip(arcs[self.pick((0, 1)) :], leaders[:3], strict=False):
            if size := self.pick((2, 4, 0, 3)):
                rows.append(self.named(Polynomial.of(f"{arc.name} + {size}*{switch}"), None, size))
            else:
                cost += self.term([switch], [arc.name])
        return self.player("follower0", cost, arcs, rows)

    def traders(self, prices: list[str]) -> tuple[PlayerSpec, ...]:
        """The store has three periods. It may leak or lose, and its limits may meet its ends."""
        limits = (-1, 1), (0, 1), (-2, 1), (-1, 0), (-4, 4)
        flows = [VariableSpec(f"y{at}", *self.pick(limits)) for at in range(3)]
        stocks = [VariableSpec(f"s{at}", 0, self.pick((1, 2, None))) for at in range(2)]
        self.planted |= {each.name: 0 for each in flows + stocks}
        keeps, takes = self.pick((1, 1, 0.5, 2, -1)), self.pick((1, 0.5, 2))
        levels = [Polynomial.of(each) for each in (self.pick((0, 0, 1)), "s0", "s1")]
        levels.append(Polynomial.of(self.pick((0, 0, 1))))
        rows, cost = list[RowSpec](), self.linear(["s0", "s1"], (0, 0, 0, 0, 1, -1))
        for at, name in enumerate(each.name for each in flows):
            change = levels[at + 1] - levels[at] * keeps - Polynomial.of(name) * takes
            rows.append(self.named(change * self.pick((1, -1, 2)), 0, 0))
            cost += self.linear([name]) + self.term([prices[at % len(prices)]], [name])
            cost += self.squares([name]) * self.has(Feature.QUADRATIC_FOLLOWERS)
        store = self.player("follower0", cost, (*flows, *stocks), rows)
        if not self.has(Feature.SEVERAL_FOLLOWERS):
            return (store,)
        bought = self.variable("v0")
        cost = self.linear(["v0"]) + self.term(prices, ["v0"]) + self.squares(["v0"])
        return store, self.player("follower1", cost, (bought,), [])

    def led(
        self, decisions: tuple[VariableSpec, ...], followers: tuple[PlayerSpec, ...]
    ) -> GameSpec:
        if Play.POTENTIAL in self.play:
            followers = self.interacting(followers)
        make = self.opposed if Play.MAX_MIN in self.play else lambda *a: Draft.led(self, *a)
        game = make(decisions, followers)
        if Play.INTEGER_LED not in self.play or self.pick((False, False, True)):
            return game
        spent = self.linear([each.name for each in decisions], (1, 1, 2, 1, -1))
        rows = (*game.leader.rows, self.row(spent, equality=self.pick((False, False, True))))
        return attrs.evolve(game, leader=attrs.evolve(game.leader, rows=rows))

    def interacting(self, followers: tuple[PlayerSpec, ...]) -> tuple[PlayerSpec, ...]:
        """Each follower pays its own multiple of one square of all their quantities."""
        form = self.linear([v.name for each in followers for v in each.variables], (1, 1, -1, 2))
        return tuple(
            attrs.evolve(f, objective=f.objective + form * form * (f.sign * self.pick((0.5, 1, 2))))
            for f in followers
        )

    def opposed(
        self, decisions: tuple[VariableSpec, ...], followers: tuple[PlayerSpec, ...]
    ) -> GameSpec:
        own, rows = [each.name for each in decisions], list[RowSpec]()
        harm = Polynomial()
        for follower in followers:
            harm += follower.objective * (follower.sign * self.pick((1, 1, 2, 0.5, -1, 0)))
            for row in follower.rows:  # A multiple of an equation changes only the wording.
                if row.lb is not None and row.lb == row.ub:
                    harm += (row.body - row.lb) * self.pick((0, 1, -2))
        cost = self.linear(own, (0, 0, 1, -1, 2))
        is_linear = all(
            len(names) < 2 or any(n[0] == "n" for n in names) for names, _ in harm.terms
        )
        match self.pick(("objective", "objective", "named", "target")) if is_linear else "":
            case "named":
                decisions = (*decisions, VariableSpec("t"))
                rows.append(self.named(harm - "t", 0, self.pick((0, None))))
                cost -= "t"
            case "target":
                rows.append(self.row(harm))
            case _:
                cost -= harm
        return GameSpec(self.player("leader", cost, decisions, rows), followers)
