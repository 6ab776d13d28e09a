"""Run searches in background threads, so that progress shows and Ctrl-C works."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence
from concurrent.futures import FIRST_COMPLETED, wait

import attrs

from reformulations.deadline import Deadline

from .protocol import Job, Run, Search, Solver, Watch
from .threads import CORES, GRACE, MOST_SEARCHES, in_background

SHORTEST_JOB = 0.5
"""Seconds. With less, one of many small searches may end before it has any bound."""

_NODES_A_SECOND = 500
_HEARTBEAT = 0.1
_POLL = 0.005
"""How soon we notice that another thread has brought the deadline forward."""


def run_job(solver: Solver, job: Job, deadline: Deadline, watch: Watch | None = None) -> Run:
    """Solve until the deadline. Ctrl-C ends the run, which is then marked as `interrupted`.

    `watch` is called a few times a second, and ends the search by returning True.
    """
    first, *interruption = run_jobs(solver, [job], [1.0], deadline, watch)
    return attrs.evolve(first, interrupted=True) if interruption else first


def run_jobs(
    solver: Solver,
    jobs: Iterable[Job],
    weights: Sequence[float],
    deadline: Deadline,
    watch: Watch | None = None,
) -> list[Run]:
    """Solve the jobs a few at a time, sharing the time that is left by their weights.

    Jobs that have not started by the deadline get no run. After Ctrl-C, the runs that had started
    are followed by one that is marked as `interrupted`.
    """
    waiting, started, last = iter(jobs), list[_Started](), []
    beat, running = Deadline.after(_HEARTBEAT), list[_Started]()
    cores = min(solver.threads or CORES, MOST_SEARCHES)
    weights_left = list(itertools.accumulate(reversed(weights)))[::-1]
    try:
        while True:
            running = [each for each in running if each.is_running(deadline)]
            is_over = bool(started) and deadline.passed
            if len(running) < cores and len(started) < len(weights) and not is_over:
                share = cores * weights[len(started)] / weights_left[len(started)]
                until = deadline.share(1.0, max(deadline.remaining * share, SHORTEST_JOB))
                job = _within(next(waiting), solver, until, min(cores, len(weights)))
                started.append(_Started(solver.prepare(job, until), until))
                running.append(started[-1])
            elif not running:
                break
            elif (
                not wait([each.future for each in running], _POLL, FIRST_COMPLETED).done
                and beat.passed
            ):
                running[0].show(watch)
                beat = Deadline.after(_HEARTBEAT)
    except KeyboardInterrupt:
        last = [Run(interrupted=True)]
    finally:
        for each in started:
            each.stop()
    if last:
        wait([each.future for each in started], GRACE)
    return [s.future.result() if s.future.done() else s.search.so_far() for s in started] + last


def _within(job: Job, solver: Solver, deadline: Deadline, at_once: int) -> Job:
    """The job with the solver's seed, its part of the threads, and the deadline's work in nodes."""
    nodes = min(job.nodes or math.inf, _NODES_A_SECOND * deadline.work)
    threads = solver.threads and max(1, solver.threads // at_once)
    limit = math.ceil(nodes) if nodes < math.inf else None
    return attrs.evolve(job, nodes=limit, threads=threads, seed=solver.seed)


class _Started:
    def __init__(self, search: Search, deadline: Deadline) -> None:
        self.search, self.late = search, Deadline(deadline.end + GRACE)
        self.future = in_background(search.finish)

    def is_running(self, deadline: Deadline) -> bool:
        """False, too, once a search has ignored its limit for so long that we leave it behind."""
        if deadline.passed or self.late.passed:
            self.stop()
        return not (self.future.done() or self.late.passed)

    def show(self, watch: Watch | None) -> None:
        if watch is not None and watch(self.search.so_far()):
            self.stop()

    def stop(self) -> None:
        if not self.future.done():
            self.search.stop()
            self.late = Deadline.after(min(self.late.remaining, GRACE))
