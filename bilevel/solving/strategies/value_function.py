"""Branch and cut on a game with integer followers, whose optimality no KKT conditions describe.

The solver gets their constraints, and cuts from the steps by which they would improve. At each
solution it solves them, and where one could do better it branches on that response (see
`reformulations.optimality.value_function`).
"""

from collections.abc import Iterator

import attrs

from reformulations import tuning
from reformulations.bounds.taming import is_tame
from reformulations.deadline import Deadline
from reformulations.optimality.interdiction import Interdiction
from reformulations.optimality.intersections import intersection_cuts
from reformulations.problem.program import Rows

from ...solvers.protocol import Job
from ..formulation import Formulation
from ..game import Game
from ..machinery.search import TreeSearch
from ..structure import Structure


@attrs.frozen
class ValueFunction(TreeSearch):
    kind = "value-function search"

    def suits(self, structure: Structure) -> bool:
        return structure.has_integer_followers and not structure.has_continuous_links

    def formulations(self, game: Game, deadline: Deadline) -> Iterator[Formulation]:
        """A search that checks another, or retries after it, does without the cuts."""
        formulation = self._formulation(game, deadline)
        program, relaxation = formulation.program, formulation.system.program
        if formulation.is_main and not self.again:
            # An interdiction game has stronger cuts of its own.
            linked = [f for f in game.followers if len(f.linking) and Interdiction.of(f) is None]
            if linked and is_tame(relaxation):
                cuts = intersection_cuts(relaxation, linked, deadline.share(tuning.BOUNDING_SHARE))
                program = attrs.evolve(program, rows=Rows.stack([program.rows, cuts]))
        yield attrs.evolve(formulation, program=program)

    def completed(self, game: Game, job: Job) -> Job:
        return attrs.evolve(job, followers=game.followers)
