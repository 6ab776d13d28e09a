"""Complementarity by indicator constraints.

    active = 1  =>  slack <= 0,     active = 0  =>  multiplier <= 0

Accepts any pair and needs no bound. Creates one binary and two indicator constraints per pair.
"""

import attrs

from ..problem.program import Program
from ..problem.quadratic import Quadratic
from ..problem.system import KKTSystem
from .sos1 import with_slack_columns


@attrs.frozen
class Indicator:
    name = "indicator"

    def apply(self, system: KKTSystem) -> Program:
        pairs = system.pairs
        program, slack = with_slack_columns(system.program, pairs)
        names = pairs.names(program.columns).role("active")
        program, active = program.with_columns(names, 0.0, 1.0, integer=True)
        program = program.with_indicators(active, 1, Quadratic.of(slack))
        program = program.with_indicators(active, 0, pairs.multipliers)
        return program.with_choice(self.name, len(pairs))
