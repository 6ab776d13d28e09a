"""The optimal values of an integer stage's integers, such as the commitments of a day.

Each assignment that a MILP finds is kept, and from then on an LP says what it costs. That no other
is as good is proved by one more MILP, with a no-good cut for each (Balas and Jeroslow, 1972).
"""

from __future__ import annotations

import itertools
import math

import numpy as np

from reformulations import Names, Program, Quadratic
from reformulations.arrays import Bools, Floats, Ints, inner, mask
from reformulations.deadline import Deadline
from reformulations.optimality.stages import Instance, Stage
from reformulations.tolerances import CANCELLATION, FEASIBILITY, TIE, ZERO

from ...solvers.integral import solve_integral
from ...solvers.knapsack import solve_knapsack
from ...solvers.lp import Verdict
from ...solvers.protocol import Job, Run, Solver
from ...solvers.running import run_job
from ...solvers.scip.responder import Undecided
from .stage import Optimum, StageSolver

MOST_TIES = 16
_REMEMBERED = 20


class Assignments:
    """`seen` marks the stage's columns that another player minds.

    Assignments count as one if they differ only where that has no bearing on those columns.
    """

    def __init__(self, stage: Stage, seen: Bools, lps: StageSolver, solver: Solver) -> None:
        self.stage, self._lps, self._solver = stage, lps, solver
        self.known: list[Floats] = []
        self._is_telling = _telling(stage, seen)[stage.integers]
        self._complete: list[tuple[Floats, Floats, list[Floats]]] = []
        self._proofs: list[tuple[Floats, float, list[Floats]]] = []
        self._optima: dict[bytes, list[Optimum | None]] = {}

    def some(self, values: Floats, deadline: Deadline) -> Optimum | None:
        """One optimum, with the inputs as in these values of the problem's columns."""
        instance = self.stage.at(values)
        found = self._solve(instance.program(self.stage.integers), math.inf, deadline)
        return (
            None
            if found is None
            else self.completed(found[self.stage.integers], instance, deadline)
        )

    def completed(self, chosen: Floats, instance: Instance, deadline: Deadline) -> Optimum | None:
        """The optimum with these integers, or None if they are infeasible."""
        found = self._lps.optimum(instance.holding(self.stage.integers, chosen), deadline)
        if found is None and not self._lps.was_infeasible:
            raise Undecided
        return found

    def best_known(self, values: Floats, deadline: Deadline) -> list[Optimum]:
        """The known assignments of least cost, each with its continuous optimum."""
        if not self._cheapest(values, deadline):
            self.challenge(values, deadline)
        return self._cheapest(values, deadline)

    def all_optimal(self, values: Floats, deadline: Deadline) -> list[Optimum]:
        while self.challenge(values, deadline):
            pass
        return self._cheapest(values, deadline)

    def challenge(self, values: Floats, deadline: Deadline) -> bool:
        """Find the best assignment that is not known, if it is about as good as those that are."""
        if self.contenders(values) is not None:
            return False
        near = self._cheapest(values, deadline, 2 * TIE)
        if near and self._follows_from_concavity(values, min(near, key=lambda each: each.cost)):
            return False
        cutoff = min((each.cost + margin(each) for each in near), default=math.inf)
        excluded = [each.values[self.stage.integers] for each in near]
        program = self.stage.at(values).program(self.stage.integers)
        if not (is_beaten := self.add_rival(program, excluded, cutoff, deadline)):
            self.mark_complete(values, values, excluded)
            if near:
                self._proofs.append((values.copy(), min(each.cost for each in near), excluded))
        return is_beaten

    def _follows_from_concavity(self, values: Floats, best: Optimum) -> bool:
        """Where only costs change, no assignment's cost is below its chord between two proofs."""
        inputs, rows = self.stage.inputs, Quadratic.stack([self.stage.shifts, self.stage.entries])
        alike = [each for each in self._proofs if np.array_equal(rows.at(each[0]), rows.at(values))]
        for (one, low, mine), (other, high, theirs) in itertools.combinations(alike, 2):
            share = _share(values[inputs], one[inputs], other[inputs])
            if share is not None and best.cost <= low + share * (high - low) + margin(best) / 10:
                self.mark_complete(values, values, mine + theirs)
                return True
        return False

    def learn_with(self, other: Assignments) -> None:
        """Share from now on what both find, though they work on different threads."""
        self.known, self._complete, self._proofs = other.known, other._complete, other._proofs

    def mark_complete(self, one: Floats, other: Floats, contenders: list[Floats]) -> None:
        """Record that only these are optimal anywhere from one set of values to the other."""
        distinct = {each.tobytes(): each for each in contenders}
        inputs = self.stage.inputs
        self._complete.append((one[inputs], other[inputs], list(distinct.values())))

    def contenders(self, values: Floats) -> list[Floats] | None:
        """Some assignments that are proved to include all optimal ones, if that is so."""
        inputs = values[self.stage.inputs]
        return next(
            (each[2] for each in self._complete if _share(inputs, *each[:2]) is not None), None
        )

    def add_rival(
        self, program: Program, excluded: list[Floats], cutoff: float, deadline: Deadline
    ) -> bool:
        """Whether a program that begins with the stage's columns has a new one below the cutoff."""
        integers, telling, count = self.stage.integers, self._is_telling, len(self.known)
        if len(excluded) > MOST_TIES:
            raise Undecided
        for each in excluded:
            program = _without(program, integers[telling], each[telling])
        if (found := self._solve(program, cutoff, deadline)) is None:
            return False
        same = (np.array_equal(each[telling], found[integers[telling]]) for each in self.known)
        if (at := next((k for k, is_same in enumerate(same) if is_same), None)) is None:
            self.known.append(found[integers])
        elif at < count:
            raise Undecided  # The LP and the MILP disagree on its cost.
        return True

    def _cheapest(self, values: Floats, deadline: Deadline, within: float = ZERO) -> list[Optimum]:
        key, instance = values[self.stage.inputs].tobytes(), self.stage.at(values)
        if (contenders := self.contenders(values)) is not None:
            optima = [self.completed(each, instance, deadline) for each in contenders]
        else:
            if len(self._optima) > _REMEMBERED:
                self._optima.clear()
            optima = self._optima.setdefault(key, [])
            optima += [
                self.completed(each, instance, deadline) for each in self.known[len(optima) :]
            ]
        solved = [each for each in optima if each is not None]
        if not solved:
            return []
        best = min(solved, key=lambda each: each.cost)
        limit = best.cost + within * (instance.size(best.values) + FEASIBILITY / TIE)
        return [each for each in solved if each.cost <= limit]

    def _solve(self, program: Program, cutoff: float, deadline: Deadline) -> Floats | None:
        def claim(part: Program, until: Deadline) -> Run:
            job = Job(part, cutoff=cutoff, strict=True, has_heuristics=False)
            if (run := run_job(self._solver, job, until)).interrupted:
                raise KeyboardInterrupt
            is_cut_off = run.verdict is Verdict.SOLVED and part.value(run.points[0]) >= cutoff
            return Run(Verdict.INFEASIBLE) if is_cut_off else run

        found = solve_knapsack(program) or solve_integral(
            program, claim, deadline, indicators=False
        )
        if found.verdict in (Verdict.STOPPED, Verdict.UNBOUNDED):
            raise Undecided
        return found.point if found.solved and found.bound < cutoff else None


