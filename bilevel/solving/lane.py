"""A second thread, on which some strategies run beside the rest of the plan."""

from __future__ import annotations

import threading
from collections import deque
from concurrent.futures import Future, wait
from contextlib import suppress

from reformulations import tuning
from reformulations.deadline import Deadline, OutOfTimeError, hard_stop

from ..solvers.threads import GRACE, in_background
from .ledger import Ledger
from .plan import Step
from .strategy import Finding, Note, Setback, Strategy
from .summary import Summary

_HEARTBEAT = 0.1


class Lane:
    """Its strategies run in turn. One that settles the game brings the game's deadline forward."""

    def __init__(self, ledger: Ledger) -> None:
        self.ledger, self.stop = ledger, ledger.game.stop
        self._waiting: deque[Step] = deque()
        self._gate, self._closed = threading.Lock(), threading.Event()
        self._running: Future[None] | None = None
        self._is_open, self._is_idle = True, True

    def add(self, step: Step) -> None:
        with self._gate:
            self._waiting.append(step)
            if self._is_idle:
                self._raise_any_error()
                self._is_idle, self._running = False, in_background(self._work)

    def wait(self, deadline: Deadline) -> None:
        while self._running is not None and not (self._running.done() or deadline.passed):
            wait([self._running], _HEARTBEAT)
            self.ledger.report("searching")

    def close(self) -> None:
        """After this, nothing from the lane reaches the ledger."""
        if self._running is None or not self._is_open:
            return
        self.stop.set()
        self._closed.set()
        with self._gate:
            self._is_open = False
        wait([self._running], GRACE)
        self.stop.clear()
        self._raise_any_error()

    def _raise_any_error(self) -> None:
        if self._running is not None and self._running.done():
            self._running.result()

    def _work(self) -> None:
        with suppress(OutOfTimeError), hard_stop(Deadline(stop=self._closed)):
            self._take_steps()

    def _take_steps(self) -> None:
        game = self.ledger.game
        # Python runs one thread at a time, so the plan gets a head start to load its solver.
        self.stop.wait(min(tuning.HEAD_START * game.seconds, tuning.LONGEST_HEAD_START))
        while True:
            with self._gate:
                self._is_idle = not (self._waiting and self._is_open) or game.deadline.passed
                if self._is_idle:
                    return
                step = self._waiting.popleft()
            if not self.stop.wait(min(step.after - game.seconds, game.deadline.remaining)):
                self._follow(step.strategy, game.deadline.share(step.share, step.at_most))

    def _follow(self, strategy: Strategy, deadline: Deadline) -> None:
        """How a strategy fared is of interest only if it is the one that settles the game."""
        ledger, story = self.ledger, list[Finding]()
        for finding in strategy.run(ledger.game, ledger, deadline):
            with self._gate:
                if not self._is_open or ledger.is_settled:
                    return
                if isinstance(finding, Summary | Note):
                    story.append(finding)
                elif not isinstance(finding, Setback):
                    ledger.enter(strategy.name, finding)
                if ledger.is_settled:
                    ledger.tell(story if ledger.proof.source == strategy.name else [])
                    self.stop.set()
                    return
