"""The command line of the long run."""

from __future__ import annotations

from pathlib import Path

import click

from ..errors import BilevelError
from ..solvers.choice import SOLVERS
from ..solving.options import Options
from ..solving.plan import PRESOLVERS, REASONS
from .campaign import load_trial, run_campaign, run_curved_campaign, tally
from .hazards import Hazard
from .judging import WRONG


@click.command()
@click.option("--games", default=1000, type=click.IntRange(min=1), help="How many distinct games.")
@click.option("--seed", default=0, help="The same seed gives the same games.")
@click.option("--jobs", default=1, type=click.IntRange(min=1), help="How many processes solve.")
@click.option("--time-limit", default=20.0, type=click.FloatRange(min=0), help="Seconds a game.")
@click.option(
    "--save",
    default="failing-games",
    type=click.Path(file_okay=False, path_type=Path),
    help="The folder for the games that fail.",
)
@click.option("--integer-followers", is_flag=True, help="Games with integer followers instead.")
@click.option(
    "--continuous-links",
    is_flag=True,
    help="Games with continuous variables in an integer follower's constraints instead.",
)
@click.option(
    "--structured", is_flag=True, help="Max-min games, integer leaders and potential games instead."
)
@click.option("--sequential", is_flag=True, help="Followers that respond in turn instead.")
@click.option("--curved", is_flag=True, help="Games with cones, exp, log and powers instead.")
@click.option("--pessimistic", is_flag=True, help="Games rich in ties, solved pessimistically.")
@click.option(
    "--badly-scaled",
    is_flag=True,
    help="Add big-M rows, odd units, near-ties, huge bounds and negligible numbers.",
)
@click.option(
    "--hazard",
    type=click.Choice([str(each.name).lower() for each in Hazard]),
    help="Add this one of those to every game.",
)
@click.option("--solver", type=click.Choice(SOLVERS), default=SOLVERS[0], help="Who searches.")
@click.option(
    "--skip",
    multiple=True,
    type=click.Choice([*REASONS, *PRESOLVERS]),
    metavar="NAME",
    help="Leave out this strategy.",
)
@click.option("--replay", type=click.Path(path_type=Path), help="Shrink and print a saved game.")
def command(
    games: int,
    seed: int,
    jobs: int,
    time_limit: float,
    save: Path,
    integer_followers: bool,
    continuous_links: bool,
    structured: bool,
    sequential: bool,
    curved: bool,
    pessimistic: bool,
    badly_scaled: bool,
    hazard: str | None,
    solver: str,
    skip: tuple[str, ...],
    replay: Path | None,
) -> None:
    """Check every built-in method against the oracle. Exit with 1 if an answer was wrong."""
    if replay is not None:
        raise SystemExit(_replay(replay))
    if structured + sequential + integer_followers + pessimistic > 1 and not curved:
        raise click.UsageError(
            "Choose one of --structured, --sequential, --integer-followers and --pessimistic."
        )
    if continuous_links and (structured or sequential or integer_followers):
        raise click.UsageError(
            "--continuous-links goes with no other kind of game but --pessimistic."
        )
    badly_scaled |= hazard is not None
    others = continuous_links, structured, sequential, badly_scaled
    if curved and (any(others) or solver not in ("auto", "scip")):
        raise click.UsageError(
            "--curved goes only with --integer-followers, --pessimistic and SCIP."
        )
    try:
        Options.parse(solver=solver)
    except BilevelError as error:
        raise click.BadParameter(str(error), param_hint="--solver") from error
    verdicts = []
    try:
        outcomes = (
            run_curved_campaign(
                games,
                seed,
                jobs,
                time_limit,
                save,
                integer=integer_followers,
                pessimistic=pessimistic,
                skip=skip,
            )
            if curved
            else run_campaign(
                games,
                seed,
                jobs,
                time_limit,
                save,
                integer=integer_followers,
                scaled_badly=badly_scaled,
                structured=structured,
                sequential=sequential,
                pessimistic=pessimistic,
                solver=solver,
                linked=continuous_links,
                skip=skip,
                hazards=Hazard[hazard.upper()] if hazard else None,
            )
        )
        for file, verdict in outcomes:
            verdicts.append(verdict)
            if verdict.fault is not None:
                click.echo(f"{file}: {verdict.fault}", err=True)
    except KeyboardInterrupt:
        raise SystemExit(130) from None
    finally:
        click.echo(tally(verdicts))
    raise SystemExit(any(verdict.fault in WRONG for verdict in verdicts))


def _replay(file: Path) -> bool:
    try:
        trial = load_trial(file)
        fault = trial.run().fault
    except BilevelError as error:
        raise click.BadParameter(str(error), param_hint="--replay") from error
    trial = trial if fault is None else trial.shrunk(fault)
    click.echo(trial.report(trial.run()))
    return fault in WRONG
