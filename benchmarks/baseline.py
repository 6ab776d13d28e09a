"""The hand-written baseline: the DSO-VPP game in plain PySCIPOpt.

KKT conditions by hand, big-M complementarity with a guessed M = 3 on every multiplier, price x
quantity terms removed by strong duality, and SCIP's defaults. It shares no code with `bilevel`.

    python benchmarks/baseline.py CASE_FOLDER [TIME_LIMIT]
"""

import csv
import json
import sys
from pathlib import Path
from typing import Any

from pyscipopt import Model, quicksum

GUESSED_M = 3.0


def table(folder: Path, name: str) -> list[dict[str, Any]]:
    with (folder / f"{name}.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    return [{key: text if key == "vpp" else float(text) for key, text in r.items()} for r in rows]


def build(folder: Path) -> Any:
    prices = table(folder, "prices")
    hours = range(len(prices))
    model = Model("baseline")
    buy_at = [model.addVar(lb=p["sale"], ub=p["purchase"]) for p in prices]
    sell_at = [model.addVar(lb=p["sale"], ub=p["purchase"]) for p in prices]
    revenue, squares = [], []
    net: list[Any] = [0.0 for _ in hours]

    def limits(value: Any, low: float, high: float) -> Any:
        """Enforce complementarity on both limits, and return their net multiplier."""
        below, above = model.addVar(ub=GUESSED_M), model.addVar(ub=GUESSED_M)
        for slack, multiplier in ((value - low, below), (high - value, above)):
            active = model.addVar(vtype="B")
            model.addCons(slack <= (high - low) * (1 - active))
            model.addCons(multiplier <= GUESSED_M * active)
        revenue.append(low * below - high * above)
        return below - above

    def bounded(low: float, high: float) -> tuple[Any, Any]:
        value = model.addVar(lb=low, ub=high)
        return value, limits(value, low, high)

    for vpp in table(folder, "vpps"):
        profile, turbines, batteries = (
            [row for row in table(folder, name) if row["vpp"] == vpp["vpp"]]
            for name in ("profiles", "turbines", "batteries")
        )
        marginal = [model.addVar(lb=None) for _ in hours]
        supply = []
        for t in hours:
            buy, on_buy = bounded(0, vpp["max_purchase"])
            sell, on_sell = bounded(0, vpp["max_sale"])
            wind, on_wind = bounded(0, profile[t]["wind"])
            model.addCons(buy_at[t] - marginal[t] - on_buy == 0)
            model.addCons(-sell_at[t] + marginal[t] - on_sell == 0)
            model.addCons(-marginal[t] - on_wind == 0)
            supply.append(buy - sell + wind)
            net[t] += buy - sell
            revenue.append(profile[t]["demand"] * marginal[t])
        for unit in turbines:
            power, on_power = zip(*(bounded(0, unit["max_power"]) for _ in hours), strict=True)
            ramp = [0.0]
            for t in hours[1:]:
                step = power[t] - power[t - 1]
                model.addCons(unit["ramp_down"] <= (step <= unit["ramp_up"]))
                ramp.append(limits(step, unit["ramp_down"], unit["ramp_up"]))
            ramp.append(0.0)
            for t in hours:
                slope = 2 * unit["a"] * power[t] + unit["b"]
                model.addCons(slope - marginal[t] - on_power[t] - ramp[t] + ramp[t + 1] == 0)
                supply[t] += power[t]
                revenue.append(-unit["b"] * power[t])
                squares.append(2 * unit["a"] * power[t] ** 2)
        for unit in batteries:
            stored = [model.addVar(lb=None) for _ in hours]
            soc = [unit["soc_initial"]]
            for t in hours[:-1]:
                level, on_level = bounded(unit["soc_min"], unit["soc_max"])
                model.addCons(-stored[t] + stored[t + 1] - on_level == 0)
                soc.append(level)
            soc.append(unit["soc_initial"])
            revenue.append(unit["soc_initial"] * (stored[0] - stored[-1]))
            for t in hours:
                flow, on_flow = bounded(-unit["max_power"], unit["max_power"])
                model.addCons(soc[t + 1] - soc[t] + flow / unit["capacity"] == 0)
                slope = 2 * unit["e"] * flow
                model.addCons(slope - marginal[t] - stored[t] / unit["capacity"] - on_flow == 0)
                supply[t] += flow
                squares.append(2 * unit["e"] * flow**2)
        for t in hours:
            model.addCons(supply[t] == profile[t]["demand"])

    for t in hours:
        imported, exported = model.addVar(), model.addVar()
        model.addCons(imported - exported == net[t])
        revenue.append(prices[t]["sale"] * exported - prices[t]["purchase"] * imported)
    curvature = model.addVar()
    model.addCons(quicksum(squares) <= curvature)
    model.setObjective(quicksum(revenue) - curvature, "maximize")
    return model


def main() -> None:
    model = build(Path(sys.argv[1]))
    model.hideOutput()
    if len(sys.argv) > 2:
        model.setParam("limits/time", float(sys.argv[2]))
    model.optimize()
    objective = model.getObjVal() if model.getNSols() else None
    answer = {"status": model.getStatus(), "objective": objective, "bound": model.getDualbound()}
    print(json.dumps(answer))


if __name__ == "__main__":
    main()
