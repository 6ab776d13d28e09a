"""What a solve has established: the best verified point, and each bound with its source."""

from __future__ import annotations

import enum
import functools
import math
import sys
import threading

import attrs
import numpy as np

from reformulations.arrays import Floats
from reformulations.deadline import Deadline
from reformulations.tolerances import FEASIBILITY, RESOLUTION, ZERO

from .evaluation.optimistic import Optimistic
from .game import Game
from .options import Progress
from .strategy import (
    Bound,
    Candidate,
    Decision,
    Dissent,
    Evaluation,
    Finding,
    Note,
    Response,
    Setback,
    SuspectedRay,
    Trust,
)
from .summary import Summary
from .verification.rays import has_ray
from .verification.verifier import verify

_CLEARLY = 1e-2


class Status(enum.StrEnum):
    OPTIMAL = "optimal"
    """Verified, and proved best within the gap, with nothing assumed."""
    FEASIBLE = "feasible"
    """Verified, but not proved best."""
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    UNKNOWN = "unknown"
    """No verified solution and no proof."""


@attrs.frozen
class Claim:
    value: float = -math.inf
    source: str | None = None
    trust: Trust = Trust.FIRM


@attrs.frozen(eq=False)
class _State:
    """All that the status follows from. It is replaced whole, so no thread sees half a change."""

    best: Response | None = None
    objective: float = math.inf
    found_by: str | None = None
    proof: Claim = Claim()
    unbounded: bool = False


