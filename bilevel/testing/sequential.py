"""Hypothesis strategies for games whose followers respond in turn, each to those before it."""

from __future__ import annotations

import enum

import attrs
from hypothesis import strategies as st

from .polynomial import Polynomial
from .spec import GameSpec, PlayerSpec, RowSpec, VariableSpec
from .strategies import Draft, Feature


class Turns(enum.Enum):
    """What the followers are."""

    LINEAR = enum.auto()
    """Two or three LPs or QPs, with random rows and costs in which the earlier ones stand."""
    INTEGER = enum.auto()
    """The same, but one of them has integers."""
    SETTLEMENTS = enum.auto()
    """A day-ahead market and a balancing market, for one hour or two."""
    COMMITMENT = enum.auto()
    """A unit commitment, and then a pricing run with the commitment fixed."""


_NEVER = Feature.NASH | Feature.COEFFICIENTS | Feature.SEVERAL_FOLLOWERS


@st.composite
def sequential_games(draw: st.DrawFn, turns: Turns | None = None) -> GameSpec:
    """Small games of this kind, or of any. Mostly one variable moves the followers, or none."""
    turns = draw(st.sampled_from(Turns)) if turns is None else turns
    features = Feature.NONE
    for feature in ~_NEVER:
        odds = 2 if feature is Feature.TIES else 6
        if draw(st.integers(1, odds)) == odds:
            features |= feature
    return _Draft(draw, features, turns=turns).game()


