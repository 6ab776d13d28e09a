"""Branch and cut on a game with integer followers, whose optimality no KKT conditions describe.

The solver gets their constraints, and cuts from the steps by which they would improve. At each
solution it solves them, and where one could do better it branches on that response (see
`reformulations.optimality.value_function`).
"""

from collections.abc import Iterator

import attrs

from reformulations import tuning
from reformulations.bounds.large_numbers import is_moderate
from reformulations.deadline import Deadline
from reformulations.optimality.interdiction import Interdiction
from reformulations.problem.program import Program, Rows

from ...solvers.protocol import Job
from ..formulation import Formulation
from ..game import Game
from ..presolve.intersections import intersection_cuts
from ..search import BranchAndCut
from ..structure import Structure


@attrs.frozen
class ValueFunction(BranchAndCut):
    kind = "value-function search"

    def suits(self, structure: Structure) -> bool:
        return structure.has_integer_followers and not structure.has_continuous_links

    def formulations(self, game: Game, deadline: Deadline) -> Iterator[Formulation]:
        """A search that checks another, or retries after it, does without the cuts."""
        formulation = self._formulation(game, deadline)
        program = formulation.program
        if formulation.is_main and not self.again and is_moderate(formulation.system.program):
            cuts = _cuts(game, formulation.system.program, deadline.share(tuning.BOUNDING_SHARE))
            program = attrs.evolve(program, rows=Rows.stack([program.rows, cuts]))
        yield attrs.evolve(formulation, program=program)

    def completed(self, game: Game, job: Job) -> Job:
        return attrs.evolve(job, followers=game.followers)


def _cuts(game: Game, relaxation: Program, deadline: Deadline) -> Rows:
    """An interdiction game gets stronger cuts than intersection cuts during its search."""
    linked = {each: Interdiction.of(each) for each in game.followers if len(each.linking)}
    for follower, interdiction in linked.items():
        if interdiction and len(game.problem.followers) == 1 and not game.structure.pairs:
            return interdiction.precedences(follower, game.kkt.program)
    others = [follower for follower, interdiction in linked.items() if interdiction is None]
    if "intersection cuts" in game.options.skip:
        return Rows.none()
    return intersection_cuts(relaxation, others, deadline) if others else Rows.none()
