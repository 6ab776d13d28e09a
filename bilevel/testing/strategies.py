"""Hypothesis strategies for small games.

Random rows would leave most games infeasible. So each variable gets a *planted* value within its
bounds, and each row passes through that point or close by. Data are small integers, which makes
ties and degenerate vertices common.
"""

from __future__ import annotations

import enum
from collections.abc import Iterator, Sequence
from typing import Literal, TypeVar

import attrs
import hypothesis
from hypothesis import strategies as st

from .polynomial import Polynomial
from .rationals import exact_polynomial
from .spec import GameSpec, KinkSpec, PlayerSpec, RowSpec, VariableSpec

T = TypeVar("T")

# Hypothesis shrinks towards the first choice, and a repeated choice is drawn more often.
_NON_ZERO = (1, -1, 2, -2, 3, -3)
_ANY = (0, *_NON_ZERO, 0)
_SCALES = (1.0, 1e-4, 1e4, 1e-3, 1e3, 0.03, 70.0)
_SENSES: tuple[Literal["minimize", "maximize"], ...] = ("minimize", "maximize")
_KINKS: tuple[Literal["pos", "abs"], ...] = ("pos", "abs")
_BATCH = 250


class Feature(enum.Flag):
    """What a game may have beyond one bounded LP follower under a linear leader."""

    NONE = 0
    QUADRATIC_FOLLOWERS = enum.auto()
    SEVERAL_FOLLOWERS = enum.auto()
    NASH = enum.auto()
    EQUALITIES = enum.auto()
    FREE_VARIABLES = enum.auto()
    FIXED_VARIABLES = enum.auto()
    TIES = enum.auto()
    REDUNDANT_ROWS = enum.auto()
    COUPLING = enum.auto()
    INTEGER_LEADER = enum.auto()
    PRICES = enum.auto()
    COEFFICIENTS = enum.auto()
    DUALS = enum.auto()
    KINKS = enum.auto()
    IF_THEN = enum.auto()
    CONVEX_LEADER = enum.auto()
    PRICE_PRODUCTS = enum.auto()
    DUAL_PRODUCTS = enum.auto()
    SCALING = enum.auto()


@st.composite
def games(
    draw: st.DrawFn, *, always: Feature = Feature.NONE, never: Feature = Feature.NONE
) -> GameSpec:
    """Small games. Each feature that is not named is switched on in about a quarter of them."""
    features = always
    for feature in ~(always | never):
        if draw(st.sampled_from((False, False, False, True))):
            features |= feature
    return Draft(draw, features).game()


def sample(strategy: st.SearchStrategy[GameSpec], count: int, seed: int) -> Iterator[GameSpec]:
    """`count` distinct games, or as many as there are. The same seed gives the same games."""
    seen: set[GameSpec] = set()
    while len(seen) < count:
        before = len(seen)
        for game in _batch(strategy, min(count, _BATCH), f"{seed}/{before}"):
            if game not in seen and len(seen) < count:
                seen.add(game)
                yield game
        if len(seen) == before:
            return


def _batch(strategy: st.SearchStrategy[GameSpec], size: int, seed: str) -> list[GameSpec]:
    drawn: list[GameSpec] = []

    @hypothesis.seed(seed)
    @hypothesis.settings(
        max_examples=size,
        database=None,
        deadline=None,
        derandomize=False,
        phases=[hypothesis.Phase.generate],
        suppress_health_check=list(hypothesis.HealthCheck),
    )
    @hypothesis.given(strategy)
    def collect(game: GameSpec) -> None:
        drawn.append(game)

    collect()
    return drawn


