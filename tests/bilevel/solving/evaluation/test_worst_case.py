"""The pessimistic solve returns the best guarantee, with a margin and a valid bound."""

import numpy as np
import pytest

import bilevel as bl


def players():
    game = bl.Model()
    return game, game.leader(), game.follower()


def assert_secures(game, best, gap=1e-4):
    result = game.solve(ties="pessimistic", gap=gap, time_limit=60)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(best, rel=gap, abs=gap)
    assert result.bound >= best - 1e-6 * max(1, abs(best))
    assert result.worst_case() == pytest.approx(result.objective, abs=1e-6)
    return result


def split(most=None):
    game, leader, follower = players()
    x, y = leader.variable("x", lb=0, ub=2), follower.variable("y", 2, lb=0, ub=most)
    follower.constraint("enough", y.sum() >= x)
    follower.minimize(y.sum())
    leader.maximize(3 * y[0] - y[1] + 2 * x - x**2)
    return game, x, y


def test_a_tie_that_lasts_calls_for_another_decision():
    game, x, y = split()
    result = assert_secures(game, 0.25)
    assert [result[x], *result[y]] == pytest.approx([0.5, 0, 0.5], abs=1e-2)


def selling(integer):
    game, leader, follower = players()
    price, bought = (
        leader.variable("price", lb=0, ub=9),
        follower.variable("bought", lb=0, ub=3, integer=integer),
    )
    follower.maximize((5 - price) * bought)
    leader.maximize(price * bought)
    return game, price


@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize("gap", [1e-4, 1e-2])
def test_the_gap_is_spent_on_a_margin(integer, gap):
    game, price = selling(integer)
    assert 5 - assert_secures(game, 15, gap)[price] >= min(5 * gap / 2, 0.003)


def test_a_tie_in_prices_is_broken_too():
    game, leader, market = players()
    sold = leader.variable("sold", lb=0, ub=20)
    output = market.variable("output", 2, lb=0, ub=[90, 30])
    balance = market.constraint("balance", output.sum() + sold == 105)
    market.minimize(np.array([40, 90]) @ output)
    leader.maximize(balance.dual * sold)
    result = assert_secures(game, 1350)
    assert result[sold] < 15
    assert result[balance.dual] == pytest.approx(90)


def test_a_constraint_must_hold_for_every_response():
    game, x, y = split()
    game.players["leader"].constraint("modest", y[0] <= 0.2)
    assert assert_secures(game, 0.16)[x] == pytest.approx(0.2, abs=1e-3)


def test_the_diagnosis_names_the_constraint_that_ties_break():
    game, _, y = split()
    game.players["leader"].constraint("wanted", y[0] >= 0.5)
    result = game.solve(ties="pessimistic")
    assert result.status == "infeasible"
    assert result.diagnosis == bl.Diagnosis(bl.Cause.TIES_BREAK_LEADER, (), ("wanted",))


def test_a_game_that_is_infeasible_anyway_keeps_its_own_diagnosis():
    game, x, _ = split()
    game.players["leader"].constraint("much", x >= 3)
    assert game.solve(ties="pessimistic").diagnosis.cause is bl.Cause.LEADER_CONFLICT


def test_an_integer_leader_avoids_an_integer_followers_tie():
    game, leader, follower = players()
    n, y = leader.variable("n", lb=0, ub=2, integer=True), follower.variable("y", 2, binary=True)
    follower.constraint("room", y.sum() <= n)
    follower.maximize(y.sum())
    leader.maximize(5 * y[0] - 4 * y[1] - n / 4)
    assert game.solve().objective == pytest.approx(4.75)
    assert assert_secures(game, 0.5)[n] == 2


def test_a_variable_that_moves_no_follower_covers_every_response():
    game, leader, follower = players()
    n, y = leader.variable("n", lb=0, ub=2, integer=True), follower.variable("y", 2, binary=True)
    cover = leader.variable("cover", lb=0, ub=9)
    follower.constraint("room", y.sum() <= n)
    follower.maximize(y.sum())
    leader.constraint("covered", cover >= y[0] + 3 * y[1])
    leader.maximize(4 * y.sum() - 1.5 * cover - n**2 / 4)
    assert game.solve().objective == pytest.approx(2.25)
    result = assert_secures(game, 1.0)
    assert (result[n], result[cover]) == (2, pytest.approx(4))


