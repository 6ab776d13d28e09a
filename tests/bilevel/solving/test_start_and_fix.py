"""A start is only a candidate, and `fix` holds the leader's variables for one solve."""

import numpy as np
import pandas as pd
import pytest

import bilevel as bl
from reformulations import deadline

HOURS = ["night", "noon", "evening"]
BEST = [0.9, 1.2, 1.05]


def retail(hours=HOURS, cap=None, demand=(4.0, 6.0, 5.0)):
    demand, wholesale = (pd.Series(each, HOURS)[hours] for each in (demand, (0.4, 0.7, 0.5)))
    game = bl.Model("retail")
    retailer, plant = game.leader("retailer"), game.follower("plant")
    price = retailer.variable("price", hours, lb=wholesale, ub=1.2)
    buy, turbine = plant.variable("buy", hours, lb=0), plant.variable("turbine", hours, lb=0, ub=5)
    plant.constraint("balance", buy + turbine == demand)
    plant.minimize(price @ buy + (0.1 * turbine**2 + 0.6 * turbine).sum())
    retailer.maximize((price - wholesale) @ buy)
    if cap is not None:
        retailer.constraint("cap", price.sum() <= cap)
    return game, price, buy


def profit(prices, demand=(4.0, 6.0, 5.0)):
    prices = np.array(prices)
    return (prices - [0.4, 0.7, 0.5]) @ (demand - np.clip((prices - 0.6) / 0.2, 0, demand))


def undercut(*, integer=False):
    """A buyer takes two units from the seller, unless a rival's price of 3 is better."""
    game = bl.Model("undercut")
    seller, buyer = game.leader("seller"), game.follower("buyer")
    price = seller.variable("price", lb=0, ub=5)
    amount = buyer.variable("amount", lb=0, ub=2, integer=integer)
    buyer.minimize((price - 3) * amount)
    seller.maximize(price * amount)
    return game, price


def moore_bard():
    game = bl.Model()
    leader, follower = game.leader(), game.follower()
    x = leader.variable("x", lb=0, ub=10, integer=True)
    y = follower.variable("y", lb=0, ub=5, integer=True)
    rows = bl.stack([-25 * x + 20 * y - 30, x + 2 * y - 10, 2 * x - y - 15, 15 - 2 * x - 10 * y])
    follower.constraint("rows", rows <= 0)
    follower.minimize(y)
    leader.minimize(-x - 10 * y)
    return game, x


@pytest.fixture
def no_grace(monkeypatch):
    """As if the time limit, and the time for polishing after it, had long passed."""
    monkeypatch.setattr(deadline, "_GRACE", -60.0)


@pytest.mark.parametrize("method", ["auto", "sos1", "strong-duality"])
def test_with_no_time_at_all_a_solve_ends_no_lower_than_its_start(method, no_grace):
    game, price, _ = retail()
    result = game.solve(start={price: [0.5, 1.0, 0.8]}, time_limit=0, method=method)
    assert result.objective >= profit([0.5, 1.0, 0.8]) - 1e-8
    assert result.found_by == "start"
    assert "start" not in result.message


@pytest.mark.parametrize("integer", [False, True])
def test_a_start_at_a_tie_gets_the_response_that_suits_the_leader(integer, no_grace):
    game, price = undercut(integer=integer)
    assert game.solve(start={price: 3}, time_limit=0).objective == pytest.approx(6)


def test_a_pessimistic_start_counts_for_its_guarantee(no_grace):
    game, price = undercut()
    for start, guarantee in ((2.5, 5.0), (3.0, 0.0)):
        result = game.solve(start={price: start}, ties="pessimistic", time_limit=0)
        assert (result.objective, result.worst_case()) == pytest.approx((guarantee, guarantee))


def test_a_poor_start_does_not_keep_a_solve_from_its_optimum():
    game, price = undercut()
    result = game.solve(start={price: 4}, ties="pessimistic")
    assert (result.status, result.objective) == ("optimal", pytest.approx(6, rel=2e-4))
    game, x = moore_bard()
    assert game.solve(start={x: 8}, time_limit=0).objective == -18
    assert game.solve(start={x: 8}).objective == -22


@pytest.mark.parametrize("ties", ["optimistic", "pessimistic"])
@pytest.mark.parametrize(
    ("values", "why"),
    [
        ([0.9, np.nan, 1.0], "NaN for price[noon]"),
        ([0.9, None, 1.0], "NaN for price[noon]"),
        ([0.9, np.inf, 1.0], "inf for price[noon]"),
        ([0.9, 1.3, 1.0], "1.3 for price[noon], which must be between 0.7 and 1.2"),
        ([1.2, 1.2, 1.2], "it is infeasible: cap does not hold"),
    ],
)
def test_a_bad_start_changes_no_answer_and_the_message_says_why(values, why, ties):
    game, price, _ = retail(cap=3.3)
    result = game.solve(start={price: values}, ties=ties)
    assert (result.status, result.objective) == ("optimal", pytest.approx(profit(BEST), rel=2e-4))
    assert "the start was not used" in result.message
    assert why in result.message


