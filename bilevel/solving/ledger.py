"""What a solve has established so far: the best verified point, and the best proved bound."""

from __future__ import annotations

import enum
import math
import sys
import time

import attrs
import numpy as np

from reformulations.arrays import Floats
from reformulations.deadline import Deadline
from reformulations.problem.equilibration import equilibrated
from reformulations.problem.game import Problem
from reformulations.problem.scaling import row_units
from reformulations.tolerances import FEASIBILITY, RESOLUTION, ZERO

from .checking.verification import objection
from .options import Options, Progress
from .summary import Summary


class Status(enum.StrEnum):
    OPTIMAL = "optimal"
    """Verified, and proved best within the gap, with nothing assumed."""
    FEASIBLE = "feasible"
    """Verified, but not proved best."""
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    UNKNOWN = "unknown"
    """No verified solution and no proof."""


@attrs.define(eq=False)
class Outcome:
    """Values are in the user's units, as a minimisation. The status follows from them alone.

    `bound` is plus infinity once infeasibility is proved. The solvers work on `problem`, which is
    `original` in better units; `point` is verified in, and belongs to, the original.
    """

    original: Problem
    options: Options
    started: float = attrs.Factory(time.monotonic)
    point: Floats | None = None
    objective: float = math.inf
    bound: float = -math.inf
    claims: list[float] = attrs.Factory(list)
    was_refuted: bool = False
    unbounded: bool = False
    summary: Summary = Summary("none")
    notes: list[str] = attrs.Factory(list)
    last_objection: str | None = None

    problem: Problem = attrs.field(init=False)
    _factors: Floats = attrs.field(init=False)

    def __attrs_post_init__(self) -> None:
        self.problem, self._factors = self.original, np.ones(self.original.point_size)
        if not self.options.needs_users_units:
            self.problem, self._factors = equilibrated(self.original)

    @property
    def deadline(self) -> Deadline:
        limit = self.options.time_limit
        return Deadline() if limit is None else Deadline(self.started + limit)

    @property
    def unit(self) -> float:
        return float(row_units(self.original.objective)[0])

    @property
    def gap(self) -> float:
        return self.gap_between(self.objective, self.bound)

    def gap_between(self, objective: float, bound: float) -> float:
        """Relative to the objective, and absolute where the objective is near zero."""
        if not (math.isfinite(objective) and math.isfinite(bound)):
            return math.inf
        if objective - bound <= RESOLUTION * self.unit:
            return 0.0
        return (objective - bound) / max(abs(objective), min(self.unit, 1.0))

    @property
    def status(self) -> Status:
        if self.unbounded:
            return Status.UNBOUNDED
        if self.point is None:
            return Status.INFEASIBLE if self.bound == math.inf else Status.UNKNOWN
        proved = self.gap <= max(self.options.gap, ZERO) and not self.summary.assumed_m
        return Status.OPTIMAL if proved else Status.FEASIBLE

    @property
    def is_settled(self) -> bool:
        return self.status not in (Status.FEASIBLE, Status.UNKNOWN)

    def consider(self, point: Floats) -> bool:
        """Keep the point if it is better and passes verification; say whether it was kept."""
        scaled, point = point, point * self._factors
        value = float(self.original.objective.at(point)[0])
        if not value < self.objective:
            return False
        fault = objection(self.problem, scaled)
        if fault is None and self.problem is not self.original:
            fault = objection(self.original, point, leniency=50.0)
        if fault is not None:
            self.last_objection = fault
            return False
        self.point, self.objective = point, value
        self._choose_bound()
        return True

    def absorb(self, part: Outcome) -> None:
        """Take what holds for the whole game from the outcome of a part of it: all but bounds."""
        if part.objective < self.objective:
            self.point, self.objective = part.point, part.objective
            self._choose_bound()
        self.unbounded |= part.unbounded
        self.notes += part.notes
        self.last_objection = part.last_objection or self.last_objection

    def raise_bound(self, bound: float) -> None:
        self.claims.append(bound)
        self._choose_bound()

    def keep_only(self, claims: list[float]) -> None:
        self.claims = claims
        self._choose_bound()

    def _choose_bound(self) -> None:
        """The best of the solvers' bounds that no verified point refutes."""
        if self.point is not None:
            terms = np.abs(self.original.objective.term_values(self.point))
            slack = FEASIBILITY * max(self.unit, abs(self.objective)) + ZERO * terms.max(
                initial=0.0
            )
            if max(self.claims, default=-math.inf) > self.objective + slack:
                self.was_refuted = True
                self.notes.append("a solver's bound was refuted by a verified point, and dropped")
                self.claims = [claim for claim in self.claims if claim <= self.objective + slack]
        self.bound = min(max(self.claims, default=-math.inf), self.objective)

    def report(self, stage: str, objective: float = math.inf, bound: float = -math.inf) -> None:
        """Show progress, with a running solver's unverified figures where they are better."""
        if self.options.progress is None and not self.options.verbose:
            return
        objective, bound = min(objective, self.objective), max(bound, self.bound)
        sign, seconds = self.problem.sign, time.monotonic() - self.started
        best = sign * objective if math.isfinite(objective) else None
        progress = Progress(seconds, stage, best, sign * bound, self.gap_between(objective, bound))
        if self.options.progress is not None:
            self.options.progress(progress)
        elif stage != "searching":  # SCIP's own log covers the search.
            print(progress, file=sys.stderr)
