import math
import signal
import threading

import attrs
import numpy as np
import pytest

import bilevel as bl
import reformulations
from bilevel.models import dso_vpp
from tests.bilevel.solving.test_literature import METHODS

every_method = pytest.mark.parametrize("method", METHODS)


def large_multiplier_game():
    game = bl.Model()
    leader, follower = game.leader(), game.follower()
    x, y = leader.variable("x", lb=0, ub=2), follower.variable("y", lb=0)
    follower.constraint("row", x - 0.01 * y <= 1)
    follower.minimize(y)
    leader.maximize(x + y)
    return game


@every_method
def test_a_large_multiplier_is_not_cut_off(method):
    result = large_multiplier_game().solve(method=method)
    assert (result.status, result.objective) == ("optimal", pytest.approx(102))


def test_an_assumed_m_gives_feasible_and_a_bound_that_does_not_rest_on_it():
    result = large_multiplier_game().solve(big_m=50)
    assert (result.status, result.objective) == ("feasible", pytest.approx(1))
    assert result.bound >= 102 - 1e-6
    assert result.reformulation.assumed_m
    assert "big_m" in result.message


def test_an_m_that_covers_the_proved_bounds_assumes_nothing():
    result = large_multiplier_game().solve(big_m=1000)
    assert (result.status, result.objective) == ("optimal", pytest.approx(102))


def test_an_assumed_m_never_gives_infeasible():
    game = large_multiplier_game()
    leader = game.players["leader"]
    coins = leader.variable("coins", 2, lb=0, integer=True)
    leader.constraint("only_above_one", coins @ [10, 11] == 13 + 6 * leader.variables["x"])
    assert game.solve().objective == pytest.approx(51.5)
    assert game.solve(big_m=50).status == "unknown"


@every_method
def test_the_game_that_scip_calls_optimal_is_unbounded(method):
    game = bl.Model()
    leader, follower = game.leader(), game.follower()
    x, y = leader.variable("x", lb=0), follower.variable("y", 2, lb=0)
    follower.constraint("first", 2 * x - 2 * y[0] - 2 * y[1] <= 3)
    follower.constraint("second", -3 * x - 2 * y[0] + y[1] <= 2)
    follower.minimize(2 * y[0] + 3 * y[1])
    leader.minimize(-2 * y[0])
    result = game.solve(method=method)
    assert (result.status, result.bound) == ("unbounded", -math.inf)
    with pytest.raises(bl.NoSolutionError, match="unbounded"):
        result[x]


@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize("objective", [lambda x, y: y, lambda x, y: x * y, lambda x, y: x**2])
def test_integer_and_non_convex_rays_are_confirmed(objective, integer):
    game = bl.Model()
    leader, follower = game.leader(), game.follower()
    x, y = leader.variable("x", lb=0, integer=integer), follower.variable("y", lb=0)
    follower.constraint("follow", y >= x)
    follower.minimize(y)
    leader.maximize(objective(x, y))
    assert game.solve(time_limit=60).status == "unbounded"


@every_method
def test_an_optimum_far_below_the_first_floor_is_not_called_unbounded(method):
    game = bl.Model()
    leader, follower = game.leader(), game.follower()
    x, y = leader.variable("x", lb=0), follower.variable("y", lb=0)
    follower.constraint("follow", y <= x)
    follower.minimize((y - 3e6) ** 2)
    leader.maximize(y)
    result = game.solve(method=method, time_limit=60)
    assert (result.status, result.objective) == ("optimal", pytest.approx(3e6))


@every_method
@pytest.mark.parametrize("maximise", [True, False])
def test_two_followers_play_a_nash_game(method, maximise):
    game = bl.Model()
    players = [game.leader(), game.follower("one"), game.follower("two")]
    outputs = [player.variable("q", lb=0) for player in players]
    for player, output in zip(players, outputs, strict=True):
        profit = (13 - sum(outputs) - 1) * output
        player.maximize(profit) if maximise else player.minimize(-profit)
    result = game.solve(method=method, time_limit=60)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(12 if maximise else -12)
    assert result[outputs] == pytest.approx([6, 2, 2], abs=1e-6)


