"""The Stackelberg game between the DSO and the VPPs."""

import attrs

import bilevel as bl

from ..arrays import columns
from .case import VPP, Battery, Case, Turbine

_TURBINE, _BATTERY = attrs.fields_dict(Turbine), attrs.fields_dict(Battery)


@attrs.frozen(eq=False)
class Plant:
    """One VPP's decisions by period. Turbines and batteries have a row each."""

    buy: bl.Variable
    sell: bl.Variable
    turbine: bl.Variable
    battery: bl.Variable
    wind: bl.Variable
    soc: bl.Expression
    cost: bl.Expression


@attrs.frozen(eq=False)
class Market:
    """The game, with the DSO's prices and each VPP's decisions."""

    game: bl.Model
    purchase_price: bl.Variable
    sale_price: bl.Variable
    plants: dict[str, Plant]


def build(case: Case) -> Market:
    """The DSO sets two prices within the contract band, and settles the VPPs' net position."""
    game = bl.Model("dso-vpp")
    dso = game.leader(_unused("DSO", case))
    buy_at = dso.variable("purchase_price", (case.periods,), lb=case.sale, ub=case.purchase)
    sell_at = dso.variable("sale_price", (case.periods,), lb=case.sale, ub=case.purchase)
    plants = {v.name: _plant(game.follower(v.name), v, case, buy_at, sell_at) for v in case.vpps}

    bought = sum(plant.buy for plant in plants.values())
    sold = sum(plant.sell for plant in plants.values())
    net = bought - sold
    wholesale_bill = case.purchase @ bl.pos(net) - case.sale @ bl.neg(net)
    dso.maximize(buy_at @ bought - sell_at @ sold - wholesale_bill)
    return Market(game, buy_at, sell_at, plants)


def _plant(
    player: bl.Player, vpp: VPP, case: Case, buy_at: bl.Variable, sell_at: bl.Variable
) -> Plant:
    periods, dt = case.periods, case.period_hours
    a, b, c, capacity, ramp_down, ramp_up = columns(vpp.turbines, *_TURBINE)
    e, power, storage, soc_initial, soc_min, soc_max = columns(vpp.batteries, *_BATTERY)

    buy = player.variable("buy", (periods,), lb=0, ub=vpp.max_purchase)
    sell = player.variable("sell", (periods,), lb=0, ub=vpp.max_sale)
    wind = player.variable("wind", (periods,), lb=0, ub=vpp.wind)
    turbine = player.variable("turbine", (len(a), periods), lb=0, ub=capacity)
    battery = player.variable("battery", (len(e), periods), lb=-power, ub=power)
    between = player.variable("soc", (len(e), periods[:-1]), lb=soc_min, ub=soc_max)
    soc = bl.concatenate([soc_initial, between, soc_initial], axis=1)

    supply = (turbine.sum(0) + battery.sum(0) + wind) * dt
    player.constraint("balance", buy - sell + supply == vpp.demand * dt)
    player.constraint(
        "ramp", (turbine[:, 1:] - turbine[:, :-1]).between(ramp_down * dt, ramp_up * dt)
    )
    player.constraint("charge", soc[:, 1:] == soc[:, :-1] - battery * (dt / storage))

    fuel = (a * (turbine * dt) ** 2 + b * turbine * dt).sum()
    wear = (e * (battery * dt) ** 2).sum()
    fixed = c.sum() * (len(periods) * dt if case.hourly_fixed_cost else 1)
    player.minimize(buy_at @ buy - sell_at @ sell + fuel + wear + fixed)
    return Plant(buy, sell, turbine, battery, wind, soc, player.objective)


def _unused(name: str, case: Case) -> str:
    return _unused(name + "'", case) if any(vpp.name == name for vpp in case.vpps) else name
