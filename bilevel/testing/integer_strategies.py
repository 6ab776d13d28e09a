"""Hypothesis strategies for small games with integer followers."""

from __future__ import annotations

import enum

import attrs
from hypothesis import strategies as st

from .polynomial import Polynomial
from .spec import GameSpec, PlayerSpec, RowSpec, VariableSpec
from .strategies import Draft, Feature

_FRACTIONS = (0.5, -0.1, 0, 1.3, -2.25, 1 / 3, -1, 0.7, 2)

FEATURES = (
    Feature.QUADRATIC_FOLLOWERS,
    Feature.EQUALITIES,
    Feature.FREE_VARIABLES,
    Feature.FIXED_VARIABLES,
    Feature.TIES,
    Feature.REDUNDANT_ROWS,
    Feature.COUPLING,
    Feature.PRICES,
    Feature.PRICE_PRODUCTS,
    Feature.COEFFICIENTS,
    Feature.NASH,
    Feature.KINKS,
    Feature.CONVEX_LEADER,
    Feature.SCALING,
)
"""The features that mean something beside an integer follower."""


class Shape(enum.Enum):
    """Who follows. A near miss is an interdiction game with one change that may void its cuts."""

    PURE = enum.auto()
    MIXED = enum.auto()
    INTERDICTION = enum.auto()
    NEAR_MISS = enum.auto()
    WITH_CONVEX = enum.auto()
    TWO_INTEGER = enum.auto()
    SETUPS = enum.auto()
    PACKING = enum.auto()


@st.composite
def integer_games(draw: st.DrawFn, *shapes: Shape, always: Feature = Feature.NONE) -> GameSpec:
    """Small games with an integer follower, of the given shapes or of any."""
    shape = draw(st.sampled_from(shapes or tuple(Shape)))
    for feature in FEATURES:
        if draw(st.sampled_from((False, False, False, True))):
            always |= feature
    draft = IntegerDraft(draw, always)
    if shape in (Shape.INTERDICTION, Shape.NEAR_MISS):
        return draft.interdiction(spoilt=shape is Shape.NEAR_MISS)
    if shape is Shape.PACKING:
        return draft.packing()
    return draft.setups() if shape is Shape.SETUPS else draft.shaped(shape)


