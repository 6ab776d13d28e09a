"""DC lines, as MATPOWER's toggle_dcline defines them."""

import math
import re

import attrs
import pytest

import bilevel as bl
from bilevel.models.strategic_bidding import (
    Case,
    DcLine,
    PiecewiseLinear,
    Polynomial,
    build,
    read_network,
)
from tests.models.networks.examples import triangle
from tests.models.strategic_bidding.direct import best_on_grid, clear

# No branch joins the buses. Bus 1 has a unit at 10, bus 2 one at 50, and each a load of 100.
ISLANDS = """mpc.baseMVA = 100;
mpc.bus = [1 3 100 0 0; 2 3 100 0 0; 3 1 0 0 0; 4 4 0 0 0];
mpc.gen = [1 0 0 0 0 1 100 1 300 0; 2 0 0 0 0 1 100 1 300 0];
mpc.branch = [];
mpc.gencost = [2 0 0 2 10 0; 2 0 0 2 50 0];
"""


def row(start, end, least, most, fixed=0, rate=0, status=1):
    return f"{start} {end} {status} 0 0 0 0 1 1 {least} {most} 0 0 0 0 {fixed} {rate};"


@pytest.fixture
def read(tmp_path):
    def read(rows, costs=""):
        text = f"{ISLANDS}mpc.dcline = [{rows}];\nmpc.dclinecost = [{costs}];"
        (path := tmp_path / "linked.m").write_text(text)
        return read_network(path)

    return read


def truthful(case):
    market = build(case)
    return market, market.game.respond({market.offer: market.truthful})


BY_HAND = {
    "limit": (row(1, 2, 0, 40), "", [40], [140, 60], 50, 0),
    "losses": (row(1, 2, 0, 40, 2, 0.1), "", [40], [140, 66], 50, 0),
    "losses in the price": (row(1, 2, 0, "Inf", 2, 0.2), "", [127.5], [227.5, 0], 12.5, 0),
    "least flow": (row(2, 1, 20, 40), "", [20], [80, 120], 50, 0),
    "negative limit at the second bus": (row(2, 1, -42, 0, 2, 0.2), "", [-50], [142, 50], 50, 0),
    "linear cost": (row(1, 2, "-Inf", "Inf"), "2 0 0 2 5 7", [100], [200, 0], 15, 507),
    "quadratic cost": (row(1, 2, 0, 90), "2 0 0 3 0.5 0 0", [40], [140, 60], 50, 800),
    "piecewise cost": (row(1, 2, "-Inf", 90), "1 0 0 3 0 3 30 33 40 533", [30], [130, 70], 50, 33),
    "through an empty bus": (row(1, 3, 0, 40) + row(3, 2, 0, 90), "", [40, 40], [140, 60], 50, 0),
}


@pytest.mark.parametrize(
    ("rows", "costs", "flow", "output", "price", "cost"), BY_HAND.values(), ids=BY_HAND
)
def test_two_islands_clear_as_worked_out_by_hand(read, rows, costs, flow, output, price, cost):
    market, result = truthful(Case(read(rows, costs), [1]))
    assert result[market.dc_flow][:, 0] == pytest.approx(flow)
    assert result[market.output][:, 0] == pytest.approx(output, abs=1e-6)
    assert result[market.price][:2, 0] == pytest.approx([10, price])
    assert result[market.dc_cost].sum() == pytest.approx(cost)


def test_lines_in_service_keep_their_rows_and_costs(read, caplog):
    rows = row(1, 2, 0, 9, status=0) + row(1, 4, 0, 9) + row(2, 1, 5, 9, 1, 0.1)
    network = read(rows, "2 0 0 1 1; 2 0 0 1 2; 2 0 0 2 3 0")
    assert network.dc_lines == (DcLine(3, 2, 1, 5, 9, 1, 0.1, Polynomial(3)),)
    assert not caplog.messages


def test_a_loss_that_can_be_negative_gets_a_note(read, caplog):
    read(row(1, 2, -40, 40, 1, 0.1))
    assert re.search("mpc.dcline row 1: .* negative", caplog.text)


@pytest.mark.parametrize(
    ("rows", "costs", "message"),
    [
        (row(1, 9, 0, 9), "", "mpc.dcline row 1: T_BUS is 9, which is not in mpc.bus"),
        (row(1, 1, 0, 9), "", "mpc.dcline row 1: the line joins bus 1 to itself"),
        (row(1, 2, 9, 0), "", "mpc.dcline row 1: its limits allow no flow"),
        (row(1, 2, "Inf", "Inf"), "", "mpc.dcline row 1: its limits allow no flow"),
        (row(1, 2, 0, 9, rate=3), "", "mpc.dcline row 1: LOSS1 is 3"),
        (row(1, 2, 0, 9, "Inf"), "", "mpc.dcline row 1: fixed_loss is inf"),
        (row(1, 2, 0, 9), "2 0 0 3 -1 0 0", "mpc.dclinecost row 1: the cost is not convex"),
        (2 * row(1, 2, 0, 9), "2 0 0 1 0", "mpc.dclinecost has 1 rows, and mpc.dcline has 2"),
    ],
)
def test_a_bad_line_is_refused_with_its_row(read, rows, costs, message):
    with pytest.raises(bl.DataError, match=re.escape(message)):
        read(rows, costs)


MESHED = attrs.evolve(
    triangle(Polynomial(20)),
    dc_lines=(
        DcLine(1, 1, 3, 2, 12, 1, 0.05, PiecewiseLinear([(0, 4), (6, 10), (12, 70)])),
        DcLine(2, 3, 2, -5, math.inf, 0.5, 0.02, Polynomial(1)),
    ),
)


def test_lines_beside_a_congested_network_clear_as_they_do_directly():
    case = Case(MESHED, [2], profile=[0.5, 1.0], ramp=0.5)
    market, result = truthful(case)
    direct = clear(case, market.truthful)
    assert result[market.price] == pytest.approx(direct.price)
    assert result[market.cost].sum() == pytest.approx(direct.cost)
    assert result[market.dc_cost].sum() == pytest.approx(direct.dc_cost)


def test_the_best_offer_is_the_best_on_a_grid_of_direct_clearings():
    case = Case(MESHED, [2], offer_cap=60)
    result = build(case).game.solve()
    assert result.status == "optimal"
    assert not result.reformulation.remaining_products
    grid = [price - 1e-4 for price in range(20, 61, 2)]
    assert best_on_grid(case, grid) == pytest.approx(result.objective, abs=0.05)
