"""`bilevel transmission-expansion`."""

import time
from functools import partial
from pathlib import Path
from typing import Any, Literal

import attrs
import click

import bilevel as bl
from bilevel.cli import terminal

from ..checks import check_number
from ..networks import read_network
from ..networks.options import profile_option, row_numbers, shortage_cost_option
from ..networks.studies import run_and_exit
from .candidates import LINE_COST, duplicates, read_candidates
from .case import OBJECTIVES, Case
from .study import Study, congested_lines, run_study
from .summary import as_document, print_summary


@click.command("transmission-expansion")
@click.argument("source", metavar="CASE")
@click.option(
    "--candidates",
    "files",
    multiple=True,
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="A CSV file or workbook with the columns from_bus, to_bus, reactance, rating and cost.",
)
@click.option(
    "--duplicate",
    multiple=True,
    callback=row_numbers("lines"),
    metavar="ROWS",
    help="Lines that may get a parallel copy, as rows of mpc.branch counted from 1, such as 3,5.",
)
@click.option(
    "--line-cost",
    type=float,
    metavar="AMOUNT",
    help=f"What each copy costs a year.  [default: {LINE_COST:.0f}]",
)
@click.option(
    "--objective",
    type=click.Choice(OBJECTIVES),
    default="cost",
    show_default=True,
    help="Minimise investment plus the market's cost, or plus what consumers pay at nodal prices.",
)
@click.option("--budget", type=float, metavar="AMOUNT", help="The most to spend on lines a year.")
@click.option("--max-lines", type=int, metavar="COUNT", help="The most lines to build.")
@profile_option
@shortage_cost_option
@terminal.solve_options
def command(
    source: str,
    files: tuple[Path, ...],
    duplicate: list[int],
    line_cost: float | None,
    objective: Literal["cost", "payment"],
    budget: float | None,
    max_lines: int | None,
    profile: tuple[float, ...],
    shortage_cost: float,
    **options: Any,
) -> None:
    """Choose the new lines that serve a nodal market best.

    CASE is a MATPOWER .m file, or the name of a PGLib case such as case5_pjm. Without --candidates
    and --duplicate, each line that is congested today may get a copy.
    """
    if line_cost is not None and files and not duplicate:
        raise click.UsageError("--line-cost is for --duplicate. A file gives its own lines' costs.")
    check_number("the line cost", cost := LINE_COST if line_cost is None else line_cost)
    network = read_network(source)
    listed = [candidate for file in files for candidate in read_candidates(file, network)]
    case = Case(
        network,
        [*listed, *duplicates(network, duplicate, cost)],
        objective,
        budget=budget,
        max_lines=max_lines,
        profile=profile,
        shortage_cost=shortage_cost,
    )
    run = partial(run_study, case) if case.candidates else partial(_double_congested, case, cost)
    run_and_exit(run, as_document, print_summary, **options)


def _double_congested(case: Case, cost: float, time_limit: float | None, **options: Any) -> Study:
    started, advice = time.monotonic(), "Name the candidates with --candidates or --duplicate."
    try:
        lines = congested_lines(case, time_limit=time_limit)
    except bl.NoSolutionError:
        raise bl.SolverError(f"the congested lines were not found in time. {advice}") from None
    if not lines:
        raise bl.DataError(f"no line of {case.network.name} is congested at this load. {advice}")
    case = attrs.evolve(case, candidates=duplicates(case.network, lines, cost))
    left = time_limit and max(0.0, started + time_limit - time.monotonic())
    return run_study(case, time_limit=left, **options)