@attrs.frozen
class Forgetful:
    name = "forgetful"

    def apply(self, system):
        return system.program


def test_an_answer_that_fails_verification_is_retried_by_another_method():
    game = bl.Model()
    leader, follower = game.leader(), game.follower()
    x, y = leader.variable("x", lb=-4, ub=10), follower.variable("y", lb=0, ub=5)
    follower.minimize((y - x) ** 2)
    leader.maximize(2 * y - x - 0.5 * x**2 - 0.5 * bl.neg(x))
    result = game.solve(method=Forgetful())
    assert (result.status, result.objective) == ("optimal", pytest.approx(0.5))
    assert result.reformulation.method == "sos1"
    assert "forgetful gave no proved answer" in result.message


def test_no_time_gives_unknown_with_the_reason():
    result = dso_vpp.build(dso_vpp.published_case()).game.solve(time_limit=0)
    assert (result.status, result.bound, result.gap) == ("unknown", math.inf, math.inf)
    assert "time limit" in result.message


def test_ctrl_c_leaves_a_loop_of_solves_with_the_answer_so_far():
    game = dso_vpp.build(dso_vpp.published_case()).game
    pressed = threading.Event()

    def press(progress):
        if progress.stage == "searching":
            assert not pressed.is_set(), "the search went on after Ctrl-C"
            pressed.set()
            signal.raise_signal(signal.SIGINT)

    def solve_again_and_again():
        for _ in range(3):
            game.solve(method="sos1", products="bilinear", time_limit=60, progress=press)

    with pytest.raises(bl.Interrupted) as stop:
        solve_again_and_again()
    assert stop.value.result.status in ("feasible", "unknown")
    assert "interrupted" in stop.value.result.message
    assert stop.value.result.bound >= 11.3433


def test_many_nonlinear_solves_in_one_process_do_not_crash_scip():
    game = bl.Model()
    leader, follower = game.leader(), game.follower()
    x, y = leader.variable("x", lb=0, ub=2), follower.variable("y", lb=0, ub=3)
    follower.minimize(y**2 + (x - 2) * y)
    leader.maximize(x * y)
    values = [game.solve(method="sos1", products="bilinear").objective for _ in range(70)]
    assert values == pytest.approx(np.full(70, 0.5))


@every_method
def test_the_game_whose_optimum_scips_probing_cuts_off(method):
    game = bl.Model()
    leader, one, two, three = game.leader(), *(game.follower(name) for name in "abc")
    x0, x1 = leader.variable("x0", lb=0, ub=6), leader.variable("x1", lb=-2, ub=4)
    n = leader.variable("n", lb=-1, ub=2, integer=True)
    y, v = one.variable("y", lb=-2, ub=4), two.variable("v", lb=-2, ub=0)
    w = three.variable("w", lb=1, ub=7)
    one.constraint("c1", -2 * n - 2 * x0 + 2 * x1 <= 5)
    one.constraint("c2", (-n * y - 5 * y).between(-20, -16))
    one.maximize(n * y - y * y + 5 * y)
    two.constraint("c3", (-3 * n - 4 * v + x0 - x1).between(3, 4))
    two.maximize(-3 * v * v + 4 * v)
    three.constraint("c4", 3 * n * w - n + w + 2 * x1 >= 17)
    three.constraint("c5", -4 * w <= -9)
    three.minimize(0)
    leader.constraint("c6", w.ub_dual.between(-2, 3))
    leader.maximize(3 * n - v - w + 3 * w.lb_dual + 3 * x0 - 2 * x1 + 3 * y)
    result = game.solve(method=method, time_limit=60)
    assert (result.status, result.objective) == ("optimal", pytest.approx(939 / 28))


@attrs.frozen
class Overreaching:
    name = "overreaching"

    def apply(self, system):
        return reformulations.with_big_m(
            system.program, system.pairs, *np.full((2, len(system.pairs)), 1.0)
        )


def test_an_audit_refutes_a_wrong_proof():
    result = large_multiplier_game().solve(method=Overreaching())
    assert (result.status, result.objective) == ("optimal", pytest.approx(102))
    assert "refuted" in result.message
