"""`bilevel solve`."""

import time
from pathlib import Path
from typing import Any

import click

from reformulations.deadline import Deadline, OutOfTimeError, hard_stop

from ..errors import SolverError
from ..language.operands import stack
from ..model import Model
from ..reading import read
from ..result import Result
from . import terminal
from .ties import on_worst_case
from .worst_case import solve_with_worst_case


@click.command("solve")
@click.argument("path", metavar="FILE", type=click.Path(path_type=Path))
@click.option("--relax-follower", is_flag=True, help="Drop the follower's integrality.")
@terminal.solve_options
def command(path: Path, relax_follower: bool, as_json: bool, **options: Any) -> None:
    """Solve a linear game in MPS+AUX files, as MibS and BOBILib keep them.

    FILE is either file of the pair: NAME.mps, or NAME.aux or NAME.txt. Both may be gzipped.
    """
    started = time.monotonic()
    with terminal.solving() as progress:
        game = _read(path, relax_follower, options["time_limit"])
        result, worst_case, interrupted = solve_with_worst_case(
            game, None, started, progress=progress, **options
        )
        # The message of an infeasible game starts a diagnosis, which runs solvers too.
        document = _document(game, result) | {"worst_case": worst_case}
    if as_json:
        terminal.print_json(document)
    else:
        _print_summary(game, result, document)
    raise SystemExit(terminal.Exit.of(result, interrupted=interrupted))


def _read(path: Path, relax_follower: bool, time_limit: float | None) -> Model:
    try:
        with hard_stop(Deadline.after(time_limit).overrun()):
            return read(path, relax_follower)
    except OutOfTimeError:
        raise SolverError(f"the time limit was reached while {path} was read. Raise it.") from None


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
        "The follower's objective is {follower_objective:.10g}.".format_map(document)
    )
    sentence = "If the follower breaks its ties against the leader, the objective is {}"
    worst = on_worst_case(result, document["worst_case"], sentence, "z.10g")
    terminal.print_text("\n".join([*worst, ""]))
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
