"""The Stackelberg game between a battery and the operator that clears the market."""

from collections.abc import Hashable, Sequence

import attrs
import numpy as np

import bilevel as bl

from .case import Battery, Case


@attrs.frozen(eq=False)
class Market:
    """The game and its quantities by period. `output` has a row for each generator.

    `stored` is the state of charge at the end of a period, and `cost` the clearing's total.
    """

    game: bl.Model
    charge: bl.Variable
    discharge: bl.Variable
    stored: bl.Variable
    output: bl.Variable
    shortage: bl.Variable
    price: bl.Expression
    cost: bl.Expression


def build(case: Case) -> Market:
    """The battery fixes its schedule, the operator meets the rest of demand, and prices pay."""
    battery, units, periods, dt = case.battery, case.generators, case.periods, case.period_hours
    game = bl.Model("storage")
    owner, operator = game.leader("battery"), game.follower("operator")

    charge, discharge, stored = declare_battery(owner, battery, periods, dt)
    sold = (discharge - charge) * dt

    capacity, b, a = np.array([(u.capacity, u.cost, u.quadratic_cost) for u in units]).T[..., None]
    output = operator.variable("output", ([u.name for u in units], periods), lb=0, ub=capacity)
    shortage = operator.variable("shortage", (periods,), lb=0)
    if ramped := [at for at, unit in enumerate(units) if unit.ramp is not None]:
        step = np.array([[units[at].ramp] for at in ramped]) * dt
        limited = output[ramped]
        operator.constraint("ramp", (limited[:, 1:] - limited[:, :-1]).between(-step, step))
    supplied = (output.sum(0) + shortage) * dt + sold
    price = operator.constraint("balance", supplied == np.array(case.demand) * dt).dual
    cost = ((a * output**2 + b * output).sum() + case.shortage_cost * shortage.sum()) * dt
    operator.minimize(cost)

    owner.maximize(price @ sold - battery.wear * discharge.sum() * dt)
    return Market(game, charge, discharge, stored, output, shortage, price, cost)


def declare_battery(
    owner: bl.Player, battery: Battery, periods: Sequence[Hashable], dt: float = 1.0
) -> tuple[bl.Variable, bl.Variable, bl.Variable]:
    """Let the owner charge, discharge and store, in periods of `dt` hours."""
    charge = owner.variable("charge", (periods,), lb=0, ub=battery.power)
    discharge = owner.variable("discharge", (periods,), lb=0, ub=battery.power)
    stored = owner.variable("stored", (periods,), lb=0, ub=battery.capacity)
    inflow = battery.charge_efficiency * charge - discharge / battery.discharge_efficiency
    before = bl.concatenate([battery.initial, stored[:-1]])
    owner.constraint("state_of_charge", stored == before + inflow * dt)
    owner.constraint("final_charge", stored[-1] == battery.initial)
    # Doing both at once would waste energy, which pays where a price is negative.
    owner.constraint("one_way", bl.minimum(charge, discharge) <= 0)
    return charge, discharge, stored
