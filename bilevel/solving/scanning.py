"""What each of many decisions is worth, with ties for the leader and against it.

The followers stay warm from one decision to the next. Whatever their own solves do not settle is
left to the caller, who has the whole plan for it.
"""

from __future__ import annotations

import contextlib
import functools
import math
import threading
from concurrent.futures import wait

import attrs
import numpy as np

from reformulations.arrays import Floats, Ints
from reformulations.deadline import NEVER, Deadline, OutOfTimeError, hard_stop
from reformulations.problem.game import Problem

from ..solvers.threads import CORES, GRACE, in_background
from .evaluation.sequence import Answer, Sequence
from .evaluation.worst_case import adversarial
from .exact.optimal_face import OptimalFace
from .game import Game
from .ledger import Ledger
from .options import Options
from .solve import solve_part
from .strategy import Bound, Response, Trust
from .verification.verifier import verify

Scanned = tuple[Ledger, float | None] | None
"""The settled ledger of a decision, and its worst case in the user's terms if that is known too."""

_HEARTBEAT = 0.1


def scanned(problem: Problem, columns: Ints, values: Floats, options: Options) -> list[Scanned]:
    """For each row of values for these columns. All other linking columns must be fixed."""
    lb, ub = problem.columns.lb.copy(), problem.columns.ub.copy()
    lb[columns], ub[columns] = values.min(axis=0), values.max(axis=0)
    problem = attrs.evolve(problem, columns=attrs.evolve(problem.columns, lb=lb, ub=ub))
    game, found = Game.of(problem, options.for_responses()), list[Scanned]([None] * len(values))
    facts, moves = game.structure, lb[columns] < ub[columns]
    is_quick = OptimalFace(solve_part, not facts.has_integer_followers).takes_turns(facts)
    if not (is_quick and set(columns[moves]) == set(facts.linking)):
        return found
    decisions = np.zeros((len(values), len(lb)))
    decisions[:, columns] = values / game.factors[columns]
    # An integer follower's optimum between two decisions often follows from those at both.
    order = _by_halves(len(values)) if facts.has_integer_followers else range(len(values))
    waiting, stop = iter(order), threading.Event()

    def work(sequence: Sequence) -> None:
        for at in waiting:
            deadline = Deadline(Deadline.after(options.time_limit).end, stop)
            last = NEVER if options.time_limit is None else deadline.overrun()
            with contextlib.suppress(OutOfTimeError), hard_stop(attrs.evolve(last, stop=stop)):
                found[at] = _settled(sequence, decisions[at, facts.linking], deadline)
            if stop.is_set():
                return

    # HiGHS runs beside Python, but only a MILP keeps it busy enough for a second thread.
    count = (options.threads or CORES) if facts.has_integer_followers else 1
    sequences = [Sequence(game) for _ in range(min(count, len(values)))]
    for sequence in sequences:
        for at, own in sequence.assignments.items():
            own.learn_with(sequences[0].assignments[at])
    workers = [in_background(functools.partial(work, each)) for each in sequences]
    try:
        while wait(workers, _HEARTBEAT).not_done:
            pass
    finally:
        stop.set()
        wait(workers, GRACE)
    for each in workers:
        each.result()
    return found


def _by_halves(count: int) -> list[int]:
    """The two ends first, then the middle, and so on."""
    return sorted(range(count), key=lambda at: -count if at in (0, count - 1) else -(at & -at))


def _settled(sequence: Sequence, decision: Floats, deadline: Deadline) -> Scanned:
    ledger, answers = Ledger(sequence.game), sequence.all_answers(decision, deadline)
    worths = [sequence.worth(answer, deadline) for answer in answers]
    for worth in sorted(worths, key=lambda each: each.bound):
        if worth.point is not None and worth.bound > -math.inf:
            for response in sequence.outlook.offer(worth.point, ledger, deadline):
                ledger.keep(OptimalFace.name, response)
    ledger.enter(OptimalFace.name, Bound(min(each.bound for each in worths), Trust.FIRM))
    if not ledger.is_settled or ledger.best is None:
        return None
    return ledger, _worst_case(sequence, answers, ledger, deadline)


def _worst_case(
    sequence: Sequence, answers: list[Answer], ledger: Ledger, deadline: Deadline
) -> float | None:
    game, outlook = sequence.game, sequence.outlook
    worst = min((sequence.worth(each, deadline, -1.0) for each in answers), key=lambda w: w.bound)
    if worst.point is None:
        return None
    value = ledger.value
    if -worst.bound > value + ledger.allowance(value):
        value = outlook.value(worst.point)
        other = attrs.evolve(
            game, original=adversarial(game.original), problem=adversarial(game.problem)
        )
        point = game.problem.with_maxima_evaluated(worst.point) * game.factors
        is_proved = -worst.bound <= value + ledger.allowance(value)
        if not is_proved or verify(other, Response(point, outlook.resting)) is not None:
            return None
    return game.original.sign * value * game.unit + 0.0
