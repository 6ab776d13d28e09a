"""Big-M rows, odd units, huge bounds and near-ties change no answer."""

import itertools

import numpy as np
import pytest

import bilevel as bl
from bilevel.solving.game import Game
from bilevel.solving.options import Options
from tests.bilevel.solving.test_literature import METHODS


def players():
    game = bl.Model()
    return game, game.leader(), game.follower()


def assert_optimum(game, value, **options):
    result = game.solve(time_limit=60, **options)
    assert (result.status, result.objective) == ("optimal", pytest.approx(value, abs=1e-6))
    return result


def lot_sizing(big, unit, demand, cost, switch=lambda setup: setup):
    game, leader, plant = players()
    x = leader.variable("x", binary=True)
    make, stock = plant.variable("make", len(cost), lb=0), plant.variable("stock", len(cost), lb=0)
    setup = switch(plant.variable("setup", len(cost), binary=True))
    plant.constraint("flow", make + bl.concatenate([0, stock[:-1]]) - stock == unit * (demand + x))
    plant.constraint("setup_needed", make <= big * setup)
    plant.minimize(10 * setup.sum() + (cost @ make + 0.5 * stock.sum()) / unit)
    return game, x, setup


SCALES = [(1e8, 1), (1e9, 1), (1e6, 0.01), (1e5, 0.001), (1e9, 0.001), (1e9, 1e6), (20, 1)]


@pytest.mark.parametrize(("big", "unit"), SCALES)
def test_a_followers_own_big_m_leaves_a_feasible_game_feasible(big, unit):
    game, x, setup = lot_sizing(big, unit, np.array([1, 2, 1]), np.array([3, 2, 1]))
    game.players["leader"].minimize(x + setup.sum())
    assert assert_optimum(game, 1).worst_case() == pytest.approx(1)


@pytest.mark.parametrize("switch", [lambda on: on, lambda off: 1 - off], ids=["on", "off"])
@pytest.mark.parametrize(("big", "unit"), [(1e8, 1), (1e9, 0.01), (1e6, 0.001)])
def test_lot_sizing_with_a_big_m_matches_enumeration(big, unit, switch):
    demand, cost, fee = np.array([3, 4, 1, 5]), np.array([3, 2, 2, 1]), np.array([-9, 2, -4, -7])

    def plans(extra):
        for on in itertools.product([0, 1], repeat=3):
            on = np.array([1, *on])
            each = [min(cost[s] + (t - s) / 2 for s in range(t + 1) if on[s]) for t in range(4)]
            yield 10 * on.sum() + (demand + extra) @ each, fee @ on + extra

    game, x, setup = lot_sizing(big, unit, demand, cost, switch)
    game.players["leader"].minimize(x + fee @ setup)
    assert_optimum(game, min(min(plans(extra))[1] for extra in (0, 1)))


@pytest.mark.parametrize("hair", [5e-7, 1e-7, 1e-4])
def test_a_window_narrower_than_the_solvers_tolerance_is_closed(hair):
    game, leader, follower = players()
    x = leader.variable("x", 2, lb=0, ub=3, integer=True)
    y, z = follower.variable("y", 2, lb=0, ub=1), follower.variable("z", binary=True)
    follower.constraint("window", (y.sum() + z).between(x[0] + hair, x[1]))
    follower.minimize(y[0] + 2 * y[1] + 1.5 * z)
    leader.minimize(x[1] - x[0] + z)
    assert_optimum(game, 1)


@pytest.mark.parametrize("big", [1e6, 1e9])
@pytest.mark.parametrize("integer", [True, False])
def test_a_switch_of_the_leader_lets_nothing_through_while_it_is_off(big, integer):
    game, leader, follower = players()
    x = leader.variable("x", 2, binary=True)
    y, u = follower.variable("y", 2, lb=0), follower.variable("u", lb=0, ub=1, integer=integer)
    follower.constraint("open", y <= big * x)
    follower.constraint("serve", y.sum() >= 1)
    follower.minimize(y.sum() + u)
    leader.minimize(x.sum())
    assert_optimum(game, 1)


@pytest.mark.parametrize("method", METHODS)
def test_a_big_m_on_both_sides_of_a_row_earns_no_tolerance(method):
    game, leader, follower = players()
    closed, y = leader.variable("closed", binary=True), follower.variable("y", lb=3)
    follower.constraint("open", y <= 1e9 * (1 - closed))
    follower.minimize(y)
    leader.maximize(closed)
    assert_optimum(game, 0, method=method)


