"""Look for a ray along which only the objective's faintest terms fall.

Such a ray overtakes the best ordinary solution so far out that no search would find it there.
"""

import math
from collections.abc import Iterator

import attrs
import numpy as np

from reformulations import SOS1, Names, tuning
from reformulations.bounds.large_numbers import tightened_coefficients
from reformulations.deadline import Deadline
from reformulations.tolerances import BIG_M

from ...solvers.protocol import Job
from ...solvers.running import run_job
from ..evaluation.polish import polished
from ..game import Game
from ..strategy import Finding, Incumbent, SuspectedRay
from ..structure import Structure

_FAR_ENOUGH = 1e3


@attrs.frozen
class FaintRays:
    name = "faint rays"

    def suits(self, structure: Structure) -> bool:
        return not structure.has_integer_followers

    def run(self, game: Game, incumbent: Incumbent, deadline: Deadline) -> Iterator[Finding]:
        system = game.system
        objective, columns = system.program.objective, system.program.columns
        sizes = np.abs(objective.coefficient)
        end = np.where(
            objective.coefficient > 0, columns.lb[objective.first], columns.ub[objective.first]
        )
        is_faint = ~objective.is_product & np.isinf(end) & (sizes * BIG_M < sizes.max(initial=1.0))
        if not is_faint.any() or math.isfinite(game.relaxed.bound):
            return
        faint = objective.only(is_faint) * (1 / sizes[is_faint].max())
        program = system.program.with_rows(Names.numbered("faint", 1), faint, -_FAR_ENOUGH)
        system = attrs.evolve(system, program=attrs.evolve(program, objective=faint))
        run = run_job(
            game.solver,
            Job(tightened_coefficients(SOS1().apply(system)), nodes=tuning.STALL_NODES),
            deadline,
        )
        if run.interrupted:
            raise KeyboardInterrupt
        if run.points and (point := polished(system, run.points[0], deadline)) is not None:
            yield SuspectedRay(point)
