"""A long run: many distinct games through every built-in method, with the faults counted."""

from __future__ import annotations

import functools
import itertools
import json
import math
import multiprocessing
import traceback
from collections import Counter, deque
from collections.abc import Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from pathlib import Path

import attrs

from ..errors import DataError
from ..solving.ledger import Status
from ..solving.options import METHODS, PRODUCTS, TIES
from .curved_games import curved_game
from .curved_leaders import curved_leader_game, judge_curved_leader
from .curved_truth import judge_curved
from .hazards import Hazard, badly_scaled
from .integer_strategies import integer_games
from .judging import Fault, Trial, Verdict
from .linked import linked_games
from .sequential import sequential_games
from .spec import GameSpec
from .strategies import games, sample
from .structured import structured_games
from .tied import has_one_line, tied_games, tied_linked_games
from .truth import Truth

_GAMES_A_SEED = 1_000_000
_QUEUE = 300
"""Trials handed out ahead, so that the workers stay busy while more games are drawn."""


def run_campaign(
    count: int,
    seed: int,
    jobs: int,
    time_limit: float,
    folder: Path,
    *,
    integer: bool = False,
    scaled_badly: bool = False,
    structured: bool = False,
    pessimistic: bool = False,
    solver: str = "auto",
    linked: bool = False,
    hazards: Hazard | None = None,
    skip: tuple[str, ...] = (),
    sequential: bool = False,
) -> Iterator[tuple[Path, Verdict]]:
    """Each game's verdict, and the file in `folder` that holds its trial if it failed."""
    folder.mkdir(parents=True, exist_ok=True)
    kinds = (
        (linked and pessimistic, tied_linked_games, "tied-linked"),
        (linked, linked_games, "linked"),
        (integer, integer_games, "integer"),
        (sequential, sequential_games, "sequential"),
        (structured, structured_games, "structured"),
        (pessimistic, tied_games, "tied"),
        (True, games, "game"),
    )
    strategy, label = next((draw(), name) for chosen, draw, name in kinds if chosen)
    methods, products = (
        METHODS if label == "game" else ["auto"],
        PRODUCTS[: 1 + (label in ("game", "integer"))],
    )
    choices, ties = itertools.cycle(itertools.product(methods, products)), TIES[pessimistic]
    if scaled_badly:
        strategy, label = badly_scaled(strategy, hazards), f"badly-scaled-{label}"
        if pessimistic:  # A big-M row may have taken the place of the leader's bound.
            strategy = strategy.filter(has_one_line)
    work = (
        (
            Trial(game, *next(choices), time_limit, structured or sequential, ties, solver, skip),
            folder / f"seed{seed}-{label}{at}.json",
        )
        for at, game in enumerate(sample(strategy, count, seed))
    )
    if jobs == 1:
        yield from itertools.starmap(_attempt, work)
        return
    # A forked child would inherit the solvers' locks without their threads.
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"))
    pending: deque[Future[tuple[Path, Verdict]]] = deque()
    try:
        for trial, file in work:
            pending.append(pool.submit(_attempt, trial, file))
            if len(pending) > _QUEUE:
                yield pending.popleft().result()
        yield from (future.result() for future in pending)
    finally:
        pool.shutdown(cancel_futures=True)


def _attempt(trial: Trial, file: Path) -> tuple[Path, Verdict]:
    # Saved first, so that a game that hangs or kills the process is left behind too.
    saved = attrs.asdict(trial, recurse=False) | {"game": trial.game.to_dict()}
    file.write_text(json.dumps(saved), encoding="utf-8")
    try:
        verdict = trial.run()
    except Exception:  # The engine's own errors are verdicts already.
        verdict = Verdict(Truth(Status.UNKNOWN, math.nan), Fault.UNJUDGED, traceback.format_exc())
    if verdict.fault is None:
        file.unlink()
    else:  # A fault that depends on timing may not show again in a replay.
        file.write_text(json.dumps(saved | {"answer": verdict.answer}), encoding="utf-8")
    return file, verdict


def run_curved_campaign(
    count: int,
    seed: int,
    jobs: int,
    time_limit: float,
    folder: Path,
    *,
    integer: bool = False,
    pessimistic: bool = False,
    skip: tuple[str, ...] = (),
) -> Iterator[tuple[Path, Verdict]]:
    """The same for games with curves. A failing game's file is named after its own seed."""
    folder.mkdir(parents=True, exist_ok=True)
    seeds = range(seed * _GAMES_A_SEED, seed * _GAMES_A_SEED + count)
    attempt = functools.partial(
        _attempt_curved,
        time_limit=time_limit,
        folder=folder,
        integer=integer,
        ties=TIES[pessimistic],
        skip=skip,
    )
    if jobs == 1:
        yield from map(attempt, seeds)
        return
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"))
    try:
        yield from pool.map(attempt, seeds)
    finally:
        pool.shutdown(cancel_futures=True)


def _attempt_curved(
    seed: int, time_limit: float, folder: Path, integer: bool, ties: str, skip: tuple[str, ...]
) -> tuple[Path, Verdict]:
    file = folder / f"curved{seed}.txt"
    try:
        if integer or ties == "pessimistic":
            spec = curved_leader_game(seed, integer=integer, ties=ties)
            verdict = judge_curved_leader(spec, time_limit, skip)
        else:
            verdict = judge_curved(curved_game(seed), time_limit, skip)
    except Exception:
        verdict = Verdict(Truth(Status.UNKNOWN, math.nan), Fault.ERROR, traceback.format_exc())
    if verdict.fault is not None:
        file.write_text(f"{verdict.fault}\n{verdict.answer}\n", encoding="utf-8")
    return file, verdict


def load_trial(file: Path) -> Trial:
    """A trial that a long run saved."""
    try:
        saved = json.loads(file.read_text(encoding="utf-8"))
        if isinstance(saved, dict):
            saved.pop("answer", None)
        game, skip = GameSpec.from_dict(saved["game"]), tuple(saved.get("skip", ()))
        return Trial(**saved | {"game": game, "skip": skip})
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise DataError(f"{file} is not a game that a long run saved: {error!r}.") from error


def tally(verdicts: list[Verdict]) -> str:
    """The counts and shares by true status, and by fault."""
    counts = Counter[str](f"truly {verdict.truth.status}" for verdict in verdicts)
    counts.update(verdict.fault for verdict in verdicts if verdict.fault)
    counts["games"] = len(verdicts)
    alone = Counter(f"proved by {name}" for verdict in verdicts for name in verdict.proved_alone)
    counts.update(alone)
    truths = (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED)
    return "\n".join(
        f"{label:<32}{counts[label]:>7}{counts[label] / max(len(verdicts), 1):>9.2%}"
        for label in ("games", *(f"truly {status}" for status in truths), *Fault, *sorted(alone))
    )
