"""The game's answers, against published figures, arithmetic and a search with no KKT conditions."""

import math

import attrs
import numpy as np
import pytest

import bilevel as bl
from bilevel.models.strategic_bidding import (
    DAY,
    Bus,
    Case,
    Generator,
    Line,
    Network,
    PiecewiseLinear,
    Polynomial,
    build,
    read_network,
)
from tests.models.networks.examples import SAMPLE, one_bus, triangle
from tests.models.strategic_bidding.direct import best_on_grid, clear

PIVOTAL = one_bus(100, (100, 0), (40, 50), (40, 100))
STEPS = PiecewiseLinear([(0, 0), (40, 600), (100, 2100)])


def truthful(case):
    market = build(case)
    return market, market.game.respond({market.offer: market.truthful}, time_limit=60)


def strategic(case):
    market = build(case)
    result = market.game.solve(time_limit=60)
    assert result.status == "optimal"
    assert not result.reformulation.remaining_products
    return market, result


def test_case5_pjm_clears_at_its_known_cost_and_prices():
    market, result = truthful(Case(read_network("case5_pjm"), [3]))
    assert result[market.cost].sum() == pytest.approx(17479.90, abs=5e-3)
    assert result[market.price][:, 0] == pytest.approx([16.977, 26.384, 30, 39.943, 10], abs=5e-4)


@pytest.mark.parametrize("demand_on_the_left", [False, True])
def test_a_pivotal_producer_in_the_plain_language_withholds_to_the_edge(demand_on_the_left):
    game = bl.Model("pivotal")
    producer, operator = game.leader("producer"), game.follower("operator")
    offer = producer.variable("offer", lb=0, ub=100)
    output = operator.variable("output", lb=0)
    others = operator.variable("others", 3, lb=0, ub=[40, 40, None])
    operator.constraint("offered", output <= offer)
    supply, demand = output + others.sum(), np.float64(100)
    balance = demand == supply if demand_on_the_left else supply == demand
    price = operator.constraint("balance", balance).dual
    operator.minimize(others @ [50, 100, 1000])
    producer.maximize(price * output)

    result = game.solve(time_limit=60)
    assert result.status == "optimal"
    assert [result[offer], result[price], result.objective] == pytest.approx([20, 1000, 20000])
    assert result.worst_case(time_limit=60) == pytest.approx(2000)
    assert not result.reformulation.remaining_products


def test_a_pivotal_producer_in_the_model_withholds_to_the_edge():
    market, result = strategic(Case(PIVOTAL, [1], "quantity"))
    assert result[market.offer].item() == pytest.approx(20)
    assert result[market.price].item() == pytest.approx(1000)
    assert result.objective == pytest.approx(20000)
    assert result.worst_case(time_limit=60) == pytest.approx(2000)


@pytest.mark.parametrize(("cap", "price"), [(500, 500), (5000, 1000)])
def test_a_pivotal_price_stops_at_the_cap_or_the_shortage_cost(cap, price):
    market, result = strategic(Case(PIVOTAL, [1], offer_cap=cap))
    assert result[market.price].item() == pytest.approx(price)


def test_a_unit_dearer_than_the_cap_may_still_offer_its_cost():
    market, result = strategic(Case(one_bus(10, (50, 300)), [1], offer_cap=200))
    assert result[market.offer].item() == pytest.approx(300)


def beside(points):
    """The best offers sit on ties, which an LP solver breaks as it likes: pass on each side."""
    near = [point + side for point in points for side in (-1e-4, 0, 1e-4)]
    return near[1:-1]


PRICES, QUANTITIES = beside(range(0, 61, 5)), beside(range(0, 101, 5))
OWN_TWO = {"owned": [2, 3], "shortage_cost": 90}
RAMPED = {"profile": [0.6, 1.0], "ramp": 0.4, "offer_cap": 60}
GRIDS = {
    "price": (Case(triangle(Polynomial(20)), [2], offer_cap=60), [PRICES]),
    "quantity": (Case(triangle(Polynomial(20)), [2], "quantity"), [QUANTITIES]),
    "piecewise price": (Case(triangle(STEPS), [2], offer_cap=60), [PRICES]),
    "piecewise quantity": (Case(triangle(STEPS), [2], "quantity"), [QUANTITIES]),
    "two units": (
        Case(triangle(Polynomial(20)), offers="quantity", **OWN_TWO),
        [beside(range(0, 101, 10)), beside(range(0, 61, 30))],
    ),
    "ramps": (Case(triangle(Polynomial(20)), [2], **RAMPED), [beside(range(0, 61, 10))] * 2),
}


@pytest.mark.parametrize(("case", "axes"), GRIDS.values(), ids=GRIDS)
def test_the_optimum_under_congestion_is_the_best_on_a_grid_of_direct_clearings(case, axes):
    market, result = strategic(case)
    # A step of 1e-4 beside a tie costs at most that times 200 MW or the price.
    assert best_on_grid(case, *axes) == pytest.approx(result.objective, abs=0.05)
    assert result.objective > clear(case, market.truthful).profit + 1
    assert result[market.flow][1, -1] == pytest.approx(70)


