"""Games with cones and curves, against answers that were worked out by hand."""

import math

import numpy as np
import pytest

import bilevel as bl
from bilevel.solving.decomposition.separable import Separable
from bilevel.solving.game import Game
from bilevel.solving.ledger import Ledger
from bilevel.solving.options import Options
from bilevel.solving.solve import solve_part
from bilevel.solving.strategy import Decision
from bilevel.solving.verification.cones import followers_objection
from bilevel.testing import curved_game, judge_curved
from reformulations.conic.conditions import Case, conditions
from reformulations.conic.form import conic_form
from reformulations.deadline import NEVER
from tests.bilevel.games import players


def one_price(utility, profit, **bounds):
    game, leader, follower = players()
    price, y = leader.variable("price", lb=0.1, ub=9), follower.variable("y", **bounds)
    follower.maximize(utility(y) - price * y)
    leader.maximize(profit(price, y))
    return game, price, y


def markup(price, y):
    return (price - 1) * y


@pytest.mark.parametrize(
    ("utility", "profit", "bounds", "answer"),
    [
        (lambda y: 4 * bl.log(1 + y), markup, {"lb": 0}, (2, 1)),
        (lambda y: 4 * bl.sqrt(y), markup, {"lb": 0}, (2, 1)),
        (lambda y: -bl.exp(-y), lambda p, y: -3 * y - p, {}, (3, -math.log(3))),
        (lambda y: -1 / y, lambda p, y: -2 * y - p, {"lb": 0}, (1, 1)),
        (lambda y: 3 * y - y**3 / 3, lambda p, y: p * y, {"lb": 0}, (2, 1)),
        (lambda y: 4 * y - y**2 / 2, lambda p, y: p * p * p * y, {}, (3, 1)),
        (lambda y: 4 * y - y**2 / 2, lambda p, y: bl.log(p) + 3 * bl.log(y), {}, (1, 3)),
    ],
)
def test_a_smooth_game_has_its_closed_form(utility, profit, bounds, answer):
    game, price, y = one_price(utility, profit, **bounds)
    result = game.solve()
    assert result.status == "optimal"
    assert (result[price], result[y]) == pytest.approx(answer, abs=1e-7)


def test_hours_that_share_nothing_are_solved_apart():
    game, leader, follower = players()
    price, y = leader.variable("price", 3, lb=0.1, ub=9), follower.variable("y", 3, lb=0)
    fee = leader.variable("fee", lb=0, ub=2)
    cap = follower.constraint("cap", y <= [9, 9, 1])
    follower.maximize([4, 9, 9] @ bl.log(1 + y) - price @ y)
    leader.maximize((price - 1) @ y - abs(cap.dual[2] - 1) / 2 + fee + 10)
    whole = Game.of(game._transcript().problem, Options())
    ledger = Ledger(whole)
    ledger.enter("start", Decision(np.ones(4)))
    for finding in Separable(solve_part).run(whole, ledger, NEVER):
        ledger.enter("pieces", finding)
    result = bl.Result(game._transcript(), ledger)
    assert (result.status, result.objective) == ("optimal", pytest.approx(1 + 4 + 3 + 2 + 10))
    assert result[price] == pytest.approx([2, 3, 4.5], abs=1e-3)


def test_a_norm_weighted_by_the_leader():
    game, leader, follower = players()
    tax, y = leader.variable("tax", lb=0, ub=9), follower.variable("y", 2)
    follower.minimize(tax * bl.norm(y) + ((y - [3, 4]) ** 2).sum() / 2)
    leader.maximize(tax * bl.norm(y))
    result = game.solve()
    assert (result.status, result[tax]) == ("optimal", pytest.approx(2.5))
    assert game.respond({tax: 6})[y] == pytest.approx([0, 0], abs=1e-9)
    assert game.respond({tax: 0})[y] == pytest.approx([3, 4])


@pytest.mark.parametrize(
    ("limit", "dual"),
    [
        (lambda y, s: bl.norm(y) <= s, 5),
        (lambda y, s: 2 * s >= 2 * bl.sqrt(y @ y), -2.5),
        (lambda y, s: y[0] ** 2 + y[1] ** 2 <= s**2, 5 / 6),
    ],
)
def test_a_limit_has_the_dual_of_the_way_it_is_written(limit, dual):
    game, leader, follower = players()
    size, y = leader.variable("size", lb=0, ub=10), follower.variable("y", 2)
    rating = follower.constraint("rating", limit(y, size))
    follower.maximize(y @ [3, 4])
    leader.maximize(y[0] - 0.1 * size**2)
    result = game.solve()
    assert result.status == "optimal"
    assert [result[size], result[rating.dual]] == pytest.approx([3, dual])


