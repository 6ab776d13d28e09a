"""Improve an integer decision by single steps, and by swapping one step for another.

This is iterated local search in a swap neighbourhood (Lourenço, Martin and Stützle, 2003).
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import attrs
import numpy as np

from reformulations.arrays import Floats
from reformulations.deadline import Deadline

from ..evaluation.decisions import Decisions
from ..game import Game
from ..strategy import Finding, Incumbent
from ..structure import Structure

LOCAL_SEARCH_FROM = 20_000


@attrs.frozen
class LocalSearch:
    """After each descent, some steps are taken at random. It ends after `perturbations` in vain."""

    perturbations: int = 0
    name = "iterated local search"

    def suits(self, structure: Structure) -> bool:
        if structure.is_enumerable:
            return structure.decisions > LOCAL_SEARCH_FROM
        can_answer = structure.has_potential or structure.has_independent_followers
        can_answer |= structure.is_staged
        return can_answer and structure.decisions > 1 and not self.perturbations

    def run(self, game: Game, incumbent: Incumbent, deadline: Deadline) -> Iterator[Finding]:
        decisions = Decisions(game, deadline, incumbent.solution)
        descent, random = _Descent(decisions, deadline), game.random()
        lattice, in_vain = decisions.lattice, 0
        corner = min([np.zeros(len(lattice.room)), lattice.room], key=descent.worth)
        while in_vain <= self.perturbations and not deadline.passed:
            start = corner if incumbent.solution is None else lattice.steps(incumbent.solution)
            for _ in range(min(in_vain, 2 + in_vain % 4)):
                start = descent.perturbed(start, random)
            in_vain += 1
            for steps in descent.optima(start):
                if descent.worth(steps) < incumbent.cutoff:
                    before = incumbent.value
                    yield from decisions.candidates(steps)
                    in_vain = 1 if incumbent.value < before else in_vain


class _Descent:
    def __init__(self, decisions: Decisions, deadline: Deadline) -> None:
        self.decisions, self.lattice, self.deadline = decisions, decisions.lattice, deadline
        self._known: dict[int, float] = {}

    def worth(self, steps: Floats) -> float:
        """Infinity for a decision that is not allowed, or whose worth is not known."""
        key = hash(steps.tobytes())
        if key not in self._known:
            is_open = self.lattice.allows(steps) and not self.deadline.passed
            bound = self.decisions.bound(steps) if is_open else math.inf
            self._known[key] = bound if math.isfinite(bound) else math.inf
        return self._known[key]

    def optima(self, steps: Floats) -> Iterator[Floats]:
        """Ever better decisions, none of which a single step improves."""
        while not self.deadline.passed:
            while self._is_progress(
                steps, best := self._best_step(steps, self.worth(steps), back=True)
            ):
                steps = best
            yield steps
            swapped = (
                self._best_step(_moved(steps, at, -1), self.worth(steps), back=False)
                for at in np.flatnonzero(steps)
                if not self.deadline.passed
            )
            better = next((each for each in swapped if self.worth(each) < self.worth(steps)), None)
            if better is None:
                return
            steps = better

    def _is_progress(self, steps: Floats, after: Floats) -> bool:
        """Under a budget, a step that changes nothing may prepare one that does."""
        is_onward = len(self.lattice.budget) > 0 and after.sum() > steps.sum()
        is_level = self.worth(after) == self.worth(steps) < math.inf
        return self.worth(after) < self.worth(steps) or (is_onward and is_level)

    def _best_step(self, steps: Floats, target: float, *, back: bool) -> Floats:
        """The best neighbour, if any is below the target. A step forward must be able to gain."""
        forward, _ = self.lattice.onward(steps, np.arange(len(steps)))
        if self.decisions.can_prune and len(forward):
            bound = self.decisions.bound(steps)
            if math.isfinite(bound):
                risks = self.decisions.risks(np.ones(len(steps)))
                forward = forward[bound - risks[forward] < target]
        changes = [(at, 1) for at in forward]
        changes += [(at, -1) for at in np.flatnonzero(steps)] if back else []
        moves = (_moved(steps, *change) for change in changes if not self.deadline.passed)
        return min(moves, key=self.worth, default=steps)

    def perturbed(self, steps: Floats, random: np.random.Generator) -> Floats:
        """One step back and one forward, both at random."""
        if steps.any():
            steps = _moved(steps, random.choice(np.flatnonzero(steps)), -1)
        forward, _ = self.lattice.onward(steps, np.arange(len(steps)))
        return _moved(steps, random.choice(forward), 1) if len(forward) else steps


def _moved(steps: Floats, at: int | np.int64, change: int) -> Floats:
    moved = steps.copy()
    moved[at] += change
    return moved
