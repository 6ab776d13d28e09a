"""A second thread, on which some strategies run beside the rest of the plan."""

from __future__ import annotations

import contextlib
import threading
from collections import deque
from concurrent.futures import Future, wait

from reformulations.deadline import Deadline, OutOfTimeError, hard_stop

from ..solvers.threads import GRACE, in_background
from .ledger import Ledger
from .plan import Step
from .strategy import Finding, Note, Setback, Strategy
from .summary import Summary

HEAD_START = 4.0
"""The second thread waits this many times as long as the game took to prepare."""
LONGEST_HEAD_START = 0.3

_HEARTBEAT = 0.1


class Background:
    """Its strategies run in turn. One that settles the game brings the game's deadline forward.

    They have a stop of their own, which is never taken back.
    """

    def __init__(self, ledger: Ledger) -> None:
        self.ledger = ledger
        self._waiting: deque[Step] = deque()
        self._gate, self._closed = threading.Lock(), threading.Event()
        self._running: Future[None] | None = None
        self._is_idle = True

    def add(self, step: Step) -> None:
        with self._gate:
            self._waiting.append(step)
            if self._is_idle:
                self._raise_any_error()
                self._is_idle, self._running = False, in_background(self._work)

    def wait(self, seconds: float) -> None:
        """Let it work alone for so long, if it has work."""
        until = self.ledger.game.deadline.share(1.0, seconds)
        while self._running is not None and not (self._running.done() or until.passed):
            wait([self._running], _HEARTBEAT)
            self.ledger.report("searching")

    def close(self) -> None:
        """After this, nothing from the thread reaches the ledger."""
        if self._running is None or self._closed.is_set():
            return
        self._closed.set()
        with self._gate:  # It may be entering a finding.
            self.ledger.game.stop.clear()
        wait([self._running], GRACE)
        self._raise_any_error()

    def _raise_any_error(self) -> None:
        if self._running is not None and self._running.done():
            self._running.result()

    def _work(self) -> None:
        deadline = Deadline(self.ledger.game.deadline.end, self._closed)
        with contextlib.suppress(OutOfTimeError), hard_stop(Deadline(stop=self._closed)):
            game = self.ledger.game
            # Python runs one thread at a time, so the plan gets a head start to load its solver.
            self._closed.wait(min(HEAD_START * game.seconds, LONGEST_HEAD_START))
            while (step := self._next(deadline)) is not None:
                if not self._closed.wait(min(step.after - game.seconds, deadline.remaining)):
                    self._follow(step.strategy, deadline.share(step.share, step.at_most))

    def _next(self, deadline: Deadline) -> Step | None:
        with self._gate:
            self._is_idle = not self._waiting or deadline.passed or self.ledger.is_settled
            return None if self._is_idle else self._waiting.popleft()

    def _follow(self, strategy: Strategy, deadline: Deadline) -> None:
        """How a strategy fared is of interest only if it is the one that settles the game."""
        ledger, story = self.ledger, list[Finding]()
        for finding in strategy.run(ledger.game, ledger, deadline):
            with self._gate:
                if self._closed.is_set() or ledger.is_settled:
                    return
                if isinstance(finding, Summary | Note):
                    story.append(finding)
                elif not isinstance(finding, Setback):
                    ledger.enter(strategy.name, finding)
                if ledger.is_settled:
                    ledger.setback = None
                    for each in story if ledger.proof.source == strategy.name else []:
                        ledger.enter(strategy.name, each)
                    ledger.game.stop.set()
                    return
