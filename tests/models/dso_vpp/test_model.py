"""The game on short horizons, against hand calculations and against itself."""

import attrs
import numpy as np
import pytest

from bilevel.models.dso_vpp import VPP, Battery, Case, Turbine, build, published_case, run_study
from bilevel.solving.options import METHODS, PRODUCTS

TURBINE = Turbine(a=0.1, b=0.6, c=1.0, max_power=5, ramp_down=-3, ramp_up=3)
BATTERY = Battery(e=0.05, max_power=1, capacity=2, soc_initial=0.5, soc_min=0, soc_max=1)


def alone(demand, purchase, sale, *, turbines=(), batteries=(), **settings):
    """A case of one VPP without wind."""
    vpp = VPP("plant", 10, 10, demand, np.zeros(len(demand)), turbines, batteries)
    return Case(tuple(range(1, len(demand) + 1)), purchase, sale, (vpp,), **settings)


def costs(mode):
    return [vpp.cost for vpp in mode.vpps.values()]


@pytest.fixture(scope="module")
def noon():
    case = published_case().window(10, 12)
    return case, run_study(case)


@pytest.mark.parametrize(("start", "stop"), [(6, 8), (10, 12), (14, 16)])
@pytest.mark.parametrize("products", PRODUCTS)
@pytest.mark.parametrize("method", METHODS)
def test_every_formulation_proves_the_same_profit(method, start, stop, products):
    game = build(published_case().window(start, stop)).game
    reference = game.solve().objective
    result = game.solve(method=method, products=products, gap=1e-4, time_limit=120)
    assert reference > 0.1
    assert result.status == "optimal", result.message
    assert result.objective == pytest.approx(reference, rel=1e-4)


def test_no_vpp_pays_more_under_the_dso(noon):
    _, study = noon
    assert np.all(np.array(costs(study.mode2)) <= np.array(costs(study.mode1)) + 1e-6)


def test_in_a_single_period_the_dso_earns_the_spread_on_matched_energy():
    buyer, seller = VPP("DSO", 10, 10, [3], [0]), VPP("seller", 10, 10, [0], [2])
    study = run_study(Case((1,), [1.0], [0.4], (buyer, seller)))
    assert study.result.status == "optimal"
    assert study.result.objective == pytest.approx(2 * (1.0 - 0.4))
    assert costs(study.mode1) == pytest.approx([3.0, -0.8])
    assert study.mode1.wholesale_inflow == pytest.approx(2.2)
    assert study.mode2.wholesale_inflow == pytest.approx(1.0)
    assert not study.depends_on_ties


def test_a_battery_cannot_move_energy_in_a_single_period():
    study = run_study(alone([4], [1.0], [0.4], batteries=(BATTERY,)))
    assert study.mode2.vpps["plant"].battery == pytest.approx(np.zeros((1, 1)), abs=1e-6)


@pytest.mark.parametrize("count", [0, 1, 2])
def test_each_turbine_runs_until_its_marginal_cost_is_the_price(count):
    plant = run_study(alone([6], [1.0], [0.4], turbines=(TURBINE,) * count)).mode1.vpps["plant"]
    assert plant.turbine == pytest.approx(np.full((count, 1), 2.0), abs=1e-5)
    assert plant.cost == pytest.approx(count * (0.4 + 1.2 + 1.0) + (6 - 2 * count))


@pytest.mark.parametrize("count", [0, 1, 3])
@pytest.mark.parametrize("hours", [0.25, 1.0, 2.0])
def test_each_battery_shifts_what_its_power_and_capacity_allow(count, hours):
    case = alone([3, 3], [0.4, 1.2], [0, 0], batteries=(BATTERY,) * count, period_hours=hours)
    plant = run_study(case).mode1.vpps["plant"]
    each = min(1.0 * hours, 1.0)
    assert plant.purchase == pytest.approx(3 * hours + count * np.array([each, -each]), abs=1e-5)
    assert plant.soc == pytest.approx(np.tile([0.5, 0.5 + each / 2, 0.5], (count, 1)), abs=1e-5)
    assert plant.cost == pytest.approx(4.8 * hours + count * (0.1 * each**2 - 0.8 * each))


@pytest.mark.parametrize("hours", [0.25, 0.5])
def test_ramps_are_per_hour_whatever_the_period(hours):
    case = alone([6, 6], [0.1, 1.05], [0, 0], turbines=(TURBINE,), period_hours=hours)
    output = run_study(case).mode1.vpps["plant"].turbine
    assert output == pytest.approx(np.array([[0, 3 * hours]]), abs=1e-5)


def test_splitting_every_unit_in_two_changes_nobodys_money(noon):
    case, whole = noon

    def split(vpp):
        (t,), (b,) = vpp.turbines, vpp.batteries
        turbine = Turbine(2 * t.a, t.b, t.c / 2, t.max_power / 2, t.ramp_down / 2, t.ramp_up / 2)
        battery = attrs.evolve(b, e=2 * b.e, max_power=b.max_power / 2, capacity=b.capacity / 2)
        return attrs.evolve(vpp, turbines=(turbine,) * 2, batteries=(battery,) * 2)

    halves = run_study(attrs.evolve(case, vpps=tuple(map(split, case.vpps))))
    assert halves.result.status == "optimal"
    assert halves.result.objective == pytest.approx(whole.result.objective, rel=1e-5)
    assert costs(halves.mode1) == pytest.approx(costs(whole.mode1), rel=1e-5)


def test_an_hourly_fixed_cost_changes_costs_and_no_decision(noon):
    case, once = noon
    hourly = run_study(attrs.evolve(case, hourly_fixed_cost=True))
    assert hourly.result.objective == pytest.approx(once.result.objective, rel=1e-5)
    assert np.subtract(costs(hourly.mode1), costs(once.mode1)) == pytest.approx([1.2, 1.0, 0.8])


@pytest.mark.parametrize("method", ["sos1", "indicator"])
def test_a_plain_method_that_is_cut_short_still_has_a_verified_answer(method):
    game = build(published_case()).game
    result = game.solve(method=method, scip_params={"limits/nodes": 0})
    assert result.status == "feasible"
    assert 0 < result.objective <= 11.34333 <= result.bound