class Ledger:
    """The only thing in a solve that changes. The status follows from its entries alone.

    `objective`, `bound` and `point` are in the user's units, as a minimisation. `bound` is plus
    infinity once infeasibility is proved. Strategies see the ledger as an `Incumbent`.
    """

    def __init__(self, game: Game, evaluation: Evaluation | None = None) -> None:
        self.game, self.unit = game, game.unit
        self.evaluation: Evaluation = evaluation or Optimistic(game)
        self.is_warm = False
        """Whether the solve began with the optimum of a game like this one."""
        self.summary, self.notes = Summary("none"), list[str]()
        self.setback: Setback | None = None
        self.objection: str | None = None
        self._state, self._claims, self._dissent, self._doubts = (
            _State(),
            list[Claim](),
            math.inf,
            0,
        )
        self._lock, self._caller = threading.RLock(), threading.current_thread()

    def enter(self, source: str, finding: Finding, until: Deadline | None = None) -> None:
        """A point is worked on `until` then, or else until just after the time limit."""
        until = until or self.game.deadline.extended()
        match finding:
            case SuspectedRay(point) if self.evaluation.ties == "optimistic":
                self._follow_ray(source, point)
            case SuspectedRay(point):  # Ties may undo a ray.
                self.enter(source, Candidate(point), until)
            case Candidate() | Decision() | Response():
                self.evaluation.evaluate(finding, functools.partial(self.keep, source), until)
            case Bound(value, trust):
                self._revise(Claim(value * self.unit, source, trust))
            case Dissent(value):
                self._revise(dissent=(value + _CLEARLY * (1 + abs(value))) * self.unit)
            case Summary():
                self._note_change(finding)
                self.summary, self.setback, self.objection = finding, None, None
            case Setback():
                self.setback = finding
            case Note(text):
                self.notes.append(text)

    def keep(self, source: str, response: Response) -> bool:
        """Keep a better point if it is verified. False only for a better one that is not."""
        with np.errstate(invalid="ignore"):
            objective = float(self.game.original.objective.at(response.point)[0])
        if objective >= self.objective - ZERO * self.unit:
            return True
        if not self._holds(response):
            return False
        with self._lock:
            if objective < self.objective:
                self._revise(state=_State(response, objective, source))
        return True

    @property
    def best(self) -> Response | None:
        return self._state.best

    @property
    def point(self) -> Floats | None:
        return None if (best := self.best) is None else best.point

    @property
    def solution(self) -> Floats | None:
        return None if (best := self.best) is None else best.solution

    @property
    def objective(self) -> float:
        return self._state.objective

    @property
    def found_by(self) -> str | None:
        return self._state.found_by

    @property
    def proof(self) -> Claim:
        return self._state.proof

    @property
    def unbounded(self) -> bool:
        return self._state.unbounded

    @property
    def status(self) -> Status:
        state = self._state
        if state.unbounded:
            return Status.UNBOUNDED
        if state.best is None:
            return Status.INFEASIBLE if state.proof.value == math.inf else Status.UNKNOWN
        is_close = self._gap(state.objective, state.proof.value) <= max(self.game.options.gap, ZERO)
        return Status.OPTIMAL if is_close and not self.summary.assumed_m else Status.FEASIBLE

    @property
    def is_settled(self) -> bool:
        return self.status not in (Status.FEASIBLE, Status.UNKNOWN)

    @property
    def is_wary(self) -> bool:
        return self._doubts > 0 or self.has_claim(Trust.SHAKY)

    def has_claim(self, trust: Trust) -> bool:
        return any(claim.trust is trust for claim in self._claims)

    @property
    def bound(self) -> float:
        state = self._state
        return min(state.proof.value, state.objective)

    @property
    def gap(self) -> float:
        return self._gap(self.objective, self.bound)

    @property
    def value(self) -> float:
        return self.objective / self.unit

    @property
    def cutoff(self) -> float:
        return value - self.allowance(value) if (value := self.value) < math.inf else value

    def allowance(self, value: float) -> float:
        return 0.9 * self.game.options.gap * self._size(value * self.unit) / self.unit

    def _size(self, objective: float) -> float:
        """What a gap is relative to: the objective, unless that is near zero."""
        return max(abs(objective), min(self.unit, 1.0))

    def _gap(self, objective: float, bound: float) -> float:
        if not math.isfinite(objective) or bound == -math.inf:
            return math.inf
        is_noise = objective - bound <= RESOLUTION * self.unit
        return 0.0 if is_noise else (objective - bound) / self._size(objective)

    def _holds(self, response: Response) -> bool:
        fault = verify(self.game, response)
        self.objection = fault or self.objection
        return fault is None

    def _follow_ray(self, source: str, point: Floats) -> None:
        for start in Optimistic(self.game).at(point, self.best):
            if self._holds(start) and has_ray(self.game, start, self.game.deadline):
                with self._lock:
                    proof = Claim(-math.inf, source)
                    self._state = attrs.evolve(self._state, proof=proof, unbounded=True)

    def _revise(
        self, claim: Claim | None = None, dissent: float = math.inf, state: _State | None = None
    ) -> None:
        """Choose the best bound that no verified point refutes, and that has enough backing."""
        with self._lock:
            if self.unbounded:
                return
            state, self._dissent = state or self._state, min(self._dissent, dissent)
            if claim is not None and claim.value > -math.inf:
                self._claims = [*self._claims, claim]
            if state.best is not None:
                self._drop_refuted(state.best.point, state.objective)
            if not self._doubts and any(each.value > self._dissent for each in self._claims):
                self._doubts = 1
            proof = max(map(self._backed, self._claims), key=_value, default=Claim())
            self._state = attrs.evolve(state, proof=proof)

    def _drop_refuted(self, point: Floats, objective: float) -> None:
        terms = np.abs(self.game.original.objective.term_values(point))
        slack = FEASIBILITY * max(self.unit, abs(objective)) + ZERO * terms.max(initial=0.0)
        if refuted := {each.source for each in self._claims if each.value > objective + slack}:
            self._doubts += 1
            self.notes.append("a solver's bound was refuted by a verified point, and dropped")
            self._claims = [each for each in self._claims if each.source not in refuted]

    def _backed(self, claim: Claim) -> Claim:
        if claim.trust < (Trust.SEARCHED if self._doubts else Trust.SHAKY):
            return claim
        others = (
            each.value
            for each in self._claims
            if each.source != claim.source and each.trust is not Trust.UNSTATED
        )
        return attrs.evolve(claim, value=min(claim.value, max(others, default=-math.inf)))

    def _note_change(self, after: Summary) -> None:
        # The searches of a game with curves differ in their settings only.
        if self.setback is None or self.game.conditions is not None:
            return
        before, failure = self.summary, self.objection or self.setback.reason
        if after.method != before.method:
            self.notes.append(
                f"{before.method} gave no proved answer ({failure}), so {after.method} was tried"
            )
        elif after.eliminated_products > before.eliminated_products:
            self.notes.append(f"products were eliminated after all ({failure})")

    def report(self, stage: str, value: float = math.inf, bound: float = -math.inf) -> None:
        options, sign = self.game.options, self.game.original.sign
        is_watched = options.progress is not None or options.verbose
        if not is_watched or threading.current_thread() is not self._caller:
            return
        objective = min(value * self.unit, self.objective)
        bound = min(max(bound * self.unit, self.bound), objective)
        best = sign * objective if math.isfinite(objective) else None
        progress = Progress(
            self.game.seconds, stage, best, sign * bound, self._gap(objective, bound)
        )
        if options.progress is not None:
            options.progress(progress)
        elif stage != "searching":  # The solver's own log covers the search.
            print(progress, file=sys.stderr)


def _value(claim: Claim) -> float:
    return claim.value
