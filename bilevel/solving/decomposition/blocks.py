"""A game in subproblems, whose bounds add up to one for the whole."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

import attrs
import numpy as np

from reformulations import Quadratic, tuning
from reformulations.arrays import Floats, Ints, components, members
from reformulations.bounds.decomposition import Decomposition, Subproblem
from reformulations.bounds.large_numbers import tightened_coefficients
from reformulations.complementarity.big_m import with_proved_m
from reformulations.deadline import Deadline
from reformulations.products.epigraph import with_epigraphs
from reformulations.tolerances import ROUND_OFF, TIE

from ...solvers.lp import Verdict
from ...solvers.protocol import Effort, Job, Run
from ...solvers.running import run_jobs
from ..evaluation.polish import polished
from ..game import Game
from ..heuristics.descent import improvements
from ..search import trust_in
from ..strategy import Bound, Finding, Incumbent, Note, Trust

BLOCKS_PRECISION = 0.01
"""Coupled subproblems are solved to this share of the gap that is still open, all together."""
LARGEST_BLOCK = 0.6
COMPARED_COPIES = 16
"""Each copy of a column is compared with so many others, to find the subproblems that disagree."""
WIDTHS = (0.05, 100.0)
"""A disagreement is measured against the column's range, taken within these limits."""


@attrs.frozen(eq=False)
class Group:
    """Some atoms, their subproblem, a bound on its optimum, and the best point of it that is known.

    A search for a better point than `ceiling` last `found` these.
    """

    atoms: Ints
    subproblem: Subproblem
    bound: float
    point: Floats
    solved: bool = False
    ceiling: float = math.inf
    found: tuple[Floats, ...] = ()


class Subproblems:
    """A system in groups, and the ways to raise their bounds."""

    def __init__(
        self, game: Game, incumbent: Incumbent, whole: Decomposition, parts: Iterable[Ints]
    ) -> None:
        """Each of the `parts` lists the atoms of one group."""
        self.game, self.incumbent, self.whole = game, incumbent, whole
        self._best: tuple[Floats | None, Floats | None] = None, None
        relaxed = game.relaxed
        error = game.formulation.system.program.value(relaxed.point) - relaxed.bound
        self.groups = []
        for atoms in parts:
            subproblem = whole.subproblem(atoms)
            point = relaxed.point[subproblem.columns]
            # The costs make the relaxed point optimal in each subproblem, up to that error.
            self.groups.append(
                Group(atoms, subproblem, subproblem.program.value(point) - error, point)
            )

    @property
    def bound(self) -> float:
        bound = self.whole.constant + sum(group.bound for group in self.groups)
        return -math.inf if math.isnan(bound) else bound

    @property
    def best(self) -> Floats | None:
        """The incumbent. Derived bounds may cut off its duals, which then give way to others."""
        solution, system = self.incumbent.solution, self.game.formulation.system
        if solution is not None and solution is not self._best[0]:
            is_inside = np.abs(system.program.columns.rounded(solution) - solution).max() <= TIE
            inside = None if is_inside else polished(system, solution, self.game.deadline)
            self._best = solution, solution if inside is None else inside
        return self._best[1]

    def point(self) -> Floats:
        """Each column's value in its own subproblem."""
        point = self.game.relaxed.point.copy()
        for group in self.groups:
            point[group.subproblem.columns[group.subproblem.home]] = group.point[
                group.subproblem.home
            ]
        return point

    def target(self, group: Group) -> float:
        """The subproblem's value at the incumbent, which no bound on it can exceed."""
        best, subproblem = self.best, group.subproblem
        value = math.inf if best is None else subproblem.program.value(best[subproblem.columns])
        return min(value, group.ceiling)

    def open_gaps(self) -> Floats:
        """How much each group's bound could still rise; without an incumbent, nothing is known."""
        gaps = np.array([self.target(g) - g.bound for g in self.groups])
        return np.where(np.isfinite(gaps), np.maximum(gaps, 0.0), 0.0)

    def branch(
        self, deadline: Deadline, allowed: float, effort: Effort = Effort.PROVING, gap: float = 0.0
    ) -> Iterator[Finding]:
        """Search each open group, to within `allowed` in all, or its relative `gap`."""
        game, best, gaps = self.game, self.best, self.open_gaps()
        each = allowed / len(self.groups) if best is not None else 0.0

        def job(at: int) -> Job:
            group = self.groups[at]
            subproblem = group.subproblem
            known = [
                point[subproblem.columns]
                for point in (game.relaxed.point, best)
                if point is not None
            ]
            program = tightened_coefficients(
                with_proved_m(subproblem.program, subproblem.pairs), math.inf
            )
            program, squares = with_epigraphs(program, [*known, group.point])
            return Job(program, effort, self.target(group) - each, gap, each, squares=squares)

        # Those with little to gain go first, and leave the time that they do not need to the rest.
        order = [at for at in np.argsort(gaps).tolist() if not self.groups[at].solved]
        weights = [gaps[at] + (gaps.mean() or 1.0) / 2 for at in order]
        runs = run_jobs(
            game.solver,
            map(job, order),
            weights,
            deadline,
            lambda _: self.incumbent.report("in blocks"),
        )
        for at, run in zip(order, runs, strict=False):
            self.groups[at] = _after(self.groups[at], run, best)
        yield from map(Note, {run.remark for run in runs if run.remark})
        yield self._bound(trust_in(game.formulation.program))
        if any(run.interrupted for run in runs):
            raise KeyboardInterrupt

    def grow(self, deadline: Deadline, share: float) -> Iterator[Finding]:
        """Search the groups and join those that disagree, in turn, until they are too large.

        The first search gets this share of the time.
        """
        largest = LARGEST_BLOCK * len(self.whole.pairs)
        while (count := len(self.groups)) > 1 and not deadline.passed:
            if not all(group.solved for group in self.groups):
                allowed = BLOCKS_PRECISION * self.open_gaps().sum()
                yield from self.branch(deadline.share(share), allowed)
                until = deadline.share(tuning.REPAIR_SHARE)
                yield from improvements(self.game, self.incumbent, self.point(), until)
            label = _disputes(self.groups, largest)
            parts = members(label, int(label.max()) + 1)
            self.groups = [_joined(self.whole, [self.groups[at] for at in each]) for each in parts]
            if all(group.solved for group in self.groups):
                return
            share = min(tuning.BLOCKS_SHARE, 1.0 if len(self.groups) == count else 1.5 * share)

    def _bound(self, trust: Trust) -> Bound:
        self.incumbent.report("in blocks")
        return Bound(self.bound, trust)


