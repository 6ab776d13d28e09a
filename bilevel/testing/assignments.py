"""Split a game into games without integers: one for each assignment of every player's integers.

With the other players' integers fixed, an integer follower's feasible set is fixed too. It is then
optimal exactly if it does no worse than with any other values of its own integers, each completed
by an LP. Those conditions are linear in the continuous prices, so they become rows of the leader.
Where continuous variables move that set, `projections` gives the conditions instead, and
where they price its continuous variables, `vertices` does.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterable, Iterator, Mapping

import attrs

from ..errors import ModelError
from .active_sets import leaves
from .polynomial import Polynomial
from .projections import Conditions, unbeaten, when_better
from .spec import GameSpec, PlayerSpec, RowSpec, VariableSpec
from .vertices import when_cheapest


def continuous_games(game: GameSpec) -> Iterator[GameSpec]:
    """Together they have the game's points. The leader owns the integer followers' variables."""
    discrete = [follower for follower in game.followers if follower.integers]
    convex = tuple(follower for follower in game.followers if not follower.integers)
    integers = [variable for player in game.players for variable in player.integers]
    names = {variable.name for variable in integers}
    priced = [f for f in discrete if _has_prices(f, names) and not continuous_links(game, f)]
    for follower in discrete:
        _check_enumerable(follower, names, is_priced=follower in priced)
    discrete = [follower for follower in discrete if follower not in priced]
    linked = [follower for follower in discrete if continuous_links(game, follower)]
    discrete_only = [follower for follower in discrete if follower not in linked]
    merged = attrs.evolve(
        game.leader,
        variables=tuple(v for player in (game.leader, *discrete) for v in player.variables)
        + tuple(v for follower in priced for v in follower.integers),
        rows=tuple(row for player in (game.leader, *discrete) for row in player.rows),
    )
    alternatives = functools.cache(_alternatives)
    for fixed in assignments(integers):
        if (leader := _at(merged, fixed)) is None:
            continue
        rows = list(leader.rows)
        for follower in discrete_only:
            own = {variable.name for variable in follower.variables}
            limits = alternatives(follower, tuple(p for p in fixed.items() if p[0] not in own))
            if not limits:
                break
            cost = follower.objective.substituted(fixed) * follower.sign
            rows += [RowSpec("best", cost - limit, ub=0) for limit in limits]
        else:
            if not any(map(_is_broken, rows)):
                for choice in itertools.product(*(_as_lp(each, fixed) for each in priced)):
                    limits_met = (*rows, *(row for _, best in choice for row in best))
                    if any(map(_is_broken, limits_met)):
                        continue
                    followers = (*convex, *(lp for lp, _ in choice))
                    limited = attrs.evolve(leader, rows=limits_met)
                    for part in unbeaten(limited, list(_rivals(linked, fixed))):
                        yield GameSpec(part, followers, game.kinks).substituted(fixed)


def _as_lp(
    follower: PlayerSpec, fixed: Mapping[str, int]
) -> list[tuple[PlayerSpec, tuple[RowSpec, ...]]]:
    """The follower at these integers, with each set of rows under which they are optimal."""
    if (chosen := _at(follower, fixed)) is None:
        return []
    others = (_at(follower, {**fixed, **each}) for each in assignments(follower.integers))
    variables = tuple(v for v in follower.variables if not v.integer)
    lp = attrs.evolve(chosen, variables=variables)
    rivals = (attrs.evolve(each, variables=variables) for each in others if each is not None)
    return [(lp, rows) for rows in when_cheapest(lp, rivals)]


def continuous_links(game: GameSpec, follower: PlayerSpec) -> set[str]:
    """The other players' continuous variables in the rows of an integer follower."""
    others = (v for player in game.players if player is not follower for v in player.variables)
    used = set[str]().union(*(row.body.symbols for row in follower.rows if follower.integers))
    return {v.name for v in others if not v.integer} & used


