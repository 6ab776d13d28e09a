"""A study as text for people, and as a JSON document for programs."""

from typing import Any

import attrs

from bilevel.cli import terminal

from ..networks import reporting
from ..networks.market import some
from .case import Case
from .emergency import concessions, emergency_of
from .study import Outage, Study

_VISIBLE = 0.005
"""MW below which an amount prints as zero."""


def as_document(study: Study) -> dict[str, Any]:
    """The keys are the same with and without a solution; what is not known is None."""
    case = study.case
    keys = reporting.array_keys(case.network) | {"shed": [b.number for b in case.network.buses]}
    return {
        "network": case.network.name,
        **attrs.asdict(case, filter=lambda field, _: field.name != "network"),
        "load": emergency_of(case).load.sum(),
        "notes": concessions(case),
        "interrupted": study.interrupted,
        "intact": reporting.outcome_document(study.intact_result, Outage, study.intact, keys),
        "attacked": reporting.outcome_document(study.result, Outage, study.attacked, keys)
        | reporting.proof_document(study.result, study.worst_case),
    }


def print_summary(study: Study) -> None:
    """The lines that are cut, the load that is shed, and then what was proved and how."""
    case = study.case
    terminal.print_text("\n".join([*_heading(case), *concessions(case), ""]))
    if study.attacked and study.attacked.cut:
        lines = map(case.network.line, study.attacked.cut)
        rows = [[f"Line {line.number}", str(line.start), str(line.end)] for line in lines]
        terminal.print_table(["Cut", "From bus", "To bus"], rows)
        terminal.print_text()
    shed = [_shed(case, outage) if outage else {} for outage in (study.intact, study.attacked)]
    seen = {"Total"} | {label for each in shed for label in each if each[label] >= _VISIBLE}
    shown = [{label: each[label] for label in each if label in seen} for each in shed]
    reporting.print_side_by_side(["Load shed, MW", "Intact", "Attacked"], shown)
    terminal.print_text("\n".join([*_notes(study), "", str(study.result.reformulation)]))


def _heading(case: Case) -> list[str]:
    protected = f" Protected lines: {some(case.protected)}." if case.protected else ""
    return [
        f"{reporting.describe(case.network)} Load: {emergency_of(case).load.sum():.2f} MW.",
        f"The attacker cuts up to {case.budget} line{'s' * (case.budget != 1)}.{protected}",
    ]


def _shed(case: Case, outage: Outage) -> dict[str, float]:
    buses = (f"Bus {bus.number}" for bus in case.network.buses)
    return {"Total": outage.total_shed, **dict(zip(buses, outage.shed, strict=True))}


def _notes(study: Study) -> list[str]:
    intact, attacked, lines = study.intact, study.attacked, []
    if (status := study.intact_result.status) != "optimal":
        lines.append(f"The intact outcome is {status}. {study.intact_result.message}")
    if intact and attacked and attacked.islands > intact.islands:
        lines.append(f"The attack leaves {attacked.islands} islands.")
    if intact and attacked and attacked.total_shed < intact.total_shed + _VISIBLE:
        lines.append("This attack sheds no more than the intact network does.")
    lines += reporting.verdict("The attack", study.result, "No attack sheds more than {} MW")
    return lines + reporting.worst_case_lines(
        study.result, study.worst_case, "the operator", "the attacker"
    )
