"""Games with one linking variable, solved by parametric search and nothing else."""

import pytest

from bilevel.solving.exact.parametric import Parametric
from bilevel.solving.exact.sensitivity_bounds import SensitivityBounds
from bilevel.solving.solve import solve_part
from bilevel.strategies import Step, solve_with
from tests.bilevel.solving.markets import commitment, merchant, redispatch


def no_search(part):
    raise AssertionError("the followers' own solves should have been enough")


def proved(game, solve=no_search):
    result = solve_with(game, [Step(Parametric(solve, least=0))])
    assert (result.status, result.proved_by) == ("optimal", "parametric search")
    assert "refuted" not in result.message
    return result


@pytest.mark.parametrize("ub", [60, None], ids=["bounded", "unbounded"])
def test_an_investor_builds_up_to_the_breakpoint_at_which_the_price_falls(ub):
    market = merchant(ub)
    result = proved(market.game)
    assert (result.objective, result[market.size]) == pytest.approx((20 * 65, 20))


def test_a_quadratic_cost_puts_the_optimum_inside_a_piece():
    market = merchant(quadratic=2.0)
    result = proved(market.game)
    assert (result.objective, result[market.size]) == pytest.approx((65**2 / 8, 65 / 4), rel=1e-5)


def test_a_constraint_on_the_response_cuts_a_piece_short():
    market = merchant()
    market.investor.constraint("share", market.own <= 12)
    assert proved(market.game, solve_part).objective == pytest.approx(12 * 65)


def test_the_best_response_to_a_tied_offer_lies_inside_each_hours_edge():
    market = redispatch(hours=3)
    market.producer.maximize((market.own - 2 * market.down - market.up).sum())
    result = proved(market.game)
    assert (result.objective, result[market.offer]) == pytest.approx((18, 20))
    assert result[market.own] == pytest.approx([6, 6, 6])


def test_a_markup_stops_where_the_rival_would_be_committed():
    market = commitment()
    result = proved(market.game)
    assert (result.objective, result[market.x]) == pytest.approx((22 * 50, 22))


def test_withholding_brings_on_the_rival_who_then_sets_the_price():
    market = commitment(withholds=True)
    assert solve_with(market.game, [Step(Parametric(solve_part, least=0))]).status == "unbounded"
    market.producer.constraint("visible", market.x >= 15)  # At 10, nothing caps the price.
    result = proved(market.game)
    assert (result.objective, result[market.x]) == pytest.approx((20 * 40, 20))


def test_sensitivity_bounds_close_in_on_the_optimum_from_above():
    bounds = [
        solve_with(merchant().game, [Step(SensitivityBounds(0, boxes))]).bound for boxes in (3, 40)
    ]
    assert 1300 <= bounds[1] < min(bounds[0], 1.02 * 1300)
