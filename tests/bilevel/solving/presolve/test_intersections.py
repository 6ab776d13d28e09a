import numpy as np
import pytest

import bilevel as bl
from bilevel.solving.game import Game
from bilevel.solving.options import Options
from bilevel.solving.presolve.intersections import intersection_cuts
from reformulations.deadline import NEVER

POINTS = np.indices([3] * 7).reshape(7, 27, 81).transpose(1, 2, 0)


def opposed(seed):
    """A game whose players want opposite things, and all its solutions, by enumeration."""
    random = np.random.default_rng(seed)
    uses, limit = random.integers(-2, 7, (3, 7)), random.integers(16, 40, 3) / 2
    cost, scale = random.integers(-9, 3, 4), random.choice([1, 0.1, -3])
    goal = np.append(random.integers(-3, 6, 3), random.integers(-1, 2, 4) - cost)
    game = bl.Model()
    leader, follower = game.leader(), game.follower()
    x = leader.variable("x", 3, lb=0, ub=2, integer=True)
    y = follower.variable("y", 4, lb=0, ub=2, integer=True)
    excess = scale * (uses[:, :3] @ x + uses[:, 3:] @ y - limit)
    follower.constraint("limits", excess <= 0 if scale > 0 else excess >= 0)
    follower.minimize(cost @ y)
    leader.minimize(goal[:3] @ x + goal[3:] @ y)
    costs = np.where((limit >= POINTS @ uses.T).all(axis=2), POINTS[..., 3:] @ cost, np.inf)
    solutions = POINTS[(costs == costs.min(axis=1, keepdims=True)) & (costs < np.inf)]
    return game, solutions, (solutions @ goal).min()


def cuts_of(model):
    game = Game.of(model._transcript().problem, Options())
    return intersection_cuts(game.kkt.program, game.followers, NEVER)


def test_no_cut_removes_a_solution(monkeypatch):
    monkeypatch.setattr("bilevel.solving.presolve.intersections.WORTH_CUTS", 0.0)
    count = 0
    for model, solutions, _ in map(opposed, range(25)):
        cuts = cuts_of(model)
        count += len(cuts)
        assert (solutions @ cuts.body.matrix(7).toarray().T >= cuts.lb).all()
    assert count > 25


@pytest.mark.parametrize("seed", range(3))
def test_a_game_with_cuts_has_the_optimum_that_enumeration_finds(seed):
    model, _, best = opposed(seed)
    result = model.solve(time_limit=60)
    assert len(cuts_of(model))
    assert (result.status, result.objective) == ("optimal", pytest.approx(best))
