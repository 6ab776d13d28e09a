"""Search the pessimistic game itself, where ties may last whatever the leader does.

See `reformulations.optimality.adversary`. The solver's point is a limit of guarantees, so the
decision is taken from its active set with the widest margin that the gap allows.
"""

from collections.abc import Iterator

import attrs

from reformulations import SOS1
from reformulations.arrays import Floats
from reformulations.deadline import Deadline
from reformulations.optimality.adversary import Guarantee, guarantee

from ...solvers.switching import linearise_integer_products
from ..evaluation.margins import widest, with_tangents
from ..formulation import Formulation
from ..game import Game
from ..search import BranchAndCut
from ..strategy import Candidate, Decision, Finding, Incumbent, SuspectedRay
from ..structure import Structure
from ..summary import Summary


@attrs.frozen
class _Search(BranchAndCut):
    kind = "adversary"
    is_exact = False


@attrs.frozen
class Adversary:
    name = "adversary"

    def suits(self, structure: Structure) -> bool:
        return structure.has_potential and structure.is_smooth

    def run(self, game: Game, incumbent: Incumbent, deadline: Deadline) -> Iterator[Finding]:
        whole = guarantee(game.system)
        program = linearise_integer_products(whole.program, deadline)
        system = attrs.evolve(game.system, program=program, pairs=whole.pairs, curves=whole.curves)
        formulation = Formulation(system, SOS1().apply(system), Summary(SOS1.name))
        # The solver's share of the gap leaves the rest for a margin.
        exact = game.with_options(gap=game.options.gap / 10)
        for finding in _Search().search(exact, incumbent, formulation, deadline):
            if isinstance(finding, Candidate):
                yield from self._decisions(game, incumbent, whole, finding.point, deadline)
            elif not isinstance(finding, SuspectedRay):
                yield finding

    def _decisions(
        self, game: Game, incumbent: Incumbent, whole: Guarantee, point: Floats, deadline: Deadline
    ) -> Iterator[Decision]:
        leaf, sides = whole.around(point)
        near = point[: len(leaf.columns)]
        leaf = with_tangents(leaf, whole.curves, near)
        limit = leaf.value(near) + 0.8 * incumbent.allowance(leaf.value(near))
        moved = widest(leaf, sides, near, limit, deadline.extended())
        for each in (moved, near):
            if each is not None:
                yield Decision(each[game.decisions])
