"""Raise the subproblems' bound by changing the costs of their copies, a step at a time."""

from __future__ import annotations

import math

import attrs

from reformulations.arrays import Floats
from reformulations.bounds.mixture import Leaf, Mixture
from reformulations.deadline import Deadline

from ...solvers.convex import solve_conic_roughly
from .blocks import Group, Subproblems

NEW_LEAVES = 2
LARGEST_MIXTURE = 1_500_000
"""Columns. A larger program would take gigabytes."""


class MultiplierUpdate:
    """Steps start from the `centre`, the groups with the best `bound` so far.

    It needs a verified solution, and serves as long as no groups are joined.
    """

    def __init__(self, subproblems: Subproblems, stiffness: float) -> None:
        self.subproblems, self.stiffness = subproblems, stiffness
        self.centre, self.bound, self.predicted = subproblems.groups, -math.inf, math.inf
        self.leaves = [list[Leaf]() for _ in subproblems.groups]
        self.best: Floats | None = None

    def learn(self) -> None:
        """Take in a search of the groups, and trust longer steps if it went as predicted."""
        subproblems, best = self.subproblems, self.subproblems.best
        assert best is not None
        gain, optimistic_point = subproblems.bound - self.bound, self.predicted - self.bound
        if math.isfinite(optimistic_point):
            self.stiffness *= (
                2.0 if gain > optimistic_point / 2 else 0.5 if gain < -optimistic_point else 1.0
            )
        if gain > 0:
            self.centre, self.bound = list(subproblems.groups), subproblems.bound
        is_new, self.best = best is not self.best, best
        for group, known in zip(subproblems.groups, self.leaves, strict=True):
            points = [*group.found[:NEW_LEAVES], *[best[group.subproblem.columns]] * is_new]
            for leaf in (Leaf.at(group.subproblem, point) for point in points):
                if all(leaf.active != each.active for each in known):
                    known.append(leaf)
        self.undo()

    def step(self, deadline: Deadline) -> Floats | None:
        """Give the groups new costs, and return the point on which they agree on average."""
        subproblems = self.subproblems
        parts = [group.subproblem for group in self.centre]
        size = sum(len(a.columns) * len(b) for a, b in zip(parts, self.leaves, strict=True))
        if size > LARGEST_MIXTURE:
            return None
        mixture = Mixture.of(parts, self.leaves, self.stiffness)
        found = solve_conic_roughly(mixture.program, mixture.cones, deadline)
        if not found.solved:
            return None
        step, agreed = mixture.step(found.point), subproblems.point()
        self.leaves, self.predicted = step.leaves, subproblems.whole.constant + step.predicted
        subproblems.groups = list(map(_with_costs, self.centre, step.changes, step.leaves))
        agreed[step.agreed[0]] = step.agreed[1]
        return agreed

    def undo(self) -> None:
        self.subproblems.groups = list(self.centre)


def _with_costs(group: Group, changes: Floats, leaves: list[Leaf]) -> Group:
    subproblem = group.subproblem.with_costs(changes)
    point = min((leaf.point for leaf in leaves), key=subproblem.program.value)
    ceiling = subproblem.program.value(point)
    return attrs.evolve(
        group,
        subproblem=subproblem,
        bound=-math.inf,
        point=point,
        solved=False,
        ceiling=ceiling,
        found=(),
    )
