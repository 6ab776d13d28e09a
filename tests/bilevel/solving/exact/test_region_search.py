"""Continuous variables of other players in an integer follower's constraints."""

import pyscipopt
import pytest

import bilevel as bl


def rounding_up(goal=lambda x, y: x - y, ub=1):
    """The follower takes the least integer that is at least x."""
    game = bl.Model()
    leader, follower = game.leader(), game.follower("plant")
    x, y = leader.variable("x", lb=0, ub=ub), follower.variable("y", integer=True)
    follower.constraint("above", y >= x)
    follower.minimize(y)
    leader.minimize(goal(x, y))
    return game, x, y


def commitment():
    """Coal serves all 80 from a cap of 80 on. Below that, gas must run, at no less than 30."""
    game = bl.Model()
    regulator, utility = game.leader(), game.follower()
    cap = regulator.variable("cap", lb=0)
    on, output = utility.variable("on", 2, binary=True), utility.variable("output", 2, lb=0)
    utility.constraint("most", output <= 100 * on)
    utility.constraint("least", output >= [40, 30] * on)
    utility.constraint("demand", output.sum() == 80)
    utility.constraint("emissions", output[0] <= cap)
    utility.minimize([20, 50] @ output + 100 * on.sum())
    return game, regulator, cap, output


@pytest.mark.parametrize("options", [{}, {"solver": "highs"}, {"ties": "pessimistic"}], ids=str)
def test_an_optimum_that_is_only_approached_is_proved_within_the_gap(options):
    game, x, y = rounding_up()
    result = game.solve(**options)
    assert (result.status, result[y]) == ("optimal", 1)
    assert result.bound <= -1 < result.objective <= -1 + 1e-4
    assert game.respond({x: result[x]}).objective == pytest.approx(result.objective)
    assert result.worst_case() == pytest.approx(result.objective)


def test_the_margin_outlasts_the_round_off_of_a_solver_with_its_defaults():
    game, x, _ = rounding_up()
    result, follower = game.solve(), pyscipopt.Model()
    follower.hideOutput()
    follower.addCons(follower.addVar(vtype="I", obj=1) >= result[x])
    follower.optimize()
    assert follower.getObjVal() == 1
    assert "approached but not attained" in result.message


def test_a_small_gap_narrows_the_margin_and_says_so():
    result = rounding_up()[0].solve(gap=1e-6)
    assert result.status == "optimal"
    assert -1 < result.objective <= -1 + 1e-6
    assert "a larger gap buys a wider margin" in result.message
    assert result.worst_case() == pytest.approx(result.objective)


def test_without_a_gap_an_approached_optimum_is_not_called_optimal():
    result = rounding_up()[0].solve(gap=0)
    assert (result.status, result.bound) == ("feasible", pytest.approx(-1))
    assert "too small to pay for a margin" in result.message


def test_an_attained_optimum_gets_no_margin():
    game, x, _ = rounding_up(lambda x, y: 0.5 * y - x)
    result = game.solve()
    assert (result.status, result[x], result.objective) == ("optimal", 1, -0.5)


def test_an_edge_with_nothing_beyond_it_does_not_weaken_the_bound():
    game, _, y = rounding_up(lambda x, y: -y)
    game.players["plant"].constraint("few", y <= 5)
    result = game.solve()
    assert (result.status, result.objective) == ("optimal", -1)


def test_a_game_whose_only_solutions_would_lie_on_an_edge_is_infeasible():
    game, x, y = rounding_up(ub=3)
    game.players["leader"].constraint("far", y >= x + 1)
    assert game.solve().diagnosis == bl.Diagnosis(bl.Cause.RESPONSE_BREAKS_LEADER, (), ("far",))


def test_a_cap_stops_just_short_of_where_a_unit_would_switch_off():
    game, regulator, cap, output = commitment()
    regulator.maximize(cap - 3 * output[0])
    regulator.constraint("generous", cap.between(45, 100))
    result = game.solve()
    assert (result.status, result.bound) == ("optimal", pytest.approx(-70, abs=1e-3))
    assert 80 - 0.007 < result[cap] < 80 - 1e-3
    assert result[output] == pytest.approx([50, 30])


def test_a_cap_needs_no_upper_bound_over_bounded_integers():
    game, regulator, cap, output = commitment()
    regulator.minimize(cap + 10 * output[1])
    result = game.solve()
    assert (result.status, result[cap]) == ("optimal", pytest.approx(80))


def test_a_cap_that_pays_without_limit_makes_the_game_unbounded():
    game, regulator, cap, _ = commitment()
    regulator.maximize(cap)
    assert game.solve().status == "unbounded"


def test_a_ray_that_a_better_response_ends_is_no_ray():
    game = bl.Model()
    leader, follower = game.leader(), game.follower()
    x, on = leader.variable("x", lb=0), follower.variable("on", binary=True)
    follower.constraint("enough", 5000 * on <= x)
    follower.maximize(on)
    leader.constraint("off", on == 0)
    leader.maximize(x)
    result = game.solve()
    assert (result.status, result.objective) == ("optimal", pytest.approx(5000, rel=1e-4))


def test_a_guarantee_steps_back_from_where_two_commitments_cost_the_same():
    game = bl.Model()
    leader, follower = game.leader(), game.follower()
    x = leader.variable("x", lb=0, ub=10)
    on, own = follower.variable("on", binary=True), follower.variable("own", lb=0)
    follower.constraint("built", own <= x * on)
    follower.minimize(4 * on - own)
    leader.minimize(x - 10 * on)
    assert game.solve().worst_case() == pytest.approx(4)
    result = game.solve(ties="pessimistic")
    assert result.status == "optimal"
    assert -6 < result.objective == pytest.approx(-6, rel=1e-4)


def test_a_link_can_be_a_price_too():
    game = bl.Model()
    leader, follower = game.leader(), game.follower()
    x = leader.variable("x", lb=0, ub=4)
    on, buy = follower.variable("on", binary=True), follower.variable("buy", lb=0, ub=5)
    follower.constraint("quota", buy <= x)
    follower.constraint("connected", buy <= 5 * on)
    follower.minimize((x - 5) * buy + 6 * on)  # It connects for x from 2 to 3.
    leader.maximize(x * buy)
    result = game.solve(time_limit=60)
    assert (result.status, result.objective) == ("optimal", pytest.approx(9, rel=1e-4))


def test_such_a_game_is_solved_from_its_files(tmp_path):
    result = bl.read(rounding_up()[0].write(tmp_path / "game.mps")[0]).solve()
    assert (result.status, result.objective) == ("optimal", pytest.approx(-1, rel=1e-4))


def test_a_product_of_two_continuous_variables_in_a_row_is_refused_by_name():
    game, x, _ = rounding_up()
    plant = game.players["plant"]
    plant.constraint("yield", x * plant.variable("u", lb=0, ub=1) >= 0.1)
    with pytest.raises(bl.NonConvexFollowerError, match="yield multiplies x by u"):
        game.solve()


def test_an_unbounded_link_to_an_unbounded_integer_is_refused_by_name():
    with pytest.raises(bl.NonConvexFollowerError, match="x, which nothing bounds"):
        rounding_up(ub=None)[0].solve()
