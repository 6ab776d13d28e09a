"""The command line of the market studies."""

import functools
import itertools
import math
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click
import numpy as np

from . import commitment, merchant, two_settlement
from .study import Study

_T = TypeVar("_T")
_VALUES, _SAMPLE, _CLOSE = 41, 0.2137, 1e-5

STUDIES: dict[str, Callable[[], Study]] = {
    "tiny": functools.partial(two_settlement.study, "case5_pjm", 1, 2, 1),
    "two-settlement": two_settlement.study,
    "one-farm": functools.partial(two_settlement.study, farms=1),
    "commitment": commitment.study,
}
ON_NETWORKS: dict[str, Callable[[Path], Study]] = {
    "meshed": merchant.meshed,
    "scigrid": merchant.scigrid,
    "two-plants": functools.partial(merchant.scigrid, buses=("466", "110")),
    "scigrid-day": functools.partial(merchant.scigrid, hours=slice(24)),
}
_ONLY_IF_NAMED = ("tiny", "scigrid-day")


def _timed(task: Callable[..., _T], *arguments: Any, **options: Any) -> tuple[_T, float]:
    started = time.perf_counter()
    return task(*arguments, **options), time.perf_counter() - started


def measured(study: Study, time_limit: float) -> tuple[list[str], list[str]]:
    """A row of the table, and whatever contradicts the direct loop."""
    game, variable, sense = study.game, study.variable, 1 if study.maximises else -1
    ones, width = np.ones(variable.shape), study.high - study.low
    sample = (study.low + _SAMPLE * width) * ones
    value, direct_seconds = _timed(study.direct, sample)
    response, seconds = _timed(game.respond, {variable: sample}, time_limit=time_limit)
    cells = [f"{seconds:.2f} s / {direct_seconds:.2f} s"]
    agrees = response.has_solution and math.isclose(
        response.objective, value, rel_tol=_CLOSE, abs_tol=_CLOSE
    )
    faults = [] if agrees else ["respond"]

    values = np.linspace(study.low, study.high, _VALUES)
    curve, seconds = _timed(game.scan, variable, values, time_limit=time_limit)
    directs, direct_seconds = _timed(
        lambda: np.array([study.direct(each * ones) for each in values])
    )
    cells.append(f"{seconds:.1f} s / {direct_seconds:.1f} s")
    room = _CLOSE * (1 + np.abs(directs))  # The loop's ties fall between the best and the worst.
    is_between = (sense * (directs - curve.objective) <= room) & (
        sense * (curve.worst_case - directs) <= room
    )
    faults += [] if is_between.all() else ["scan"]

    result, seconds = _timed(game.solve, time_limit=time_limit)
    points = max(2, int((seconds / direct_seconds * _VALUES) ** (1 / variable.size)))
    grid = itertools.product(np.linspace(study.low, study.high, points), repeat=variable.size)
    best = sense * max(sense * study.direct(np.reshape(each, variable.shape)) for each in grid)
    faults += ["bound"] if sense * (best - result.bound) > _CLOSE * (1 + abs(best)) else []
    ours = f"{result.objective:,.0f}" if result.has_solution else "none"
    proof = "proved" if result.status == "optimal" else f"gap {result.gap:.1%}"
    return [*cells, f"{ours}, {proof}, {seconds:.1f} s", f"{best:,.0f}"], faults


@click.command()
@click.argument(
    "names", metavar="[STUDY]...", nargs=-1, type=click.Choice([*STUDIES, *ON_NETWORKS])
)
@click.option(
    "--networks",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="A folder with PyPSA's examples ac-dc-meshed and scigrid-de, as folders of CSV files.",
)
@click.option("--time-limit", default=60.0, type=click.FloatRange(min=0), help="Seconds a solve.")
def command(names: tuple[str, ...], networks: Path | None, time_limit: float) -> None:
    """Time respond, scan and solve against a loop of cold solves. Exit with 1 if they disagree."""
    known = dict(STUDIES)
    if networks is not None:
        known |= {name: functools.partial(each, networks) for name, each in ON_NETWORKS.items()}
    if missing := [name for name in names if name not in known]:
        raise click.UsageError(f"{missing[0]} needs --networks.")
    click.echo(
        "| Study | `respond` / loop | `scan` / loop | `solve` | The loop's best in that time |"
    )
    click.echo("| --- | --- | --- | --- | ---: |")
    wrong = []
    for name in names or [name for name in known if name not in _ONLY_IF_NAMED]:
        cells, faults = measured(known[name](), time_limit)
        click.echo(f"| `{name}` | {' | '.join(cells)} |")
        wrong += [f"{fault} on {name}" for fault in faults]
    if wrong:
        raise click.ClickException(f"the direct loop contradicts {', '.join(wrong)}.")
