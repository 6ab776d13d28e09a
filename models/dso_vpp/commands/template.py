"""`bilevel dso-vpp-template`."""

from pathlib import Path

import click

from bilevel.cli import terminal

from ..files.reading import PUBLISHED_MONEY
from ..files.writing import write_template


@click.command("dso-vpp-template")
@click.argument("path", type=click.Path(path_type=Path))
def command(path: Path) -> None:
    """Write the published DSO-VPP case, as a start for your own.

    PATH is a workbook if it ends in .xlsx, or else a folder for CSV files. Nothing is overwritten.
    """
    write_template(path)
    terminal.print_text(
        f"Wrote {path}, with money in units of {PUBLISHED_MONEY}. Edit it, and solve it with "
        "`bilevel dso-vpp`."
    )
