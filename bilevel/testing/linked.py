"""Hypothesis strategies for games with continuous variables in an integer follower's rows."""

from __future__ import annotations

from hypothesis import strategies as st

from .integer_strategies import FEATURES, IntegerDraft
from .polynomial import Polynomial
from .spec import GameSpec, PlayerSpec, RowSpec, VariableSpec
from .strategies import Feature


@st.composite
def linked_games(draw: st.DrawFn, *, always: Feature = Feature.NONE) -> GameSpec:
    """Small games whose optimum may be approached and not attained. A third commit units."""
    for feature in FEATURES:
        if draw(st.sampled_from((False, False, False, True))):
            always |= feature
    draft = _Draft(draw, always)
    return draft.pick((draft.general, draft.general, draft.commitment))()


class _Draft(IntegerDraft):
    def general(self) -> GameSpec:
        decisions = [self.variable(f"x{at}") for at in range(self.pick((1, 2, 1, 3)))]
        decisions += [self.integer("n0", (1, 2))] if self.pick((False, False, True)) else []
        company = self.pick((None, None, "integer", "convex"))
        first = [self.integer(f"y{at}", (1, 2)) for at in range(self.pick((1, 2)))]
        first += [self.variable(f"u{at}") for at in range(self.pick((0, 1, 1 if company else 2)))]
        second = [self.integer("v0", (1, 2))] if company == "integer" else []
        if company == "convex" or (company and self.pick((False, True))):
            second.append(self.variable("v1"))
        followers = [self.linked("follower0", first, decisions, second)]
        if company == "integer":
            followers.append(self.linked("follower1", second, decisions, first))
        elif company:
            followers.append(
                self.follower("follower1", tuple(second), tuple(decisions), few_rows=True)
            )
        return self.led(tuple(decisions), tuple(followers))

    def follower(
        self,
        name: str,
        variables: tuple[VariableSpec, ...],
        decisions: tuple[VariableSpec, ...],
        *,
        few_rows: bool,
    ) -> PlayerSpec:
        """A convex follower's coefficients can only be integers, and there may be none."""
        has_integer = any(v.integer for v in decisions)
        features = self.features if has_integer else self.features & ~Feature.COEFFICIENTS
        plain = IntegerDraft(self.draw, features, self.planted, self.rows)
        follower = plain.follower(name, variables, decisions, few_rows=few_rows)
        self.rows = plain.rows
        return follower

    def linked(
        self,
        name: str,
        variables: list[VariableSpec],
        decisions: list[VariableSpec],
        rivals: list[VariableSpec],
    ) -> PlayerSpec:
        """Each product has an integer factor, as the oracle needs."""
        seen = decisions + rivals * self.has(Feature.NASH)
        own, others = [v.name for v in variables], [v.name for v in seen]

        def product(v: VariableSpec) -> Polynomial:
            factors = [p.name for p in seen if v.integer or p.integer]
            return self.term(factors, [v.name]) if factors else Polynomial()

        rows: list[RowSpec] = []
        for _ in range(self.pick((1, 2, 2, 3))):
            body = self.form(own) + self.term(own) + self.form(others)
            body += Polynomial() if rows else self.term(["x0"])
            if self.sometimes(Feature.COEFFICIENTS):
                body += product(self.pick(variables))
            rows.append(self.row(body, equality=not rows and self.has(Feature.EQUALITIES)))
        if self.has(Feature.REDUNDANT_ROWS):
            rows.append(self.redundant(self.pick(rows)))
        cost = self.form(own) + self.term(own)
        if self.has(Feature.TIES):
            cost = self.tied_cost(own, rows)
        for v in variables if self.has(Feature.PRICES | Feature.PRICE_PRODUCTS) else ():
            cost += product(v)
        return self.player(name, cost, tuple(variables), rows)

    def commitment(self) -> GameSpec:
        """Two units with a least output meet a demand, under a capacity or an emission cap."""
        decisions = [VariableSpec(f"x{at}", 0, self.pick((12, 7.5, 30))) for at in range(2)]
        decisions = decisions[: self.pick((1, 1, 2))]
        variables, rows = [VariableSpec("short", 0, self.pick((None, 2)))], list[RowSpec]()
        supply, emitted = Polynomial.of("short"), Polynomial()
        cost = supply * self.pick((20, 6, 50))
        for at in range(2):
            on, output, least = f"y{at}", f"u{at}", self.pick((2, 1, 3, 0, 2.5))
            variables += [VariableSpec(on, 0, 1, integer=True), VariableSpec(output, 0)]
            most = Polynomial.of(on) * (least + self.pick((2, 4, 0, 5)))
            rows.append(self.named(most * -1 + output, None, 0))
            rows.append(self.named(Polynomial.of(on) * -least + output, 0, None))
            supply, emitted = supply + output, emitted + self.linear([output], (1, 0.5, 2, 0))
            cost += self.linear([on], (4, 1, 0, 9)) + self.linear([output], (1, 2, 3, 1.5))
        demand = self.pick((5, 3, 8, 6.5))
        rows.append(self.named(supply, demand, self.pick((demand, None))))
        for at, decision in enumerate(decisions):
            built, made = Polynomial.of(decision.name), Polynomial.of(f"u{at}")
            limit = self.pick((made - built, emitted - built, made - built * f"y{at}"))
            rows.append(self.named(limit, None, 0))
        follower = self.player("follower0", cost, tuple(variables), rows)
        goal = self.linear([v.name for v in decisions], (1, -1, 0.5, -0.25, 0))
        goal += self.linear([v.name for v in variables]) + self.pick((cost, Polynomial(), emitted))
        coupling = [self.named(emitted, None, self.pick((4, 8)))] * self.has(Feature.COUPLING)
        return GameSpec(self.player("leader", goal, tuple(decisions), coupling), (follower,))
