"""The Stackelberg game between a planner who builds lines and the market that then uses them."""

import attrs
import numpy as np

import bilevel as bl

from ..arrays import columns
from ..networks import curves_of, declare_angles, declare_dc_lines
from .case import HOURS, Case


@attrs.frozen(eq=False)
class Expansion:
    """The game and its quantities. Arrays of the market have a column for each period.

    `flow` has the existing lines, and then the candidates. Money is for an average hour, and
    `market_cost` is that of generators, DC lines, shortage and spill.
    """

    game: bl.Model
    built: bl.Variable
    output: bl.Expression
    flow: bl.Variable
    dc_flow: bl.Expression
    shortage: bl.Variable
    spill: bl.Variable
    price: bl.Expression
    investment: bl.Expression
    market_cost: bl.Expression
    payment: bl.Expression


def build(case: Case) -> Expansion:
    """The planner builds, and in each period the market meets demand at least cost."""
    network, periods, units = case.expanded, case.periods, case.network.generators
    buses = [bus.number for bus in network.buses]
    lines = [f"{line.number}" for line in case.network.lines] + [f"new {k}" for k in case.numbers]
    b, shift, least, most = columns(network.lines, "susceptance", "shift", "min_flow", "max_flow")
    curves = curves_of((unit.number, unit.cost, unit.min_power, unit.max_power) for unit in units)
    game = bl.Model("transmission-expansion")
    planner, market = game.leader("planner"), game.follower("market")

    built = planner.variable("built", (case.numbers,), binary=True)
    yearly = built @ np.array([candidate.cost for candidate in case.candidates])
    if case.budget is not None:
        planner.constraint("budget", yearly <= case.budget)
    if case.max_lines is not None:
        planner.constraint("max_lines", built.sum() <= case.max_lines)

    output, production_cost = curves.declare(market, "block", periods)
    dc_flow, dc_cost, dc_arriving = declare_dc_lines(market, network, periods)
    shortage, spill = (market.variable(n, (buses, periods), lb=0) for n in ("shortage", "spill"))
    angle = declare_angles(market, network, periods)
    flow = market.variable("flow", (lines, periods), lb=least, ub=most)

    present = bl.concatenate([np.ones(len(case.network.lines)), built])[:, None]
    market.constraint("kirchhoff", flow == present * b * (network.incidence().T @ angle - shift))
    supply = network.at_buses(unit.bus for unit in units) @ output + dc_arriving + shortage - spill
    price = market.constraint("balance", supply - network.incidence() @ flow == case.demand).dual
    cost = production_cost.sum() + dc_cost.sum() + case.shortage_cost * (shortage + spill).sum()
    market.minimize(cost)

    money = yearly / HOURS, cost / len(periods), (price * case.demand).sum() / len(periods)
    investment, market_cost, payment = money
    planner.minimize(investment + (market_cost if case.objective == "cost" else payment))
    return Expansion(game, built, output, flow, dc_flow, shortage, spill, price, *money)