def test_a_big_m_that_binds_is_kept():
    game, leader, follower = players()
    x = leader.variable("x", binary=True)
    y, on = follower.variable("y", lb=0), follower.variable("on", binary=True)
    follower.constraint("needs", y <= 3e6 * on)
    follower.constraint("allowed", on <= x)
    follower.maximize(y - on)
    leader.maximize(y - x)
    result = game.solve(time_limit=60)
    assert (result.status, result.objective) == ("optimal", pytest.approx(3e6 - 1))


@pytest.mark.parametrize("integer", [True, False])
def test_a_follower_that_gains_a_millionth_is_not_indifferent(integer):
    game, leader, follower = players()
    x = leader.variable("x", binary=True)
    y = follower.variable("y", 2, lb=0, ub=1, integer=integer)
    follower.constraint("need", y.sum() >= x)
    follower.minimize(y[0] + 1.000001 * y[1])
    leader.maximize(x + 5 * y[1])
    assert_optimum(game, 1)


def test_a_large_coefficient_beside_a_product_does_not_cut_off_a_tight_response():
    game, leader, follower = players()
    n = leader.variable("n", 2, lb=[0, 1], ub=[3, 4.5], integer=True)
    y = follower.variable("y", lb=0, ub=4.5, integer=True)
    u = follower.variable("u", lb=-0.002, ub=0.007)
    follower.constraint("room", -1.5 * n[0] * y + 3 * n[1] + 1000 * u - y <= 9.5)
    follower.constraint("idle", 0 * n[0] <= 0)
    follower.maximize(100 * u + 2 * y)
    leader.minimize(1.5 * n[0] ** 2 + 0.5 * y**2 + 2 * n[1] + 2000 * u - y)
    assert_optimum(game, 15)


def test_an_optimum_beyond_the_solvers_infinity_is_not_called_infeasible():
    game, leader, follower = players()
    x = leader.variable("x", lb=-2, ub=1e9)
    y = follower.variable("y", 2, lb=[-1e9, 1], ub=1e9)
    limit = follower.constraint("limit", x + y[0] <= 22)
    follower.maximize(-3 * y[0] + 1e-4 * y[1])
    leader.minimize(1000 * limit.dual * x + 1000 * y[1] ** 2)
    result = game.solve(method="sos1", time_limit=20)
    assert result.bound <= 1e21 * (1 + 1e-6)


@pytest.mark.parametrize("method", ["auto", "indicator"])
def test_a_hair_of_infeasibility_among_small_quantities_is_no_solution(method):
    game, leader, follower = players()
    x, y = leader.variable("x"), follower.variable("y", lb=-0.02)
    follower.constraint("small", 0.01 * x + y <= -0.01)
    follower.constraint("large", 3 * x >= 3.000001)
    follower.minimize(y)
    leader.minimize(x)
    assert not game.solve(method=method, time_limit=20).has_solution


def test_huge_values_do_not_hide_that_two_equations_contradict_each_other():
    game, leader, follower = players()
    x, y = leader.variable("x", lb=-1e7, ub=1e7), follower.variable("y", lb=-1e7, ub=1e7)
    follower.constraint("one", 3 * x - 3 * y == 8.999999)
    follower.constraint("other", 6 * x - 6 * y == 18)
    follower.minimize(y)
    leader.minimize(x)
    assert not game.solve(time_limit=20).has_solution


@pytest.mark.parametrize("method", ["auto", "indicator"])
def test_a_faint_ray_is_found_beside_a_large_objective(method):
    game, leader, follower = players()
    on, x = leader.variable("on", binary=True), leader.variable("x", lb=0)
    y = follower.variable("y", lb=-2)
    follower.constraint("open", y <= 100 * on - 2)
    follower.maximize(-0.03 * y)
    leader.constraint("paid", x <= 5000 * on)
    leader.minimize(1.5 * y**2 - 4 * x + 6e-5 * y.lb_dual)
    assert game.solve(method=method, time_limit=20).status == "unbounded"


def test_a_linear_follower_tells_apart_costs_that_differ_in_the_seventh_digit():
    game, leader, follower = players()
    on, y = leader.variable("on", binary=True), follower.variable("y", 2, lb=[3, 0], ub=[np.inf, 6])
    follower.constraint("room", 10 * y[0] + 2 * y[1] <= 46)
    follower.constraint("open", y[0] <= 1 + 1e9 * on)
    follower.maximize(9.999999 * y[0] + 2 * y[1])
    leader.maximize(-on - y[1])
    assert game.solve(time_limit=20).objective == pytest.approx(-7)


def test_round_off_in_a_big_m_does_not_rule_a_decision_out():
    game, leader, follower = players()
    n, y = leader.variable("n", lb=0, ub=2, integer=True), follower.variable("y", lb=0.01, ub=1)
    follower.constraint("open", y <= 0.01 + 1e8 * (2 - n))
    follower.minimize(y)
    leader.maximize(n + y)
    assert game.solve(time_limit=20).objective == pytest.approx(2.01)


