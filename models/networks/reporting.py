"""What the reports of the models of networks share."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import attrs

import bilevel as bl
from bilevel.cli import terminal
from bilevel.cli.ties import on_worst_case

from .network import Network


def describe(network: Network) -> str:
    dc_lines = f" DC lines: {len(network.dc_lines)}." if network.dc_lines else ""
    return (
        f"{network.name}. Buses: {len(network.buses)}. Generators: {len(network.generators)}. "
        f"Lines: {len(network.lines)}.{dc_lines}"
    )


def figure(value: float | None) -> str:
    return "-" if value is None else f"{value:z.2f}"


def print_side_by_side(header: Sequence[str], outcomes: Sequence[Mapping[str, float]]) -> None:
    """A column of labelled figures for each outcome. One that is not known is empty."""
    if labels := dict.fromkeys(label for outcome in outcomes for label in outcome):
        rows = [[label, *(figure(each.get(label)) for each in outcomes)] for label in labels]
        terminal.print_table(header, rows)
        terminal.print_text()


def verdict(subject: str, result: bl.Result, limit: str) -> list[str]:
    """What was proved. `limit` is a sentence without its full stop, with {} for the bound."""
    lines = [f"{subject} is {result.status} after {result.seconds:.1f} s. {result.message}"]
    if math.isfinite(result.bound):
        # Below an objective of one the gap is an amount, and no share.
        relative = result.has_solution and abs(result.objective) >= 1
        gap = f" (gap {result.gap:.4%})" if relative else ""
        lines.append(f"{limit.format(figure(result.bound))}{gap}.")
    return lines


def worst_case_lines(
    result: bl.Result, worst_case: float | None, follower: str, leader: str
) -> list[str]:
    sentence = (
        f"Worst case under ties: {{}}, if {follower}, where indifferent, acts against {leader}"
    )
    return on_worst_case(result, worst_case, sentence, "z.2f")


def outcome_document(
    result: bl.Result, kind: Any, outcome: Any, keys: Mapping[str, Sequence[int]]
) -> dict[str, Any]:
    """The fields of an `outcome` of an attrs class `kind`, which are None if it is.

    `keys` names the rows of those that are arrays.
    """
    status = {"status": str(result.status), "message": result.message, "seconds": result.seconds}
    if outcome is None:
        return status | dict.fromkeys(attrs.fields_dict(kind))
    return status | {
        name: dict(zip(keys[name], value, strict=True)) if name in keys else value
        for name, value in attrs.asdict(outcome).items()
    }


def proof_document(result: bl.Result, worst_case: float | None) -> dict[str, Any]:
    return {
        "bound": result.bound,
        "gap": result.gap,
        "reformulation": attrs.asdict(result.reformulation),
        "found_by": result.found_by,
        "proved_by": result.proved_by,
        "solver": result.solver,
        "ties": result.ties,
        "worst_case": worst_case,
    }


def array_keys(network: Network) -> dict[str, Sequence[int]]:
    """The rows of the arrays that every outcome has."""
    return {
        "output": [unit.number for unit in network.generators],
        "flow": [line.number for line in network.lines],
        "dc_flow": [line.number for line in network.dc_lines],
    }