def test_a_continuous_price_ends_an_integer_followers_choice_between_equals():
    game, leader, follower = players()
    fee, y = leader.variable("fee", lb=0, ub=9), follower.variable("y", 3, binary=True)
    follower.constraint("one", y.sum() == 1)
    follower.minimize(fee * (y[0] + y[1]) + 4 * y[2])
    leader.maximize(9 * y[0] + y[1] + 3 * y[2] - fee / 4)
    assert game.solve().objective == pytest.approx(9)
    result = assert_secures(game, 2)
    assert result[fee] > 4
    assert result[y] == pytest.approx([0, 0, 1])


def test_a_kink_may_depend_on_a_tie():
    game, x, y = split(most=5)
    game.players["leader"].constraint("even", abs(y[0] - y[1]) <= 0.3)
    assert assert_secures(game, 0.21)[x] == pytest.approx(0.3, abs=1e-3)


def test_the_leader_may_be_quadratic_in_an_integer_followers_tie():
    """Below a fee of 1 the load is 2, 3 or 4. Above it, the load may be 0."""
    game, leader, follower = players()
    fee, oven = leader.variable("fee", lb=0, ub=3), follower.variable("oven", binary=True)
    pumps = follower.variable("pumps", lb=0, ub=2, integer=True)
    follower.minimize((fee - 1) * oven)
    leader.maximize(fee - (2 * oven + pumps - 3) ** 2)
    assert game.solve().objective == pytest.approx(2, abs=1e-3)
    assert 0.999 < assert_secures(game, 0)[fee] < 1


def test_no_decision_secures_anything_if_an_integer_followers_tie_has_no_end():
    game, leader, follower = players()
    n, x = leader.variable("n", lb=1, ub=2, integer=True), leader.variable("x", lb=0, ub=9)
    on, spill = follower.variable("on", binary=True), follower.variable("spill")
    follower.constraint("least", spill >= n)
    follower.minimize(on)
    leader.maximize(x + on - spill)
    assert game.solve().objective == pytest.approx(8)
    assert game.solve(ties="pessimistic").status == "infeasible"


def test_a_loose_m_hides_no_guarantee():
    game, leader, follower = players()
    fee, setup = leader.variable("fee", lb=0, ub=6), follower.variable("setup", 3, binary=True)
    made = follower.variable("made", 3, lb=0)
    follower.constraint("open", made <= 1e6 * setup)
    follower.constraint("stock", np.tril(np.ones((3, 3))) @ made >= [0.001, 0.002, 0.003])
    follower.minimize(
        np.array([4500, 2500, 3000]) @ made + np.array([2, 4, 1]) @ setup + fee * setup[2]
    )
    leader.maximize(np.array([-3000, 1000, 3000]) @ made - 2 * fee + setup[1])
    assert_secures(game, -3)


def test_a_class_that_can_only_be_bounded_says_so():
    game, leader, follower = players()
    x, y = leader.variable("x", lb=0, ub=1), follower.variable("y", binary=True)
    follower.minimize((x + 1) * follower.variable("idle", lb=0, ub=1))
    leader.maximize(x + y)
    result = game.solve(ties="pessimistic")
    assert (result.status, result.objective, result.bound) == (
        "feasible",
        1,
        pytest.approx(2, rel=1e-4),
    )
    assert "no exact method" in result.message


def test_an_unknown_way_to_break_ties_is_refused():
    with pytest.raises(bl.OptionError, match="optimistic, pessimistic"):
        split()[0].solve(ties="worst")


def test_the_dual_of_a_row_with_two_sides_is_counted_once():
    game, leader, follower = players()
    n, y = leader.variable("n", lb=0, ub=3, integer=True), follower.variable("y")
    band = follower.constraint("band", y.between(26, 27))
    follower.maximize(y)
    leader.maximize(band.dual - n)
    assert_secures(game, 1)
