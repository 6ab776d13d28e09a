"""The files that `bilevel dso-vpp` is asked to write."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import attrs
import click

import bilevel as bl
from bilevel.cli.terminal import plain
from bilevel.files import check_writable, is_same
from bilevel.formats.tables.writing import check_destination

from ..reporting.export import HEADERS, export_study
from ..reporting.report import TITLE, write_report
from ..study import Study


def output_options(callback: Callable[..., Any]) -> Callable[..., Any]:
    """Add `--report` and `--export`."""
    path = click.Path(path_type=Path, readable=False)
    report = click.option(
        "--report", type=path, metavar="FILE.html", help="Write the analysis as one offline page."
    )
    export = click.option(
        "--export",
        type=path,
        metavar="PATH",
        help="Write the results to an .xlsx workbook, or as CSV files to a folder.",
    )
    return report(export(callback))


@attrs.frozen
class Outputs:
    """Where to write, and `source`, where the case is read from. None means not given."""

    report: Path | None
    export: Path | None
    source: Path | None

    def check(self) -> None:
        """Refuse a bad path now, so that no solve is spent on it."""
        if self.report is not None:
            # Taken for a flag, `--report case.xlsx` would destroy the user's data.
            if self.report.suffix.lower() not in (".html", ".htm"):
                raise bl.DataError(f"cannot write {self.report}: a report's name ends in .html.")
            check_writable(self.report)
        if self.export is not None:
            check_destination(self.export, HEADERS)
            if self.source and self.source.is_file() and is_same(self.export, self.source):
                raise bl.DataError(
                    f"cannot write {self.export}: it holds the case. Choose another name."
                )

    def write(self, study: Study) -> None:
        """Standard output may be a JSON document, so the files are named on standard error."""
        if self.export is not None:
            click.echo(plain(f"Writing {self.export}"), err=True)
            export_study(study, self.export)
        if self.report is not None:
            title = f"{TITLE}: {self.source.resolve().name}" if self.source else TITLE
            click.echo(plain(f"Writing {self.report}"), err=True)
            write_report(study, self.report, title=title)
