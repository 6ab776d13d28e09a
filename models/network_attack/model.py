"""The max-min game between an attacker who cuts lines and the operator who then sheds load."""

import attrs
import numpy as np

import bilevel as bl

from .case import Case
from .emergency import Range, emergency_of


@attrs.frozen(eq=False)
class Attack:
    """The game and its quantities, labelled with the numbers of lines, buses and generators."""

    game: bl.Model
    cut: bl.Variable
    shed: bl.Variable
    output: bl.Variable
    flow: bl.Variable
    dc_flow: bl.Variable


def build(case: Case) -> Attack:
    """The attacker maximises the load that the operator, by a DC power flow, sheds at least."""
    grid, incidence = emergency_of(case), case.network.incidence()
    buses, lines = grid.buses, grid.flow.labels
    game = bl.Model("network-attack")
    attacker, operator = game.leader("attacker"), game.follower("operator")

    exposed = np.where(np.isin(lines, case.protected), 0, 1)
    cut = attacker.variable("cut", (lines,), binary=True, ub=exposed)
    attacker.constraint("budget", cut.sum() <= case.budget)

    def within(name: str, limits: Range) -> bl.Variable:
        return operator.variable(name, (limits.labels,), lb=limits.lower, ub=limits.upper)

    output, infeed = within("output", grid.output), within("infeed", grid.infeed)
    flow, dc_flow = within("flow", grid.flow), within("dc_flow", grid.dc_flow)
    shift = within("shift", grid.shift)
    shed = operator.variable("shed", (buses,), lb=0, ub=grid.load)
    angle = operator.variable("angle", (buses,))  # No reference, so any island can stand alone.

    difference = incidence.T @ angle - grid.from_shifters @ shift
    operator.constraint("kirchhoff", flow == (1 - cut) * grid.susceptance * difference)
    supply = grid.from_units @ output + grid.from_infeeds @ infeed + grid.from_dc_lines @ dc_flow
    operator.constraint("balance", supply + shed - incidence @ flow == grid.load)

    operator.minimize(shed.sum())
    attacker.maximize(shed.sum())
    return Attack(game, cut, shed, output, flow, dc_flow)
