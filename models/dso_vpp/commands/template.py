"""`bilevel dso-vpp-template`."""

from pathlib import Path

import click

from bilevel.cli import terminal

from ..files.reading import published_case
from ..files.writing import write_case


@click.command("dso-vpp-template")
@click.argument("path", type=click.Path(path_type=Path))
def command(path: Path) -> None:
    """Write the published DSO-VPP case, as a start for your own.

    PATH is a workbook if it ends in .xlsx, or else a folder for CSV files. Nothing is overwritten.
    """
    write_case(published_case(), path)
    terminal.print_text(f"Wrote {path}. Edit it, and solve it with `bilevel dso-vpp`.")
