"""Followers who respond in turn."""

import numpy as np
import pytest

import bilevel as bl
from bilevel.solving.evaluation.sequence import Sequence
from bilevel.solving.game import Game
from bilevel.solving.heuristics.pattern_search import PatternSearch
from bilevel.solving.options import Options
from bilevel.strategies import Step, solve_with
from reformulations.deadline import NEVER
from tests.bilevel.solving.markets import commitment, merchant, redispatch


def test_an_early_tie_is_broken_for_the_leader_and_then_against_it():
    market = redispatch(hours=2)
    market.producer.maximize((market.own - 2 * market.down - market.up).sum())
    result = market.game.respond({market.offer: 20})
    assert (result.status, result.proved_by) == ("optimal", "followers' optimum")
    assert (result.objective, result.worst_case()) == pytest.approx((12, -4))


def test_tied_commitments_are_both_tried():
    market = commitment()
    result = market.game.respond({market.x: 22})
    assert (result.objective, result.worst_case()) == pytest.approx((1100, 0))


def test_respond_chooses_the_leaders_variables_that_only_follow():
    market = merchant()
    tax = market.investor.variable("tax")
    market.investor.constraint("due", tax == 0.1 * market.price.sum())
    assert market.game.respond({market.size: 10})[tax] == pytest.approx(8)
    assert market.game.respond({market.size: 10, tax: 7}).status == "infeasible"
    with pytest.raises(bl.OptionError, match="moves a follower, and 'size' has none"):
        market.game.respond({tax: 8})


def test_a_variable_that_reaches_a_follower_through_a_curve_must_be_given():
    game = bl.Model()
    leader, follower = game.leader(), game.follower()
    x, y = leader.variable("x", lb=1, ub=2), follower.variable("y")
    follower.constraint("floor", y >= bl.exp(x))
    follower.minimize(y)
    leader.minimize(y)
    with pytest.raises(bl.OptionError, match="'x' has none"):
        game.respond({})


def hourly(hours):
    """Each hour has its own size, and the best is 20 MW."""
    game = bl.Model()
    investor, market = game.leader(), game.follower()
    size = investor.variable("size", hours, lb=0, ub=60)
    own, rivals = market.variable("own", hours, lb=0), market.variable("q", (hours, 30), lb=0, ub=4)
    market.constraint("built", own <= size)
    price = market.constraint("balance", own + rivals.sum(1) == 100).dual
    market.minimize((rivals @ np.repeat([10, 30, 80], 10) + 5 * own).sum())
    investor.maximize((price - 5) @ own - 10 * size.sum())
    return game, investor, size


def test_only_the_stages_that_a_move_touches_are_solved_again(monkeypatch):
    monkeypatch.setattr("reformulations.optimality.stages._STAGE_ENTRIES", 1)
    sequence = Sequence(Game.of(hourly(3)[0]._transcript().problem, Options()))
    before, after = (sequence.respond(np.array([1.0, x, 1.0]), NEVER) for x in (1.0, 2.0))
    assert [a is b for a, b in zip(before.optima, after.optima, strict=True)] == [True, False, True]


def test_pattern_search_finds_the_breakpoints_under_a_budget():
    game, investor, size = hourly(3)
    investor.constraint("budget", size.sum() == 50)
    result = solve_with(game, [Step(PatternSearch(patience=1))], threads=1)
    assert (result.status, result.objective) == ("feasible", pytest.approx(50 * 65))


def test_an_integer_leader_over_followers_in_turn_is_enumerated():
    game = bl.Model()
    planner, ahead, later = game.leader(), game.follower("ahead"), game.follower("later")
    lines = planner.variable("lines", lb=0, ub=4, integer=True)
    sent, cut = ahead.variable("sent", lb=0, ub=7), later.variable("cut", lb=0)
    ahead.constraint("offered", sent <= 3 * lines)
    ahead.maximize(sent)
    later.constraint("real", sent - cut <= 2 * lines)
    later.minimize(cut)
    planner.maximize(4 * sent - 5 * cut - 3 * lines)
    result = game.solve()
    assert (result.objective, result[lines], result.proved_by) == (16, 4, "decision tree")
