"""Limits that follow from a VPP's own data. A proof needs finite ones of the data's size."""

import math
from typing import Any

import attrs

import bilevel as bl

from .case import VPP, Battery, Case, Turbine

_ROOM = 1.25
"""A limit that is never reached has a multiplier of zero, which the solver can prove."""

_IDLE = 10.0
"""A limit is dropped if it is so many times what could be used. Nearer ones cost nothing."""


def trades_freely(vpp: VPP) -> bool:
    """Such a VPP would buy and sell without end if the sale price were above the purchase price."""
    return vpp.max_purchase == vpp.max_sale == math.inf


def with_implied_limits(vpp: VPP, case: Case) -> VPP:
    """The VPP with a finite limit, which changes no answer, on each flow that has none."""
    dt = case.period_hours
    batteries = [_limited(each, _battery_power(each, dt)) for each in vpp.batteries]
    vpp = attrs.evolve(vpp, batteries=batteries)
    turbines = [_limited(each, _turbine_power(each, vpp, case)) for each in vpp.turbines]
    if any(each.max_power == math.inf for each in turbines):
        raise bl.DataError(
            f"VPP {vpp.name!r} could sell without end: it has no max_sale, and a turbine without "
            "a max_power whose cost stays below the purchase price. Give one of the two."
        )
    vpp = attrs.evolve(vpp, turbines=turbines)
    purchase, sale = _intake(vpp) * dt, _output(vpp) * dt
    if not trades_freely(vpp):
        purchase, sale = purchase + vpp.max_sale, sale + vpp.max_purchase
    return attrs.evolve(
        vpp,
        max_purchase=_or_else(vpp.max_purchase, purchase),
        max_sale=_or_else(vpp.max_sale, sale),
    )


def without_idle_limits(case: Case) -> Case:
    """The case without those huge limits, such as 1e6 for none, whose loss changes no optimum."""
    dt, vpps = case.period_hours, []
    # At a sale price above the purchase price, a VPP buys and sells until it meets a limit. If its
    # two limits are equal, it otherwise acts as at the swapped prices, which earn the DSO more.
    is_even = all(vpp.max_purchase == vpp.max_sale for vpp in case.vpps)
    no_arbitrage = any(map(trades_freely, case.vpps))
    for vpp in case.vpps:
        batteries = [
            each if each.is_lossy else _freed(each, max_power=_battery_power(each, dt))
            for each in vpp.batteries
        ]
        vpp = attrs.evolve(vpp, batteries=batteries)
        turbines = []
        for each in vpp.turbines:
            most = min(each.max_power, _turbine_power(each, vpp, case))
            turbines.append(_freed(each, max_power=most, ramp_down=most / dt, ramp_up=most / dt))
        vpp = attrs.evolve(vpp, turbines=turbines)
        implied = with_implied_limits(vpp, case)
        purchase, sale = _intake(implied) * dt, _output(implied) * dt
        if is_even:
            purchase = sale = max(purchase, sale)
        elif not no_arbitrage:
            purchase, sale = purchase + vpp.max_sale, sale + vpp.max_purchase
        vpps.append(_freed(vpp, max_purchase=purchase, max_sale=sale))
    return attrs.evolve(case, vpps=vpps)


def _battery_power(battery: Battery, hours: float) -> float:
    """The power that fills the battery in one period."""
    return battery.capacity * (battery.soc_max - battery.soc_min) / hours / battery.efficiencies[0]


def _turbine_power(turbine: Turbine, vpp: VPP, case: Case) -> float:
    """Output beyond this has no taker, or can only be sold below its cost."""
    dt, margin = case.period_hours, float(case.purchase.max()) - turbine.b
    unbounded = math.inf if margin >= 0 else 0.0
    profitable = margin / (2 * turbine.a * dt) if turbine.a else unbounded
    intake = _intake(vpp)
    return max(turbine.min_power, intake, min(profitable, intake + vpp.max_sale / dt))


def _intake(vpp: VPP) -> float:
    """The most power that the VPP can use."""
    demand = float((vpp.demand + vpp.shift_range[1]).max())
    return max(0.0, demand + sum(each.max_power for each in vpp.batteries))


def _output(vpp: VPP) -> float:
    """The most power that the VPP can spare."""
    surplus = float((vpp.renewable - vpp.demand - vpp.shift_range[0]).max())
    powers = [each.max_power for each in vpp.turbines] + [each.max_power for each in vpp.batteries]
    return max(0.0, surplus + sum(powers))


def _or_else(limit: float, implied: float) -> float:
    return _ROOM * implied if limit == math.inf else limit


def _limited(unit: Any, power: float) -> Any:
    return attrs.evolve(unit, max_power=_or_else(unit.max_power, power))


def _freed(owner: Any, **usable: float) -> Any:
    idle = [name for name, most in usable.items() if abs(getattr(owner, name)) > _IDLE * most > 0]
    return attrs.evolve(owner, **{n: math.copysign(math.inf, getattr(owner, n)) for n in idle})
