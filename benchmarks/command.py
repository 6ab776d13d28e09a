"""The command line."""

import time
from collections.abc import Iterator, Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path

import click

import bilevel as bl

from . import performance_profile, scaling, selection
from .contenders import OURS, Contender, compete
from .environment import environment
from .family import BUILT_IN, Family, load_family
from .judging import judged
from .run import FAILED, Run
from .saving import save
from .settings import SETTINGS
from .tables import report
from .task import Task

_SCALING = "scaling"


@click.command(context_settings={"help_option_names": ["-h", "--help"]})
@click.argument("setting", type=click.Choice(list(SETTINGS)), default="quick")
@click.argument("arguments", metavar="[INSTANCE]...", nargs=-1)
@click.option("-f", "--family", multiple=True, metavar="PATTERN", help="Only these families.")
@click.option("-i", "--instance", multiple=True, metavar="PATTERN", help="Only these instances.")
@click.option("-c", "--contender", multiple=True, metavar="PATTERN", help="Only these contenders.")
@click.option(
    "--time-limit", type=float, callback=selection.seconds, metavar="SECONDS", help="For every run."
)
@click.option("--pao", type=click.Path(path_type=Path), help="A venv with PAO, or its Python.")
@click.option(
    "--add",
    multiple=True,
    type=click.Path(exists=True, dir_okay=False, resolve_path=True, path_type=Path),
    help="A Python file that defines a FAMILY.",
)
@selection.solver_option
@selection.output_option
@click.option("--list", "only_list", is_flag=True, help="Show the instances, and run nothing.")
def command(
    setting: str,
    arguments: tuple[str, ...],
    family: tuple[str, ...],
    instance: tuple[str, ...],
    contender: tuple[str, ...],
    time_limit: float | None,
    pao: Path | None,
    add: tuple[Path, ...],
    solver: str,
    output: Path | None,
    only_list: bool,
) -> None:
    """Time the contenders side by side, and count their wrong answers.

    An INSTANCE is a name such as fleet-4-s7, or a case folder. Any that are given replace the
    setting's own. Filters may be repeated, and take the wildcards * ? and [].

    The exit status is 1 if one of our own methods is wrong, crashes or has to be killed.
    """
    families = _families([*BUILT_IN, *add])
    names = selection.matching("family", [*(f.name for f in families.values()), _SCALING], family)
    families = {source: each for source, each in families.items() if each.name in names}
    entries = selection.instances(families, setting, arguments, instance)
    # The scaling jobs have no instances or contenders, so a choice of those leaves them out.
    scale = _SCALING in names and bool(family or not (arguments or instance or contender))
    sizes = SETTINGS[setting]
    limits = {s: time_limit or min(f.time_limit, sizes.longest) for s, f in families.items()}
    if only_list:
        lines = [f"{families[s].name} {name} ({limits[s]:g} s)" for s, name in entries]
        click.echo("\n".join(lines + [_SCALING] * scale))
        return

    field, versions = (
        selection.contenders(contender or sizes.contenders, pao, solver) if entries else ([], {})
    )
    folder = output or Path("benchmark-results", time.strftime(f"%Y%m%d-%H%M%S-{setting}"))
    machine, runs, builds = environment(versions, solver), list[Run](), list[scaling.Build]()
    try:
        (folder / "cases").mkdir(parents=True, exist_ok=True)
        optima = {(families[s].name, name): families[s].optimum(name) for s, name in entries}
        for run in _runs(entries, families, limits, field, folder / "cases"):
            runs = judged([*runs, run], optima)
            save(folder, machine, runs, builds)
        for build in scaling.builds(sizes) if scale else ():
            click.echo(f"{build.job} {build.size}: {build.seconds:.2f} s", err=True)
            builds.append(build)
            save(folder, machine, runs, builds)
    except (OSError, bl.BilevelError) as error:
        raise click.ClickException(str(error)) from None
    except KeyboardInterrupt:
        raise SystemExit(130) from None
    finally:
        _present(folder, runs, builds)
    if not (runs or builds):
        raise click.UsageError("nothing ran: no chosen contender can take a chosen instance.")
    ours = [run for run in runs if run.contender in {each.name for each in OURS}]
    raise SystemExit(int(any(run.wrong or run.answer.status in FAILED for run in ours)))


def _families(sources: Sequence[Path]) -> dict[Path, Family]:
    try:
        families = {source: load_family(source) for source in sources}
    except bl.DataError as error:
        raise click.UsageError(str(error)) from None
    taken = {_SCALING}
    for source, family in families.items():
        if family.name in taken:
            raise click.UsageError(f"the name {family.name!r} in {source} is taken. Change it.")
        taken.add(family.name)
    return families


def _runs(
    entries: Sequence[tuple[Path, str]],
    families: Mapping[Path, Family],
    limits: Mapping[Path, float],
    field: Sequence[Contender],
    scratch: Path,
) -> Iterator[Run]:
    """All contenders take an instance in turn, so that a slow spell hits them all."""
    for source, name in entries:
        task = Task.of(families[source], source, name, limits[source], scratch)
        for run in filter(None, (compete(contender, task) for contender in field)):
            click.echo(
                f"{name} {run.contender}: {run.answer.status}, {run.seconds:.2f} s", err=True
            )
            yield run


def _present(folder: Path, runs: Sequence[Run], builds: Sequence[scaling.Build]) -> None:
    if not (runs or builds):
        return
    text = report(runs, builds)
    (folder / "report.md").write_text(text, encoding="utf-8")
    click.echo(f"\n{text}\nSaved in {folder}")
    if runs and find_spec("matplotlib"):
        performance_profile.draw(runs, folder / "profile.svg")
    elif runs:
        click.echo("The performance profile needs Matplotlib: install the extra 'benchmarks'.")
