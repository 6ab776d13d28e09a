"""The `bilevel` program. Any package adds a command through the entry points `bilevel.commands`."""

from __future__ import annotations

import atexit
import gc
from importlib.metadata import entry_points
from typing import Any

import click

from ..errors import BilevelError
from .solve import command as solve
from .terminal import Exit, plain

_GROUP = "bilevel.commands"


class _Commands(click.Group):
    """Imports a command only when it is asked for, and gives all of them the same exit statuses."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted({*super().list_commands(ctx), *entry_points(group=_GROUP).names})

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if (own := super().get_command(ctx, cmd_name)) is not None:
            return own
        for entry in entry_points(group=_GROUP, name=cmd_name):
            try:
                command: click.Command = entry.load()
            except (ImportError, AttributeError) as error:
                return _unavailable(cmd_name, error)
            return command
        return None

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BilevelError as error:
            click.echo("\n".join(map(plain, f"Error: {error}".split("\n"))), err=True)
            ctx.exit(Exit.BAD_INPUT)
        except KeyboardInterrupt:
            click.echo("Interrupted.", err=True)
            ctx.exit(Exit.INTERRUPTED)


def _unavailable(name: str, error: Exception) -> click.Command:
    """A stand-in, so that one broken package does not take `bilevel --help` down with it."""

    @click.command(name, help="(cannot be loaded)", add_help_option=False)
    @click.argument("arguments", nargs=-1)
    def refuse(arguments: tuple[str, ...]) -> None:
        raise BilevelError(f"command {name!r} cannot be loaded: {error}. Reinstall its package.")

    refuse.ignore_unknown_options = True
    return refuse


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="bilevel", message="bilevel %(version)s")
def main() -> None:
    """Solve bilevel games, and verify the answers.

    The exit status is 0 with a solution, 1 without, 2 for bad input and 130 after Ctrl-C.
    """


main.add_command(solve)


def script(prog_name: str | None = None) -> None:
    """`main` as a process of its own, which alone may touch the garbage collector.

    Collecting garbage at exit takes as long as a small solve, and the process is over anyway.
    """
    atexit.register(gc.freeze)
    main(prog_name=prog_name)
