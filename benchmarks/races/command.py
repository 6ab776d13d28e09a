"""The command line of the races."""

import itertools
import json
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from .. import selection
from ..environment import environment
from ..saving import replace
from .catalogue import RACES
from .race import SIZES
from .report import as_document, as_markdown, fault
from .timing import Heat, run_heat


@click.command(context_settings={"help_option_names": ["-h", "--help"], "show_default": True})
@click.argument("patterns", metavar="[FAMILY]...", nargs=-1)
@click.option("--size", "sizes", type=click.Choice(SIZES), multiple=True, default=["base"])
@click.option("--seed", "seeds", type=click.IntRange(0), multiple=True, default=[1, 2])
@click.option(
    "--time-limit",
    type=float,
    default=30.0,
    callback=selection.seconds,
    metavar="SECONDS",
    help="For each side.",
)
@selection.solver_option
@selection.output_option
def command(
    patterns: tuple[str, ...],
    sizes: tuple[str, ...],
    seeds: tuple[int, ...],
    time_limit: float,
    solver: str,
    output: Path | None,
) -> None:
    """Race `solve` against hand-written MILPs on the same SCIP. Only the solves are timed.

    A FAMILY may hold wildcards, and without one all are run. --size and --seed may be repeated.

    The exit status is 1 if the two sides disagree on a value, or if our solve fails.
    """
    families = selection.matching("family", list(RACES), patterns)
    folder = output or Path("benchmark-results", time.strftime("%Y%m%d-%H%M%S-races"))
    machine, heats = environment({}, solver), list[Heat]()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for family, size, seed in dict.fromkeys(itertools.product(families, sizes, seeds)):
            heats.append(heat := run_heat(family, size, seed, time_limit, solver))
            click.echo(
                f"{heat.instance}: {heat.ours.status}, {heat.our_seconds:.2f} s; "
                f"by hand {heat.hand.status}, {heat.hand_seconds:.2f} s",
                err=True,
            )
            _save(folder, machine, heats)
    except OSError as error:
        raise click.ClickException(str(error)) from None
    except KeyboardInterrupt:
        raise SystemExit(130) from None
    finally:
        if heats:
            click.echo(f"\n{as_markdown(heats)}\nSaved in {folder}")
    raise SystemExit(int(any(map(fault, heats))))


def _save(folder: Path, machine: dict[str, Any], heats: Sequence[Heat]) -> None:
    document = {"environment": machine, **as_document(heats)}
    replace(folder / "races.json", json.dumps(document, indent=1, allow_nan=False) + "\n")
    replace(folder / "races.md", as_markdown(heats))
