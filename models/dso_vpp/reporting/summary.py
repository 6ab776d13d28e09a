"""A study as text for people, and as a JSON document for programs."""

import math
from typing import Any

import attrs

from bilevel.cli import terminal

from ..study import Mode, Study
from .comparison import costs, totals
from .conclusion import overlaps, ties, without_solution
from .paper import TABLE_II, is_published
from .wording import currency, money_unit

_TOTALS = {"dso_profit": "DSO profit", "wholesale_inflow": "Wholesale inflow"}


def as_document(study: Study) -> dict[str, Any]:
    """The keys are the same with and without a solution; what is not known is None."""
    case, result = study.case, study.result
    return {
        "periods": case.periods,
        "period_hours": case.period_hours,
        "hourly_fixed_cost": case.hourly_fixed_cost,
        "interrupted": study.interrupted,
        "currency": currency(case) or None,
        "notes": [*case.notes, *overlaps(study)],
        "mode1": _mode_document(study.mode1),
        "mode2": {
            "status": str(result.status),
            "message": result.message,
            "dso_profit": result.objective if result.has_solution else None,
            "bound": result.bound,
            "gap": result.gap,
            "worst_case": study.worst_case,
            "seconds": result.seconds,
            "found_by": result.found_by,
            "proved_by": result.proved_by,
            "solver": result.solver,
            "ties": result.ties,
            "reformulation": attrs.asdict(result.reformulation),
            **_mode_document(study.mode2),
        },
    }


def _mode_document(mode: Mode | None) -> dict[str, Any]:
    if mode is None:
        return {"wholesale_inflow": None, **dict.fromkeys(attrs.fields_dict(Mode)), "vpps": {}}
    return {"wholesale_inflow": mode.wholesale_inflow, **attrs.asdict(mode)}


def print_summary(study: Study) -> None:
    """Both modes side by side, then what was proved and how."""
    published = is_published(study.case)
    terminal.print_text(_heading(study, published) + "\n")
    terminal.print_table(*_table(study, published))
    worst = ties(study, lambda value: _cell(value, decimals=4))
    terminal.print_text("\n".join(["", *proof(study), *worst, *overlaps(study)]))
    terminal.print_text(f"\n{study.result.reformulation}")


def _heading(study: Study, published: bool) -> str:
    case = study.case
    size = f"VPPs: {len(case.vpps)}. Periods: {len(case.periods)} of {case.period_hours:g} h."
    size += f" Money is in {money_unit(currency(case))}."
    source = "The published case, beside the paper's Table II.\n"
    modes = (
        "VPPs trade at the contract prices without the DSO (Mode 1), "
        "and at its prices with it (Mode 2)."
    )
    return f"{source if published else ''}{size}\n{modes}"


def _table(study: Study, published: bool) -> tuple[list[str], list[list[str]]]:
    money = totals(study)
    lines = [(f"{name} cost", name, cost) for name, cost in costs(study).items()]
    lines += [(label, name, money[name]) for name, label in _TOTALS.items()]
    header, rows = [""], [[label] for label, _, _ in lines]
    for title, mode in (("Mode 1", "mode1"), ("Mode 2", "mode2")):
        header += [title, "paper"] if published else [title]
        for row, (_, name, figure) in zip(rows, lines, strict=True):
            row.append(_cell(getattr(figure, mode), decimals=4))
            if published:
                row.append(_cell(getattr(TABLE_II[name], mode), decimals=2))
    return header, rows


def _cell(value: float | None, decimals: int) -> str:
    return "-" if value is None else f"{value:z.{decimals}f}"


def proof(study: Study) -> list[str]:
    """What was proved, in sentences."""
    result = study.result
    lines = [] if study.mode1 else [without_solution(study, 1)]
    lines.append(f"Mode 2 is {result.status} after {result.seconds:.1f} s. {result.message}")
    if math.isfinite(result.bound):
        gap = f" (gap {result.gap:.4%})" if result.has_solution else ""
        lines.append(f"No prices earn the DSO more than {result.bound:z.4f}{gap}.")
    return lines
