"""What a solve has established: the best verified point, and each bound with its source."""

from __future__ import annotations

import enum
import math
import sys
import threading

import attrs
import numpy as np

from reformulations.arrays import Floats
from reformulations.deadline import Deadline
from reformulations.optimality.kkt import problem_point
from reformulations.tolerances import FEASIBILITY, RESOLUTION, ZERO

from .checking.completion import decided, exact_form, repairs
from .checking.rays import has_ray
from .checking.verification import LENIENCY, objection
from .game import Game
from .options import Progress
from .strategy import (
    Bound,
    Candidate,
    Decision,
    Dissent,
    Finding,
    Note,
    Setback,
    SuspectedRay,
    Trust,
)
from .summary import Summary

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


class Ledger:
    """The only thing in a solve that changes. The status follows from its entries alone.

    `objective`, `bound` and `point` are in the user's units, as a minimisation. `bound` is plus
    infinity once infeasibility is proved. Strategies see the ledger as a `Standing`.
    """

    def __init__(self, game: Game) -> None:
        self.game, self.unit = game, game.kkt.program.objective_unit
        self.point: Floats | None = None
        self.solution: Floats | None = None
        self.objective = math.inf
        self.found_by: str | None = None
        self.is_warm = False
        """Whether the solve began with the optimum of a game like this one."""
        self.proof, self.unbounded, self.doubts = Claim(), False, 0
        self.summary, self.notes = Summary("none"), list[str]()
        self.setback: Setback | None = None
        self.objection: str | None = None
        self._claims, self._dissent = list[Claim](), math.inf
        self._lock, self._caller = threading.RLock(), threading.current_thread()

    def enter(self, source: str, finding: Finding, until: Deadline | None = None) -> None:
        """A point is worked on `until` then, or else until just after the time limit."""
        until = until or self.game.deadline.extended()
        match finding:
            case Candidate(point):
                self._consider(source, point, until, answer=False)
            case Decision(values):
                self._consider(source, decided(self.game, values), until, answer=True)
            case Bound(value, trust):
                self._claim(Claim(value * self.unit, source, trust))
            case SuspectedRay(point):
                if self._holds(point) and has_ray(self.game, point, self.game.deadline):
                    self.unbounded, self.proof = True, Claim(-math.inf, source)
            case Dissent(value):
                self._dissent = min(
                    self._dissent, (value + _CLEARLY * (1 + abs(value))) * self.unit
                )
                self._claim(Claim())
            case Summary():
                self._note_change(finding)
                self.summary, self.setback, self.objection = finding, None, None
            case Setback():
                self.setback = finding
            case Note(text):
                self.notes.append(text)

    def adopt(self, other: Ledger) -> None:
        """Take over the verified point of another ledger of this game."""
        if other.solution is not None and other.point is not None:
            self._record(str(other.found_by), other.solution, other.point, other.objective)

    def tell(self, story: list[Finding]) -> None:
        """Enter the summary and notes of a strategy whose success owes nothing to a setback."""
        self.setback = None
        for finding in story:
            self.enter("", finding)

    @property
    def status(self) -> Status:
        if self.unbounded:
            return Status.UNBOUNDED
        if self.point is None:
            return Status.INFEASIBLE if self.bound == math.inf else Status.UNKNOWN
        proved = self.gap <= max(self.game.options.gap, ZERO) and not self.summary.assumed_m
        return Status.OPTIMAL if proved else Status.FEASIBLE

    @property
    def is_settled(self) -> bool:
        return self.status not in (Status.FEASIBLE, Status.UNKNOWN)

    @property
    def is_wary(self) -> bool:
        return self.doubts > 0 or any(claim.trust is Trust.SHAKY for claim in self._claims)

    @property
    def broken_by_ties(self) -> tuple[str, ...] | None:
        """If ties alone make the game infeasible, the leader's constraints that they break."""
        return None

    @property
    def bound(self) -> float:
        return min(self.proof.value, self.objective)

    @property
    def gap(self) -> float:
        return self._gap(self.objective, self.bound)

    @property
    def value(self) -> float:
        return self.objective / self.unit

    @property
    def cutoff(self) -> float:
        if self.point is None:
            return math.inf
        return self.value - self.allowance(self.value)

    def allowance(self, value: float) -> float:
        return 0.9 * self.game.options.gap * self._size(value * self.unit) / self.unit

    def _size(self, objective: float) -> float:
        """What a gap is relative to: the objective, unless that is near zero."""
        return max(abs(objective), min(self.unit, 1.0))

    def _gap(self, objective: float, bound: float) -> float:
        if not (math.isfinite(objective) and math.isfinite(bound)):
            return math.inf
        is_noise = objective - bound <= RESOLUTION * self.unit
        return 0.0 if is_noise else (objective - bound) / self._size(objective)

    def _consider(self, source: str, near: Floats, deadline: Deadline, *, answer: bool) -> None:
        """Keep the point's exact form, or failing that the best of its repairs that holds."""
        game = self.game
        exact = None if answer else exact_form(game, near, deadline)
        if exact is None or not self._keep(source, exact):
            for repaired in repairs(game, near, deadline):
                if self._keep(source, repaired):
                    break
            if not answer:
                self._keep(source, game.system.program.columns.rounded(near))

    def _keep(self, source: str, solution: Floats) -> bool:
        """Keep a better point if it holds. False only for a better one that does not."""
        game = self.game
        point = problem_point(game.problem, game.system, solution) * game.factors
        objective = float(game.original.objective.at(point)[0])
        if objective >= self.objective - ZERO * self.unit:
            return True
        if not self._holds(solution):
            return False
        self._record(source, solution, point, objective)
        return True

    def _record(self, source: str, solution: Floats, point: Floats, objective: float) -> None:
        with self._lock:
            if objective < self.objective:
                self.solution, self.point = solution, point
                self.objective, self.found_by = objective, source
                self._claim(Claim())

    def _holds(self, solution: Floats) -> bool:
        game = self.game
        point = problem_point(game.problem, game.system, solution)
        fault = objection(game.problem, point)
        if fault is None and game.problem is not game.original:
            fault = objection(game.original, point * game.factors, LENIENCY)
        self.objection = fault or self.objection
        return fault is None

    def _claim(self, claim: Claim) -> None:
        """Choose the best bound that no verified point refutes, and that has enough backing."""
        with self._lock:
            self._claims += [claim] if claim.value > -math.inf else []
            if self.point is not None:
                terms = np.abs(self.game.original.objective.term_values(self.point))
                slack = FEASIBILITY * max(self.unit, abs(self.objective))
                ceiling = self.objective + slack + ZERO * terms.max(initial=0.0)
                if refuted := {each.source for each in self._claims if each.value > ceiling}:
                    self.doubts += 1
                    self.notes.append(
                        "a solver's bound was refuted by a verified point, and dropped"
                    )
                    self._claims = [each for each in self._claims if each.source not in refuted]
            if not self.doubts and any(each.value > self._dissent for each in self._claims):
                self.doubts = 1
            if not self.unbounded:
                self.proof = max(map(self._backed, self._claims), key=_value, default=Claim())

    def _backed(self, claim: Claim) -> Claim:
        if claim.trust < (Trust.SEARCHED if self.doubts else Trust.SHAKY):
            return claim
        others = (each.value for each in self._claims if each.source != claim.source)
        return attrs.evolve(claim, value=min(claim.value, max(others, default=-math.inf)))

    def _note_change(self, after: Summary) -> None:
        if self.setback is None:
            return
        before, failure = self.summary, self.objection or self.setback.reason
        if after.method != before.method:
            self.notes.append(
                f"{before.method} gave no proved answer ({failure}), so {after.method} was tried"
            )
        elif after.eliminated_products > before.eliminated_products:
            self.notes.append(f"products were eliminated after all ({failure})")

    def report(self, stage: str, value: float = math.inf, bound: float = -math.inf) -> None:
        options, sign = self.game.options, self.game.problem.sign
        if (
            not (options.progress or options.verbose)
            or threading.current_thread() is not self._caller
        ):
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
