"""The options that say how a command reads its cases."""

import functools
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import attrs
import click

from ..case import Case
from ..files.reading import published_case, read_case


@attrs.frozen
class Reading:
    """None leaves the matter to the case's files."""

    period_hours: float | None
    encoding: str | None
    time_zone: str | None
    hourly_fixed_cost: bool

    def case(self, path: Path | None) -> Case:
        """The case at `path`, or else the published one."""
        hours = self.period_hours
        if path is None:
            case = attrs.evolve(published_case(), period_hours=hours or 1.0)
        else:
            case = read_case(
                path, period_hours=hours, encoding=self.encoding, time_zone=self.time_zone
            )
        return attrs.evolve(case, hourly_fixed_cost=self.hourly_fixed_cost)


def reading_options(callback: Callable[..., Any]) -> Callable[..., Any]:
    """Add an option for each field of `Reading`. They arrive together, as `reading`."""

    @click.option(
        "--period-hours",
        type=float,
        callback=_positive,
        metavar="HOURS",
        help="The length of a period.  [default: what the timestamps show, or 1]",
    )
    @click.option("--encoding", metavar="NAME", help="The code page of CSV files, such as cp1250.")
    @click.option(
        "--time-zone", metavar="NAME", help="The timestamps' zone, such as Europe/Madrid."
    )
    @click.option(
        "--hourly-fixed-cost",
        is_flag=True,
        help="Charge a turbine's fixed cost every hour, not once for the horizon.",
    )
    @functools.wraps(callback)
    def gathered(**options: Any) -> Any:
        reading = Reading(*(options.pop(name) for name in attrs.fields_dict(Reading)))
        return callback(reading=reading, **options)

    return gathered


def _positive(ctx: click.Context, option: click.Parameter, hours: float | None) -> float | None:
    if hours is not None and not 0 < hours < math.inf:
        raise click.BadParameter(f"{hours:g} is not a positive number of hours, such as 0.25.")
    return hours
