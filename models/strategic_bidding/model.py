"""The Stackelberg game between a producer and the operator that clears a DC power flow."""

import attrs
import numpy as np

import bilevel as bl

from ..arrays import Series
from ..networks import declare_dc_lines, declare_power_flow
from .case import Case
from .supply import supply_of

_NO_LINES = bl.concatenate([np.empty((0, 0))])


@attrs.frozen(eq=False)
class Market:
    """The game and its quantities, with a column for each period.

    `offer` and `truthful` have a row for each of the producer's units, `output` and `cost` for each
    generator, `flow` for each line, `price` and `shortage` for each bus, and `dc_flow` and
    `dc_cost` for each DC line.
    """

    game: bl.Model
    offer: bl.Variable
    truthful: Series
    output: bl.Expression
    cost: bl.Expression
    flow: bl.Variable
    shortage: bl.Variable
    price: bl.Expression
    dc_flow: bl.Expression = _NO_LINES
    dc_cost: bl.Expression = _NO_LINES


def build(case: Case) -> Market:
    """The producer offers, the operator meets demand at the least offered cost, and prices pay."""
    supply, periods = supply_of(case), case.periods
    own, buses = supply.own, [bus.number for bus in case.network.buses]
    game = bl.Model("strategic-bidding")
    producer, operator = game.leader("producer"), game.follower("operator")

    output, cost = supply.curves.declare(operator, "block", periods)
    if case.ramp is not None:
        step = case.ramp * supply.capacity
        change = (output[:, 1:] - output[:, :-1]).between(-step, step)
        operator.constraint("ramp", change, labels=(supply.units, periods[1:]))

    shortage = operator.variable("shortage", (buses, periods), lb=0)
    flow = declare_power_flow(operator, case.network, periods)
    dc_flow, dc_cost, dc_arriving = declare_dc_lines(operator, case.network, periods)
    arriving = supply.at_bus @ output + shortage - case.network.incidence() @ flow + dc_arriving
    price = operator.constraint("balance", arriving == case.demand, labels=(buses, periods)).dual

    true_cost = cost.sum() + dc_cost.sum() + case.shortage_cost * shortage.sum()
    shape = (list(case.owned), periods)
    if case.offers == "price":
        truthful = supply.last_cost[own]
        floor, cap = np.minimum(truthful, 0), np.maximum(truthful, case.offer_cap)
        offer = producer.variable("offer", shape, lb=floor, ub=cap)
        operator.minimize(true_cost + ((offer - truthful) * output[own]).sum())
    else:
        truthful = supply.max_power[own]
        offer = producer.variable("offer", shape, lb=supply.min_power[own], ub=truthful)
        operator.constraint("offered", output[own] <= offer, labels=shape)
        operator.minimize(true_cost)

    producer.maximize(((supply.at_bus.T @ price)[own] * output[own] - cost[own]).sum())
    truthful = np.tile(truthful, len(periods))
    return Market(game, offer, truthful, output, cost, flow, shortage, price, dc_flow, dc_cost)
