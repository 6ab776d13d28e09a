"""`bilevel solve`."""

import contextlib
import math
from pathlib import Path
from typing import Any

import click

from ..errors import SolverError
from ..language.operands import stack
from ..model import Model
from ..reading import read
from ..result import Interrupted, Result
from . import terminal
from .ties import advice, is_marked

_MOMENT, _SHARE = 2.0, 0.1
"""The worst case gets so many seconds, or this share of the solve's, within the time limit."""


@click.command("solve")
@click.argument("path", metavar="FILE", type=click.Path(path_type=Path))
@click.option("--relax-follower", is_flag=True, help="Drop the follower's integrality.")
@terminal.solve_options
def command(path: Path, relax_follower: bool, as_json: bool, **options: Any) -> None:
    """Solve a linear game in MPS+AUX files, as MibS and BOBILib keep them.

    FILE is either file of the pair: NAME.mps, or NAME.aux or NAME.txt. Both may be gzipped.
    """
    interrupted = False
    with terminal.solving() as progress:
        game = read(path, relax_follower)
        try:
            result = game.solve(progress=progress, **options)
        except Interrupted as stop:
            result, interrupted = stop.result, True
        try:
            worst_case = None if interrupted else _worst_case(result, options["time_limit"])
        except KeyboardInterrupt:
            worst_case, interrupted = None, True
        # The message of an infeasible game starts a diagnosis, which runs solvers too.
        document = _document(game, result) | {"worst_case": worst_case}
    if as_json:
        terminal.print_json(document)
    else:
        _print_summary(game, result, document)
    raise SystemExit(terminal.Exit.of(result, interrupted=interrupted))


def _worst_case(result: Result, time_limit: float | None) -> float | None:
    if not result.has_solution:
        return None
    if result.ties == "pessimistic":
        return result.objective
    left = math.inf if time_limit is None else max(0.0, time_limit - result.seconds)
    with contextlib.suppress(SolverError):
        return result.worst_case(time_limit=min(left, max(_MOMENT, _SHARE * result.seconds)))
    return None


def _document(game: Model, result: Result) -> dict[str, Any]:
    values: dict[str, float] = {}
    if result.has_solution:
        variables = {n: v for p in game.players.values() for n, v in p.variables.items()}
        values = dict(zip(variables, result[stack(list(variables.values()))].tolist(), strict=True))
    follower = game.players["follower"].objective
    return {
        "status": str(result.status),
        "objective": result.objective if result.has_solution else None,
        "bound": result.bound,
        "gap": result.gap,
        "values": values,
        "follower_objective": result[follower] if result.has_solution else None,
        "message": result.message,
        "seconds": result.seconds,
        "found_by": result.found_by,
        "proved_by": result.proved_by,
        "solver": result.solver,
        "ties": result.ties,
    }


def _print_summary(game: Model, result: Result, document: dict[str, Any]) -> None:
    terminal.print_text(f"{game.name}: {document['status']}. {document['message']}")
    if document["objective"] is None:
        terminal.print_text(f"Bound {document['bound']:.10g}.")
        return
    terminal.print_text(
        "Objective {objective:.10g}, bound {bound:.10g}, gap {gap:.2g}. "
        "The follower's objective is {follower_objective:.10g}.\n".format_map(document)
    )
    if is_marked(result, worst := document["worst_case"]):
        terminal.print_text(
            f"If the follower breaks its ties against the leader, the objective is {worst:.10g}"
            f"{advice(result, worst)}\n"
        )
    values = document["values"]
    rows = [
        (name, player.name, f"{values[name]:.10g}")
        for player in game.players.values()
        for name in player.variables
        if values[name]
    ]
    if rows:
        terminal.print_table(("Variable", "Player", "Value"), rows)
    if len(rows) < len(values):
        terminal.print_text(f"Every {'other ' if rows else ''}variable is 0.")
