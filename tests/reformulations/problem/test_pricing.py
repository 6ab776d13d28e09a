import pytest

import bilevel as bl
from tests.bilevel.solving.markets import commitment


def test_the_price_is_the_marginal_cost_of_a_committed_unit():
    market = commitment()
    result = market.game.respond({market.x: 30})
    assert (list(result[market.on]), list(result[market.output])) == ([0, 1], [0, 50])
    assert (result[market.balance.dual], result[market.market.objective]) == pytest.approx(
        (30, 1600)
    )
    assert "priced with its integers fixed" in str(market.game)


def test_a_row_of_integers_alone_still_holds_and_has_no_price():
    market = commitment()
    both = market.market.constraint("both", market.on.sum() >= 2)
    result = market.game.respond({market.x: 0})
    assert (list(result[market.output]), result[both.dual]) == ([40, 10], 0)


def test_the_leaders_kinks_and_curves_see_the_pricing_run():
    game = bl.Model()
    leader, follower = game.leader(), game.follower()
    x, on = leader.variable("x", lb=1, ub=3), follower.variable("on", binary=True)
    y = follower.variable("y", lb=0)
    follower.constraint("most", y <= 5 * on)
    need = follower.constraint("need", y >= x)
    follower.minimize(2 * y + on)
    follower.price_with_integers_fixed()
    leader.minimize(bl.pos(need.dual - 1) + bl.exp(y - 2))
    assert game.respond({x: 2}).objective == pytest.approx(2)


def test_neither_an_integer_nor_the_leader_has_duals():
    market = commitment()
    with pytest.raises(bl.ModelError, match="the variable is an integer"):
        market.game.respond({market.x: 0})[market.on.ub_dual]
    with pytest.raises(bl.ModelError, match="on a follower"):
        market.producer.price_with_integers_fixed()
