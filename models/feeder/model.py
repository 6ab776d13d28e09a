"""The Stackelberg game between a strategic owner and the operator of a distribution market.

The operator clears the market by the cone relaxation of the branch flow model (Farivar and Low,
2013). Voltages and currents are squared, and a line's flows are those that enter its impedance.
"""

import attrs
import numpy as np

import bilevel as bl

from ..arrays import columns
from ..networks import Polynomial, curves_of
from ..storage.model import declare_battery
from .case import Case


@attrs.frozen(eq=False)
class Market:
    """The game and its quantities, with a column for each hour.

    `sold` is the owner's net output, and `stored` its battery's energy at the end of each hour.
    `idle_losses` are those of each line that no flow explains: zero where the relaxation is exact.
    """

    game: bl.Model
    sold: bl.Expression
    stored: bl.Expression | None
    output: bl.Expression
    shortage: bl.Variable
    voltage: bl.Expression
    flow: bl.Variable
    losses: bl.Expression
    idle_losses: bl.Expression
    price: bl.Expression
    cost: bl.Expression


def build(case: Case) -> Market:
    """The owner fixes its output, the operator serves the rest, and the nodal price pays."""
    feeder, hours = case.feeder, case.hours
    game = bl.Model(feeder.name)
    owner, operator = game.leader("owner"), game.follower("operator")
    sold, running_cost, stored = _declare_units(owner, case)
    buses, lines = ([item.number for item in items] for items in (feeder.buses, feeder.lines))
    start = feeder.at_buses(line.start for line in feeder.lines)
    end = feeder.at_buses(line.end for line in feeder.lines)
    r, x = columns(feeder.lines, "resistance", "reactance") / feeder.base_power
    least, most, g, b = columns(
        feeder.buses, "min_voltage", "max_voltage", "conductance", "susceptance"
    )
    load, reactive_load = columns(feeder.buses, "load", "reactive_load") * np.array(case.profile)
    charging, rating = columns(feeder.lines, "charging", "rating")
    charging = charging * feeder.base_power / 2

    v = operator.variable("squared_voltage", (buses, hours), lb=least**2, ub=most**2)
    i = operator.variable("squared_current", (lines, hours), lb=0)
    p, q = (operator.variable(name, (lines, hours)) for name in ("flow", "reactive_flow"))
    shortage = operator.variable("shortage", (buses, hours), lb=0)
    output, reactive_output, cost = _declare_sources(operator, case)
    sources = feeder.at_buses(source.bus for source in feeder.sources)
    site = feeder.at_buses([feeder.sources[0].bus if case.bus is None else case.bus])
    v_start, v_end = start.T @ v, end.T @ v

    operator.constraint("drop", v_end == v_start - 2 * (r * p + x * q) + (r**2 + x**2) * i)
    operator.constraint("current", p**2 + q**2 <= v_start * i)
    arriving = p - r * i, q - x * i + charging * v_end
    leaving = p, q - charging * v_start
    supply = (
        shortage + sources @ output + site @ sold[None] + end @ arriving[0] - start @ leaving[0]
    )
    price = operator.constraint("balance", supply - g * v == load).dual
    reactive_supply = b * v + sources @ reactive_output + end @ arriving[1] - start @ leaving[1]
    operator.constraint("reactive_balance", reactive_supply == reactive_load)
    if (rated := np.isfinite(rating[:, 0])).any():
        for name, (real, reactive) in {"start_rating": leaving, "end_rating": arriving}.items():
            size = bl.norm(bl.stack([real[rated], reactive[rated]]), axis=0)
            operator.constraint(name, size <= rating[rated])
    cost += case.shortage_cost * shortage.sum()
    operator.minimize(cost)

    owner.maximize((site.T @ price)[0] @ sold - running_cost)
    idle_losses = (i - (p**2 + q**2) / v_start) * np.hypot(r, x)
    return Market(
        game, sold, stored, output, shortage, bl.sqrt(v), p, i * r, idle_losses, price, cost
    )


def _declare_units(
    owner: bl.Player, case: Case
) -> tuple[bl.Expression, bl.Expression, bl.Expression | None]:
    """The owner's net output, its running cost, and what it has stored."""
    capacity, linear, quadratic = attrs.astuple(case.plant) if case.plant else (0.0, 0.0, 0.0)
    generation = owner.variable("generation", (case.hours,), lb=0, ub=capacity)
    cost = (linear * generation + quadratic * generation**2).sum()
    if case.battery is None:
        return generation, cost, None
    charge, discharge, stored = declare_battery(owner, case.battery, case.hours)
    return generation + discharge - charge, cost + case.battery.wear * discharge.sum(), stored


def _declare_sources(
    operator: bl.Player, case: Case
) -> tuple[bl.Expression, bl.Expression, bl.Expression]:
    """Their real and reactive output, and their total cost."""
    sources = list(case.feeder.sources)
    if case.import_prices is not None:
        sources[0] = attrs.evolve(sources[0], cost=Polynomial(0.0))
    curves = curves_of((s.number, s.cost, s.min_power, s.max_power) for s in sources)
    output, cost = curves.declare(operator, "output", case.hours)
    least, most = columns(sources, "min_reactive", "max_reactive")
    shape = [source.number for source in sources], case.hours
    reactive = operator.variable("reactive_output", shape, lb=least, ub=most)
    if ruled := [(at, rule) for at, each in enumerate(sources) for rule in each.reactive_rules]:
        at, rules = map(list, zip(*ruled, strict=True))
        slope, least, most = columns(rules, "slope", "least", "most")
        operator.constraint("capability", (reactive[at] - slope * output[at]).between(least, most))
    imported = 0 if case.import_prices is None else output[0] @ np.array(case.import_prices)
    return output, reactive, cost.sum() + imported
