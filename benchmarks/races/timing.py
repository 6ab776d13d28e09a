"""Solve both sides of an instance in this process, with only the solves on the clock."""

import math
import time
from typing import Any

import attrs

import bilevel as bl

from ..contenders import scip_answer
from ..judging import judged
from ..run import SETTLED, Answer, Run
from .catalogue import RACES


@attrs.frozen
class Heat:
    """One instance. `disagreement` says why the two answers cannot both be right, if so."""

    family: str
    size: str
    seed: int
    time_limit: float
    ours: Answer
    our_seconds: float
    hand: Answer
    hand_seconds: float
    disagreement: str = ""

    @property
    def instance(self) -> str:
        return f"{self.family}-{self.size}-s{self.seed}"

    @property
    def proved(self) -> bool:
        return self.ours.status in SETTLED

    @property
    def ratio(self) -> float | None:
        """How many times as fast we are, if the rival has a proof. No proof costs us the limit."""
        if self.hand.status not in SETTLED:
            return None
        charged = self.our_seconds if self.proved else max(self.our_seconds, self.time_limit)
        return self.hand_seconds / charged


def run_heat(family: str, size: str, seed: int, time_limit: float, solver: str = "auto") -> Heat:
    game, hand = RACES[family].pair(size, seed)
    hand.hideOutput()
    hand.setParam("limits/time", time_limit)
    started = time.perf_counter()
    hand.optimize()
    hand_seconds = time.perf_counter() - started
    theirs = _hand_answer(hand)
    ours, our_seconds = _our_answer(game, time_limit, solver)
    fault = disagreement(ours, theirs, maximise=hand.getObjectiveSense() == "maximize")
    return Heat(family, size, seed, time_limit, ours, our_seconds, theirs, hand_seconds, fault)


def disagreement(ours: Answer, hand: Answer, *, maximise: bool) -> str:
    """Empty unless one side's value is beyond the other's bound."""
    runs = [
        Run("", "", side, maximise, math.inf, 0.0, 0.0, answer)
        for side, answer in (("auto", ours), ("hand", hand))
    ]
    return "; ".join(f"{run.contender}: {run.wrong}" for run in judged(runs) if run.wrong)


def _hand_answer(hand: Any) -> Answer:
    if hand.getStatus() == "userinterrupt":  # SCIP takes Ctrl-C for itself.
        raise KeyboardInterrupt
    value = hand.getObjVal() if hand.getNSols() else None
    return scip_answer(hand.getStatus(), value, hand.getDualbound())


def _our_answer(game: bl.Model, time_limit: float, solver: str) -> tuple[Answer, float]:
    started = time.perf_counter()
    try:
        result = game.solve(time_limit=time_limit, solver=solver)
    except bl.BilevelError as error:
        return Answer("error", message=str(error)), time.perf_counter() - started
    seconds = time.perf_counter() - started
    value = result.objective if result.has_solution else None
    bound = result.bound if math.isfinite(result.bound) else None
    return Answer(str(result.status), value, bound, value, True, result.message), seconds
