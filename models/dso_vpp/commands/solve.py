"""`bilevel dso-vpp`."""

import time
from pathlib import Path
from typing import Any

import click

from bilevel.cli import terminal

from ..reporting.summary import as_document, print_summary
from ..study import StudyInterrupted, run_study, with_secured
from .outputs import Outputs, output_options
from .reading_options import Reading, reading_options


@click.command("dso-vpp")
@click.argument("path", metavar="[CASE]", type=click.Path(path_type=Path), required=False)
@reading_options
@output_options
@terminal.solve_options
def command(
    path: Path | None,
    reading: Reading,
    report: Path | None,
    export: Path | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Compare VPPs' trade with and without a DSO that sets prices.

    CASE is a folder with vpps.csv, turbines.csv, batteries.csv, profiles.csv and prices.csv,
    or an .xlsx workbook with those sheets; `bilevel dso-vpp-template` writes one to start from.
    Without it, the published case of Wang, Zhang and Badesa (2025) is solved.
    """
    case = reading.case(path)
    outputs = Outputs(report, export, path)
    outputs.check()
    started = time.monotonic()
    with terminal.solving() as progress:
        try:
            study = run_study(case, progress=progress, **options)
        except StudyInterrupted as stop:
            study = stop.study
        left = (
            None
            if options["time_limit"] is None
            else options["time_limit"] - (time.monotonic() - started)
        )
        if report is not None and (left is None or left > study.result.seconds):
            study = with_secured(
                study,
                progress=progress,
                **options | {"time_limit": left},
            )
    if as_json:
        terminal.print_json(as_document(study))
    else:
        print_summary(study)
    outputs.write(study)
    raise SystemExit(terminal.Exit.of(study.result, interrupted=study.interrupted))
