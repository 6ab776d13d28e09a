"""What each strategy buys: every game is solved whole, and then without each strategy in turn.

`python -m benchmarks.ablation [GAME...]` prints a line for each run, and a table by strategy. It
exits with 1 if two runs of a game contradict each other.
"""

import functools
import math
import statistics
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

import attrs
import click

import bilevel as bl
from bilevel.models import feeder, network_attack
from bilevel.testing import curved_game, curved_leader_game

from . import limits
from .family import BUILT_IN, load_family
from .markets import commitment
from .markets.command import STUDIES
from .races.catalogue import RACES

_SHIFT = 0.2
"""Seconds that are added to both times of a ratio, so that noise in a short solve is no gain."""

_PARTS = {
    "screening": "relaxation",
    "intersection cuts": "value-function search",
}
"""The strategy that each of these is a part of."""

_INSTANCES = ["published", "fleet-4-s201", "fleet-10-s1", "fleet-30-s1"]
_INSTANCES += ["ramps-30-own1", "ramps-57-own5"]

Build = Callable[[], bl.Model]


def _instance(name: str) -> bl.Model:
    families = map(load_family, BUILT_IN)
    for family, found in ((each, found) for each in families for found in each.named_by(name)):
        return family.build(found)
    raise click.UsageError(f"{name!r} is neither a usual game nor a family's instance.")


def _feeder() -> bl.Model:
    case = feeder.Case(feeder.read_feeder("case33bw"), 18, plant=feeder.Plant(2, 15))
    game: bl.Model = feeder.build(case).game
    return game


def _attack() -> bl.Model:
    case = network_attack.Case(network_attack.read_network("case118_ieee"), 5)
    game: bl.Model = network_attack.build(case).game
    return game


def games() -> dict[str, tuple[Build, str]]:
    """A game or more of each family, with its ties."""
    middle = [f.full[len(f.full) // 2] for f in map(load_family, BUILT_IN) if f.full]
    others = [name for name in middle if not name.startswith(("fleet", "ramps"))]
    plain: dict[str, Build] = {n: functools.partial(_instance, n) for n in (*_INSTANCES, *others)}
    for name, race in RACES.items():
        plain[name] = functools.partial(race.declare, race.data("base", 11))
    plain["118-buses"] = _attack
    plain["three-days"] = functools.partial(limits.fleet, 3, 72)
    plain["exp"] = functools.partial(limits.retail, 24, "exp", "storage")
    plain["knapsack"] = functools.partial(limits.from_files, 30)
    plain["hours"] = functools.partial(limits.retail, 500, "squares")
    plain["links"] = functools.partial(limits.retail, 2, "commitment", "quota")
    plain["logs"] = functools.partial(limits.retail, 12, "log")
    plain["feeder"] = _feeder
    for name in ("two-settlement", "one-farm"):
        plain[name] = functools.partial(lambda each: STUDIES[each]().game, name)
    plain["commitment"] = lambda: commitment.study(hours=12).game
    for seed in range(900, 912):
        plain[f"curved-{seed}"] = functools.partial(lambda at: curved_game(at).build()[0], seed)
    guarded: dict[str, Build] = {"published": plain["published"]}
    guarded["commitment"] = functools.partial(limits.retail, 2, "commitment")
    for seed in range(900, 906):
        spec = curved_leader_game(seed, integer=False, ties="pessimistic")
        guarded[f"curved-{seed}"] = spec.build
    return {name: (build, "optimistic") for name, build in plain.items()} | {
        f"pessimistic-{name}": (build, "pessimistic") for name, build in guarded.items()
    }


@attrs.frozen
class Change:
    """A game's results with and without one strategy."""

    game: str
    whole: bl.Result
    without: bl.Result

    @property
    def ratio(self) -> float:
        return (self.without.seconds + _SHIFT) / (self.whole.seconds + _SHIFT)

    @property
    def is_contradiction(self) -> bool:
        """Whether neither sense has each run's objective on the right side of the other's bound."""
        if not (self.whole.has_solution and self.without.has_solution):
            return False
        spans = [sorted((each.objective, each.bound)) for each in (self.whole, self.without)]
        overlap = min(span[1] for span in spans) - max(span[0] for span in spans)
        return overlap < -1e-5 * max(1.0, abs(self.whole.objective))


def ablated(
    name: str, game: bl.Model, only: tuple[str, ...], **options: Any
) -> Iterator[tuple[str, Change]]:
    """A strategy that the whole solve did not reach is not tried."""
    stages: list[bl.Progress] = []
    whole = game.solve(progress=stages.append, **options)
    click.echo(f"{name:<28}{'':<28}{_figures(whole)}")
    reached = {each.stage for each in stages}
    started = dict.fromkeys(
        step.method
        for step in game.plan(**options)
        if step.name in reached or (step.aside and step.after < whole.seconds)
    )
    parts = [part for part, step in _PARTS.items() if step in started]
    # Screening is for large games, and nearly every game has a relaxation.
    for skipped in [*started, *(p for p in parts if p != "screening" or name.startswith("ramps"))]:
        if only and skipped not in only:
            continue
        without = game.solve(skip=[skipped], **options)
        click.echo(f"{'':<28}{skipped:<28}{_figures(without)}")
        yield skipped, Change(name, whole, without)


def _figures(result: bl.Result) -> str:
    value = result.objective if result.has_solution else math.nan
    return f"{result.seconds:6.2f} s  {result.status:<10} {value:<12.6g} bound {result.bound:.6g}"


def row(strategy: str, changes: list[Change]) -> str:
    proved = [each for each in changes if each.whole.proved_by]
    lost = [each.game for each in proved if not each.without.proved_by]
    both = [each for each in proved if each.without.proved_by]
    cells = [strategy, str(len(changes)), str(len(lost)), "", "", ""]
    if both:
        worst = max(both, key=lambda each: each.ratio)
        cells[3] = f"{statistics.geometric_mean(each.ratio for each in both):.2f}"
        cells[4] = f"{worst.ratio:.1f} on `{worst.game}`"
    if still_open := [
        each for each in changes if 0 < each.whole.gap < math.inf and each not in proved
    ]:
        worst = max(still_open, key=lambda each: each.without.gap / each.whole.gap)
        cells[5] = f"{worst.whole.gap:.1%} to {worst.without.gap:.1%} on `{worst.game}`"
    return f"| {' | '.join(cells)} |"


@click.command()
@click.argument("names", metavar="[GAME]...", nargs=-1)
@click.option("--time-limit", default=12.0, type=click.FloatRange(min=0), help="Seconds a run.")
@click.option("--only", multiple=True, metavar="NAME", help="Switch off just this strategy.")
def command(names: tuple[str, ...], only: tuple[str, ...], time_limit: float) -> None:
    """Switch each strategy off in turn. A GAME is a usual one, or any family's instance."""
    usual, found = games(), defaultdict[str, list[Change]](list)
    for name in names or usual:
        build, ties = usual.get(name) or (functools.partial(_instance, name), "optimistic")
        for strategy, change in ablated(name, build(), only, ties=ties, time_limit=time_limit):
            found[strategy].append(change)
    click.echo("\n| Without | Games | Proofs lost | Time | Longest time | Widest gap |")
    click.echo("| --- | ---: | ---: | ---: | --- | --- |")
    for strategy, changes in found.items():
        click.echo(row(strategy, changes))
    if wrong := {c.game for changes in found.values() for c in changes if c.is_contradiction}:
        raise click.ClickException(f"runs contradict each other on {', '.join(sorted(wrong))}.")


if __name__ == "__main__":
    command()
