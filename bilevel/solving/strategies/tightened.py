"""Search afresh, with the bounds that the best solution so far allows, and strong cuts.

That takes seconds to prepare, and so is for a linear game that a plain search has not settled.
"""

from collections.abc import Iterator

import attrs

from reformulations import tuning
from reformulations.bounds.improving import improving
from reformulations.bounds.taming import is_tame
from reformulations.complementarity.big_m import with_proved_m
from reformulations.deadline import Deadline

from ...solvers.protocol import Effort
from ..formulation import Formulation
from ..game import Game
from ..machinery.search import TreeSearch
from ..strategy import Bound, Finding, Standing
from ..structure import Structure
from ..summary import summarise


@attrs.frozen
class Tightened:
    name = "tightened search"

    def suits(self, structure: Structure) -> bool:
        return structure.is_linear and structure.pairs >= tuning.HEURISTICS_FROM

    def run(self, game: Game, standing: Standing, deadline: Deadline) -> Iterator[Finding]:
        system, cutoff = game.formulation.system, standing.cutoff
        if len(system.pairs) > tuning.MOST_TIGHTENED or not is_tame(game.system.program):
            return
        system = improving(system, cutoff, deadline.share(tuning.BOUNDING_SHARE))
        program = with_proved_m(system.program, system.pairs)
        if 2 * len(program.sos1) > len(system.pairs):
            return
        formulation = Formulation(system, program, summarise("auto", game.kkt, system, program))
        yield formulation.summary
        for finding in TreeSearch(effort=Effort.CUTTING).search(
            game.quiet(), standing, formulation, deadline
        ):
            yield (
                attrs.evolve(finding, value=min(finding.value, cutoff))
                if isinstance(finding, Bound)
                else finding
            )