@attrs.define
class _Draft(Draft):
    turns: Turns = Turns.LINEAR

    def game(self) -> GameSpec:
        decisions = self.decisions()
        moving = decisions[: self.pick((1, 1, 1, 2))]
        if self.sometimes(Feature.INTEGER_LEADER):
            decisions = decisions[::-1]
            moving = decisions[:1]
        if self.pick((False, False, False, True)):  # As in `respond`.
            held = [
                attrs.evolve(v, lb=self.planted[v.name], ub=self.planted[v.name]) for v in moving
            ]
            decisions = (*held, *decisions[len(moving) :])
        elif self.turns is not Turns.LINEAR:  # An integer follower's links need bounds.
            decisions = (*map(self.bounded, moving), *decisions[len(moving) :])
        if self.turns in (Turns.LINEAR, Turns.INTEGER):
            return self.led(decisions, self.chain([v.name for v in moving]))
        market = self.settlements if self.turns is Turns.SETTLEMENTS else self.commitment
        followers, profit = market(*(Polynomial.of(v.name) for v in (moving[0], moving[-1])))
        if self.pick((False, False, True)):
            return self.led(decisions, followers)
        cost = self.linear([v.name for v in decisions], (0, 0, 1, -1)) + profit * self.pick(
            (-1, -1, 1)
        )
        return GameSpec(
            self.player("leader", cost, tuple(map(self.bounded, decisions)), []), followers
        )

    def bounded(self, variable: VariableSpec) -> VariableSpec:
        planted = self.planted[variable.name]
        lb = planted - 2 if variable.lb is None else variable.lb
        return attrs.evolve(variable, lb=lb, ub=planted + 3 if variable.ub is None else variable.ub)

    def chain(self, leaders: list[str]) -> tuple[PlayerSpec, ...]:
        sizes = self.pick([(1, 1), (2, 1), (1, 2), (1, 1, 1), (2, 2)])
        discrete = self.pick(range(len(sizes))) if self.turns is Turns.INTEGER else None
        followers, earlier = [], list[str]()
        for at, (letter, size) in enumerate(zip("yvw", sizes, strict=False)):
            own = [self.variable(f"{letter}{k}") for k in range(size - (at == discrete))]
            own = own if discrete is None else list(map(self.bounded, own))
            if at == discrete:
                self.planted[name := f"{letter}n"] = self.pick((0, 1))
                own.append(VariableSpec(name, 0, self.pick((1, 1, 2)), integer=True))
            names = [v.name for v in own]
            followers.append(self.stage(f"follower{at}", tuple(own), leaders, earlier))
            earlier += names
        return tuple(followers)

    def stage(
        self, name: str, variables: tuple[VariableSpec, ...], leaders: list[str], earlier: list[str]
    ) -> PlayerSpec:
        """What comes before moves its rows, its costs or both."""
        own, given = [v.name for v in variables], (leaders + earlier * 3)
        moves, rows = self.pick(("rows", "rows", "costs", "both")), list[RowSpec]()
        for _ in range(self.pick((1, 1, 2))):
            body = self.linear(own) + self.term(own)
            if moves != "costs":
                body += self.term(earlier or leaders) + self.term(given) * self.pick((0, 1))
            rows.append(self.row(body, equality=not rows and self.sometimes(Feature.EQUALITIES)))
        cost = self.linear(own) + self.term(own)
        if self.sometimes(Feature.TIES):
            cost = self.tied_cost(own, rows)
        if self.sometimes(Feature.QUADRATIC_FOLLOWERS) and not variables[-1].integer:
            cost += Polynomial.sum(((each, each), self.pick((1, 0, 0.5))) for each in own)
        if moves != "rows":
            # The oracle takes either links or prices on an integer follower's continuous variables.
            cost += self.term(given, own[-1:] if moves == "both" and variables[-1].integer else own)
        return self.player(name, cost, variables, rows)

    def quantity(
        self, name: str, ub: float | None = None, *, integer: bool = False
    ) -> VariableSpec:
        self.planted[name] = 0
        return VariableSpec(name, 0, ub, integer)

    def offers(self, count: int) -> list[int]:
        """Equal offers are ties."""
        if self.has(Feature.TIES):
            return [self.pick((2, 3)) for _ in range(count)]
        return [self.pick((1, 2)) + 2 * at for at in range(count)]

    def settlements(
        self, one: Polynomial, other: Polynomial
    ) -> tuple[tuple[PlayerSpec, ...], Polynomial]:
        """The leader's plant is `p`, and its rival `q`. A line later limits one of them."""
        (mine, theirs), size = self.offers(2), self.pick((3, 4, 6))
        markup, kept = self.pick([(one, Polynomial()), (Polynomial(), one), (one, other)])
        ahead, later, profit = _Market(), _Market(), Polynomial()
        for hour in range(self.pick((1, 1, 2))):
            p, q, r = (Polynomial.of(f"{letter}{hour}") for letter in "pqr")
            ahead.variables += [self.quantity(f"p{hour}"), self.quantity(f"q{hour}")]
            demand = self.pick((2, 4, 5))
            ahead.rows += [
                balance := self.named(p + q, demand, demand),
                self.named(p + kept, None, size),
            ]
            ahead.cost += p * (markup + mine) + q * theirs
            later.variables.append(self.quantity(f"r{hour}"))
            later.rows.append(line := self.named(self.pick((p, q)) - r, None, self.pick((1, 2, 3))))
            later.cost += r * self.pick((1, 2, 4, 0))
            profit += p * f"{balance.name}.dual" - p * mine + r * self.pick((1, 3, -2))
            profit += r * f"{line.name}.dual" * self.pick((0, 1, -1))
        return (ahead.player("follower0"), later.player("follower1")), profit

    def commitment(
        self, one: Polynomial, other: Polynomial
    ) -> tuple[tuple[PlayerSpec, ...], Polynomial]:
        """The leader owns the first of two units. What they leave unserved costs 9."""
        offers, demand = self.offers(2), self.pick((2, 3, 5, 6))
        sizes, least = [self.pick((3, 4, 6)) for _ in offers], self.pick((0, 1, 2))
        markup, kept = self.pick([(one, Polynomial()), (one, Polynomial()), (Polynomial(), one)])
        commit, pricing = _Market(), _Market()
        commit.variables += [self.quantity(f"u{unit}", 1, integer=True) for unit in range(2)]
        commit.cost += self.linear(["u0", "u1"], (2, 0, 1, 4))
        for run, letter in ((commit, "p"), (pricing, "q")):
            run.variables += [self.quantity(f"{letter}{unit}") for unit in range(2)]
            first, second = (Polynomial.of(f"{letter}{unit}") for unit in range(2))
            run.rows += [
                self.named(first - (kept * -0.5 + sizes[0]) * "u0", None, 0),
                self.named(second - Polynomial.of("u1") * sizes[1], None, 0),
                *([self.named(first - Polynomial.of("u0") * least, 0, None)] if least else []),
                balance := self.named(first + second, None, demand),
            ]
            run.cost += first * (markup + offers[0] - 9) + second * (offers[1] - 9)
        price = Polynomial.of(f"{balance.name}.dual") + 9
        profit = (price - offers[0]) * "q0" - Polynomial.of("u0") * self.pick((0, 2))
        return (commit.player("follower0"), pricing.player("follower1")), profit


@attrs.define
class _Market:
    variables: list[VariableSpec] = attrs.Factory(list)
    rows: list[RowSpec] = attrs.Factory(list)
    cost: Polynomial = Polynomial()

    def player(self, name: str) -> PlayerSpec:
        return PlayerSpec(name, "minimize", self.cost, tuple(self.variables), tuple(self.rows))