@pytest.mark.parametrize("method", ["auto", "sos1"])
def test_a_row_of_integers_alone_gets_no_tolerance_from_its_big_m(method):
    game, leader, follower = players()
    n, y = leader.variable("n", lb=0, ub=2, integer=True), follower.variable("y", lb=0)
    follower.constraint("open", 1e11 * (2 - n) >= 2)
    follower.minimize(y)
    leader.maximize(n)
    result = game.solve(method=method, time_limit=20)
    assert not result.has_solution or result.objective == 1
    assert result.bound >= 1


@pytest.mark.parametrize("method", ["auto", "sos1"])
@pytest.mark.parametrize(("big", "small", "lb"), [(1e8, 0.002, -0.002), (1e11, 2, None)])
def test_a_big_m_that_cancels_leaves_the_small_side_intact(big, small, lb, method):
    game, leader, follower = players()
    n, y = leader.variable("n", lb=0, ub=2, integer=True), follower.variable("y", lb=lb, ub=0)
    follower.constraint("open", y <= big * (2 - n) - small)
    follower.maximize(y)
    leader.minimize(y / small)
    assert_optimum(game, -1, method=method)


@pytest.mark.parametrize("method", ["auto", "big-m"])
def test_round_off_does_not_hide_the_one_decision_at_which_a_dual_has_no_limit(method):
    """At x = 10005.9999 the follower has a single response."""
    game, leader, follower = players()
    x, idle = (leader.variable(name, lb=1, ub=1e7) for name in ("x", "idle"))
    on, share = leader.variable("on", binary=True), 1 / 3e4
    y = follower.variable("y", 3, lb=[-3e8, -2, 0], ub=[3e8, 2, 3e8])
    spare = -x + share * y[0] - 3 * y[1] - 2 * share * y[2]
    enough = follower.constraint("enough", spare >= 1e-4)
    follower.constraint("twice", 2 * spare >= -1)
    follower.constraint("open", y[2] - 1e8 * on <= 3e4)
    follower.constraint("far", y[1] <= 1e7)
    follower.minimize(-1e-4 * x * y[0] - share * y[0] + 3 * y[1] + 2 * share * y[2])
    leader.minimize(-enough.dual * x + on - 3 * idle + 1e-4 * (y[0] + y[2]) - 2 * y[1])
    assert game.solve(method=method, time_limit=20).status == "unbounded"


@pytest.mark.parametrize("method", ["auto", "indicator"])
def test_rows_of_small_terms_that_miss_each_other_by_a_hair_have_no_solution(method):
    """One follower needs x >= 2, and the other x <= 1.999999."""
    game, leader, first = players()
    second, x = game.follower("second"), leader.variable("x", lb=1, ub=3)
    y, v = first.variable("y", lb=0, ub=0.002), second.variable("v", lb=0, ub=0.009)
    first.constraint("least", 2 * y - 0.001 * x <= -0.002)
    second.constraint("most", v + 0.001 * x <= 0.001999999)
    first.minimize(1e3 * y - 3e6 * v * y)
    second.minimize(1e3 * v + 1e6 * v * y)
    leader.minimize(x - 3000 * (v + y))
    assert not game.solve(method=method, time_limit=20).has_solution


@pytest.mark.parametrize("small", [0.002, 0.003, 0.007])
def test_a_big_m_that_cancels_leaves_no_round_off_in_the_duality_gap(small):
    def gap(big):
        game, leader, follower = players()
        on, y = leader.variable("on", binary=True), follower.variable("y", lb=0)
        follower.constraint("open", y <= small + big * (1 - on))
        follower.minimize(y**2 - y)
        leader.minimize(y + on)
        whole = Game.of(game._transcript().problem, Options())
        return whole.holding(whole.decisions, np.ones(1)).kkt.gaps.coefficient

    assert gap(1e8) == pytest.approx(gap(1), rel=1e-12)


def test_a_big_m_hides_no_more_than_its_last_bits():
    """With both switches on, y would have to be at most 0.01."""
    game, leader, follower = players()
    n, y = leader.variable("n", lb=0, ub=2, integer=True), follower.variable("y", lb=0)
    follower.constraint("least", y >= 0.01000001)
    follower.constraint("open", y <= 0.01 + 1e7 * (2 - n))
    follower.minimize(y)
    leader.maximize(n - y)
    result = game.solve(time_limit=20)
    assert not result.has_solution or result[n] == 1