def test_a_payment_is_eliminated_by_conic_duality():
    game, leader, follower = players()
    price, y = leader.variable("price", 2, lb=0, ub=[3, 4]), follower.variable("y", 2)
    follower.constraint("disc", bl.norm(y) <= 2)
    follower.maximize(price @ y)
    leader.maximize(price @ y - price.sum())
    result = game.solve()
    assert (result.status, result.objective) == ("optimal", pytest.approx(4))
    assert result.reformulation.eliminated_products == 2
    assert "price" not in str(result.reformulation.remaining_products)


def test_a_small_ball_far_from_the_origin_keeps_its_radius():
    game, leader, follower = players()
    y = follower.variable("y")
    follower.constraint("ball", (y - 1e6) ** 2 <= 1)
    follower.maximize(y)
    leader.minimize(y - 1e6)
    assert game.solve().objective == pytest.approx(1)


def test_the_leader_uses_the_duals_of_a_rotated_cone():
    game, leader, follower = players()
    x, p = leader.variable("x", lb=0, ub=3), follower.variable("p")
    v, w = follower.variable("v", lb=0), follower.variable("w")
    follower.constraint("sign", -2 * w <= 0)
    cone = follower.constraint("cone", p**2 + 1 <= v * w)
    price = follower.constraint("balance", p == x).dual
    follower.minimize(v + 4 * w)  # Its least cost is 4 sqrt(x^2 + 1).
    leader.maximize(price - x / 2)
    leader.constraint("mild", cone.dual >= -5)
    result = game.solve()
    assert result.status == "optimal"
    assert [result[x], result[price], result[cone.dual]] == pytest.approx([3**0.5, 12**0.5, -1])


@pytest.mark.parametrize(
    "declare",
    [
        lambda f, x, y, z: (f.constraint("c", y**2 <= x), f.maximize(y)),
        lambda f, x, y, z: (f.constraint("c", y**2 + z <= x), f.maximize(y + z / 100)),
        lambda f, x, y, z: (f.constraint("c", y + z <= x), f.maximize(bl.sqrt(y) + bl.sqrt(z))),
    ],
)
def test_an_optimum_without_multipliers_is_found(declare):
    game, leader, follower = players()
    x, y = leader.variable("x", lb=0, ub=9), follower.variable("y")
    declare(follower, x, y, follower.variable("z", lb=0))
    leader.minimize(x + 100 * y)
    result = game.solve()
    assert result.status == "optimal"
    assert [result.objective, result[x], result.worst_case()] == pytest.approx([0] * 3, abs=1e-6)
    with pytest.raises(bl.NoSolutionError, match="no multiplier exists"):
        result[follower.constraints["c"].dual]


def test_an_optimum_at_the_tip_of_a_ball_under_a_root_is_not_cut_off():
    game, leader, follower = players()
    x = leader.variable("x", lb=0, ub=3, integer=True)
    u, v = follower.variable("u", lb=0, ub=4), follower.variable("v", lb=0, ub=4)
    follower.constraint("ball", u**2 + v**2 / 2 <= x / 2)
    follower.minimize(u / 2 + (x - 3) * v - bl.sqrt(u + 3 * v))
    leader.minimize(3 * u - v / 2 - 2.25 * x + 2 * bl.norm([u + 3 * v, 3 * u + v / 2]))
    result = game.solve()
    assert (result.status, result[x]) == ("optimal", 0)


def disc(least):
    game, leader, follower = players()
    x, y = leader.variable("x", lb=least, ub=4, integer=True), follower.variable("y", 3)
    follower.constraint("disc", y[0] ** 2 + y[1] ** 2 <= 1)
    follower.constraint("push", y[0] >= x)
    follower.constraint("tail", y[2] <= y[1] + 2)
    follower.maximize(y[2])
    leader.maximize(x - y[2])
    return game


def test_a_follower_on_the_edge_of_a_cone_still_optimises_the_rest():
    result = disc(0).solve()
    assert (result.status, result.objective) == ("optimal", pytest.approx(-1))


def test_the_diagnosis_names_a_cone():
    diagnosis = disc(2).solve().diagnosis
    assert diagnosis == bl.Diagnosis(
        bl.Cause.FOLLOWER_INFEASIBLE, ("vpp",), ("disc", "push", "x >= 2")
    )


