"""Other ways to write the same game. Each takes the game and Hypothesis's `draw`."""

import math

from attrs import evolve
from hypothesis import strategies as st

from bilevel.testing import RowSpec, VariableSpec, oracle

FACTORS = st.sampled_from([1e-4, 1e4, 1.0, 3e-3, 0.07, 11.0, 900.0])


def opposite_senses(game, draw):
    """max f as min -f, which turns every dual round."""

    def flipped(player):
        sense = "maximize" if player.sense == "minimize" else "minimize"
        return evolve(player, sense=sense, objective=player.objective * -1)

    duals = {name: f"-{name}" for follower in game.followers for name in follower.duals}
    return game.with_players(flipped).substituted(duals)


def bounds_as_rows(game, draw):
    images = {}

    def moved(player):
        variables, rows = [], list(player.rows)
        for v in player.variables:
            variables.append(v if v.integer else VariableSpec(v.name))
            for side, bound in () if v.integer else (("lb", v.lb), ("ub", v.ub)):
                if bound is not None:
                    rows.append(RowSpec(f"{v.name}_{side}", v.name, **{side: bound}))
                    images[f"{v.name}.{side}_dual"] = f"{v.name}_{side}.dual"
        return evolve(player, variables=tuple(variables), rows=tuple(rows))

    return game.with_players(moved).substituted(images)


def equalities_as_inequalities(game, draw):
    images = {}

    def split(player):
        rows = []
        for row in player.rows:
            if row.lb == row.ub:
                rows += [evolve(row, ub=None), evolve(row, name=f"{row.name}_ub", lb=None)]
                images[f"{row.name}.dual"] = f"{row.name}.dual + {row.name}_ub.dual"
            else:
                rows.append(row)
        return evolve(player, rows=tuple(rows))

    return game.with_players(split).substituted(images)


def inactive_bounds(game, draw):
    """The leader's need only be inactive at the optimum, but a follower's at every decision.

    A follower's bound that is active elsewhere can create a better decision for the leader.
    """
    best, room = oracle(game).values, draw(st.sampled_from([1, 10, 1000]))

    def loosely_bounded(player):
        rows = [
            RowSpec(f"{v.name}_far", v.name, ub=v.ub + room)
            for v in player.variables
            if v.ub is not None
        ]
        if player is game.leader and best:
            for name in (v.name for owner in game.players for v in owner.variables):
                middle = math.floor(best[name])
                rows.append(RowSpec(f"{name}_box", name, middle - room, middle + 1 + room))
        return evolve(player, rows=(*player.rows, *rows))

    return game.with_players(loosely_bounded)


def reordered(game, draw):
    def shuffled(items):
        return tuple(draw(st.permutations(items[::-1])))

    game = game.with_players(
        lambda p: evolve(p, variables=shuffled(p.variables), rows=shuffled(p.rows))
    )
    return evolve(game, followers=shuffled(game.followers))


def scaled_rows(game, draw):
    return game.with_players(
        lambda p: evolve(p, rows=tuple(evolve(row, scale=draw(FACTORS)) for row in p.rows))
    )


def scaled_objectives(game, draw):
    return game.with_players(lambda player: evolve(player, scale=draw(FACTORS)))
