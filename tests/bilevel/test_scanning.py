import numpy as np
import pytest

import bilevel as bl
from tests.bilevel.games import retail
from tests.bilevel.solving.markets import commitment, merchant, redispatch


def test_a_scan_has_the_objective_and_its_worst_case_by_value():
    market = merchant()
    curve = market.game.scan(market.size, [10, 20, 30])
    assert (curve.index.name, list(curve.index)) == ("size", [10, 20, 30])
    assert list(curve.columns) == ["objective", "worst_case", "status"]
    assert list(curve.objective) == pytest.approx([650, 1300, 450])
    assert list(curve.worst_case) == pytest.approx([650, 300, 450])
    assert set(curve.status) == {"optimal"}


@pytest.mark.parametrize("threads", [1, 2])
def test_a_scan_over_commitments(threads):
    market = commitment()
    curve = market.game.scan(market.x, [30, 0, 10, 22, 40, 50], threads=threads)
    assert list(curve.objective) == pytest.approx([0, 0, 500, 1100, 0, 0])
    assert list(curve.worst_case) == pytest.approx([0, 0, 500, 0, 0, 0])


def test_a_value_with_early_ties_gets_the_whole_plan():
    market = redispatch()
    market.producer.maximize((market.own - 2 * market.down - market.up).sum())
    curve = market.game.scan(market.offer, [10, 20, 30])
    assert np.array(curve[["objective", "worst_case"]]) == pytest.approx(
        np.array([[2, 2], [6, -2], [-2, -2]])
    )


def test_an_infeasible_value_has_no_objective():
    market = merchant()
    market.investor.constraint("cap", market.own <= 12)
    curve = market.game.scan(market.size, [10, 15])
    assert list(curve.status) == ["optimal", "infeasible"]
    assert curve.loc[15, ["objective", "worst_case"]].isna().all()


def test_the_other_variables_stay_as_in_the_start():
    shop = retail()
    best = shop.game.solve()
    curve = shop.game.scan(shop.price[1], [0.8, best[shop.price][1]], start=best)
    other = shop.game.respond({shop.price: best[shop.price] * [1, 0, 1] + [0, 0.8, 0]})
    assert curve.index.name == "price[1]"
    assert list(curve.objective) == pytest.approx([other.objective, best.objective])
    with pytest.raises(bl.OptionError, match="start has none for 'price'"):
        shop.game.scan(shop.price[1], [0.8])


def test_an_array_takes_a_number_or_an_array_for_each_row():
    shop = retail()
    flat, each = (
        shop.game.scan(shop.price, [1.0]),
        shop.game.scan(shop.price, [[1, 1, 1], [1, 1.1, 1]]),
    )
    assert list(each.index.names) == ["price[0]", "price[1]", "price[2]"]
    assert flat.objective[1.0] == pytest.approx(each.objective[1, 1, 1])


def test_no_values_give_no_rows():
    market = merchant()
    assert market.game.scan(market.size, []).shape == (0, 3)


@pytest.mark.parametrize(
    ("key", "values", "message"),
    [
        ("own", [1], "takes a variable of leader"),
        ("size", 3, "a list or an array of values"),
        ("size", [1, 61], "61 for size, which must be between 0 and 60"),
        ("size", [np.nan], "NaN"),
    ],
)
def test_bad_arguments_are_named(key, values, message):
    market = merchant()
    with pytest.raises(bl.BilevelError, match=message):
        market.game.scan(getattr(market, key), values)