@pytest.mark.parametrize("offers", ["price", "quantity"])
def test_against_a_quadratic_rival_the_producer_is_a_monopolist_on_what_is_left(offers):
    # The price is 10 + (100 - q), and the marginal revenue 110 - 2 q meets the cost 20 + q at 30.
    network = one_bus(100, (80, Polynomial(20, 0.5, 7)), (200, Polynomial(10, 0.5)))
    market, result = strategic(Case(network, [1], offers))
    assert result[market.output][:, 0] == pytest.approx([30, 70], abs=1e-4)
    assert result.objective == pytest.approx(80 * 30 - (20 * 30 + 0.5 * 30**2 + 7))


def test_a_producer_cannot_withhold_its_least_output():
    market, result = strategic(
        Case(one_bus(100, (100, 0, 30), (40, 50), (40, 100)), [1], "quantity")
    )
    assert (result[market.offer].item(), result.objective) == pytest.approx((60, 6000))


def test_a_dispatchable_load_sets_the_price_at_its_value():
    market, result = truthful(Case(one_bus(20, (50, 10), (0, 80, -100)), [1]))
    assert result[market.output][:, 0] == pytest.approx([50, -30])
    assert result[market.price].item() == pytest.approx(80)


@pytest.mark.parametrize(("least", "most"), [(0, 100), (50, 150), (40, 40), (-10, 30), (120, 130)])
def test_a_piecewise_cost_is_cut_or_carried_on_to_the_units_limits(least, most):
    market, result = truthful(Case(one_bus(500, (most, STEPS, least)), [1]))
    assert result[market.output].item() == pytest.approx(most)
    assert result[market.cost].item() == pytest.approx(max(15 * most, 25 * most - 400))


def test_a_phase_shift_drives_flow_round_a_loop():
    lines = Line(1, 1, 2, 1000), Line(2, 1, 2, 1000, shift=0.02)
    network = Network((Bus(1), Bus(2, 100)), (Generator(1, 1, 200, Polynomial(10)),), lines)
    market, result = truthful(Case(network, [1]))
    assert result[market.flow][:, 0] == pytest.approx([60, 40])


def test_the_samples_islands_clear_as_they_do_directly():
    network = read_network(SAMPLE)
    island = attrs.evolve(network.generators[2], cost=Polynomial(12))
    network = attrs.evolve(network, generators=(*network.generators[:2], island))
    case = Case(network, [3, 1], profile=[0.5, 1.0], ramp=0.3)
    market, result = truthful(case)
    direct = clear(case, market.truthful)
    assert result[market.price] == pytest.approx(direct.price)
    assert result[market.cost].sum() == pytest.approx(direct.cost)
    assert result.objective == pytest.approx(direct.profit)


@pytest.mark.parametrize("offers", ["price", "quantity"])
@pytest.mark.parametrize(
    ("name", "owned"), [("case5_pjm", [3, 5]), ("case14_ieee", [1]), ("case30_ieee", [1])]
)
def test_one_period_of_a_pglib_case_is_proved_optimal(name, owned, offers):
    assert_gains(Case(read_network(name), owned, offers))


def test_one_period_of_118_buses_is_proved_optimal():
    assert_gains(Case(read_network("case118_ieee"), [30]))


def assert_gains(case):
    market, result = strategic(case)
    assert result.objective > clear(case, market.truthful).profit + 100
    # Offering a hair less settles the ties for the producer.
    nearby = clear(case, result[market.offer] - 1e-5).profit
    assert result.worst_case(time_limit=60) - 0.1 <= nearby <= result.objective + 0.1


def test_a_day_is_verified_and_its_bound_covers_the_sum_of_its_hours():
    network = read_network("case5_pjm")
    result = build(Case(network, [3, 5], profile=DAY)).game.solve(time_limit=60)
    hours = sum(strategic(Case(network, [3, 5], profile=[factor]))[1].objective for factor in DAY)
    assert result.has_solution
    assert math.isfinite(result.gap)
    assert result.objective <= hours * (1 + 1e-6)
    assert result.bound >= hours * (1 - 1e-6)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"owned": []}, "at least one generator"),
        ({"owned": [4]}, "no generator 4 in service. Those in service are: 1, 2, 3"),
        ({"owned": [1, 1]}, "generator 1 is owned twice"),
        ({"offers": "both"}, "'price' or 'quantity'"),
        ({"profile": []}, "at least one period"),
        ({"profile": [1, math.nan]}, "load factor of period 2 is nan"),
        ({"ramp": -0.1}, "ramp limit is -0.1"),
        ({"offer_cap": math.inf}, "offer cap is inf"),
        ({"shortage_cost": -1}, "shortage cost is -1"),
    ],
)
def test_a_bad_case_is_refused_with_its_cause(change, message):
    with pytest.raises(bl.DataError, match=message):
        Case(**{"network": PIVOTAL, "owned": [1], **change})
