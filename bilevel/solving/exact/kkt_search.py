"""Branch and cut on the KKT conditions, with complementarity enforced by the chosen method.

This is exact for any game whose followers are convex, and is the search of last resort.
"""

from collections.abc import Iterator

import attrs

from reformulations.deadline import Deadline

from ...solvers.protocol import Effort
from ..game import Game
from ..search import BranchAndCut
from ..strategy import Finding, Incumbent
from ..structure import Structure

CONIC_AUDIT_NODES = 100


@attrs.frozen
class KKTSearch(BranchAndCut):
    kind = "KKT search"

    def suits(self, structure: Structure) -> bool:
        return not structure.has_integer_followers

    def run(self, game: Game, incumbent: Incumbent, deadline: Deadline) -> Iterator[Finding]:
        if game.conditions is None:
            return super().run(game, incumbent, deadline)
        from .conic_search import ConicSearch

        is_audit = self.effort is Effort.PLAIN and incumbent.is_settled
        nodes = CONIC_AUDIT_NODES if is_audit else self.nodes
        search = ConicSearch(effort=self.effort, nodes=nodes, is_thorough=not is_audit)
        return search.run(game, incumbent, deadline)


Complementarity = KKTSearch
"""The name under which it was released."""
