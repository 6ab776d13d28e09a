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
from reformulations.products.switching import linearise_integer_products

from ..formulation import Formulation
from ..game import Game
from ..machinery.margins import widest
from ..machinery.search import TreeSearch
from ..strategy import Candidate, Decision, Finding, Standing, SuspectedRay
from ..structure import Structure
from ..summary import Summary


@attrs.frozen
class _Search(TreeSearch):
    kind = "adversary"
    is_exact = False


@attrs.frozen
class Adversary:
    name = "adversary"

    def suits(self, structure: Structure) -> bool:
        return structure.has_potential and structure.is_smooth

    def run(self, game: Game, standing: Standing, deadline: Deadline) -> Iterator[Finding]:
        whole = guarantee(game.system)
        program = linearise_integer_products(whole.program, deadline)
        system = attrs.evolve(game.system, program=program, pairs=whole.pairs)
        formulation = Formulation(system, SOS1().apply(system), Summary(SOS1.name))
        # The solver's share of the gap leaves the rest for a margin.
        exact = game.with_options(gap=game.options.gap / 10)
        for finding in _Search().search(exact, standing, formulation, deadline):
            if isinstance(finding, Candidate):
                yield from self._decisions(game, standing, whole, finding.point, deadline)
            elif not isinstance(finding, SuspectedRay):
                yield finding

    def _decisions(
        self, game: Game, standing: Standing, whole: Guarantee, point: Floats, deadline: Deadline
    ) -> Iterator[Decision]:
        leaf, sides = whole.around(point)
        near = point[: len(leaf.columns)]
        limit = leaf.value(near) + 0.8 * standing.allowance(leaf.value(near))
        moved = widest(leaf, sides, near, limit, deadline.extended())
        for each in (moved, near):
            if each is not None:
                yield Decision(each[game.decisions])
