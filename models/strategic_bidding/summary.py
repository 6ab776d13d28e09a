"""A study as text for people, and as a JSON document for programs."""

from typing import Any

import attrs

import bilevel as bl
from bilevel.cli import terminal

from ..networks.reporting import (
    array_keys,
    describe,
    figure,
    outcome_document,
    print_side_by_side,
    proof_document,
    verdict,
    worst_case_lines,
)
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
            **proof_document(result, study.worst_case),
        },
    }


def _outcome_document(case: Case, clearing: Clearing | None, result: bl.Result) -> dict[str, Any]:
    buses = [bus.number for bus in case.network.buses]
    keys = array_keys(case.network) | {"offer": case.owned, "price": buses, "shortage": buses}
    return outcome_document(result, Clearing, clearing, keys)


def print_summary(study: Study) -> None:
    """Both outcomes side by side, then what was proved and how."""
    case, both = study.case, (study.competitive, study.strategic)
    terminal.print_text(_heading(case) + "\n")
    for title, figures in ("", _totals), ("Producer", _units), ("Price", _prices):
        cells = [figures(case, clearing) if clearing else {} for clearing in both]
        print_side_by_side([title, *_OUTCOMES], cells)
    terminal.print_text("\n".join([*_notes(study), "", str(study.result.reformulation)]))


def _heading(case: Case) -> str:
    network, owned = case.network, ", ".join(map(str, case.owned))
    ramp = "" if case.ramp is None else f" Ramps: {100 * case.ramp:g}% of capacity."
    return (
        f"{describe(network)} Periods: {len(case.periods)}.{ramp}\n"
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
    lines += verdict("The strategic outcome", result, "No offers earn more than {}")
    if study.competitive and study.strategic:
        loss = round(study.competitive.profit - study.strategic.profit, 2)
        if loss > 0:
            lines.append(f"Truthful offers earn {figure(loss)} more than the best that was found.")
    return lines + worst_case_lines(result, study.worst_case, "the operator", "the producer")