def _rivals(followers: list[PlayerSpec], fixed: Mapping[str, int]) -> Iterator[Conditions]:
    """For each other value of a follower's integers, when it allows a better response."""
    for follower in followers:
        cost = follower.objective.substituted(fixed) * follower.sign
        # Its present integers come first, as they leave the least of the region.
        for chosen in sorted(assignments(follower.integers), key=lambda c: {**fixed, **c} != fixed):
            if (rival := _at(follower, {**fixed, **chosen})) is not None:
                yield when_better(rival, cost)


def _alternatives(follower: PlayerSpec, others: tuple[tuple[str, int], ...]) -> list[Polynomial]:
    """The follower's least cost for each value of its integers; none if it has no optimum."""
    least: dict[Polynomial, float] = {}
    own = {variable.name for variable in follower.variables}
    for chosen in assignments(follower.integers):
        if (rest := _at(follower, dict(others) | chosen)) is None:
            continue
        cost = rest.objective * rest.sign
        priced = Polynomial.sum(term for term in cost.terms if set(term[0]) - own)
        alone = GameSpec(attrs.evolve(rest, sense="minimize", objective=cost - priced), ())
        for best in [{}] if own == chosen.keys() else (leaf.best for leaf in leaves(alone)):
            if best is None:
                return []
            least[priced] = min(least.get(priced, math.inf), alone.leader.objective.at(best))
    return [priced + constant for priced, constant in least.items()]


def _at(player: PlayerSpec, fixed: Mapping[str, int]) -> PlayerSpec | None:
    """The player at these integers, or None if they alone break one of its rows."""
    rows = []
    for row in player.rows:
        if row.condition is None or fixed[row.condition]:
            rows.append(attrs.evolve(row, body=row.body.substituted(fixed)))
            if _is_broken(rows[-1]):
                return None
    variables = tuple(
        VariableSpec(v.name, fixed[v.name], fixed[v.name]) if v.name in fixed else v
        for v in player.variables
    )
    objective = player.objective.substituted(fixed)
    return attrs.evolve(player, objective=objective, variables=variables, rows=tuple(rows))


def _is_broken(row: RowSpec) -> bool:
    if row.body.symbols:
        return False
    level: float = row.body.at({})
    return (row.lb is not None and level < row.lb) or (row.ub is not None and level > row.ub)


def assignments(integers: Iterable[VariableSpec]) -> Iterator[dict[str, int]]:
    domains = {variable.name: _domain(variable) for variable in integers}
    for values in itertools.product(*domains.values()):
        yield dict(zip(domains, values, strict=True))


def _domain(variable: VariableSpec) -> range:
    if variable.lb is None or variable.ub is None:
        raise ModelError(f"the oracle tries every value of {variable.name}. Give it two bounds.")
    return range(math.ceil(variable.lb), math.floor(variable.ub) + 1)


def _has_prices(follower: PlayerSpec, integers: set[str]) -> bool:
    """Whether its cost has a product of two continuous variables, of which it owns one."""
    own = {variable.name for variable in follower.variables}
    products = (term for term, _ in follower.objective.terms if len(term) > 1)
    return any(own.intersection(each) and not integers.intersection(each) for each in products)


def _check_enumerable(follower: PlayerSpec, integers: set[str], *, is_priced: bool) -> None:
    own = {variable.name for variable in follower.variables}
    who = f"the oracle tries every response of the integer follower {follower.name!r}"
    for factors, _ in (t for row in follower.rows for t in row.body.terms):
        if len(factors) > 1 and not integers.intersection(factors):
            raise ModelError(f"{who}, so {'*'.join(factors)} in its rows needs an integer factor.")
    for factors, _ in follower.objective.terms:
        continuous = [factor for factor in factors if factor not in integers]
        mine = sum(factor in own for factor in continuous)
        if len(continuous) > 1 and mine > is_priced:
            raise ModelError(f"{who}, so its cost {'*'.join(factors)} needs an integer factor.")
