import attrs
import pytest

import bilevel as bl
from bilevel.models import networks, two_settlement
from bilevel.models.two_settlement import Regulation, WindFarm


@pytest.fixture
def case():
    """The cheap unit cannot regulate. The other goes up at 40, and down for a refund of 34."""
    units = (
        networks.Generator(1, 1, 100, networks.Polynomial(30)),
        networks.Generator(2, 1, 50, networks.Polynomial(35)),
    )
    network = networks.Network((networks.Bus(1, 120),), units)
    farm = WindFarm("wind", 1, [40], [[10], [60]])
    return two_settlement.Case(network, [farm], [Regulation(2, 20, 40, 40, 34)], [0.4, 0.6])


def test_the_forecast_itself_sheds_load_when_the_wind_fails(case):
    market = two_settlement.build(case)
    result = market.game.respond({market.share: 1})
    assert result[market.balancing_cost] == pytest.approx([20 * 40 + 10 * 1000, 0])
    assert result.objective == pytest.approx(80 * 30 + 0.4 * 10_800)


def test_the_best_share_is_what_regulation_can_make_up_for(case):
    market = two_settlement.build(case)
    result = market.game.solve()
    assert (result.status, result.objective) == ("optimal", pytest.approx(90 * 30 + 0.4 * 800))
    assert result[market.share] == pytest.approx([0.75])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"probabilities": [0.4, 0.5]}, "add up to 0.9"),
        ({"profile": [1, 1]}, "each of the profile's 2 periods"),
        ({"farms": [WindFarm("wind", 7, [1], [[1], [1]])]}, "at bus 7"),
        ({"regulation": [Regulation(3, 1, 1, 1, 1)]}, "no generator 3"),
    ],
)
def test_bad_data_is_named(case, change, message):
    with pytest.raises(bl.DataError, match=message):
        attrs.evolve(case, **change)
