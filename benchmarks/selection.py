"""From the command line's choices to the instances and contenders that will run."""

from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from pathlib import Path

import attrs
import click

import bilevel as bl
from bilevel.solvers.choice import SOLVERS
from bilevel.solving.options import Options

from .contenders import OURS, Baseline, Contender
from .family import Family
from .pao_contender import PAO, PROGRAMS

output_option = click.option(
    "--output",
    type=click.Path(file_okay=False, resolve_path=True, path_type=Path),
    help="The folder for the results.  [default: a new one in benchmark-results]",
)


def _installed(ctx: click.Context, option: click.Parameter, solver: str) -> str:
    try:
        Options.parse(solver=solver)
    except bl.SolverError as error:
        raise click.BadParameter(str(error)) from None
    return solver


solver_option = click.option(
    "--solver",
    type=click.Choice(SOLVERS),
    default=SOLVERS[0],
    callback=_installed,
    help="The solver with which bilevel searches. Its rivals keep their own.",
)


def seconds(ctx: click.Context, option: click.Parameter, limit: float | None) -> float | None:
    if limit is not None and not 0 < limit < 1e8:
        raise click.BadParameter(f"{limit:g} is not a positive number of seconds below 1e8.")
    return limit


def matching(what: str, names: Sequence[str], patterns: Sequence[str]) -> list[str]:
    """The names that fit a pattern, or all if there is none. A pattern must fit something."""
    for pattern in patterns:
        if not any(fnmatchcase(name, pattern) for name in names):
            raise click.UsageError(f"no {what} fits {pattern!r}. There are: {', '.join(names)}.")
    return [name for name in names if any(fnmatchcase(name, p) for p in patterns or ["*"])]


def instances(
    families: Mapping[Path, Family], setting: str, arguments: Sequence[str], patterns: Sequence[str]
) -> list[tuple[Path, str]]:
    """Each instance with its family's file: those of the arguments, or else of the setting."""
    found = []
    for argument in arguments:
        named = [(file, name) for file, f in families.items() for name in f.named_by(argument)]
        if not named:
            raise click.UsageError(f"{argument!r} is no instance or case folder of these families.")
        found += named
    if not arguments:
        found = [(file, name) for file, f in families.items() for name in getattr(f, setting)]
    kept = matching("instance", [name for _, name in found], patterns)
    return [entry for entry in dict.fromkeys(found) if entry[1] in kept]


def contenders(
    patterns: Sequence[str], pao: Path | None, solver: str = "auto"
) -> tuple[list[Contender], dict[str, str]]:
    """The chosen contenders that can run here, and the versions of the outside ones."""
    python = pao / "bin" / "python" if pao is not None and pao.is_dir() else pao
    ours = (attrs.evolve(each, solver=solver) for each in OURS)
    known: list[Contender] = [*ours, Baseline(), *(PAO(python, program) for program in PROGRAMS)]
    chosen = matching("contender", [contender.name for contender in known], patterns)
    ready, versions = [], dict[str, str]()
    for contender in (each for each in known if each.name in chosen):
        try:
            versions |= contender.versions() if isinstance(contender, PAO) else {}
        except bl.SolverError as reason:
            click.echo(f"Skipping {contender.name}: {reason}.", err=True)
        else:
            ready.append(contender)
    return ready, versions
