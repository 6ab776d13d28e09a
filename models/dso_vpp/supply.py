"""Refuse demand that a VPP cannot meet, and say when."""

import numpy as np

import bilevel as bl

from .case import VPP, Case

_ROUND_OFF = 1e-9
"""Demand that equals the sum of the limits can be met, however that sum was rounded."""

_PERIODS_SHOWN = 8


def check_supply(case: Case) -> None:
    """Check each period by itself, with every unit at its limit."""
    for vpp in case.vpps:
        dt = case.period_hours
        _check_final_charge(vpp, dt, len(case.periods))
        charging, storage = _battery_power(vpp, dt)
        turbines = sum(turbine.max_power for turbine in vpp.turbines)
        must_run = sum(turbine.min_power for turbine in vpp.turbines)
        down, up = vpp.shift_range
        most = vpp.max_purchase / dt + turbines + storage + vpp.renewable - down
        outlet = vpp.max_sale / dt + charging + up
        least = must_run - outlet
        slack = _ROUND_OFF * np.maximum(1.0, np.abs(vpp.demand))
        unmet = np.flatnonzero((vpp.demand > most + slack) | (vpp.demand < least - slack))
        if not len(unmet):
            continue
        at = unmet[0]
        if vpp.demand[at] > most[at]:
            limit = (
                f"it can supply at most {most[at]:.8g} MW: {vpp.max_purchase / dt:g} bought, "
                f"{turbines:g} from turbines, {storage:g} from batteries"
                + (f", {-down[at]:g} by shifting demand" if down[at] else "")
                + f" and {vpp.renewable[at]:g} of wind{'' if vpp.pv is None else ' and PV'}"
            )
        else:
            limit = f"it can sell or store at most {outlet[at]:.8g} MW"
            if must_run:
                limit = f"its turbines' min_power is {must_run:g} MW and {limit}"
        others = f" In all, {len(unmet)} periods fail." if len(unmet) > 1 else ""
        raise bl.DataError(
            f"VPP {vpp.name!r} cannot meet its demand of {vpp.demand[at]:.8g} MW in period "
            f"{case.periods[at]}, where {limit}.{others}"
        )


def check_response(case: Case, response: bl.Result) -> None:
    """Refuse a case whose Mode 1 is infeasible through the ramps or the stored energy."""
    diagnosis = response.diagnosis
    if diagnosis is None or diagnosis.cause is not bl.Cause.FOLLOWER_INFEASIBLE:
        return
    name = diagnosis.followers[0]
    shifts = any(vpp.name == name and vpp.shiftable is not None for vpp in case.vpps)
    # A constraint's name has its owner's in front only if several VPPs share it.
    conflict = {each.removeprefix(f"{name}.") for each in diagnosis.constraints}
    periods = [str(label) for label in case.periods if f"balance[{label}]" in conflict]
    when = ", ".join(periods[:_PERIODS_SHOWN])
    if len(periods) > _PERIODS_SHOWN:
        when += f" and {len(periods) - _PERIODS_SHOWN} more"
    raise bl.DataError(
        f"VPP {name!r} cannot meet its demand in period{'s' * (len(periods) != 1)} {when}: its "
        f"ramp limits or its stored{' or shifted' * shifts} energy do not allow it. "
        "Check its demand and trade limits."
    )


def _check_final_charge(vpp: VPP, hours: float, periods: int) -> None:
    for battery in vpp.batteries:
        stored = (battery.soc_end - battery.soc_initial) * battery.capacity
        charging, discharging = battery.efficiencies
        energy = max(stored / charging, -stored * discharging)
        if energy > battery.max_power * hours * periods * (1 + _ROUND_OFF):
            raise bl.DataError(
                f"a battery of VPP {vpp.name!r} cannot go from its soc_initial of "
                f"{battery.soc_initial:g} to its soc_final of {battery.soc_end:g}: that takes "
                f"{energy:.6g} MWh in {hours * periods:g} h, at {battery.max_power:g} MW at most."
            )


def _battery_power(vpp: VPP, hours: float) -> tuple[float, float]:
    """The most that all batteries can take in one period, and the most that they can give."""
    taken = given = 0.0
    for each in vpp.batteries:
        swing = each.capacity * (each.soc_max - each.soc_min) / hours
        # A lossy battery can take more than it stores, by discharging at the same time.
        taken += each.max_power if each.is_lossy else min(each.max_power, swing)
        given += min(each.max_power, swing * each.efficiencies[1])
    return taken, given
