"""Take an integer leader's decisions in the order of their optimistic values (Lawler, 1972).

Each is valued at its worst response. The search ends once no optimistic value is left that beats
the best guarantee. The leader's other variables move no follower, and are chosen against the worst
responses so far.
"""

import functools
import math
from collections.abc import Callable, Generator, Iterator

import attrs
import numpy as np

from reformulations.arrays import Bools, Floats, mask
from reformulations.deadline import Deadline
from reformulations.optimality.kkt import problem_point
from reformulations.optimality.scenarios import against
from reformulations.tree import Tree

from ..evaluation.worst_case import optimistic_decision
from ..game import Game
from ..strategy import Decision, Finding, Incumbent, Solve, Trust, WorstResponse
from ..structure import Structure
from ..tree import tree_search

SCENARIOS = 40

_Box = tuple[Floats, Floats]


@attrs.define
class Ranking:
    """A second run goes on where the first stopped."""

    optimistic: Solve
    worst: Callable[[Floats], WorstResponse]
    tree: Tree[_Box] | None = None
    name = "ranking"

    def suits(self, structure: Structure) -> bool:
        is_stepped = len(structure.linking) == len(structure.integer_linking)
        is_plain = structure.is_smooth and not structure.has_curves
        return structure.has_finite_decisions or (is_stepped and is_plain)

    def run(self, game: Game, incumbent: Incumbent, deadline: Deadline) -> Iterator[Finding]:
        columns = game.kkt.program.columns.take(game.decisions)
        ranked = (columns.integer & columns.is_bounded) | columns.is_fixed
        lb = np.where(columns.integer, np.ceil(columns.lb), columns.lb)[ranked]
        ub = np.where(columns.integer, np.floor(columns.ub), columns.ub)[ranked]
        tree = self.tree = self.tree or Tree((lb, ub), lambda: incumbent.cutoff)
        expand = functools.partial(self._expand, game, tree, ranked, deadline)
        return tree_search(tree, expand, lambda: Trust.FIRM, deadline)

    def _expand(
        self, game: Game, tree: Tree[_Box], ranked: Bools, deadline: Deadline, box: _Box
    ) -> Iterator[Finding]:
        lb, ub = box
        values: Floats | None = lb
        if (lb < ub).any() or not ranked.all():
            part = game.within(game.decisions[ranked], lb, ub).until(deadline)
            values, bound = optimistic_decision(self.optimistic, game, part)
            tree.raise_bound(bound)
        if values is None and deadline.passed:
            tree.add(box)
        if values is None or tree.is_pruned:
            return
        worth = yield from self._valued(game, tree, ranked, values, deadline)
        if deadline.passed and not ranked.all():
            tree.add(box)
        elif rest := list(_without(lb, ub, values[ranked])):
            tree.close(worth)
            for each in reversed(rest):
                tree.add(each)
        else:
            tree.raise_bound(worth)

    def _valued(
        self, game: Game, tree: Tree[_Box], ranked: Bools, values: Floats, deadline: Deadline
    ) -> Generator[Finding, None, float]:
        """Try decisions that share these ranked values, and return a bound on all of them."""
        held, responses = mask(len(game.problem.columns), game.decisions[ranked]), list[Floats]()
        bound = tree.current
        for _ in range(SCENARIOS):
            yield Decision(values)
            worst = self.worst(values)
            if ranked.all():
                return worst.value if worst.is_certain else bound
            if worst.point is None:  # Where that is certain, the followers have no response.
                return math.inf if worst.is_certain else bound
            response = problem_point(game.problem, game.system, worst.point) * game.factors
            if any(np.array_equal(response, each) for each in responses):
                break
            responses.append(response)
            master = Game.of(against(game.original, held, responses), game.options)
            found, least = optimistic_decision(self.optimistic, game, master.until(deadline))
            bound = max(bound, least)
            if found is None or bound >= tree.cutoff() or deadline.passed:
                break
            values = found
        return bound


def _without(lb: Floats, ub: Floats, values: Floats) -> Iterator[_Box]:
    """Boxes that hold each other integer point of this box once."""
    lb, ub = lb.copy(), ub.copy()
    for at, value in enumerate(values):
        for low, high in ((lb[at], value - 1), (value + 1, ub[at])):
            if low <= high:
                part = lb.copy(), ub.copy()
                part[0][at], part[1][at] = low, high
                yield part
        lb[at] = ub[at] = value
