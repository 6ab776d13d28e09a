"""The command-line options that the models of networks share."""

import re
from collections.abc import Callable

import click

from .market import SHORTAGE_COST
from .profiles import DAY


def row_numbers(
    items: str,
) -> Callable[[click.Context, click.Parameter, tuple[str, ...]], list[int]]:
    """The callback of an option that may be repeated, and lists rows of a MATPOWER table."""

    def parse(ctx: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> list[int]:
        try:
            return [int(cell) for text in texts for cell in re.split(r"\s*,\s*|\s+", text.strip())]
        except ValueError:
            raise click.BadParameter(f"give {items}' row numbers, such as 3,5.") from None

    return parse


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


profile_option = click.option(
    "--profile",
    default="1",
    callback=_profile,
    metavar="FACTORS",
    help="A load factor for each hour, such as 0.8,1,0.9, or 'day' for 24.  [default: 1]",
)
shortage_cost_option = click.option(
    "--shortage-cost",
    type=float,
    default=SHORTAGE_COST,
    show_default=True,
    metavar="PRICE",
    help="The cost of a MWh that generators do not supply. No price exceeds it.",
)
