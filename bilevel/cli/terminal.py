"""What a model's command needs: the solve options, progress, safe output and exit statuses."""

from __future__ import annotations

import contextlib
import ctypes
import enum
import json
import math
import os
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

import click
import numpy as np

from ..display.text import plain
from ..result import Result
from ..solvers.choice import SOLVERS
from ..solving.options import DEFAULT_GAP, METHODS, PRODUCTS, TIES, Options, Progress
from ..solving.plan import check_names

__all__ = ["Exit", "plain", "print_json", "print_table", "print_text", "solve_options", "solving"]

_PLAN = "bilevel.plan"
_Callback = TypeVar("_Callback", bound=Callable[..., Any])


class Exit(enum.IntEnum):
    """The exit statuses of every command."""

    SOLUTION = 0
    NO_SOLUTION = 1
    BAD_INPUT = 2
    INTERRUPTED = 130

    @staticmethod
    def of(result: Result, *, interrupted: bool = False) -> Exit:
        if interrupted:
            return Exit.INTERRUPTED
        return Exit.SOLUTION if result.has_solution else Exit.NO_SOLUTION


def solve_options(callback: _Callback) -> _Callback:
    """Add `--json`, which arrives as `as_json`, and options that arrive named as in `solve`."""
    options = [
        click.option("--json", "as_json", is_flag=True, help="Print one JSON document."),
        click.option(
            "--time-limit",
            type=float,
            callback=_checked,
            metavar="SECONDS",
            help="Stop after this long, with the best verified answer.",
        ),
        click.option(
            "--gap",
            type=float,
            callback=lambda ctx, option, gap: _checked(
                ctx, option, DEFAULT_GAP if gap is None else gap
            ),
            show_default="1e-6, or 1e-4 with pessimistic ties or continuous links",
            help="The relative distance to the bound that counts as optimal.",
        ),
        click.option(
            "--ties",
            type=click.Choice(TIES),
            default=TIES[0],
            show_default=True,
            help="Whether an indifferent follower is taken to favour the leader, or to harm it.",
        ),
        click.option(
            "--method",
            type=click.Choice(METHODS),
            default="auto",
            help="How the followers' optimality is enforced.",
        ),
        click.option(
            "--products",
            type=click.Choice(PRODUCTS),
            default="auto",
            help="Eliminate price x quantity terms (auto), or leave them to the solver (bilinear).",
        ),
        click.option(
            "--solver",
            type=click.Choice(SOLVERS),
            default=SOLVERS[0],
            callback=_checked,
            help="The solver that searches. auto is scip; gurobi needs the package gurobipy.",
        ),
        click.option(
            "--threads",
            type=int,
            **_IF_GIVEN,
            help="The most threads to keep busy. With 1 and no time limit, a run repeats exactly.",
        ),
        click.option("--seed", type=int, **_IF_GIVEN, help="For the random choices of the solve."),
        click.option(
            "--skip",
            multiple=True,
            **_IF_GIVEN,
            metavar="NAME",
            help="Leave out this strategy. It may be repeated.",
        ),
        click.option(
            "--plan",
            is_flag=True,
            expose_value=False,
            callback=lambda ctx, _, is_given: ctx.meta.update({_PLAN: is_given}),
            help="Print the steps of the solve on standard error first.",
        ),
    ]
    for option in reversed(options):
        callback = option(callback)
    return callback


def wants_plan() -> bool:
    """Whether this is a command that was given --plan."""
    context = click.get_current_context(silent=True)
    return context is not None and bool(context.meta.get(_PLAN))


def _checked(ctx: click.Context, option: click.Parameter, value: Any) -> Any:
    """Apply the checks of `solve` now, before any work is done."""
    check_names(Options.parse(**{str(option.name): value}).skip)
    return value


def _pass_on(ctx: click.Context, option: click.Parameter, value: Any) -> None:
    if value not in (None, ()):
        ctx.params[str(option.name)] = _checked(ctx, option, value)


_IF_GIVEN: dict[str, Any] = {"expose_value": False, "callback": _pass_on}
"""A command that was written before such an option existed has no argument for it."""


@contextlib.contextmanager
def solving() -> Iterator[Callable[[Progress], None] | None]:
    """Keep standard output clean, and give the `progress` for `solve`: None off a terminal."""
    with _stdout_to_stderr():
        if not sys.stderr.isatty():
            yield None
            return
        try:
            yield lambda progress: _overwrite_line(str(progress))
        finally:
            _overwrite_line("")


def _overwrite_line(text: str) -> None:
    # A line that reached the last column would wrap, and could not be overwritten.
    width = (os.get_terminal_size(sys.stderr.fileno()).columns or 80) - 1
    click.echo(f"\r{text[:width]:<{width}}\r", nl=False, err=True)


@contextlib.contextmanager
def _stdout_to_stderr() -> Iterator[None]:
    """Solvers are C libraries, which write to the file descriptor and not to `sys.stdout`."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    finally:
        ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)
        os.dup2(saved, 1)
        os.close(saved)


def print_json(document: Any) -> None:
    """Print strict JSON: arrays become lists, and a number that is not finite becomes null."""
    click.echo(json.dumps(_strict(document), allow_nan=False))


def _strict(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return _strict(value.tolist())
    if isinstance(value, Mapping):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    if isinstance(value, float):
        return value + 0.0 if math.isfinite(value) else None
    return value


def print_text(text: str = "") -> None:
    """Print lines that may hold a user's names."""
    click.echo("\n".join(map(_printable, text.split("\n"))))


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Print a column of labels and columns of figures. No cell is read as markup, or cut short."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for at, title in enumerate(header):
        table.add_column(
            Text(_printable(title)), justify="right" if at else "left", overflow="fold"
        )
    for row in rows:
        table.add_row(*(Text(_printable(cell)) for cell in row))
    # A file or a pipe has no width to fit.
    Console(width=None if sys.stdout.isatty() else 10_000).print(table)


def _printable(line: str) -> str:
    encoding = sys.stdout.encoding or "utf-8"
    return plain(line).encode(encoding, "backslashreplace").decode(encoding)
