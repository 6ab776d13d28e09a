"""Give a generated game the numbers that real models have, and that solvers' tolerances blur."""

from __future__ import annotations

import enum
import math

import attrs
import hypothesis
from hypothesis import strategies as st

from .polynomial import Polynomial
from .spec import GameSpec, NoiseSpec, PlayerSpec, RowSpec, VariableSpec
from .strategies import Draft, Feature
from .truth import oracle

_UNITS = (1e-3, 1e6, 1e3, 0.01, 3e4)
_BIG = (1e9, 1e8, 1e6, 1e4, 1e7, 3e5)
_HUGE = (1e9, 1e6, 1e8, 1e7)
_HAIRS = (1e-5, -1e-5, 1e-4, -1e-4, 1e-6, -1e-6)
_ROUND_OFF = 0.1 + 0.2 - 0.3
_NEGLIGIBLE = (_ROUND_OFF, 1e-12, 1e-10)


class Hazard(enum.Flag):
    """What makes a game badly scaled."""

    NONE = 0
    UNITS = enum.auto()
    BIG_M = enum.auto()
    NEAR_TIES = enum.auto()
    HUGE_BOUNDS = enum.auto()
    NEGLIGIBLE = enum.auto()


@st.composite
def badly_scaled(
    draw: st.DrawFn, strategy: st.SearchStrategy[GameSpec], hazards: Hazard | None = None
) -> GameSpec:
    """The strategy's games with these hazards, or with a random choice of at least one."""
    game, draft = draw(strategy), _Spoiler(draw, Feature.NONE)
    hazards = Hazard(draft.pick(range(1, (~Hazard.NONE).value + 1))) if hazards is None else hazards
    for hazard, spoil in (
        (Hazard.NEAR_TIES, draft.near_tie),
        (Hazard.UNITS, draft.units),
        (Hazard.BIG_M, draft.switches),
        (Hazard.HUGE_BOUNDS, draft.huge_bounds),
        (Hazard.NEGLIGIBLE, draft.noise),
    ):
        game = spoil(game) if hazard in hazards else game
    # A real M is valid and a huge bound inactive, so few of the games in which one binds are kept.
    hypothesis.assume(_is_modest(game) or draft.pick((False, False, False, True)))
    return game


