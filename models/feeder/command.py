"""`bilevel feeder`."""

from functools import partial
from typing import Any

import click

from bilevel.cli import terminal

from ..networks.options import profile_option, shortage_cost_option
from ..networks.studies import run_and_exit
from ..storage import Battery
from .case import Case, Plant
from .reading import read_feeder
from .study import run_study
from .summary import as_document, print_summary


def _prices(ctx: click.Context, option: click.Parameter, text: str | None) -> list[float] | None:
    try:
        return None if text is None else [float(cell) for cell in text.split(",")]
    except ValueError:
        raise click.BadParameter("give a price for each hour, such as 20,35.5,28.") from None


@click.command("feeder")
@click.argument("source", metavar="CASE")
@click.option("--bus", type=int, help="Where the owner's plant and battery stand.")
@click.option(
    "--plant", type=(float, float), metavar="MW COST", help="Its capacity, and cost a MWh."
)
@click.option(
    "--battery",
    type=(float, float, float),
    metavar="MW MWH EFFICIENCY",
    help="Its power, its capacity, and the share that it keeps each way. It starts and ends empty.",
)
@profile_option
@click.option(
    "--import-prices",
    callback=_prices,
    metavar="PRICES",
    help="The substation's price in each hour, in place of its cost in CASE.",
)
@shortage_cost_option
@terminal.solve_options
def command(
    source: str,
    bus: int | None,
    plant: tuple[float, float] | None,
    battery: tuple[float, float, float] | None,
    profile: tuple[float, ...],
    import_prices: list[float] | None,
    shortage_cost: float,
    **options: Any,
) -> None:
    """Clear a distribution market, and find the best strategy of an owner who moves its prices.

    CASE is a radial MATPOWER .m file, or the name case33bw.
    """
    storage = None
    if battery is not None:
        power, capacity, share = battery
        storage = Battery(power, capacity, charge_efficiency=share, discharge_efficiency=share)
    case = Case(
        read_feeder(source),
        bus,
        plant=None if plant is None else Plant(*plant),
        battery=storage,
        profile=profile,
        import_prices=import_prices,
        shortage_cost=shortage_cost,
    )
    run_and_exit(partial(run_study, case), as_document, print_summary, **options)
