import pytest

import bilevel as bl
from bilevel.models.unit_commitment import Case, Unit, build

UNITS = [Unit("own", 60, 10), Unit("rival", 60, 30, min_power=10, startup_cost=200, min_up_time=2)]


def test_a_unit_that_has_started_stays_on_and_does_not_set_the_price():
    market = build(Case([70, 40, 40], UNITS, ["own"]))
    result = market.game.respond({market.markup: 5})
    assert result[market.output][1] == pytest.approx([10, 10, 0])
    assert result[market.price][1:] == pytest.approx([15, 15])


def test_the_markup_exceeds_the_rivals_cost_by_its_share_of_a_start():
    market = build(Case([50, 50], UNITS, ["own"]))
    result = market.game.solve()
    assert (result.status, result.objective) == ("optimal", pytest.approx(2200))
    assert result[market.markup] == pytest.approx([22])


def test_bad_data_is_named():
    with pytest.raises(bl.DataError, match="owns 'mine', but the units are own, rival"):
        Case([1], UNITS, ["mine"])
    with pytest.raises(bl.DataError, match="min_power of unit 'own' is 70"):
        Unit("own", 60, 10, min_power=70)
