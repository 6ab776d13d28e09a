"""Search a program that has no complementarity pairs, because duality does their work.

In a max-min game the leader chooses the followers' duals (see
`bilevel.solving.presolve.value_form`). Where only integers move linear followers, primal and dual
objective must be equal, which is linear once each integer's products are written exactly (see
`bilevel.solvers.switching`).
"""

import math
from collections.abc import Iterator

import attrs
import numpy as np

from reformulations import Program, StrongDuality
from reformulations.arrays import Floats
from reformulations.complementarity.big_m import with_proved_m
from reformulations.deadline import Deadline
from reformulations.problem.system import NO_BLOCK

from ...solvers.switching import linearise_integer_products
from ..evaluation.responses import Responses
from ..formulation import Formulation
from ..game import Game
from ..search import BranchAndCut
from ..strategy import Candidate, Finding
from ..structure import Structure
from ..summary import summarise


@attrs.frozen
class Duality(BranchAndCut):
    kind = "duality"
    is_exact = False

    def suits(self, structure: Structure) -> bool:
        return structure.needs_no_pairs

    def formulations(self, game: Game, deadline: Deadline) -> Iterator[Formulation]:
        system, form = game.system, game.value_form
        programs = [system.program.with_rows(system.gap_names, system.gaps, ub=0.0)]
        if form is not None:
            programs = [form.lean, form.full][: 1 + (len(form.lean.rows) < len(form.full.rows))]
        return (_formulation(game, program, deadline) for program in programs)

    def proposal(self, game: Game, point: Floats, deadline: Deadline) -> Finding:
        if game.value_form is None:
            return Candidate(point)
        linking = game.structure.linking
        responses, values = Responses(game), game.system.program.columns.rounded(point)
        is_known = math.isfinite(responses.bound(values[linking], deadline.extended()))
        return Candidate(responses.point if is_known else point)


def _formulation(game: Game, program: Program, deadline: Deadline) -> Formulation:
    pairs = game.system.pairs
    leaders = pairs.take(pairs.block == NO_BLOCK)
    (lb, ub), columns = game.least_duals, program.columns
    program = program.with_bounds(
        *(np.where(columns.is_fixed, columns.lb, side) for side in (lb, ub))
    )
    program = linearise_integer_products(program, deadline)
    system = attrs.evolve(game.system, program=program, pairs=leaders)
    program = with_proved_m(
        program.with_choice(StrongDuality.name, len(pairs) - len(leaders)), leaders
    )
    return Formulation(system, program, summarise("auto", game.kkt, game.system, program))