class _Spoiler(Draft):
    def units(self, game: GameSpec) -> GameSpec:
        """One unit for most quantities. Rows and objectives follow it, or stay as they were."""
        common = self.pick(_UNITS)

        def measured(player: PlayerSpec) -> PlayerSpec:
            variables = tuple(
                v if v.integer else attrs.evolve(v, unit=self.pick((common, common, common, 1.0)))
                for v in player.variables
            )
            factor = self.pick((common, common, 1.0))
            rows = tuple(
                attrs.evolve(row, scale=min(factor, 1e9 / _largest(row))) for row in player.rows
            )
            scale = self.pick((1.0, common))
            return attrs.evolve(player, variables=variables, rows=rows, scale=scale)

        return game.with_players(measured)

    def near_tie(self, game: GameSpec) -> GameSpec:
        """A follower's cost is almost level, or one of its rows is a hair from where it was."""
        follower, hair = self.pick(game.followers), self.pick(_HAIRS)
        own = [v.name for v in follower.variables]
        plain = [row for row in follower.rows if row.body.symbols & set(own) and _largest(row) < 50]
        if self.pick((False, False, bool(plain))):
            row = self.pick(plain)
            lb, ub = (None if side is None else side + hair for side in (row.lb, row.ub))
            rows = tuple(attrs.evolve(r, lb=lb, ub=ub) if r is row else r for r in follower.rows)
            return _with(game, attrs.evolve(follower, rows=rows))
        level = self.pick([*(row.body for row in plain), follower.objective])
        terms = [t for t in level.terms if set(t[0]) & set(own)]
        cost = Polynomial.sum(terms) + Polynomial.of(self.pick(own)) * hair
        return _with(game, attrs.evolve(follower, objective=cost))

    def switches(self, game: GameSpec) -> GameSpec:
        """Rows that hold a quantity at its floor, unless a switch that has a price is on."""
        for at in range(self.pick((1, 2))):
            holders = [p for p in game.players[::-1] if not all(v.integer for v in p.variables)]
            player = self.pick(holders or game.followers)
            quantity = self.pick([v for v in player.variables if not v.integer] or player.variables)
            payer = self.pick((player, player, game.leader)) if player.integers else game.leader
            switch = VariableSpec(f"on{at}", 0, self.pick((1, 1, 1, 2)), integer=True)
            on = Polynomial.of(switch.name)
            on = self.pick((on, on, on * -1 + (switch.ub or 0), on + "on0" if at else on))
            floor = (quantity.lb or 0) + self.pick((0, 0, 1))
            body = Polynomial.of(quantity.name) - on * (self.pick(_BIG) / quantity.unit)
            row = RowSpec(f"big{at}", body, ub=floor, scale=quantity.unit)
            freed = (
                attrs.evolve(quantity, ub=None) if self._may_lose_ub(game, quantity) else quantity
            )
            variables = tuple(freed if v is quantity else v for v in player.variables)
            game = _with(game, attrs.evolve(player, variables=variables, rows=(*player.rows, row)))
            payer = next(each for each in game.players if each.name == payer.name)
            objective = payer.objective + on * (payer.sign * self.pick((1, 3, 0.5, 10)))
            variables = (*payer.variables, switch)
            game = _with(game, attrs.evolve(payer, variables=variables, objective=objective))
        return game

    def _may_lose_ub(self, game: GameSpec, quantity: VariableSpec) -> bool:
        parts = (game.leader.objective, *(row.body for row in game.leader.rows))
        priced = any(f"{quantity.name}.ub_dual" in part.symbols for part in parts)
        return not (priced or quantity.integer) and self.pick((False, True))

    def huge_bounds(self, game: GameSpec) -> GameSpec:
        """A huge number stands for "no limit", as a bound where there is none, or else as a row."""
        huge = self.pick(_HUGE)

        def bounded(player: PlayerSpec) -> PlayerSpec:
            variables, rows = [], list(player.rows)
            for v in player.variables:
                far = huge / min(v.unit, 1.0) if v.unit < 1e4 else huge / 1e3
                lb, ub = -far if v.lb is None else v.lb, far if v.ub is None else v.ub
                variables.append(attrs.evolve(v, lb=lb, ub=ub))
                if self.pick((False, False, True)):
                    rows.append(RowSpec(f"{v.name}_far", v.name, ub=far, scale=v.unit))
            return attrs.evolve(player, variables=tuple(variables), rows=tuple(rows))

        return game.with_players(bounded)

    def noise(self, game: GameSpec) -> GameSpec:
        """Negligible numbers where the game has zeros: in costs, rows, sides and bounds."""
        noise = []
        for _ in range(self.pick((1, 2, 4))):
            player = self.pick(game.players)
            size = self.pick(_NEGLIGIBLE) * self.pick((1, -1))
            places = {row.name: row.body for row in player.rows} | {player.name: player.objective}
            place = self.pick([player.name, *places])
            # A term that stands alone is not negligible: it is all that its player minds.
            own = {v.name for v in player.variables}
            if not places[place].symbols & own:
                continue
            reached = game.players if player is game.leader else (player, game.leader)
            quantity = self.pick([v for each in reached for v in each.variables])
            kind, body = self.pick(("term", "term", "term", "side", "bound")), places[place]
            # The model divides coefficients by units, and multiplies costs by a scale.
            size /= max(1.0, *(v.unit for v in player.variables if v.name in body.symbols))
            size /= max(1.0, player.scale) if place == player.name else 1.0
            zero_bounds = [side for side in ("lb", "ub") if getattr(quantity, side) == 0]
            if kind == "side":
                sides = [(row.lb, row.ub) for row in player.rows if row.name == place]
                constant = body.at(dict.fromkeys(body.symbols, 0))
                if all(side in (None, constant) for pair in sides for side in pair):
                    noise.append(NoiseSpec(place, size))
            elif kind == "bound" and not quantity.integer and len(zero_bounds) == 1:
                noise.append(NoiseSpec(f"{quantity.name}.{zero_bounds[0]}", size))
            elif quantity.name not in body.symbols:  # Far enough out, any coefficient tells.
                is_near = all(b is not None and abs(b) <= 10 for b in (quantity.lb, quantity.ub))
                size = size if is_near else math.copysign(_ROUND_OFF, size)
                noise.append(NoiseSpec(place, Polynomial.of(quantity.name) * size))
        return attrs.evolve(game, noise=tuple(noise))


def _is_modest(game: GameSpec) -> bool:
    try:
        return all(abs(value) < 1e3 for value in oracle(game).values.values())
    except Exception:  # Whoever judges the game will meet that failure again, and report it.
        return True


def _largest(row: RowSpec) -> float:
    return max((abs(weight) for _, weight in row.body.terms), default=1.0)


def _with(game: GameSpec, player: PlayerSpec) -> GameSpec:
    return game.with_players(lambda each: player if each.name == player.name else each)
