"""A study as text for people, and as a JSON document for programs."""

from typing import Any

import attrs
import numpy as np

from bilevel.cli import terminal

from ..networks import reporting
from .case import Case
from .study import Outcome, Study


def as_document(study: Study) -> dict[str, Any]:
    """The keys are the same with and without a solution; what is not known is None."""
    case, feeder = study.case, study.case.feeder
    keys = dict.fromkeys(("price", "voltage"), [bus.number for bus in feeder.buses])  # noqa: RUF024
    keys["flow"] = [line.number for line in feeder.lines]
    keys["output"] = [source.number for source in feeder.sources]
    return {
        "feeder": feeder.name,
        **attrs.asdict(case, filter=lambda field, _: field.name != "feeder"),
        "interrupted": study.interrupted,
        "base": reporting.outcome_document(study.base_result, Outcome, study.base, keys),
        "strategic": reporting.outcome_document(study.result, Outcome, study.strategic, keys)
        | reporting.proof_document(study.result, study.worst_case),
    }


def print_summary(study: Study) -> None:
    """The figures side by side, whether the relaxation is exact, and what was proved."""
    case, feeder = study.case, study.case.feeder
    heading = f"{feeder.name}. Buses: {len(feeder.buses)}. Hours: {len(case.profile)}."
    terminal.print_text(f"{heading}\n")
    outcomes = {"Base case": study.base, "Strategic": study.strategic}
    outcomes = dict(list(outcomes.items())[: 1 if case.bus is None else 2])
    figures = [_figures(case, outcome) if outcome else {} for outcome in outcomes.values()]
    reporting.print_side_by_side(["", *outcomes], figures)
    lines = [f"{name}: {_exactness(outcome)}" for name, outcome in outcomes.items() if outcome]
    if case.bus is None or study.base_result.status != "optimal":
        lines.append(f"The base case is {study.base_result.status}. {study.base_result.message}")
    if case.bus is not None:
        lines += reporting.verdict("The strategy", study.result, "No strategy earns more than {}")
        lines += reporting.worst_case_lines(
            study.result, study.worst_case, "the operator", "the owner"
        )
    terminal.print_text("\n".join(lines))


def _figures(case: Case, outcome: Outcome) -> dict[str, float]:
    figures = {
        "Operator's cost": outcome.cost,
        "Losses, kWh": 1000 * outcome.losses,
        "Lowest voltage, %": 100 * outcome.lowest_voltage,
        "Shortage, kWh": 1000 * outcome.total_shortage,
        "Highest price": float(outcome.price.max()),
    }
    if case.bus is not None:
        at = [bus.number for bus in case.feeder.buses].index(case.bus)
        figures[f"Mean price at bus {case.bus}"] = float(outcome.price[at].mean())
        figures["Owner's sales, MWh"] = float(np.maximum(outcome.sold, 0).sum())
        figures["Owner's profit"] = outcome.profit
    return figures


def _exactness(outcome: Outcome) -> str:
    if outcome.is_exact:
        return "the relaxation is exact, so this is an AC power flow."
    return (
        f"the relaxation is NOT exact. A line burns {1000 * outcome.idle_losses:.3g} kVA that its "
        "flow does not explain, so this is no AC power flow."
    )
