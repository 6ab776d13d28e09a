"""`bilevel dso-vpp`."""

import math
from pathlib import Path
from typing import Any

import attrs
import click

from bilevel import terminal

from .outputs import Outputs, output_options
from .reading import published_case, read_case
from .study import StudyInterrupted, run_study
from .summary import as_document, print_summary


def _positive(ctx: click.Context, option: click.Parameter, hours: float | None) -> float | None:
    if hours is not None and not 0 < hours < math.inf:
        raise click.BadParameter(f"{hours:g} is not a positive number of hours, such as 0.25.")
    return hours


@click.command("dso-vpp")
@click.argument("path", metavar="[CASE]", type=click.Path(path_type=Path), required=False)
@click.option(
    "--period-hours",
    type=float,
    callback=_positive,
    metavar="HOURS",
    help="The length of a period.  [default: 1]",
)
@click.option(
    "--hourly-fixed-cost",
    is_flag=True,
    help="Charge a turbine's fixed cost every hour, not once for the horizon.",
)
@output_options
@terminal.solve_options
def command(
    path: Path | None,
    period_hours: float | None,
    hourly_fixed_cost: bool,
    report: Path | None,
    export: Path | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Compare VPPs' trade with and without a DSO that sets prices.

    CASE is a folder with vpps.csv, turbines.csv, batteries.csv, profiles.csv and prices.csv.
    Without it, the published case of Wang, Zhang and Badesa (2025) is solved.
    """
    case = published_case() if path is None else read_case(path)
    case = attrs.evolve(
        case, period_hours=period_hours or case.period_hours, hourly_fixed_cost=hourly_fixed_cost
    )
    outputs = Outputs(report, export, path)
    outputs.check()
    with terminal.solving() as progress:
        try:
            study = run_study(case, progress=progress, **options)
        except StudyInterrupted as stop:
            study = stop.study
    if as_json:
        terminal.print_json(as_document(study))
    else:
        print_summary(study)
    outputs.write(study)
    raise SystemExit(terminal.Exit.of(study.result, interrupted=study.interrupted))
