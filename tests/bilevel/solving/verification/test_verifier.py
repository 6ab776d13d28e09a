import numpy as np
import pytest

import bilevel as bl
from bilevel.solving.verification.verifier import objection


@pytest.fixture
def duopoly():
    game = bl.Model()
    players = [game.leader(), game.follower("one"), game.follower("two")]
    outputs = [player.variable("q", lb=0) for player in players]
    for player, output in zip(players, outputs, strict=True):
        player.maximize((12 - sum(outputs)) * output)
    players[0].constraint("cap", outputs[0] <= 9)
    return game._transcript().problem


def point(problem, *values):
    return np.append(values, np.zeros(problem.point_size - len(values)))


def test_an_equilibrium_passes_although_the_followers_could_collude(duopoly):
    assert objection(duopoly, point(duopoly, 6, 2, 2)) is None


def test_the_followers_joint_optimum_is_rejected(duopoly):
    assert "one.q" in objection(duopoly, point(duopoly, 6, 1.5, 1.5))


def test_a_follower_slightly_off_its_optimum_is_rejected(duopoly):
    assert objection(duopoly, point(duopoly, 6, 2, 2.001)) is not None


def test_a_broken_constraint_is_named(duopoly):
    assert objection(duopoly, point(duopoly, 12, 0, 0)) == "cap does not hold"


def test_a_point_with_nan_is_rejected(duopoly):
    assert objection(duopoly, point(duopoly, 6, np.nan, 2)) is not None


def test_a_tiny_marginal_cost_is_no_tie_on_a_huge_quantity():
    game = bl.Model()
    leader, follower = game.leader(), game.follower()
    x, y, z = leader.variable("x"), follower.variable("y", lb=0), follower.variable("z")
    follower.minimize((1 + 2 * x) * y + z**2)
    leader.minimize(x)
    problem = game._transcript().problem
    assert objection(problem, point(problem, -0.5, 2e10, 0)) is None
    assert objection(problem, point(problem, -0.5 - 2e-8, 2e10, 0)) is not None
