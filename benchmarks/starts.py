"""Sweep one parameter, and time each solve from nothing and from the previous result.

python -m benchmarks.starts [SWEEP]... [--seed N] [--solver NAME]
"""

import math
import statistics
import time
from collections.abc import Callable, Iterator
from typing import Any

import attrs
import click

import bilevel as bl
from bilevel.models import dso_vpp
from bilevel.solving.options import DEFAULT_GAP

from . import selection
from .families.fleet import scattered_fleet
from .races.catalogue import RACES

Sweep = Callable[[int, float], bl.Model]
"""The game for a seed, with its parameter multiplied by a factor."""


def _race(name: str, size: str, parameter: str, **dimensions: int) -> Sweep:
    def build(seed: int, factor: float) -> bl.Model:
        data = RACES[name].data(size, seed, **dimensions)
        changed = {parameter: getattr(data, parameter) * factor}
        return RACES[name].declare(attrs.evolve(data, **changed))

    return build


def _fleet(periods: int) -> Sweep:
    def build(seed: int, factor: float) -> bl.Model:
        case = scattered_fleet(3, seed).window(12 - periods // 2, 12 + periods // 2)
        vpps = tuple(attrs.evolve(vpp, wind=vpp.wind * factor) for vpp in case.vpps)
        game: bl.Model = dso_vpp.build(attrs.evolve(case, vpps=vpps)).game
        return game

    return build


SWEEPS = {
    "fleet-6h": _fleet(6),
    "fleet-24h": _fleet(24),
    "tariff-tiny": _race("tariff", "tiny", "wholesale"),
    "tariff": _race("tariff", "base", "wholesale", hours=12, groups=4),
    "carbon": _race("carbon", "base", "cap"),
    "offering": _race("offering", "base", "demand"),
    "delay": _race("delay", "base", "delay"),
}


def _timed(game: bl.Model, **options: Any) -> tuple[bl.Result, float]:
    started = time.perf_counter()
    return game.solve(**options), time.perf_counter() - started


def _steps(sweep: Sweep, seed: int, steps: int, **options: Any) -> Iterator[tuple[float, bool]]:
    """For each step, the time from nothing over that from the start, and if the answers agree."""
    previous = sweep(seed, 1.0).solve(**options)
    for step in range(1, steps + 1):
        game = sweep(seed, 1.0 + 0.03 * step)
        # The order alternates, so that neither side always finds the caches warm.
        starts = {"cold": None, "warm": previous}
        order = sorted(starts, reverse=step % 2 == 0)
        runs = {side: _timed(game, start=starts[side], **options) for side in order}
        (cold, cold_seconds), (previous, warm_seconds) = runs["cold"], runs["warm"]
        room = 3 * DEFAULT_GAP
        agree = cold.status != "optimal" or previous.status != "optimal"
        agree = agree or math.isclose(
            cold.objective, previous.objective, rel_tol=room, abs_tol=room
        )
        yield cold_seconds / warm_seconds, agree


@click.command(context_settings={"help_option_names": ["-h", "--help"], "show_default": True})
@click.argument("patterns", metavar="[SWEEP]...", nargs=-1)
@click.option("--seed", type=click.IntRange(0), default=1)
@click.option("--steps", type=click.IntRange(1), default=6, help="Each adds 3% to the parameter.")
@click.option("--time-limit", type=float, default=30.0, callback=selection.seconds)
@selection.solver_option
def command(patterns: tuple[str, ...], seed: int, steps: int, **options: Any) -> None:
    """Say how many times as fast a solve is from the previous result of a sweep.

    The exit status is 1 if the two ways prove different values.
    """
    means, all_agree = [], True
    for name in selection.matching("sweep", list(SWEEPS), patterns):
        try:
            ratios, agreements = zip(*_steps(SWEEPS[name], seed, steps, **options), strict=True)
        except bl.SolverError as error:
            raise click.ClickException(str(error)) from None
        means.append(statistics.geometric_mean(ratios))
        all_agree &= all(agreements)
        remark = "" if all(agreements) else "  The optima differ."
        click.echo(f"{name:<14}{means[-1]:6.2f}  ({min(ratios):.2f} to {max(ratios):.2f}){remark}")
    click.echo(f"{'all':<14}{statistics.geometric_mean(means):6.2f}")
    raise SystemExit(int(not all_agree))


if __name__ == "__main__":
    command()
