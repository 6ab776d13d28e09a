"""The Stackelberg game between a producer and the operator that clears a DC power flow."""

import attrs
import numpy as np

import bilevel as bl

from .case import Case
from .network import Network, Series, columns
from .supply import supply_of


@attrs.frozen(eq=False)
class Market:
    """The game and its quantities, with a column for each period.

    `offer` and `truthful` have a row for each of the producer's units, `output` and `cost` for each
    generator, `flow` for each line, and `price` and `shortage` for each bus.
    """

    game: bl.Model
    offer: bl.Variable
    truthful: Series
    output: bl.Expression
    cost: bl.Expression
    flow: bl.Variable
    shortage: bl.Variable
    price: bl.Expression


def build(case: Case) -> Market:
    """The producer offers, the operator meets demand at the least offered cost, and prices pay."""
    supply, periods = supply_of(case), case.periods
    own, buses = supply.own, [bus.number for bus in case.network.buses]
    game = bl.Model("strategic-bidding")
    producer, operator = game.leader("producer"), game.follower("operator")

    block = operator.variable("block", (supply.blocks, periods), lb=supply.lower, ub=supply.upper)
    output = supply.of_unit @ block
    cost = supply.of_unit @ (supply.quadratic * block**2 + supply.linear * block) + supply.fixed
    if case.ramp is not None:
        step = case.ramp * supply.capacity
        change = (output[:, 1:] - output[:, :-1]).between(-step, step)
        operator.constraint("ramp", change, labels=(supply.units, periods[1:]))

    shortage = operator.variable("shortage", (buses, periods), lb=0)
    flow = _power_flow(operator, case.network, periods)
    arriving = supply.at_bus @ output + shortage - case.network.incidence() @ flow
    price = operator.constraint("balance", arriving == case.demand, labels=(buses, periods)).dual

    true_cost = cost.sum() + case.shortage_cost * shortage.sum()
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
    return Market(game, offer, np.tile(truthful, len(periods)), output, cost, flow, shortage, price)


def _power_flow(operator: bl.Player, network: Network, periods: range) -> bl.Variable:
    buses, lines = [bus.number for bus in network.buses], [line.number for line in network.lines]
    b, shift, least, most = columns(network.lines, "susceptance", "shift", "min_flow", "max_flow")
    # The first bus of each island is its reference.
    swing = np.where(network.islands() == np.arange(len(buses)), 0, np.inf)[:, None]
    angle = operator.variable("angle", (buses, periods), lb=-swing, ub=swing)
    flow = operator.variable("flow", (lines, periods), lb=least, ub=most)
    difference = network.incidence().T @ angle
    operator.constraint("kirchhoff", flow == b * (difference - shift), labels=(lines, periods))
    return flow
