"""The improved dispatch of Morales, Zugno, Pineda and Pinson (2014), with a share for each farm."""

import attrs
import numpy as np

import bilevel as bl

from ..arrays import columns
from ..networks import curves_of, declare_dc_lines, declare_power_flow
from .case import Case


@attrs.frozen(eq=False)
class Market:
    """The game and its quantities. The first axis of the balancing ones is the scenario."""

    game: bl.Model
    share: bl.Variable
    schedule: bl.Expression
    wind: bl.Variable
    price: bl.Expression
    day_ahead_cost: bl.Expression
    balancing_price: bl.Expression
    balancing_cost: bl.Expression


def build(case: Case) -> Market:
    """The operator admits the wind, the day-ahead market clears, and each scenario is balanced."""
    network, periods, farms = case.network, case.periods, [farm.name for farm in case.farms]
    units = {unit.number: unit for unit in network.generators}
    at_unit = network.at_buses(unit.bus for unit in units.values())
    at_farm = network.at_buses(farm.bus for farm in case.farms)
    game = bl.Model("two-settlement")
    operator, ahead = game.leader("operator"), game.follower("day-ahead")

    share = operator.variable("share", (farms,), lb=0, ub=case.most_share)
    curves = curves_of((n, u.cost, u.min_power, u.max_power) for n, u in units.items())
    schedule, cost = curves.declare(ahead, "block", periods)
    wind = ahead.variable("wind", (farms, periods), lb=0)
    ahead.constraint(
        "admitted", wind <= share[:, None] * np.array([f.forecast for f in case.farms])
    )
    price, short, carried = _declare_balance(ahead, case, at_unit @ schedule + at_farm @ wind)
    ahead.minimize(day_ahead_cost := cost.sum() + short + carried)

    flexible = [offer.generator for offer in case.regulation]
    planned = schedule[[list(units).index(number) for number in flexible]]
    at_flexible = network.at_buses(units[number].bus for number in flexible)
    least, most = columns((units[number] for number in flexible), "min_power", "max_power")
    rise, fall, dearer, refund = columns(case.regulation, "up", "down", "up_price", "down_price")
    prices, costs = [], []
    for scenario, blowing in enumerate(np.stack([farm.outcomes for farm in case.farms], 1), 1):
        market = game.follower(f"balancing {scenario}")
        up = market.variable("up", (flexible, periods), lb=0, ub=rise)
        down = market.variable("down", (flexible, periods), lb=0, ub=fall)
        used = market.variable("used", (farms, periods), lb=0, ub=blowing)
        market.constraint("headroom", up <= most - planned)
        market.constraint("footroom", down <= planned - least)
        supply = at_unit @ schedule + at_flexible @ (up - down) + at_farm @ used
        later_price, shed, recarried = _declare_balance(market, case, supply)
        market.minimize((dearer * up - refund * down).sum() + shed + recarried)
        prices.append(later_price)
        costs.append(
            market.objective - short - carried
        )  # What was short or carried is settled anew.

    operator.minimize(day_ahead_cost + np.array(case.probabilities) @ bl.stack(costs))
    return Market(
        game, share, schedule, wind, price, day_ahead_cost, bl.stack(prices), bl.stack(costs)
    )


def _declare_balance(
    market: bl.Player, case: Case, supply: bl.Expression
) -> tuple[bl.Expression, bl.Expression, bl.Expression]:
    """Meet each bus's demand. Gives the prices, and the costs of shortage and of DC lines."""
    network, periods = case.network, case.periods
    shape = [bus.number for bus in network.buses], periods
    shortage = market.variable("shortage", shape, lb=0)
    flow = declare_power_flow(market, network, periods)
    _, dc_cost, dc_arriving = declare_dc_lines(market, network, periods)
    arriving = supply + shortage - network.incidence() @ flow + dc_arriving
    balance = market.constraint("balance", arriving == network.demand(case.profile), labels=shape)
    return balance.dual, case.shortage_cost * shortage.sum(), dc_cost.sum()
