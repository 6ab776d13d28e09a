"""`bilevel strategic-bidding`."""

from functools import partial
from typing import Any, Literal

import click

from bilevel.cli import terminal

from ..networks import read_network
from ..networks.options import profile_option, row_numbers, shortage_cost_option
from ..networks.studies import run_and_exit
from .case import OFFER_CAP, OFFERS, Case
from .study import run_study
from .summary import as_document, print_summary


@click.command("strategic-bidding")
@click.argument("source", metavar="CASE")
@click.option(
    "--own",
    "owned",
    required=True,
    multiple=True,
    callback=row_numbers("generators"),
    metavar="ROWS",
    help="The producer's generators, as rows of mpc.gen counted from 1, such as 3,5.",
)
@click.option(
    "--offers",
    type=click.Choice(OFFERS),
    default="price",
    show_default=True,
    help="What the producer chooses for each unit and period.",
)
@profile_option
@click.option(
    "--ramp",
    type=float,
    metavar="SHARE",
    help="Limit each unit's hourly change to this share of its capacity, such as 0.2.",
)
@click.option(
    "--offer-cap",
    type=float,
    default=OFFER_CAP,
    show_default=True,
    metavar="PRICE",
    help="The highest price that the producer may ask.",
)
@shortage_cost_option
@terminal.solve_options
def command(
    source: str,
    owned: list[int],
    offers: Literal["price", "quantity"],
    profile: tuple[float, ...],
    ramp: float | None,
    offer_cap: float,
    shortage_cost: float,
    **options: Any,
) -> None:
    """Compare a producer's truthful and best offers at nodal prices.

    CASE is a MATPOWER .m file, or the name of a PGLib case such as case5_pjm.
    """
    case = Case(
        read_network(source),
        owned,
        offers,
        profile=profile,
        ramp=ramp,
        offer_cap=offer_cap,
        shortage_cost=shortage_cost,
    )
    run_and_exit(partial(run_study, case), as_document, print_summary, **options)
