"""One VPP's problem, stated period by period in MWh for SCIP, without the package's model."""

import math

from pyscipopt import Model, quicksum


def least_cost(vpp, case, purchase, sale):
    scip, hours, periods = Model(), case.period_hours, range(len(case.periods))
    scip.hideOutput()
    scip.setParam("numerics/feastol", 1e-8)
    costs, spare = [], [-vpp.demand[t] * hours for t in periods]

    def energy(low, high):
        return scip.addVar(lb=low, ub=None if high == math.inf else high)

    def squared(weight, amount):
        costs.append(energy(0, math.inf))
        scip.addCons(weight * amount * amount <= costs[-1])

    for t in periods:
        bought, sold = energy(0, vpp.max_purchase), energy(0, vpp.max_sale)
        costs.append(purchase[t] * bought - sale[t] * sold)
        spare[t] += bought - sold + energy(0, vpp.wind[t] * hours)
        if vpp.pv is not None:
            spare[t] += energy(0, vpp.pv[t] * hours)
    for turbine in vpp.turbines:
        made = [energy(turbine.min_power * hours, turbine.max_power * hours) for _ in periods]
        for t in periods:
            squared(turbine.a, made[t])
            costs.append(turbine.b * made[t] + turbine.c / len(periods))
            spare[t] += made[t]
            if t and turbine.ramp_up < math.inf:
                scip.addCons(made[t] - made[t - 1] <= turbine.ramp_up * hours**2)
                scip.addCons(made[t] - made[t - 1] >= turbine.ramp_down * hours**2)
    for battery in vpp.batteries:
        inward = battery.charge_efficiency or math.sqrt(battery.efficiency or 1)
        outward = battery.discharge_efficiency or math.sqrt(battery.efficiency or 1)
        stored = battery.soc_initial * battery.capacity
        for t in periods:
            taken, given = (energy(0, battery.max_power * hours) for _ in range(2))
            squared(battery.e, taken)
            squared(battery.e, given)
            spare[t] += given - taken
            stored = stored + inward * taken - given / outward
            scip.addCons(stored >= battery.soc_min * battery.capacity)
            scip.addCons(stored <= battery.soc_max * battery.capacity)
        last = battery.soc_initial if battery.soc_final is None else battery.soc_final
        scip.addCons(stored == last * battery.capacity)
    if vpp.shiftable is not None:
        most = vpp.shiftable * hours
        moved = [energy(-min(most[t], vpp.demand[t] * hours), most[t]) for t in periods]
        size = round(vpp.shift_hours / hours)
        for t in periods:
            squared(vpp.shift_cost, moved[t])
            spare[t] -= moved[t]
            if t % size == 0:
                scip.addCons(quicksum(moved[t : t + size]) == 0)
    for t in periods:
        scip.addCons(spare[t] == 0)
    scip.setObjective(quicksum(costs))
    scip.optimize()
    assert scip.getStatus() == "optimal"
    return scip.getObjVal()
