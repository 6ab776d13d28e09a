"""Search afresh, with the bounds that the best solution so far allows, and strong cuts.

That takes seconds to prepare, and so is for a linear game that a plain search has not settled.
"""

from collections.abc import Iterator

import attrs

from reformulations import tuning
from reformulations.bounds.large_numbers import is_moderate
from reformulations.complementarity.big_m import with_proved_m
from reformulations.deadline import Deadline

from ...solvers.protocol import Effort
from ..formulation import Formulation
from ..game import Game
from ..presolve.obbt import improving
from ..search import BranchAndCut
from ..strategy import Bound, Finding, Incumbent
from ..structure import Structure
from ..summary import summarise

MOST_TIGHTENED = 1000


@attrs.frozen
class BoundTightening:
    name = "bound tightening"

    def suits(self, structure: Structure) -> bool:
        return structure.is_linear and structure.pairs >= tuning.HEURISTICS_FROM

    def run(self, game: Game, incumbent: Incumbent, deadline: Deadline) -> Iterator[Finding]:
        system, cutoff = game.formulation.system, incumbent.cutoff
        if len(system.pairs) > MOST_TIGHTENED or not is_moderate(game.system.program):
            return
        system = improving(system, cutoff, deadline.share(tuning.BOUNDING_SHARE))
        program = with_proved_m(system.program, system.pairs)
        if 2 * len(program.sos1) > len(system.pairs):
            return
        formulation = Formulation(system, program, summarise("auto", game.kkt, system, program))
        yield formulation.summary
        for finding in BranchAndCut(effort=Effort.CUTTING).search(
            game.quiet(), incumbent, formulation, deadline
        ):
            yield (
                attrs.evolve(finding, value=min(finding.value, cutoff))
                if isinstance(finding, Bound)
                else finding
            )
