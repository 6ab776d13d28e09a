"""`bilevel network-attack`."""

from functools import partial
from typing import Any

import click

from bilevel.cli import terminal

from ..networks import read_network
from ..networks.options import row_numbers
from ..networks.studies import run_and_exit
from .case import Case
from .study import run_study
from .summary import as_document, print_summary


@click.command("network-attack")
@click.argument("source", metavar="CASE")
@click.option(
    "--budget",
    type=int,
    default=1,
    show_default=True,
    metavar="LINES",
    help="The most lines that the attacker may cut.",
)
@click.option(
    "--protect",
    multiple=True,
    callback=row_numbers("lines"),
    metavar="ROWS",
    help="Lines that cannot be cut, as rows of mpc.branch counted from 1, such as 3,5.",
)
@click.option(
    "--load-factor",
    type=float,
    default=1.0,
    show_default=True,
    metavar="FACTOR",
    help="Multiply every bus's load by this.",
)
@terminal.solve_options
def command(
    source: str, budget: int, protect: list[int], load_factor: float, **options: Any
) -> None:
    """Find the lines whose loss sheds the most load.

    CASE is a MATPOWER .m file, or the name of a PGLib case such as case5_pjm.
    """
    case = Case(
        read_network(source, needs_costs=False), budget, protected=protect, load_factor=load_factor
    )
    run_and_exit(partial(run_study, case), as_document, print_summary, **options)