def margin(optimum: Optimum) -> float:
    """A search reaches so far above this cost, so that its tolerances cannot hide a tie."""
    return TIE * optimum.instance.size(optimum.values) + FEASIBILITY


def _share(point: Floats, one: Floats, other: Floats) -> float | None:
    """How much of the way from one to the other the point is, if it lies between them."""
    span = other - one
    share = min(max(inner(point - one, span) / inner(span, span), 0.0), 1.0) if span.any() else 0.0
    is_between = np.abs(point - one - share * span) <= CANCELLATION * (1 + np.abs(point))
    return share if is_between.all() else None


def _telling(stage: Stage, seen: Bools) -> Bools:
    """The seen columns, and those whose best value, given the others, may depend on an input."""
    plain, width = stage.plain, len(seen)
    is_moved = mask(len(stage.shifts), stage.shifts.row, plain.row[stage.entries.row])
    is_moved[plain.row[~mask(width, stage.integers)[plain.column]]] = True
    return seen | mask(width, plain.column[is_moved[plain.row]], stage.costs.row)


def _without(program: Program, at: Ints, values: Floats) -> Program:
    """The program in which one of these integers has another value."""
    lb, ub, own = (
        np.ceil(program.columns.lb[at]),
        np.floor(program.columns.ub[at]),
        Quadratic.of(at),
    )
    is_inner = (lb < values) & (values < ub)
    if not np.isfinite((ub - lb)[is_inner]).all():
        raise Undecided
    changes = [((own - values) * np.where(values <= lb, 1.0, -1.0)).take(~is_inner)]
    names = Names.numbered("differs", int(is_inner.sum()))
    for sign, end in ((1.0, lb[is_inner]), (-1.0, ub[is_inner])) if len(names) else ():
        program, differs = program.with_columns(names, 0.0, 1.0, integer=True)
        reach = differs * (np.abs(values[is_inner] - end) + 1)
        program = program.with_rows(names, (own.take(is_inner) - end) * sign - reach, 0.0)
        changes.append(differs)
    return program.with_rows(Names.numbered("other", 1), Quadratic.stack(changes).summed(), 1.0)
