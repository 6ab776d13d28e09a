"""`bilevel dso-vpp-sweep`."""

import contextlib
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

import bilevel as bl
from bilevel.cli import terminal
from bilevel.solvers.choice import resolved

from .reading_options import Reading, reading_options
from .sweep_output import check_output, print_rows, write_rows
from .sweeping import Source, sweep_cases
from .variation import Change, parse_changes

_PATH = click.Path(path_type=Path, readable=False)


@click.command("dso-vpp-sweep")
@click.argument("paths", metavar="[CASE]...", type=_PATH, nargs=-1)
@click.option(
    "--vary",
    multiple=True,
    metavar="TABLE.COLUMN=A,B",
    help="Set a column to each value in turn, such as batteries.capacity=1,2,4.",
)
@click.option(
    "--scale",
    multiple=True,
    metavar="TABLE.COLUMN=A,B",
    help="Multiply a column by each factor in turn, such as profiles.wind=0.5,1,2.",
)
@click.option("--jobs", type=click.IntRange(1), help="Local processes.  [default: one a core]")
@click.option("--scheduler", metavar="ADDRESS", help="Solve on this Dask scheduler's cluster.")
@click.option("--store", type=_PATH, metavar="FILE", help="Save each row here, and resume from it.")
@click.option("--output", type=_PATH, metavar="FILE", help="Write the table as .csv or .xlsx.")
@reading_options
@terminal.solve_options
def command(
    paths: tuple[Path, ...],
    vary: tuple[str, ...],
    scale: tuple[str, ...],
    scheduler: str | None,
    output: Path | None,
    reading: Reading,
    as_json: bool,
    **options: Any,
) -> None:
    """Run the DSO-VPP study on many cases, or for many values of a parameter.

    Each CASE is a folder or a workbook, as for dso-vpp; without one, the published case is used.
    There is a row for each case and each combination of values. A bad case costs only its rows.
    The exit status is 1 unless every row has a solution.
    """
    axes = _axes(vary, scale)
    if scheduler is not None and options["jobs"] is not None:
        raise bl.OptionError("--jobs has no effect with --scheduler. Leave one of them out.")
    if terminal.wants_plan():
        raise bl.OptionError("each row has its own plan. Give --plan to dso-vpp, with one case.")
    if output is not None:
        check_output(output, paths, options["store"])
    with _client(scheduler) as client, terminal.solving():
        sources = [_source(path, reading) for path in paths or [None]]
        try:
            table, interrupted = sweep_cases(sources, axes, client=client, **options), False
        except bl.SweepInterrupted as stop:
            table, interrupted = stop.table, True
    rows = table.astype(object).where(table.notna(), None).to_dict("records")
    if as_json:
        solver = resolved(options["solver"])
        terminal.print_json({"interrupted": interrupted, "solver": solver, "rows": rows})
    else:
        print_rows(rows)
    if output is not None:
        write_rows(rows, output)
    if interrupted:
        raise KeyboardInterrupt
    solved = all(row["dso_profit"] is not None and row["error"] is None for row in rows)
    raise SystemExit(terminal.Exit.SOLUTION if solved else terminal.Exit.NO_SOLUTION)


def _axes(vary: tuple[str, ...], scale: tuple[str, ...]) -> list[list[Change]]:
    axes = [parse_changes(text, scales=False) for text in vary]
    axes += [parse_changes(text, scales=True) for text in scale]
    for parameter, count in Counter(axis[0].parameter for axis in axes).items():
        if count > 1:
            raise bl.OptionError(f"{parameter} is given {count} times. List its values once.")
    return axes


def _source(path: Path | None, reading: Reading) -> Source:
    name = "published" if path is None else str(path)
    try:
        return name, reading.case(path)
    except bl.BilevelError as error:
        return name, str(error)


@contextlib.contextmanager
def _client(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError as error:
        raise bl.BilevelError(
            f"--scheduler needs Dask, which cannot be imported ({error}). Install the extra "
            'bilevel[dask]: in a clone, pip install -e ".[dask]".'
        ) from None
    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise bl.OptionError(f"cannot reach a Dask scheduler at {address!r}: {error}.") from None
    with client:
        yield client
