"""The Stackelberg game between the DSO and the VPPs."""

from functools import reduce
from operator import add

import attrs
import numpy as np

import bilevel as bl
from bilevel.fields import ADDED

from ..arrays import Series, columns
from .case import VPP, Case
from .limits import trades_freely, with_implied_limits

_TURBINE = "a", "b", "c", "min_power", "max_power", "ramp_down", "ramp_up"
_BATTERY = "e", "max_power", "capacity", "soc_initial", "soc_end", "soc_min", "soc_max"


@attrs.frozen(eq=False)
class Plant:
    """One VPP's decisions by period. Turbines and batteries have a row each.

    `pv`, `shift` and `charge` are None without PV, shiftable demand and lossy batteries.
    """

    buy: bl.Variable
    sell: bl.Variable
    turbine: bl.Variable
    battery: bl.Expression
    wind: bl.Expression
    soc: bl.Expression
    cost: bl.Expression
    pv: bl.Expression | None = attrs.field(default=None, metadata=ADDED)
    shift: bl.Variable | None = attrs.field(default=None, metadata=ADDED)
    charge: bl.Variable | None = attrs.field(default=None, metadata=ADDED)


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
    if any(map(trades_freely, case.vpps)):
        dso.constraint("no_arbitrage", sell_at <= buy_at)
    vpps = [with_implied_limits(vpp, case) for vpp in case.vpps]
    plants = {v.name: _plant(game.follower(v.name), v, case, buy_at, sell_at) for v in vpps}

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
    a, b, c, least, capacity, ramp_down, ramp_up = columns(vpp.turbines, *_TURBINE)
    e, power, storage, soc_initial, soc_end, soc_min, soc_max = columns(vpp.batteries, *_BATTERY)

    buy = player.variable("buy", (periods,), lb=0, ub=vpp.max_purchase)
    sell = player.variable("sell", (periods,), lb=0, ub=vpp.max_sale)
    # Wind and PV are both free, so one variable serves for the two.
    name = "wind" if vpp.pv is None else "renewable"
    renewable = player.variable(name, (periods,), lb=0, ub=vpp.renewable)
    turbine = player.variable("turbine", (len(a), periods), lb=least, ub=capacity)
    battery, drawn, flows = _battery(player, vpp, (len(e), periods), power)
    between = player.variable("soc", (len(e), periods[:-1]), lb=soc_min, ub=soc_max)
    soc = bl.concatenate([soc_initial, between, soc_end], axis=1)
    shift = _shift(player, vpp, case)

    supply = (turbine.sum(0) + battery.sum(0) + renewable) * dt
    demand = vpp.demand if shift is None else vpp.demand + shift
    player.constraint("balance", buy - sell + supply == demand * dt)
    player.constraint(
        "ramp", (turbine[:, 1:] - turbine[:, :-1]).between(ramp_down * dt, ramp_up * dt)
    )
    player.constraint("charge", soc[:, 1:] == soc[:, :-1] - drawn * (dt / storage))

    fuel = (a * (turbine * dt) ** 2 + b * turbine * dt).sum()
    wear = reduce(add, [(e * (flow * dt) ** 2).sum() for flow in flows])
    fixed = c.sum() * (len(periods) * dt if case.hourly_fixed_cost else 1)
    cost = buy_at @ buy - sell_at @ sell + fuel + wear + fixed
    player.minimize(cost if shift is None else cost + vpp.shift_cost * ((shift * dt) ** 2).sum())

    wind, pv = _shares(renewable, vpp)
    charge = flows[0] if len(flows) > 1 else None
    return Plant(buy, sell, turbine, battery, wind, soc, player.objective, pv, shift, charge)


def _battery(
    player: bl.Player, vpp: VPP, shape: tuple[int, tuple[int | str, ...]], power: Series
) -> tuple[bl.Expression, bl.Expression, list[bl.Variable]]:
    """The power that reaches the grid, the power drawn from storage, and the flows that wear."""
    if not any(each.is_lossy for each in vpp.batteries):
        battery = player.variable("battery", shape, lb=-power, ub=power)
        return battery, battery, [battery]
    inward, outward = np.array([each.efficiencies for each in vpp.batteries]).T[:, :, None]
    charge = player.variable("charging", shape, lb=0, ub=power)
    discharge = player.variable("discharging", shape, lb=0, ub=power)
    return discharge - charge, discharge / outward - charge * inward, [charge, discharge]


def _shift(player: bl.Player, vpp: VPP, case: Case) -> bl.Variable | None:
    """What is added to each period's demand. It adds up to nothing in each block of periods."""
    if vpp.shiftable is None:
        return None
    down, up = vpp.shift_range
    shift = player.variable("shift", (case.periods,), lb=down, ub=up)
    middles = (np.arange(len(case.periods)) + 0.5) * case.period_hours
    block = middles // vpp.shift_hours
    player.constraint("made_up", (np.unique(block)[:, None] == block) * 1.0 @ shift == 0)
    return shift


def _shares(renewable: bl.Variable, vpp: VPP) -> tuple[bl.Expression, bl.Expression | None]:
    """Wind and PV are curtailed in the same proportion."""
    if vpp.pv is None:
        return renewable, None
    sunny = vpp.pv / np.where(vpp.renewable > 0, vpp.renewable, 1.0)
    return renewable * (1 - sunny), renewable * sunny


def _unused(name: str, case: Case) -> str:
    return _unused(name + "'", case) if any(vpp.name == name for vpp in case.vpps) else name
