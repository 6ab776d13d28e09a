import numpy as np
import pytest

import bilevel as bl
from benchmarks.families import lp
from bilevel.models import dso_vpp
from bilevel.solving.formulation import kkt_system
from bilevel.solving.presolve.proving import prove_bounds
from reformulations.deadline import Deadline


def proved(game, **options):
    system = prove_bounds(kkt_system(game._transcript().problem), **options)
    columns = system.program.columns
    limits = zip(columns.lb * columns.unit, columns.ub * columns.unit, strict=True)
    return system, dict(zip(map(str, columns.names), limits, strict=True))


def test_a_multiplier_gets_its_true_maximum_and_a_little_padding():
    game = bl.Model()
    leader, follower = game.leader(), game.follower()
    x, y = leader.variable("x", lb=0, ub=2), follower.variable("y", lb=0)
    follower.constraint("row", x - 0.01 * y <= 1)
    follower.minimize(y)
    leader.maximize(x + y)
    _, limits = proved(game)
    assert 100 < limits["row.ub_multiplier"][1] < 100.02
    assert 100 < limits["y"][1] < 100.02


def test_a_multiplier_without_a_bound_gets_none_and_its_pair_stays_sos1():
    game = bl.Model()
    leader, follower = game.leader(), game.follower()
    x, y = leader.variable("x", lb=0, ub=1), follower.variable("y", lb=0)
    follower.constraint("cap", y <= x)
    follower.maximize(y - y**2)
    leader.minimize(x - 2 * y)
    assert proved(game)[1]["cap.ub_multiplier"][1] == np.inf
    assert game.reformulate().summary.pairs["sos1"] == 2


def test_a_limit_that_is_never_reached_loses_its_pair():
    game = bl.Model()
    leader, follower = game.leader(), game.follower()
    x, y = leader.variable("x", lb=0, ub=1), follower.variable("y", lb=-5, ub=5)
    follower.minimize((y - x) ** 2)
    leader.minimize(y)
    assert len(proved(game)[0].pairs) == 0


def test_probing_confines_a_marginal_price_to_the_band_of_the_leaders_prices():
    case = dso_vpp.published_case()
    _, limits = proved(dso_vpp.build(case).game)
    found = np.array([limits[f"VPP2.balance[{period}].multiplier"] for period in case.periods])
    assert found == pytest.approx(np.column_stack([case.sale, case.purchase]), abs=3e-4)


def test_with_no_time_the_bounds_are_weak_but_valid():
    game = dso_vpp.build(dso_vpp.published_case()).game
    hurried, full = proved(game, deadline=Deadline.after(0))[1], proved(game)[1]
    low, high = np.array(
        [np.subtract(hurried[name], full[name]) for name in full if np.isfinite(full[name]).all()]
    ).T
    assert (low <= 0).all()
    assert (high >= 0).all()
    assert np.isinf(high).any()


def test_a_price_is_bounded_where_the_leader_moves_the_demand():
    game = bl.Model()
    leader, market = game.leader(), game.follower()
    sold = leader.variable("sold", lb=-20, ub=20)
    output = market.variable("output", 3, lb=0, ub=[30, 30, 30])
    balance = market.constraint("balance", output.sum() + sold == 45)
    market.minimize(output @ [10, 20, 50])
    leader.maximize(balance.dual * sold)
    low, high = proved(game)[1]["balance.multiplier"]
    assert -np.inf < low <= 10
    assert 50 <= high < np.inf
    assert "sos1" not in game.reformulate().summary.pairs


def test_auto_bounds_the_price_in_a_market_of_many_units():
    game = bl.Model()
    leader, market = game.leader(), game.follower()
    sold = leader.variable("sold", lb=-20, ub=20)
    output = market.variable("output", 80, lb=0, ub=1.5)
    balance = market.constraint("balance", output.sum() + sold == 60)
    market.minimize(output @ np.arange(10, 90))
    leader.maximize(balance.dual * sold)
    assert "sos1" not in game.reformulate().summary.pairs


def test_auto_leaves_dear_bounds_to_big_m_and_finds_the_same_optimum():
    game = lp.FAMILY.build("lp-4x18x12-s1")
    assert "sos1" in game.reformulate().summary.pairs
    assert "sos1" not in game.reformulate(method="big-m").summary.pairs
    frugal, thorough = game.solve(), game.solve(method="big-m")
    assert frugal.status == thorough.status == "optimal"
    assert frugal.objective == pytest.approx(thorough.objective)
