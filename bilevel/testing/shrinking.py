"""Make a failing game smaller, one deletion at a time.

Hypothesis shrinks the choices that drew a game. Working on the game itself takes far fewer solves,
can delete any single term, and also serves for a game that was read from a file.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import TypeVar

import attrs

from .polynomial import Polynomial
from .spec import GameSpec, PlayerSpec, RowSpec, VariableSpec

T = TypeVar("T")


def shrink(game: GameSpec, fails: Callable[[GameSpec], bool]) -> GameSpec:
    """A game that still fails, but would not after any one further simplification."""
    tried = {game}
    shrunk = True
    while shrunk:
        shrunk, at = False, 0
        # Carry on from the same place after a success, since earlier changes have just failed.
        while at < len(candidates := list(_simpler_games(game))):
            for candidate in candidates[at:]:
                candidate = _closed(candidate)
                if candidate not in tried:
                    tried.add(candidate)
                    if fails(candidate):
                        game, shrunk = candidate, True
                        break
                at += 1
    return game


def _closed(game: GameSpec) -> GameSpec:
    """The game with zero in place of each symbol that it no longer declares."""
    declared = {v.name for player in game.players for v in player.variables}
    declared |= {dual for follower in game.followers for dual in follower.duals}
    declared |= {kink.name for kink in game.kinks}
    parts = [player.objective for player in game.players] + [k.argument for k in game.kinks]
    parts += [row.body for player in game.players for row in player.rows]
    parts += [each.term for each in game.noise]
    return game.substituted({name: 0 for part in parts for name in part.symbols - declared})


def _without_one(items: tuple[T, ...], keep: int = 0) -> Iterator[tuple[T, ...]]:
    if len(items) > keep:
        yield from (items[:at] + items[at + 1 :] for at in range(len(items)))


def _changing_one(
    items: tuple[T, ...], changes: Callable[[T], Iterator[T]]
) -> Iterator[tuple[T, ...]]:
    for at, item in enumerate(items):
        yield from ((*items[:at], changed, *items[at + 1 :]) for changed in changes(item))


def _simpler_games(game: GameSpec) -> Iterator[GameSpec]:
    yield from (attrs.evolve(game, followers=rest) for rest in _without_one(game.followers, 1))
    yield from (attrs.evolve(game, kinks=rest) for rest in _without_one(game.kinks))
    yield from (attrs.evolve(game, noise=rest) for rest in _without_one(game.noise))
    for changes in (_smaller_players, _plainer_players):
        for leader, *followers in _changing_one(game.players, changes):
            yield attrs.evolve(game, leader=leader, followers=tuple(followers))
    for kinks in _changing_one(
        game.kinks, lambda kink: (attrs.evolve(kink, argument=p) for p in _plainer(kink.argument))
    ):
        yield attrs.evolve(game, kinks=kinks)


def _smaller_players(player: PlayerSpec) -> Iterator[PlayerSpec]:
    yield from (attrs.evolve(player, rows=rest) for rest in _without_one(player.rows))
    for rest in _without_one(player.variables, 1):
        conditions = {None, *(variable.name for variable in rest)}
        rows = tuple(row for row in player.rows if row.condition in conditions)
        yield attrs.evolve(player, variables=rest, rows=rows)


def _plainer_players(player: PlayerSpec) -> Iterator[PlayerSpec]:
    yield attrs.evolve(player, scale=1.0)
    yield from (attrs.evolve(player, objective=p) for p in _plainer(player.objective))
    yield from (attrs.evolve(player, rows=r) for r in _changing_one(player.rows, _plainer_rows))
    for variables in _changing_one(player.variables, _freer):
        yield attrs.evolve(player, variables=variables)


def _plainer_rows(row: RowSpec) -> Iterator[RowSpec]:
    yield attrs.evolve(row, scale=1.0)
    yield attrs.evolve(row, condition=None)
    if row.lb is not None and row.ub is not None:
        yield from (attrs.evolve(row, lb=None), attrs.evolve(row, ub=None))
    yield from (attrs.evolve(row, body=body) for body in _plainer(row.body))


def _freer(variable: VariableSpec) -> Iterator[VariableSpec]:
    if not variable.integer:
        yield attrs.evolve(variable, unit=1.0)
        yield from (attrs.evolve(variable, lb=None), attrs.evolve(variable, ub=None))


def _plainer(polynomial: Polynomial) -> Iterator[Polynomial]:
    yield from map(Polynomial, _without_one(polynomial.terms))
    yield Polynomial.sum((factors, math.copysign(1, c)) for factors, c in polynomial.terms)
