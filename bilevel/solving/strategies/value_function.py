"""Branch and cut on a game with integer followers, whose optimality no KKT conditions describe.

The solver gets their constraints alone. At each solution it solves them, and where one could do
better it branches on that response (see `reformulations.optimality.value_function`).
"""

import attrs

from ...solvers.protocol import Job
from ..game import Game
from ..machinery.search import TreeSearch
from ..structure import Structure


@attrs.frozen
class ValueFunction(TreeSearch):
    kind = "value-function search"

    def suits(self, structure: Structure) -> bool:
        return structure.has_integer_followers and not structure.has_continuous_links

    def completed(self, game: Game, job: Job) -> Job:
        return attrs.evolve(job, followers=game.followers)