class IntegerDraft(Draft):
    def integer(self, name: str, widths: tuple[int, ...]) -> VariableSpec:
        lb, width = self.pick((0, 0, -1, 1)), self.pick(widths)
        self.planted[name] = lb + self.pick(range(width + 1))
        return VariableSpec(name, lb, lb + width + self.pick((0, 0, 0, 0.5)), integer=True)

    def form(self, names: list[str]) -> Polynomial:
        return self.linear(names, _FRACTIONS) if self.pick((0, 0, 1)) else self.linear(names)

    def shaped(self, shape: Shape) -> GameSpec:
        alone = shape in (Shape.PURE, Shape.MIXED)
        counts = [self.integer(f"n{at}", (2, 1, 3)) for at in range(self.pick((2, 1)))]
        decisions = (*counts, self.variable("x"))
        widths = (2, 1, 4) if alone else (1, 2)
        first = [self.integer(f"y{at}", widths) for at in range(self.pick((2, 1)))]
        if shape is Shape.MIXED or (not alone and self.pick((False, True))):
            first += [self.variable(f"u{at}") for at in range(self.pick((1, 2)) if alone else 1)]
        second = []
        if shape is Shape.TWO_INTEGER:
            second = [self.integer("v0", (1, 2)), *map(self.variable, self.pick(([], ["v1"])))]
        elif shape is Shape.WITH_CONVEX:
            second = [self.variable("v0")]
        followers = [self.discrete("follower0", first, [*decisions, *second])]
        if shape is Shape.TWO_INTEGER:
            followers.append(self.discrete("follower1", second, [*decisions, *first]))
        elif shape is Shape.WITH_CONVEX:
            followers.append(self.follower("follower1", tuple(second), decisions, few_rows=True))
        return self.led(decisions, tuple(followers))

    def discrete(
        self, name: str, variables: list[VariableSpec], others: list[VariableSpec]
    ) -> PlayerSpec:
        """Only integers enter its rows, and continuous prices apply only to its integers."""
        own = [v.name for v in variables]
        seen = [v for v in others if v.name[0] in "nx" or self.has(Feature.NASH)]
        linking = [v.name for v in seen if v.integer]
        rows: list[RowSpec] = []
        for _ in range(self.pick((2, 1, 3))):
            body = self.form(own) + self.term(own) + self.form(linking)
            if self.sometimes(Feature.COEFFICIENTS):
                body += self.term(linking, own) * self.pick((1, 0.5))
            rows.append(self.row(body, equality=not rows and self.has(Feature.EQUALITIES)))
        if self.has(Feature.REDUNDANT_ROWS):
            rows.append(self.redundant(self.pick(rows)))
        cost = self.form(own) + self.term(own)
        if self.has(Feature.TIES):
            cost = self.tied_cost(own, rows)
        if self.has(Feature.PRICES | Feature.PRICE_PRODUCTS):
            for v in variables:
                cost += self.term([p.name for p in seen[::-1] if v.integer or p.integer], [v.name])
        return self.player(name, cost, tuple(variables), rows)

    def setups(self) -> GameSpec:
        """Lot sizing or facility choice: a quantity needs its setup, by a row with a loose M."""
        periods, big = self.pick((2, 3)), self.pick((1e8, 1e9, 1e6, 100))
        unit, stored = self.pick((1.0, 1e-3, 0.01, 1e3)), self.pick((True, False))
        decisions = (VariableSpec("n0", 0, self.pick((1, 2)), True), VariableSpec("x", 0, 6))
        variables, rows, cost, goal = [], [], Polynomial(), self.linear(["n0", "x"])
        stock = Polynomial()
        for at in range(periods):
            setup, make = f"y{at}", f"u{at}"
            variables += [VariableSpec(setup, 0, 1, True), VariableSpec(make, 0, unit=unit)]
            needed = Polynomial.of(make) - Polynomial.of(setup) * max(big / unit, 100)
            rows.append(RowSpec(f"setup{at}", needed, ub=0, scale=unit))
            stock += make
            if stored or at == periods - 1:
                stock -= Polynomial.of("n0") * self.pick((1, 0, 2)) + self.pick((1, 2, 0))
                rows.append(RowSpec(f"stock{at}", stock, lb=0, scale=unit))
                cost += stock * self.pick((0.5, 1, 0))
            fee = Polynomial.of("x") * self.pick((0, 0, 1)) + self.pick((10, 2, 1, 4))
            cost += fee * setup + Polynomial.of(make) * self.pick((3, 2, 1))
            goal += self.linear([setup, make])
        follower = self.player("follower0", cost, tuple(variables), rows)
        return GameSpec(self.player("leader", goal, decisions, []), (follower,))

    def packing(self) -> GameSpec:
        """The players share a few budgets. Many decisions then allow the same response."""
        counts = [self.integer(f"n{at}", (2, 3)) for at in range(2)]
        items = [self.integer(f"y{at}", (2, 1)) for at in range(self.pick((3, 2)))]
        items += [self.variable("u0")] if self.pick((False, False, True)) else []
        own, rows = [v.name for v in items], []
        for _ in range(self.pick((1, 2, 3))):
            body = self.linear(own, (2, 1, 3, 5, 0, 1.5)) + self.linear(["n0", "n1"], (1, 2, 0, -1))
            room, sign = body.at(self.planted) + self.pick((1, 0, 3, 2.5)), self.pick((1, 1, -1))
            rows.append(self.named(body * sign, *((None, room) if sign > 0 else (-room, None))))
        cost = self.linear(own, (-3, -1, -2, -5, 1, 0, -2.5))
        return self.led(tuple(counts), (self.player("follower0", cost, tuple(items), rows),))

    def interdiction(self, *, spoilt: bool) -> GameSpec:
        """A knapsack whose items the leader blocks, within a budget of its own."""
        switches, items, rows = [], [], []
        for at in range(self.pick((3, 2))):
            switch, item, most = f"n{at}", f"y{at}", self.pick((1, 1, 2))
            switches.append(VariableSpec(switch, 0, 1, integer=True))
            items.append(VariableSpec(item, 0, most, integer=not at or self.pick((True, False))))
            self.planted |= {switch: self.pick((0, 1)), item: 0}
            slope, limit = self.pick(((most, most), (-most, 0), (5, 5), (1.5, 1.5)))
            body = Polynomial.of(switch) * slope + item
            rows.append(self.named(*self.pick(((body, None, limit), (body * -1, -limit, None)))))
        blocks, names = [v.name for v in switches], [v.name for v in items]
        rows.append(self.named(self.linear(names, (2, 1, 3, 1.5)), None, self.pick((3, 2, 4, 6))))
        worth = self.linear(names, (3, 1, 2, 4, 2.5, 0, -1))
        if spoilt:
            self.spoil(items, rows, blocks)
        follower = self.player("follower0", worth * -1, tuple(items), rows)
        if self.pick((False, True)):
            return self.led(tuple(switches), (follower,))
        budget = self.named(self.linear(blocks, (1, 2, -1)), None, self.pick((1, 2, 0)))
        cost = worth + self.linear(blocks, (0, 0.5, -0.5))
        return GameSpec(self.player("leader", cost, tuple(switches), [budget]), (follower,))

    def spoil(self, items: list[VariableSpec], rows: list[RowSpec], blocks: list[str]) -> None:
        """Change one thing on which the interdiction cuts rely."""
        names, link = [v.name for v in items], rows[0]
        extra = [
            ("y1 - y0", None, 0),  # One item needs another.
            ("y0 + y1", 1, None),
            ("y0 - y1", 0, 0),
            ("y0 + y1", 1, 2),
            ("y0 + 2*n1", None, 2),  # Two switches block one item.
            ("y1 + 2*n0", None, 2),
            ("y0 - n1", 0, None),  # A switch forces an item.
        ]
        changed = [
            attrs.evolve(link, body=link.body + self.term(names)),
            attrs.evolve(link, body=link.body + self.term(blocks)),
            attrs.evolve(link, body=link.body + self.pick((1, -1, 0.5, -0.5))),
            attrs.evolve(link, lb=link.lb or 0, ub=link.ub or 0),
        ]
        match self.pick(("row", "row", "link", "bound")):
            case "row":
                body, lb, ub = self.pick(extra)
                rows.append(self.named(Polynomial.of(body), lb, ub))
            case "link":
                rows[0] = self.pick(changed)
            case _:
                items[0] = attrs.evolve(items[0], lb=self.pick((-1, 1)))
