"""A study as text for people, and as a JSON document for programs."""

import math
from collections.abc import Iterable
from typing import Any

import attrs

import bilevel as bl
from bilevel.cli import terminal

from .case import Case
from .study import Clearing, Study
from .supply import supply_of

_OUTCOMES = ["Competitive", "Strategic"]
_MOST_BUSES = 30
"""The prices of a larger network would push the rest off the screen."""


def as_document(study: Study) -> dict[str, Any]:
    """The keys are the same with and without a solution; what is not known is None."""
    case, result = study.case, study.result
    return {
        "network": case.network.name,
        **attrs.asdict(case, filter=lambda field, _: field.name != "network"),
        "interrupted": study.interrupted,
        "competitive": _outcome_document(case, study.competitive, study.competitive_result),
        "strategic": {
            **_outcome_document(case, study.strategic, result),
            "bound": result.bound,
            "gap": result.gap,
            "worst_case": study.worst_case,
            "reformulation": attrs.asdict(result.reformulation),
            "found_by": result.found_by,
            "proved_by": result.proved_by,
        },
    }


def _outcome_document(case: Case, clearing: Clearing | None, result: bl.Result) -> dict[str, Any]:
    proof = {"status": str(result.status), "message": result.message, "seconds": result.seconds}
    if clearing is None:
        return proof | dict.fromkeys(attrs.fields_dict(Clearing))
    buses = [bus.number for bus in case.network.buses]
    keys: dict[str, Iterable[int]] = {
        "offer": case.owned,
        "output": [unit.number for unit in case.network.generators],
        "price": buses,
        "flow": [line.number for line in case.network.lines],
        "shortage": buses,
        "dc_flow": [line.number for line in case.network.dc_lines],
    }
    return proof | {
        name: dict(zip(keys[name], value, strict=True)) if name in keys else value
        for name, value in attrs.asdict(clearing).items()
    }


def print_summary(study: Study) -> None:
    """Both outcomes side by side, then what was proved and how."""
    case, both = study.case, (study.competitive, study.strategic)
    terminal.print_text(_heading(case) + "\n")
    if any(both):
        for title, figures in ("", _totals), ("Producer", _units), ("Price", _prices):
            cells = [figures(case, clearing) if clearing else {} for clearing in both]
            labels = next(filter(None, cells))
            rows = [[label, *(_figure(each.get(label)) for each in cells)] for label in labels]
            terminal.print_table([title, *_OUTCOMES], rows)
            terminal.print_text()
    terminal.print_text("\n".join([*_notes(study), "", str(study.result.reformulation)]))


def _heading(case: Case) -> str:
    network, owned = case.network, ", ".join(map(str, case.owned))
    ramp = "" if case.ramp is None else f" Ramps: {100 * case.ramp:g}% of capacity."
    dc_lines = f" DC lines: {len(network.dc_lines)}." if network.dc_lines else ""
    return (
        f"{network.name}. Buses: {len(network.buses)}. Generators: {len(network.generators)}. "
        f"Lines: {len(network.lines)}.{dc_lines} Periods: {len(case.periods)}.{ramp}\n"
        f"The producer owns generator{'s' if case.owned[1:] else ''} {owned} "
        f"and offers {_rule(case)}. Shortage costs {case.shortage_cost:g}."
    )


def _rule(case: Case) -> str:
    if case.offers == "quantity":
        return "quantities"
    supply = supply_of(case)
    if (supply.last_cost[supply.own] > case.offer_cap).any():
        return f"prices up to {case.offer_cap:g}, or a unit's cost where that is higher"
    return f"prices up to {case.offer_cap:g}"


def _figure(value: float | None) -> str:
    return "-" if value is None else f"{value:z.2f}"


def _totals(case: Case, clearing: Clearing) -> dict[str, float]:
    return {
        "Producer's profit": clearing.profit,
        "Consumers' payment": clearing.consumer_payment,
        "True production cost": clearing.production_cost,
        **({"DC lines' cost": clearing.dc_cost} if case.network.dc_lines else {}),
        "Shortage, MWh": clearing.shortage.sum(),
    }


def _units(case: Case, clearing: Clearing) -> dict[str, float]:
    numbers = (unit.number for unit in case.network.generators)
    output = dict(zip(numbers, clearing.output, strict=True))
    figures = {}
    for number, offer in zip(case.owned, clearing.offer, strict=True):
        figures[f"Generator {number} {case.offers} offered{_mean(case)}"] = offer.mean()
        figures[f"Generator {number} output, MWh"] = output[number].sum()
    return figures


def _prices(case: Case, clearing: Clearing) -> dict[str, float]:
    figures: dict[str, float] = {"Lowest": clearing.price.min(), "Highest": clearing.price.max()}
    few, sites = len(case.network.buses) <= _MOST_BUSES, {unit.bus for unit in case.own_units}
    for bus, price in zip(case.network.buses, clearing.price, strict=True):
        if few or bus.number in sites:
            figures[f"Bus {bus.number}{_mean(case)}"] = price.mean()
    return figures


def _mean(case: Case) -> str:
    return ", mean" if case.periods[1:] else ""


def _notes(study: Study) -> list[str]:
    result, truthful, lines = study.result, study.competitive_result, []
    if truthful.status != "optimal":
        lines.append(f"The competitive outcome is {truthful.status}. {truthful.message}")
    lines.append(
        f"The strategic outcome is {result.status} after {result.seconds:.1f} s. {result.message}"
    )
    if math.isfinite(result.bound):
        # Below a profit of one the gap is an amount, and no share.
        relative = result.has_solution and abs(result.objective) >= 1
        gap = f" (gap {result.gap:.4%})" if relative else ""
        lines.append(f"No offers earn more than {_figure(result.bound)}{gap}.")
    if study.competitive and study.strategic:
        loss = round(study.competitive.profit - study.strategic.profit, 2)
        if loss > 0:
            lines.append(f"Truthful offers earn {_figure(loss)} more than the best that was found.")
    if study.worst_case == -math.inf:
        lines.append("Worst case under ties: no limit, since nothing bounds a price from below.")
    elif study.worst_case is not None:
        lines.append(
            f"Worst case under ties: {_figure(study.worst_case)}, if the operator, where "
            "indifferent, acts against the producer."
        )
    elif result.has_solution:
        lines.append("The worst case under ties was not established.")
    return lines