def test_two_followers_share_a_logarithm():
    game, leader, first = players()
    second, tax = game.follower("second"), leader.variable("tax", lb=0.1, ub=5)
    a, b = first.variable("a", lb=0), second.variable("b", lb=0)
    benefit = 4 * bl.log(1 + a + b)
    first.maximize(benefit - tax * a - a**2 / 2)
    second.maximize(benefit - tax * b - b**2 / 2)
    leader.constraint("cap", a + b <= 1)
    leader.minimize(tax)
    result = game.solve()
    assert (result.status, result.objective) == ("optimal", pytest.approx(1.5))


def tied():
    game, leader, follower = players()
    x, y = leader.variable("x", lb=1, ub=2), follower.variable("y", 2, lb=0)
    follower.constraint("disc", y @ y <= x**2)
    follower.minimize(y[1])
    leader.maximize(y[0] - x / 2)
    return game, x


def test_ties_within_a_cone_go_either_way():
    game, _ = tied()
    result = game.solve()
    assert [result.objective, result.worst_case()] == pytest.approx([1, -1])
    wary = game.solve(ties="pessimistic")
    assert wary.status == "feasible"
    assert wary.objective == pytest.approx(-1)
    assert wary.bound >= -0.5  # The best guarantee, at x = 1.


def test_without_ties_the_guarantee_is_proved():
    game, *_ = one_price(lambda y: 4 * bl.log(1 + y), markup, lb=0)
    result = game.solve(ties="pessimistic")
    assert (result.status, result.objective) == ("optimal", pytest.approx(1))


def test_a_start_and_a_fixed_value_are_used():
    game, price, _ = one_price(lambda y: 4 * bl.log(1 + y), markup, lb=0)
    assert game.solve(fix={price: 3}).objective == pytest.approx(2 / 3)
    started = game.solve(start={price: 3}, time_limit=0)
    assert (started.found_by, started.objective) == ("start", pytest.approx(2 / 3))
    assert "start was not used" in game.solve(start={price: 30}, time_limit=0).message


def test_what_cannot_take_curves_says_so(tmp_path):
    game, _ = tied()
    for error, action in (
        (bl.SolverError, lambda: game.solve(solver="highs")),
        (bl.OptionError, lambda: game.solve(big_m=10)),
        (bl.ModelError, game.reformulate),
        (bl.ModelError, lambda: game.write(tmp_path / "game.mps")),
    ):
        with pytest.raises(error, match="quadratic constraints"):
            action()


def test_a_logarithm_without_limit_is_not_called_optimal():
    game, leader, follower = players()
    x, y = leader.variable("x", lb=1), follower.variable("y", lb=0, ub=1)
    follower.maximize(y)
    leader.maximize(np.log(x) + y)
    result = game.solve()
    assert (result.status, result.bound) == ("feasible", math.inf)


def test_a_logarithm_is_not_called_optimal_next_to_its_pole():
    game, leader, follower = players()
    x, y = leader.variable("x", lb=0, ub=1), follower.variable("y", lb=0, ub=1)
    follower.maximize(y)
    leader.minimize(np.log(x) + y)
    assert game.solve().bound == -math.inf


def test_a_point_at_the_tip_of_a_feasible_ray_is_no_response():
    """A certificate that is off by 1e-6 makes the ray v = 0 look like its tip alone."""
    game, leader, follower = players()
    leader.minimize(leader.variable("x", lb=0, ub=1))
    u, v = follower.variable("u", lb=0, ub=3), follower.variable("v", lb=0, ub=0)
    follower.constraint("cone", leader.variables["x"] ** 2 <= u * v)
    follower.maximize(u)
    met = conditions(conic_form(game._transcript().problem), Case.CERTIFIED)
    (contact,), solution = met.contacts, np.zeros(len(met.system.program.columns))
    weight = met.contacts[0].weight
    solution[contact.pin], solution[weight.first] = 1, 1 / weight.coefficient
    solution[contact.direction] = np.array([-1, 1e-6])
    solution[met.system.recovery.take(met.certificate[0]).first] = 1
    assert "could do better by 3" in followers_objection(met, solution)


# In the last two, what SCIP derives from its bounding LPs would cut off the optimum.
@pytest.mark.parametrize("seed", [0, 1435, 2001882, 2002146])
def test_a_generated_game_agrees_with_the_oracle(seed):
    verdict = judge_curved(curved_game(seed))
    assert verdict.fault is None, verdict.answer