def _after(group: Group, run: Run, best: Floats | None) -> Group:
    columns = group.subproblem.columns
    is_best = best is not None and group.subproblem.program.value(best[columns]) < group.ceiling
    point = best[columns] if best is not None and is_best else group.point
    bound = group.bound if run.verdict is Verdict.UNBOUNDED else max(group.bound, run.bound)
    return attrs.evolve(
        group,
        bound=bound,
        point=run.points[0][: len(columns)] if run.points else point,
        found=tuple(each[: len(columns)] for each in run.points),
        solved=run.verdict is not Verdict.STOPPED,
    )


def _disputes(groups: list[Group], largest: float) -> Ints:
    """Label solved groups in twos, first those whose copies differ most."""
    column = np.concatenate([group.subproblem.columns for group in groups])
    value = np.concatenate([group.point / _widths(group.subproblem) for group in groups])
    holder = np.repeat(np.arange(len(groups)), [len(group.point) for group in groups])
    order = np.argsort(column, kind="stable")
    steps = range(1, COMPARED_COPIES)
    one = np.concatenate([order[:-step] for step in steps])
    other = np.concatenate([order[step:] for step in steps])
    shared = column[one] == column[other]
    one, other = one[shared], other[shared]
    links, link = np.unique(holder[one] * len(groups) + holder[other], return_inverse=True)
    dispute = np.bincount(link, (value[one] - value[other]) ** 2, len(links))
    free, joined = (
        np.array([group.solved and len(group.subproblem.pairs) > 0 for group in groups]),
        [],
    )
    for at in np.argsort(-dispute):
        ends = list(divmod(int(links[at]), len(groups)))
        size = sum(len(groups[end].subproblem.pairs) for end in ends)
        if dispute[at] > ROUND_OFF and free[ends].all() and size <= largest:
            free[ends] = False
            joined.append(ends)
    first, second = np.array(joined, dtype=np.int64).reshape(-1, 2).T
    return components(len(groups), first, second)


def _widths(subproblem: Subproblem) -> Floats:
    columns = subproblem.program.columns
    return np.clip(columns.ub - columns.lb, *WIDTHS)


def _joined(whole: Decomposition, parts: list[Group]) -> Group:
    if len(parts) == 1:
        return parts[0]
    atoms = np.concatenate([part.atoms for part in parts])
    subproblem = whole.subproblem(atoms)
    point, costs = np.zeros(len(subproblem.columns)), []
    for part in parts:
        position = np.searchsorted(subproblem.columns, part.subproblem.columns)
        point[position] = part.point
        costs.append(part.subproblem.program.objective.renumbered(position))
    program = attrs.evolve(subproblem.program, objective=Quadratic.add(costs).merged())
    return Group(
        atoms, attrs.evolve(subproblem, program=program), sum(p.bound for p in parts), point
    )
