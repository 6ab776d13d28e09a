"""`bilevel strategic-bidding`."""

import re
from typing import Any, Literal

import click

from bilevel.cli import terminal

from ..networks import read_network
from .case import OFFER_CAP, OFFERS, SHORTAGE_COST, Case
from .profiles import DAY
from .study import StudyInterrupted, run_study
from .summary import as_document, print_summary


def _cells(text: str) -> list[str]:
    return re.split(r"\s*,\s*|\s+", text.strip())


def _owned(ctx: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> list[int]:
    try:
        return [int(cell) for text in texts for cell in _cells(text)]
    except ValueError:
        raise click.BadParameter("give generators' row numbers, such as 3,5.") from None


def _profile(ctx: click.Context, option: click.Parameter, text: str) -> tuple[float, ...]:
    if text == "day":
        return DAY
    # With both separators, "0,8 0,9" would silently become four periods.
    cells = text.split(",") if "," in text else text.split()
    try:
        return tuple(map(float, cells))
    except ValueError:
        raise click.BadParameter(
            "give 'day', or factors with decimal points, such as 0.8,1,0.9."
        ) from None


@click.command("strategic-bidding")
@click.argument("source", metavar="CASE")
@click.option(
    "--own",
    "owned",
    required=True,
    multiple=True,
    callback=_owned,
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
@click.option(
    "--profile",
    default="1",
    callback=_profile,
    metavar="FACTORS",
    help="A load factor for each hour, such as 0.8,1,0.9, or 'day' for 24.  [default: 1]",
)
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
@click.option(
    "--shortage-cost",
    type=float,
    default=SHORTAGE_COST,
    show_default=True,
    metavar="PRICE",
    help="The cost of a MWh that generators do not supply. No price exceeds it.",
)
@terminal.solve_options
def command(
    source: str,
    owned: list[int],
    offers: Literal["price", "quantity"],
    profile: tuple[float, ...],
    ramp: float | None,
    offer_cap: float,
    shortage_cost: float,
    as_json: bool,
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
    with terminal.solving() as progress:
        try:
            study = run_study(case, progress=progress, **options)
        except StudyInterrupted as stop:
            study = stop.study
    if as_json:
        terminal.print_json(as_document(study))
    else:
        print_summary(study)
    raise SystemExit(terminal.Exit.of(study.result, interrupted=study.interrupted))
