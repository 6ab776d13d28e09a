import numpy as np
import pytest

import bilevel as bl


@pytest.fixture
def parts():
    game = bl.Model()
    leader, follower = game.leader("boss"), game.follower("worker")
    return (
        game,
        leader,
        follower,
        leader.variable("x", lb=0, ub=5, integer=True),
        follower.variable("y"),
    )


def diagnosis_of(game):
    result = game.solve()
    assert result.status == "infeasible"
    assert str(result.diagnosis) in result.message
    return result.diagnosis


def test_a_response_that_breaks_a_leader_constraint_names_it(parts):
    game, leader, follower, x, y = parts
    leader.constraint("harmless", x + y <= 100)
    leader.constraint("no_output", y <= 0)
    leader.minimize(-x)
    follower.constraint("cap", y <= 2)
    follower.maximize(y)
    assert diagnosis_of(game) == bl.Diagnosis(bl.Cause.RESPONSE_BREAKS_LEADER, (), ("no_output",))


def test_conflicting_leader_constraints_are_named_with_their_bounds(parts):
    game, leader, follower, x, y = parts
    z = leader.variable("z", ["a", "b"], lb=0, ub=1)
    leader.constraint("harmless", z.sum() <= 7)
    leader.constraint("much", x + z >= np.array([1, 7]))
    leader.minimize(x)
    follower.minimize(y**2)
    found = diagnosis_of(game)
    assert found.cause == bl.Cause.LEADER_CONFLICT
    assert set(found.constraints) == {"much[b]", "x <= 5", "z[b] <= 1"}


def test_the_follower_without_a_feasible_point_is_named(parts):
    game, leader, follower, x, y = parts
    leader.minimize(x)
    follower.minimize(y**2)
    other = game.follower("plant")
    output = other.variable("output", 3, lb=0, ub=4)
    other.constraint("demand", output + x >= np.array([2, 10, 3]))
    other.minimize(output.sum())
    found = diagnosis_of(game)
    assert (found.cause, found.followers) == (bl.Cause.FOLLOWER_INFEASIBLE, ("plant",))
    assert set(found.constraints) == {"demand[1]", "x <= 5", "output[1] <= 4"}


def test_an_unbounded_follower_is_named_with_its_ray(parts):
    game, leader, follower, x, y = parts
    leader.minimize(x)
    spare, idle = follower.variable("spare", lb=0), follower.variable("idle", lb=0)
    follower.constraint("tie", y <= spare + x)
    follower.maximize(2 * y - spare - idle)
    expected = bl.Diagnosis(bl.Cause.FOLLOWER_UNBOUNDED, ("worker",), ("y", "spare"))
    assert diagnosis_of(game) == expected


def test_followers_that_chase_each_other_have_no_equilibrium(parts):
    game, leader, follower, x, y = parts
    other = game.follower("rival")
    z = other.variable("z")
    leader.minimize(x)
    follower.constraint("ahead", y <= z + 1)
    follower.maximize(y)
    other.constraint("ahead", z <= y + 1)
    other.maximize(z)
    assert diagnosis_of(game) == bl.Diagnosis(bl.Cause.NO_EQUILIBRIUM, ("worker", "rival"))


def test_a_constraint_on_a_price_can_be_the_broken_one(parts):
    game, leader, follower, x, y = parts
    need = follower.constraint("need", y >= 1 + x)
    follower.minimize(3 * y)
    leader.constraint("cheap", abs(need.dual) <= 2)
    leader.minimize(x)
    assert diagnosis_of(game).constraints == ("cheap",)


def test_a_solved_game_has_no_diagnosis(parts):
    game, leader, follower, x, y = parts
    leader.minimize(x)
    follower.minimize(y**2)
    assert game.solve().diagnosis is None