def outage(wind_cost, *, ring):
    """Without the largest unit, 750 MW cost 30, 500 MW cost 80, and 500 MW are shed at 3,000."""
    game, attacker, operator = players()
    size, limit = np.array([1000, 750, 500]), np.array([500, 400, 600])
    off = attacker.variable("off", 3, binary=True)
    output, shed = operator.variable("output", 3, lb=0), operator.variable("shed", 3, lb=0)
    attacker.constraint("budget", off.sum() <= 1)
    operator.constraint("size", output <= size * (1 - off))
    if ring:
        flow = operator.variable("flow", 3, lb=-limit, ub=limit)
        inflow = np.array([[-1, 0, -1], [1, -1, 0], [0, 1, 1]]) @ flow
        operator.constraint("balance", output + shed + inflow == [250, 600, 900])
    else:
        operator.constraint("balance", (output + shed).sum() == 1750)
    cost = np.array([wind_cost, 30, 80]) @ output + 3000 * shed.sum()
    operator.minimize(cost)
    attacker.maximize(cost)
    return game


@pytest.mark.parametrize("ring", [False, True])
@pytest.mark.parametrize("wind_cost", [0.1 + 0.2 - 0.3, 1e-12, 1e-10, -1e-9, 1e-8, 1e-6])
def test_a_negligible_cost_changes_no_answer(wind_cost, ring):
    result = outage(wind_cost, ring=ring).solve()
    assert result.status == "optimal"
    assert (result.objective, result.bound) == pytest.approx((1_562_500, 1_562_500), rel=2e-6)


def test_a_negligible_cost_is_named_and_stays_in_a_written_file(tmp_path):
    game = outage(1e-12, ring=False)
    assert "2 negligible numbers, none above 1e-12, were taken" in game.solve().message
    assert "1e-12" in game.write(tmp_path / "outage.mps")[0].read_text()


def test_a_tiny_factor_that_converts_units_is_kept():
    game, leader, follower = players()
    twh, wh = leader.variable("TWh", lb=0, ub=3), follower.variable("Wh", lb=0)
    follower.constraint("quota", 1e-12 * wh <= twh)
    follower.maximize(wh)
    leader.maximize(1e-12 * wh - 0.5 * twh)
    assert "negligible" not in assert_optimum(game, 1.5).message


def test_a_tiny_factor_is_kept_where_it_alone_holds_its_variable():
    game, leader, follower = players()
    twh, wh = leader.variable("TWh", lb=0, ub=0), follower.variable("Wh", lb=0, ub=1e12)
    follower.constraint("quota", 1e-12 * wh <= twh)
    follower.maximize(wh)
    leader.maximize(wh)
    assert_optimum(game, 0)


def test_a_negligible_bound_does_not_force_a_switch_on():
    game, leader, follower = players()
    allowed, y = leader.variable("allowed", binary=True), follower.variable("y", lb=1e-10, ub=1)
    follower.constraint("switch", y <= allowed)
    follower.maximize(y)
    leader.minimize(y)
    assert "a negligible number, 1e-10, was taken as zero" in assert_optimum(game, 0).message


def test_a_tiny_bound_that_is_worth_money_is_kept():
    game, leader, follower = players()
    y = follower.variable("y", lb=1e-10, ub=1)
    follower.minimize(y)
    leader.minimize(1e12 * y + leader.variable("x", lb=0, ub=1))
    assert_optimum(game, 100)


def test_a_row_that_was_divided_by_its_big_m_still_switches():
    game, leader, follower = players()
    allowed, y = leader.variable("allowed", binary=True), follower.variable("y", lb=0, ub=5)
    follower.constraint("switch", y / 1e9 <= allowed)
    follower.maximize(y)
    leader.minimize(y)
    assert_optimum(game, 0)


def test_a_coefficient_is_negligible_beside_its_row_in_any_unit():
    game, leader, follower = players()
    short, made = follower.variable("short", lb=0, ub=2), follower.variable("made", lb=0)
    follower.constraint("closed", 7e-9 * short + 70 * made <= 0)
    follower.constraint("demand", short + made >= leader.variable("x", lb=1, ub=2))
    follower.minimize(20 * short + made)
    leader.minimize(short)
    assert_optimum(game, 1)


def test_round_off_is_negligible_in_a_scaled_row_of_integers():
    game, leader, follower = players()
    n, y = leader.variable("n", binary=True), follower.variable("y", ub=2)
    follower.maximize(y)
    leader.constraint("rule", 3e4 * n + 1e4 * (0.1 + 0.2 - 0.3) * y <= 3e4)
    leader.maximize(n + y)
    assert "negligible" in assert_optimum(game, 3).message