@attrs.define
class Draft:
    """A game while it is drawn."""

    draw: st.DrawFn
    features: Feature
    planted: dict[str, int] = attrs.Factory(dict)
    rows: int = 0

    def game(self) -> GameSpec:
        decisions = self.decisions()
        several = self.has(Feature.SEVERAL_FOLLOWERS | Feature.NASH)
        sizes = self.pick([(1, 1), (2, 1), (1, 1, 1), (2, 2)] if several else [(1,), (2,), (3,)])
        owned = [
            tuple(self.variable(f"{letter}{at}") for at in range(size))
            for letter, size in zip("yvw", sizes, strict=False)
        ]
        followers = tuple(
            self.follower(f"follower{at}", own, decisions, few_rows=several)
            for at, own in enumerate(owned)
        )
        return self.led(decisions, followers)

    def has(self, features: Feature) -> bool:
        return bool(self.features & features)

    def pick(self, choices: Sequence[T]) -> T:
        return choices[self.draw(st.integers(0, len(choices) - 1))]

    def sometimes(self, features: Feature) -> bool:
        return self.has(features) and self.draw(st.booleans())

    def scale(self) -> float:
        return self.pick(_SCALES) if self.has(Feature.SCALING) else 1.0

    def linear(self, names: Sequence[str], choices: Sequence[float] = _ANY) -> Polynomial:
        return Polynomial.sum(((name,), self.pick(choices)) for name in names)

    def term(self, *factors: Sequence[str]) -> Polynomial:
        """A multiple of the product of one name from each list."""
        return Polynomial.sum([(tuple(map(self.pick, factors)), self.pick(_NON_ZERO))])

    def squares(self, names: Sequence[str]) -> Polynomial:
        """A convex quadratic, which is often singular."""
        form = self.linear(names, (1, 0, -1, 2))
        diagonal = Polynomial.sum(((name, name), self.pick((0, 1, 0.5))) for name in names)
        return diagonal + form * form * self.pick((0.5, 0))

    def variable(self, name: str) -> VariableSpec:
        lb, width = self.pick((0, 0, -2, 1)), self.pick((4, 2, 6, 9))
        if self.has(Feature.FIXED_VARIABLES):
            width = self.pick((width, width, 0))
        self.planted[name] = lb + self.pick(range(width + 1))
        bounds: list[tuple[int | None, int | None]] = [(lb, lb + width)]
        if self.has(Feature.FREE_VARIABLES):
            bounds += [(lb, None), (None, lb + width), (None, None)]
        return VariableSpec(name, *self.pick(bounds))

    def decisions(self) -> tuple[VariableSpec, ...]:
        variables = [self.variable(f"x{at}") for at in range(self.pick((1, 2)))]
        if self.has(Feature.INTEGER_LEADER | Feature.COEFFICIENTS):
            lb, self.planted["n"] = self.pick((0, -1)), self.pick((0, 1))
            variables.append(VariableSpec("n", lb, self.pick((1, 2)), integer=True))
        if self.has(Feature.IF_THEN):
            self.planted["z"] = self.pick((0, 1))
            variables.append(VariableSpec("z", 0, 1, integer=True))
        return tuple(variables)

    def row(self, body: Polynomial, *, equality: bool = False) -> RowSpec:
        """A margin of zero makes the planted point degenerate, and one of -2 cuts it off."""
        level = float(exact_polynomial(body).at(self.planted))
        lb, ub = (level + side * self.pick((0, 1, 2, 4, 0, 1, 3, -2)) for side in (-1, 1))
        sides = self.pick([(None, ub), (lb, None)] * 3 + [(min(lb, ub), max(lb, ub))])
        return self.named(body, *((level, level) if equality else sides))

    def named(self, body: Polynomial, lb: float | None, ub: float | None) -> RowSpec:
        self.rows += 1
        return RowSpec(f"c{self.rows}", body, lb, ub, scale=self.scale())

    def redundant(self, row: RowSpec) -> RowSpec:
        """A multiple of the row, either as tight or looser."""
        factor, room = self.pick((1, 2)), self.pick((0, 0, 1))
        lb = None if row.lb is None else factor * row.lb - room
        return self.named(row.body * factor, lb, None if row.ub is None else factor * row.ub + room)

    def tied_cost(self, own: Sequence[str], rows: Sequence[RowSpec]) -> Polynomial:
        """No cost at all, or one that is parallel to a row."""
        level = self.pick([Polynomial(), *(row.body for row in rows)]) * self.pick((1, -1))
        return Polynomial.sum(t for t in level.terms if set(t[0]) & set(own))

    def follower(
        self,
        name: str,
        variables: tuple[VariableSpec, ...],
        decisions: tuple[VariableSpec, ...],
        *,
        few_rows: bool,
    ) -> PlayerSpec:
        own, leaders = [v.name for v in variables], [v.name for v in decisions]
        rivals = [other for other in self.planted if other not in own + leaders]
        rows: list[RowSpec] = []
        for _ in range(self.pick((1, 1, 2, 0) if few_rows else (1, 2, 2, 3))):
            body = self.linear(own) + self.term(own) + self.linear(leaders)
            if self.sometimes(Feature.NASH):
                body += self.term(rivals)
            if self.sometimes(Feature.COEFFICIENTS):
                body += self.term([v.name for v in decisions if v.name[0] == "n"], own)
            rows.append(self.row(body, equality=not rows and self.has(Feature.EQUALITIES)))
        if rows and self.has(Feature.REDUNDANT_ROWS):
            rows.append(self.redundant(self.pick(rows)))

        cost = self.linear(own, _NON_ZERO)
        if self.has(Feature.TIES):
            cost = self.tied_cost(own, rows)
        if self.has(Feature.QUADRATIC_FOLLOWERS):
            cost += self.squares(own)
        if self.has(Feature.PRICES | Feature.PRICE_PRODUCTS):
            for quantity in own[: self.pick((1, 2, 3))]:
                cost += self.term(leaders, [quantity])
        if self.has(Feature.NASH):
            cost += self.term(rivals, own)
        return self.player(name, cost, variables, rows)

    def player(
        self, name: str, cost: Polynomial, variables: tuple[VariableSpec, ...], rows: list[RowSpec]
    ) -> PlayerSpec:
        sense = self.pick(_SENSES)
        objective = cost if sense == "minimize" else cost * -1
        return PlayerSpec(name, sense, objective, variables, tuple(rows), self.scale())

    def led(
        self, decisions: tuple[VariableSpec, ...], followers: tuple[PlayerSpec, ...]
    ) -> GameSpec:
        own, names = [v.name for v in decisions], list(self.planted)
        quantities = [name for name in names if name not in own]
        duals = [dual for follower in followers for dual in follower.duals]
        cost = self.linear(own) + self.linear(quantities, _NON_ZERO)
        rows = [self.row(self.linear(own))] if len(own) > 1 and self.pick((False, True)) else []
        if self.has(Feature.COUPLING):
            body = self.linear(names) + self.term(quantities)
            rows.append(self.row(body, equality=self.sometimes(Feature.EQUALITIES)))
        if self.has(Feature.IF_THEN):
            implied = self.row(self.linear(names), equality=self.sometimes(Feature.EQUALITIES))
            rows.append(attrs.evolve(implied, condition="z"))
        if duals and self.has(Feature.DUALS):
            cost += self.term(duals) + self.term(duals)
            if self.pick((False, True)):
                rows.append(self.named(Polynomial.of(self.pick(duals)), -2, 3))
        kinks = []
        for at in range(self.pick((1, 2)) if self.has(Feature.KINKS) else 0):
            known = list(self.planted)  # The second kink may hold the first.
            argument = self.term(known) + self.term(known)
            argument += self.pick(_ANY) - argument.at(self.planted)
            kinks.append(kink := KinkSpec(f"k{at}", self.pick(_KINKS), argument))
            value = argument.at(self.planted)
            self.planted[kink.name] = max(value, 0 if kink.function == "pos" else -value)
            cost += self.term([kink.name])
            if self.pick((False, False, True)):
                rows.append(self.row(self.term([kink.name]) + self.term(names)))
        if self.has(Feature.CONVEX_LEADER):
            cost += self.squares([self.pick(names), self.pick(quantities)])
        cost += self.products(own, followers, duals, quantities)
        return GameSpec(self.player("leader", cost, decisions, rows), followers, tuple(kinks))

    def products(
        self,
        own: list[str],
        followers: tuple[PlayerSpec, ...],
        duals: list[str],
        quantities: list[str],
    ) -> Polynomial:
        """Whole payments, which duality can often eliminate, or one product, which it may not."""
        payments, revenue = Polynomial(), Polynomial()
        for follower in followers:
            priced = (t for t in follower.objective.terms if set(t[0]) & set(own))
            payments += Polynomial.sum(priced) * follower.sign
            for row in () if follower.integers else follower.rows:
                offered = Polynomial.sum(t for t in row.body.terms if set(t[0]) <= set(own))
                revenue += offered * f"{row.name}.dual" * follower.sign
        total = Polynomial()
        if self.has(Feature.PRICE_PRODUCTS):
            total += self.pick([payments * -1] * 2 + [payments, self.term(own, quantities)])
        if duals and self.has(Feature.DUAL_PRODUCTS):
            total += self.pick([revenue * -1] * 2 + [revenue, self.term(duals, own + quantities)])
        return total
