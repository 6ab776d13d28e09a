import itertools

import numpy as np
import pytest

import bilevel as bl


def moore_bard(*, integer_follower=True, integer_leader=True):
    game = bl.Model()
    leader, follower = game.leader(), game.follower("plant")
    x = leader.variable("x", lb=0, integer=integer_leader)
    y = follower.variable("y", lb=0, integer=integer_follower)
    follower.constraint("a", 20 * y <= 25 * x + 30)
    follower.constraint("b", x + 2 * y <= 10)
    follower.constraint("c", 2 * x - y <= 15)
    follower.constraint("d", 2 * x + 10 * y >= 15)
    follower.minimize(y)
    leader.minimize(-x - 10 * y)
    return game, x, y


@pytest.mark.parametrize(("integer", "answer"), [(True, (-22, 2, 2)), (False, (-18, 8, 1))])
def test_the_followers_integrality_changes_the_optimum(integer, answer):
    game, x, y = moore_bard(integer_follower=integer)
    result = game.solve()
    assert result.status == "optimal"
    assert (result.objective, result[x], result[y]) == pytest.approx(answer)


def test_a_leader_that_requires_integers_is_not_a_follower_that_chooses_them():
    game, _, y = moore_bard(integer_follower=False)
    leader = game.players["leader"]
    leader.constraint("whole", y == leader.variable("k", integer=True))
    assert game.solve().objective == pytest.approx(-18)


def test_a_response_and_its_worst_case_are_integer_too():
    game, x, y = moore_bard()
    response = game.respond({x: 1})
    assert (response[y], response.worst_case()) == pytest.approx((2, -21))


@pytest.mark.parametrize("method", ["sos1", "big-m", "indicator", "strong-duality"])
def test_kkt_methods_refuse_an_integer_follower(method):
    with pytest.raises(bl.NonConvexFollowerError, match=r"'plant'.* y"):
        moore_bard()[0].solve(method=method)


def test_a_continuous_leader_approaches_the_point_where_the_response_falls():
    result = moore_bard(integer_leader=False)[0].solve()
    assert (result.status, result.objective) == ("optimal", pytest.approx(-22.5, rel=1e-4))


def test_an_unbounded_variable_in_an_integer_followers_rows_is_refused_by_name():
    game = bl.Model()
    leader, follower = game.leader(), game.follower()
    x, y = leader.variable("x", lb=0, integer=True), follower.variable("y", integer=True)
    follower.constraint("above", 2 * y >= x)
    follower.minimize(y)
    leader.minimize(x - y)
    with pytest.raises(bl.NonConvexFollowerError, match="x, which nothing bounds"):
        game.solve()


def test_an_integer_follower_has_no_duals():
    game, _, y = moore_bard()
    for dual in (lambda: game.players["plant"].constraints["a"].dual, lambda: y.lb_dual):
        with pytest.raises(bl.ModelError, match=r"'plant'.*integer"):
            dual()


def test_a_dual_taken_before_the_follower_became_integer_is_refused_too():
    game, _, _ = moore_bard(integer_follower=False)
    price = game.players["plant"].constraints["a"].dual
    game.players["plant"].variable("on", binary=True)
    with pytest.raises(bl.ModelError, match=r"'plant'.*integer"):
        game.solve()[price]
    game.players["leader"].constraint("cheap", price <= 1)
    with pytest.raises(bl.ModelError, match=r"'plant'.*integer"):
        game.solve()


def test_a_continuous_price_rises_until_a_unit_would_switch_on_beside_a_convex_follower():
    game = bl.Model()
    seller, plant, household = game.leader(), game.follower("plant"), game.follower("household")
    price = seller.variable("price", lb=0, ub=10)
    on, buy = plant.variable("on", binary=True), plant.variable("buy", lb=0, ub=5)
    own = plant.variable("own", lb=0)
    plant.constraint("running", own <= 4 * on)
    plant.constraint("demand", own + buy == 5)
    plant.minimize(price * buy + 10 * on + own)
    use = household.variable("use", lb=0)
    household.maximize((5 - price) * use - use**2)
    seller.maximize(price * (buy + use))
    result = game.solve(time_limit=60)
    assert result.status == "optimal"
    assert (result[price], result[on], result.objective) == pytest.approx((3.5, 0, 20.125))
    assert result.worst_case() == pytest.approx(6.125)


@pytest.mark.parametrize("seed", range(3))
def test_knapsack_interdiction_matches_enumeration(seed):
    worth, weight, cost = np.random.default_rng(seed).integers(1, 30, (3, 8))
    game = bl.Model()
    leader, follower = game.leader(), game.follower()
    x, y = leader.variable("x", 8, binary=True), follower.variable("y", 8, binary=True)
    leader.constraint("budget", cost @ x <= 35)
    follower.constraint("capacity", weight @ y <= 50)
    follower.constraint("blocked", y <= 1 - x)
    follower.maximize(worth @ y)
    leader.minimize(worth @ y)
    sets = np.array(list(itertools.product([0, 1], repeat=8)))
    packs = sets[sets @ weight <= 50]
    best = min((packs[packs @ blocked == 0] @ worth).max() for blocked in sets[sets @ cost <= 35])
    result = game.solve(time_limit=60)
    assert (result.status, result.objective) == ("optimal", pytest.approx(best))


