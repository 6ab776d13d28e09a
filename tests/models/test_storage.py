import itertools

import attrs
import numpy as np
import pytest
from scipy import optimize

import bilevel as bl
from bilevel.models.storage import Battery, Case, Generator, build

UNITS = (Generator("base", 60, 10), Generator("mid", 30, 40), Generator("peak", 30, 90))
CASE = Case([40, 85, 105], UNITS, Battery(20, 20))


def first_unit(**changes):
    return (attrs.evolve(UNITS[0], **changes), *UNITS[1:])


def clearing_cost(case, load):
    """The least cost of meeting a load in MW, or infinity. Shortage is the last generator."""
    units, size = [*case.generators, Generator("", 1e4, case.shortage_cost)], len(load)
    a, b, capacity = (
        np.repeat([getattr(unit, field) for unit in units], size) * 1.0
        for field in ("quadratic_cost", "cost", "capacity")
    )
    rows = [optimize.LinearConstraint(np.tile(np.eye(size), len(units)), load, load)]
    for pick, unit in zip(np.eye(len(units)), units, strict=True):
        if unit.ramp is not None:
            step, change = unit.ramp * case.period_hours, np.diff(np.eye(size), axis=0)
            rows.append(optimize.LinearConstraint(np.kron(pick, change), -step, step))
    found = optimize.milp(b, constraints=rows, bounds=(0, capacity), options={"time_limit": 10})
    if found.success and a.any():
        found = optimize.minimize(
            lambda p: (a @ p**2 + b @ p, 2 * a * p + b),
            found.x,
            jac=True,
            method="SLSQP",
            bounds=optimize.Bounds(0, capacity),
            constraints=rows,
            options={"ftol": 1e-10},
        )
    return np.inf if found.x is None else found.fun * case.period_hours


def profit(case, stored):
    """The battery's profit from these states of charge, with no dual in sight.

    The best prices that clear the market pay the rate at which its cost rises as the battery scales
    its schedule down. The three-point difference is exact for a quadratic.
    """
    battery, step = case.battery, 1e-2
    gain = np.diff([battery.initial, *stored, battery.initial]) / case.period_hours
    sold = -np.where(
        gain > 0, gain / battery.charge_efficiency, gain * battery.discharge_efficiency
    )
    if np.abs(sold).max() > battery.power + 1e-6:
        return -np.inf
    costs = [clearing_cost(case, case.demand - sold * (1 - k * step)) for k in range(3)]
    wear = battery.wear * np.maximum(sold, 0).sum() * case.period_hours
    return np.dot([-3, 4, -1], costs) / (2 * step) - wear if np.isfinite(costs).all() else -np.inf


LOSSY = Battery(20, 20, charge_efficiency=0.8, discharge_efficiency=0.75, initial=4, wear=3)
CASES = {
    "linear": (CASE, 5),
    "lossy": (attrs.evolve(CASE, battery=LOSSY), 4),
    "ramps": (attrs.evolve(CASE, generators=first_unit(ramp=5)), 5),
    "shortage": (attrs.evolve(CASE, demand=[40, 85, 130], shortage_cost=500), 5),
    "half hours": (attrs.evolve(CASE, generators=first_unit(ramp=10), period_hours=0.5), 2.5),
    "quadratic": (Case([20, 60], [Generator("gas", 100, 10, 0.5)], Battery(20, 20)), 1),
    "quadratic with ramps": (
        Case([20, 60], [Generator("gas", 100, 10, 0.5, ramp=10), UNITS[2]], Battery(20, 20)),
        1,
    ),
}


@pytest.mark.parametrize(("case", "spacing"), CASES.values(), ids=CASES)
def test_the_optimum_is_the_best_schedule_on_a_grid(case, spacing):
    market = build(case)
    result = market.game.solve(time_limit=60)
    levels = np.arange(0, case.battery.capacity + spacing / 2, spacing)
    grid = itertools.product(levels, repeat=len(case.demand) - 1)
    assert result.status == "optimal"
    assert result.objective > 0
    assert result.objective == pytest.approx(max(profit(case, each) for each in grid), rel=1e-5)
    assert result.reformulation.remaining_products == ()


def test_the_battery_holds_back_to_keep_the_spread():
    market = build(attrs.evolve(CASE, demand=[40, 105], periods=["night", "day"]))
    result = market.game.solve(time_limit=60)
    assert result.table(market.discharge).to_dict() == pytest.approx({"night": 0, "day": 15})
    assert result[market.price] == pytest.approx([10, 90])
    assert result.worst_case(time_limit=60) == pytest.approx(15 * (40 - 10))


def test_prices_are_per_mwh_whatever_the_length_of_a_period():
    market = build(attrs.evolve(CASE, battery=Battery(0, 0), period_hours=0.25))
    assert market.game.solve(time_limit=60)[market.price] == pytest.approx([10, 40, 90])


def test_the_battery_cannot_burn_energy_at_a_negative_price():
    battery = Battery(10, 10, charge_efficiency=0.5)
    market = build(Case([20], [Generator("wind", 100, -5, ramp=1)], battery))
    result = market.game.solve(time_limit=60)
    assert (result.objective, result[market.price][0]) == pytest.approx((0, -5))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Generator("g", -1, 10), "capacity of generator 'g' is -1"),
        (lambda: Generator("g", 1, "10"), "cost of generator 'g' is '10'"),
        (lambda: Generator("g", 1, 10, -0.1), "quadratic cost of generator 'g'"),
        (lambda: Generator("g", 1, 10, ramp=np.inf), "ramp of generator 'g' is inf"),
        (lambda: Battery(1, 2, initial=3), "initial energy is 3.* from 0 to 2"),
        (lambda: Battery(1, 2, charge_efficiency=90), "charge_efficiency is 90"),
        (lambda: Battery(1, 2, discharge_efficiency=0), "discharge_efficiency is 0"),
        (lambda: attrs.evolve(CASE, demand=[1, np.nan, 2]), "demand of period 2 is nan"),
        (lambda: attrs.evolve(CASE, periods="abc"), "expected a list"),
        (lambda: attrs.evolve(CASE, periods=[1, 2]), "2 periods but 3 values"),
        (lambda: attrs.evolve(CASE, generators=UNITS * 2), "'base' occurs 2 times"),
        (lambda: attrs.evolve(CASE, period_hours=0), "period_hours is 0"),
        (lambda: Case([], UNITS, CASE.battery), "at least one period"),
    ],
)
def test_bad_data_is_refused_by_name(make, message):
    with pytest.raises(bl.DataError, match=message):
        make()