@pytest.mark.parametrize(("value", "why"), [(2.5, "an integer"), (0, "it is infeasible")])
def test_a_start_that_integers_rule_out_is_not_used(value, why):
    game, x = moore_bard()
    result = game.solve(start={x: value})
    assert (result.status, result.objective) == ("optimal", -22)
    assert why in result.message


def test_a_partial_start_is_completed():
    game, price, buy = retail()
    result = game.solve(start={price[:1]: 0.5, buy: 1.0}, time_limit=0)
    assert result.objective >= profit([0.5, *BEST[1:]]) - 1e-6
    assert "replaced the start's buy[night]" in result.message


def test_a_result_starts_a_game_with_the_same_names_by_label():
    earlier = retail()[0].solve()
    game, price, _ = retail(HOURS[::-1], cap=sum(BEST))
    result = game.solve(start=earlier, time_limit=0)
    assert result[price] == pytest.approx(BEST[::-1], abs=1e-5)
    assert "start" not in result.message
    game, price, _ = retail(HOURS[:2])
    assert game.solve(start=earlier, time_limit=0)[price] == pytest.approx(BEST[:2], abs=1e-5)


def test_a_result_that_other_data_rule_out_leads_to_a_solution_near_it():
    result = retail(cap=3.1)[0].solve(start=retail(cap=3.15)[0].solve(), time_limit=0)
    assert result.objective == pytest.approx(profit([0.875, 1.2, 1.025]))
    assert "cap does not hold; a solution near it was" in result.message


def test_a_result_of_no_use_is_named_as_such():
    game = retail()[0]
    assert "without a solution" in game.solve(start=retail(cap=0)[0].solve()).message
    assert "none of its variables" in game.solve(start=moore_bard()[0].solve()).message


def test_fix_holds_slices_for_one_solve_and_overrules_a_start():
    game, price, _ = retail()
    free = game.solve()
    late = pd.Series({"evening": 0.8, "noon": 1.0})
    result = game.solve(fix={price[1:]: late}, start=free)
    assert result.status == "optimal"
    assert result[price] == pytest.approx([0.9, 1.0, 0.8], abs=1e-5)
    assert result.worst_case() == pytest.approx(profit([0.9, 1.0, 0.8]))
    assert game.solve().objective == pytest.approx(free.objective)
    assert price.lb.tolist() == [0.4, 0.7, 0.5]


def test_fix_works_with_pessimistic_ties_named_methods_and_integer_followers():
    game, price = undercut()
    assert game.solve(fix={price: 3}, method="indicator").objective == pytest.approx(6)
    assert game.solve(fix={price: 3}, ties="pessimistic").objective == pytest.approx(0)
    game, x = moore_bard()
    assert game.solve(fix={x: 5}).objective == -15


def test_the_diagnosis_of_a_fixed_game_names_the_fixed_value():
    game, price, _ = retail(cap=2.0)
    result = game.solve(fix={price[0]: 1.2}, start={price: 1})
    assert "the start was not used" in result.message
    assert result.status == "infeasible"
    assert {"cap", "price[night] >= 1.2"} <= set(result.diagnosis.constraints)


def test_what_cannot_be_fixed_or_read_is_an_error_that_names_it():
    (game, price, buy), (whole, x) = retail(), moore_bard()
    for fix, error, text in (
        ({buy[1]: 1}, bl.OptionError, r"buy\[noon\], which follower 'plant' chooses"),
        ({price[0]: 2}, bl.DataError, r"2 for price\[night\], which must be between 0.4 and 1.2"),
        ({price: np.nan}, bl.DataError, "NaN"),
    ):
        with pytest.raises(error, match=text):
            game.solve(fix=fix)
    with pytest.raises(bl.DataError, match="must be an integer"):
        whole.solve(fix={x: 1.5})
    for name in ("fix", "start"):
        for given, error, text in (
            ([0.9], bl.OptionError, "a dict from"),
            ({"price": 1}, bl.OptionError, "a variable itself"),
            ({2 * price: 1}, bl.OptionError, "neither a variable nor a slice"),
            ({buy.lb_dual: 1}, bl.OptionError, "neither a variable nor a slice"),
            ({x: 1}, bl.OptionError, "another model"),
            ({price: 1, price[2]: 0.9}, bl.OptionError, r"both 1 and 0.9 for price\[evening\]"),
            ({price: [1, 1]}, bl.ShapeError, "shape"),
            ({price: "dear"}, bl.DataError, "real number"),
        ):
            with pytest.raises(error, match=text):
                game.solve(**{name: given})