def test_an_integer_followers_infeasibility_is_diagnosed():
    game, _, y = moore_bard()
    game.players["leader"].constraint("plenty", y >= 3)
    assert game.solve().diagnosis == bl.Diagnosis(bl.Cause.RESPONSE_BREAKS_LEADER, (), ("plenty",))


def test_an_unbounded_integer_follower_makes_the_game_infeasible():
    game = bl.Model()
    leader, follower = game.leader(), game.follower()
    x, y = leader.variable("x", binary=True), follower.variable("y", integer=True)
    follower.constraint("above", y >= x)
    follower.maximize(y)
    leader.minimize(x + y)
    assert game.solve().diagnosis.cause == bl.Cause.FOLLOWER_UNBOUNDED


def test_a_tie_along_an_integer_ray_makes_the_game_unbounded():
    game = bl.Model()
    leader, follower = game.leader(), game.follower()
    x, y = leader.variable("x", binary=True), follower.variable("y", 2, lb=0, integer=True)
    follower.constraint("above", y[0] >= x)
    follower.minimize(y[0])
    leader.maximize(y.sum())
    assert game.solve().status == "unbounded"


def test_an_equality_that_implies_an_integer_does_not_stall_presolving():
    game = bl.Model()
    leader, follower = game.leader(), game.follower()
    n, x = leader.variable("n", lb=0, ub=3, integer=True), leader.variable("x", lb=0, ub=2)
    y = follower.variable("y", 2, lb=[0, -1], ub=[2, 3], integer=True)
    u = follower.variable("u", lb=0, ub=4)
    follower.constraint("tie", -3 * n - 2 * u + 4 * y[0] - y[1] == -3)
    follower.minimize(0)
    leader.minimize(2 * u - 2 * x - y[0] + y[1])
    result = game.solve(time_limit=60)
    assert (result.status, result.objective) == ("optimal", pytest.approx(-4))


def test_propagation_through_products_cuts_off_no_response():
    game = bl.Model()
    leader, one, other = game.leader(), game.follower("one"), game.follower("other")
    n, x = leader.variable("n", lb=1, ub=3, integer=True), leader.variable("x", lb=-2, ub=2)
    y, u = one.variable("y", lb=1, ub=3, integer=True), one.variable("u", lb=0, ub=6)
    v, w = other.variable("v", lb=0, ub=2, integer=True), other.variable("w", lb=0, ub=4)
    one.constraint("c1", y - 3 * u >= -1)
    one.constraint("c2", n + 0.7 * u + 3 * v >= 5.7)
    one.constraint("c3", (0.7 * v - n - 2 * u - 2 * y).between(-7.6, -4.6))
    one.maximize(3 * u * v - 2 * v * y + 2 * u + 4 * y)
    other.constraint("c4", (n + v + y) / 3 + 3.7 * w >= 12.1 / 3)
    other.constraint("c5", n - v - w + y <= 1)
    other.maximize(2 * v * y - 2 * n * w - v + 2 * w)
    leader.constraint("c7", 3 * n - 3 * u - 3 * v - 2 * w - 2 * x - y >= -4)
    leader.minimize(2 * n - 2 * n * w + 3 * u - 2 * v - 3 * w - x + y)
    result = game.solve(time_limit=60)
    assert (result.status, result.objective) == ("optimal", pytest.approx(-10))


@pytest.mark.parametrize("seed", range(4))
def test_packing_games_match_enumeration(seed):
    """Their searches meet dominated variables, and use known responses at other decisions."""
    random = np.random.default_rng(seed)
    uses, limit = random.integers(0, 9, (3, 7)), random.integers(25, 45, 3)
    goal, cost = random.integers(-9, 10, 7), random.integers(-9, 3, 4)
    game = bl.Model()
    leader, follower = game.leader(), game.follower()
    x = leader.variable("x", 3, lb=0, ub=4, integer=True)
    y = follower.variable("y", 4, lb=0, ub=4, integer=True)
    follower.constraint("limits", uses[:, :3] @ x + uses[:, 3:] @ y <= limit)
    follower.minimize(cost @ y)
    leader.minimize(goal[:3] @ x + goal[3:] @ y)
    points = np.indices([5] * 7).reshape(7, 125, 625).transpose(1, 2, 0)
    costs = np.where((points @ uses.T <= limit).all(axis=2), points[..., 3:] @ cost, np.inf)
    best = (points @ goal)[(costs == costs.min(axis=1, keepdims=True)) & (costs < np.inf)].min()
    result = game.solve(time_limit=60)
    assert (result.status, result.objective) == ("optimal", pytest.approx(best))


def test_a_variable_that_costs_its_follower_nothing_is_not_fixed():
    game = bl.Model()
    leader, follower = game.leader(), game.follower()
    x, y = leader.variable("x", binary=True), follower.variable("y", 3, lb=0, ub=2.5, integer=True)
    follower.constraint("room", y[0] + y[1] - y[2] <= 1 + x)
    follower.minimize(y[0] - y[2])
    leader.maximize(5 * y[0] + y[1] - y[2] - x)
    result = game.solve()
    assert (result.status, list(result[y])) == ("optimal", [0, 2, 2])
