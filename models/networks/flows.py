"""The parts of a DC power flow that every market declares alike."""

import numpy as np

import bilevel as bl

from ..arrays import columns
from .curves import curves_of
from .network import Network


def declare_angles(operator: bl.Player, network: Network, periods: range) -> bl.Variable:
    """By bus and period. The first bus of each island is its reference.

    If some of the lines are absent, a part that they leave has one reference or none, so the
    references still force no flow.
    """
    buses = [bus.number for bus in network.buses]
    swing = np.where(network.islands() == np.arange(len(buses)), 0, np.inf)[:, None]
    return operator.variable("angle", (buses, periods), lb=-swing, ub=swing)


def declare_dc_lines(
    operator: bl.Player, network: Network, periods: range
) -> tuple[bl.Expression, bl.Expression, bl.Expression]:
    """Each line's flow and cost, and the net power that the lines bring to each bus."""
    lines = network.dc_lines
    curves = curves_of((line.number, line.cost, line.min_flow, line.max_flow) for line in lines)
    flow, cost = curves.declare(operator, "dc_block", periods)
    fixed_loss, loss_rate = columns(lines, "fixed_loss", "loss_rate")
    starts = network.at_buses(line.start for line in lines)
    ends = network.at_buses(line.end for line in lines)
    return flow, cost, ends @ ((1 - loss_rate) * flow - fixed_loss) - starts @ flow


def declare_power_flow(operator: bl.Player, network: Network, periods: range) -> bl.Variable:
    """The flow on each line in each period, within its limits."""
    lines = [line.number for line in network.lines]
    b, shift, least, most = columns(network.lines, "susceptance", "shift", "min_flow", "max_flow")
    angle = declare_angles(operator, network, periods)
    flow = operator.variable("flow", (lines, periods), lb=least, ub=most)
    difference = network.incidence().T @ angle
    operator.constraint("kirchhoff", flow == b * (difference - shift), labels=(lines, periods))
    return flow
