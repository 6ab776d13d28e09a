"""A study as text for people, and as a JSON document for programs."""

from typing import Any

import attrs

from bilevel.cli import terminal

from ..networks import reporting
from .candidates import Candidate
from .case import Case
from .study import Plan, Study

_AIMS = {"cost": "the market's cost", "payment": "the consumers' payment"}


def as_document(study: Study) -> dict[str, Any]:
    """The keys are the same with and without a solution; what is not known is None."""
    case, buses = study.case, [bus.number for bus in study.case.network.buses]
    keys = reporting.array_keys(case.network) | dict.fromkeys(("price", "shortage", "spill"), buses)
    keys["new_flow"] = case.numbers
    return {
        "network": case.network.name,
        **attrs.asdict(case, filter=lambda field, _: field.name not in ("network", "candidates")),
        "candidates": dict(zip(case.numbers, map(_candidate, case.candidates), strict=True)),
        "interrupted": study.interrupted,
        "existing": reporting.outcome_document(study.existing_result, Plan, study.existing, keys),
        "expanded": {
            **reporting.outcome_document(study.result, Plan, study.expanded, keys),
            **reporting.proof_document(study.result, study.worst_case),
        },
    }


def _candidate(candidate: Candidate) -> dict[str, Any]:
    ends = {"from_bus": candidate.line.start, "to_bus": candidate.line.end}
    return {"origin": candidate.origin, **ends, "cost": candidate.cost}


def print_summary(study: Study) -> None:
    """The candidates, both outcomes side by side, and then what was proved and how."""
    terminal.print_text(_heading(study.case) + "\n")
    header = ["Candidate", "From bus", "To bus", "Cost a year", "Built"]
    terminal.print_table(header, [_row(study, number) for number in study.case.numbers])
    terminal.print_text()
    figures = [_figures(plan) if plan else {} for plan in (study.existing, study.expanded)]
    reporting.print_side_by_side(["An average hour", "Existing", "Expanded"], figures)
    terminal.print_text("\n".join([*_notes(study), "", str(study.result.reformulation)]))


def _heading(case: Case) -> str:
    budget = "" if case.budget is None else f" Budget: {case.budget:.2f} a year."
    most = "" if case.max_lines is None else f" Most new lines: {case.max_lines}."
    return (
        f"{reporting.describe(case.network)} Periods: {len(case.periods)}.\n"
        f"The planner minimises investment plus {_AIMS[case.objective]}.{budget}{most} "
        f"Shortage and spill cost {case.shortage_cost:g}."
    )


def _row(study: Study, number: int) -> list[str]:
    candidate, plan = study.case.candidates[number - 1], study.expanded
    name = f"{number} ({candidate.origin})" if candidate.origin else str(number)
    built = "-" if plan is None else "yes" if number in plan.built else "no"
    line = candidate.line
    return [name, str(line.start), str(line.end), reporting.figure(candidate.cost), built]


def _figures(plan: Plan) -> dict[str, float]:
    return {
        "Planner's objective": plan.objective,
        "Investment": plan.investment,
        "Market's cost": plan.market_cost,
        "Consumers' payment": plan.consumer_payment,
        "Shortage, MW": plan.shortage.sum(0).mean(),
        "Spill, MW": plan.spill.sum(0).mean(),
        "Lowest price": plan.price.min(),
        "Highest price": plan.price.max(),
    }


def _notes(study: Study) -> list[str]:
    today, lines = study.existing_result, []
    if today.status != "optimal":
        lines.append(f"The existing outcome is {today.status}. {today.message}")
    lines += reporting.verdict("The plan", study.result, "No plan has an objective below {}")
    if study.existing and study.expanded:
        loss = round(study.expanded.objective - study.existing.objective, 2)
        if loss > 0:
            lines.append(f"Building nothing is {loss:.2f} better than the best plan found.")
    return lines + reporting.worst_case_lines(
        study.result, study.worst_case, "the market", "the planner"
    )
