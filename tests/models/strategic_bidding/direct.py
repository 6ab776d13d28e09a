"""The clearing as one plain LP for SciPy, written element by element with no KKT conditions.

It shares no code with the model: a cost is an epigraph and not blocks, and flows are not variables.
"""

import itertools
import math
from collections import defaultdict
from types import SimpleNamespace

import numpy as np
from scipy.optimize import linprog

from bilevel.models.strategic_bidding import Polynomial


def pieces(cost):
    """(slope, intercept) of the lines whose maximum is the cost."""
    if isinstance(cost, Polynomial):
        assert cost.quadratic == 0
        return [(cost.linear, cost.constant)]
    lines = [((d - b) / (c - a), a, b) for (a, b), (c, d) in itertools.pairwise(cost.points)]
    return [(slope, b - slope * a) for slope, a, b in lines]


def clear(case, offers):
    """`offers` has a row for each owned unit and a column for each period."""
    network, hours = case.network, range(len(case.profile))
    offered = dict(zip(case.owned, np.reshape(offers, (len(case.owned), -1)), strict=True))
    columns, limits, balances, losses = {}, [], {}, []
    for t in hours:
        for bus in network.buses:
            columns["angle", bus.number, t] = 0, None, None
            columns["short", bus.number, t] = case.shortage_cost, 0, None
            balances[bus.number, t] = defaultdict(float, {("short", bus.number, t): 1.0})
            balances[bus.number, t]["one"] = -bus.load * case.profile[t] - bus.shunt
        for unit in network.generators:
            power, cost = ("power", unit.number, t), ("cost", unit.number, t)
            markup, most = 0, unit.max_power
            if unit.number in offered and case.offers == "price":
                markup = offered[unit.number][t] - pieces(unit.cost)[-1][0]
            elif unit.number in offered:
                most = offered[unit.number][t]
            columns[power], columns[cost] = (markup, unit.min_power, most), (1, None, None)
            balances[unit.bus, t][power] = 1
            limits += [{power: a, "one": b, cost: -1} for a, b in pieces(unit.cost)]
            if t and case.ramp is not None:
                before, step = ("power", unit.number, t - 1), case.ramp * unit.max_power
                limits += [{power: sign, before: -sign, "one": -step} for sign in (1, -1)]
        for line in network.lines:
            b = line.susceptance
            start, end = ("angle", line.start, t), ("angle", line.end, t)
            flow = {start: b, end: -b, "one": -b * line.shift}
            for key, value in flow.items():
                balances[line.start, t][key] -= value
                balances[line.end, t][key] += value
            for sign, limit in (1, line.max_flow), (-1, line.min_flow):
                if math.isfinite(limit):
                    limits.append({key: sign * value for key, value in flow.items()})
                    limits[-1]["one"] -= sign * limit
        for line in network.dc_lines:
            sent, received, cost = ((name, line.number, t) for name in ("sent", "received", "toll"))
            columns[sent], columns[cost] = (0, line.min_flow, line.max_flow), (1, None, None)
            columns[received] = 0, None, None
            balances[line.start, t][sent], balances[line.end, t][received] = -1, 1
            losses.append({sent: line.loss_rate - 1, received: 1, "one": line.fixed_loss})
            limits += [{sent: a, "one": b, cost: -1} for a, b in pieces(line.cost)]

    def system(rows):
        return [[row.get(key, 0) for key in columns] for row in rows], [-row["one"] for row in rows]

    objective, bounds = zip(*((c, (low, high)) for c, low, high in columns.values()), strict=True)
    equations = [*balances.values(), *losses]
    done = linprog(objective, *system(limits), *system(equations), bounds=bounds)
    assert done.success, done.message
    value = dict(zip(columns, done.x, strict=True))
    price = dict(zip(balances, done.eqlin.marginals[: len(balances)], strict=True))
    return SimpleNamespace(
        price=np.array([[price[bus.number, t] for t in hours] for bus in network.buses]),
        cost=sum(amount for key, amount in value.items() if key[0] == "cost"),
        dc_cost=sum(amount for key, amount in value.items() if key[0] == "toll"),
        profit=sum(
            price[unit.bus, t] * value["power", unit.number, t] - value["cost", unit.number, t]
            for unit in network.generators
            if unit.number in offered
            for t in hours
        ),
    )


def best_on_grid(case, *axes):
    return max(clear(case, offers).profit for offers in itertools.product(*axes))
