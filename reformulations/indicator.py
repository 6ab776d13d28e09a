"""Complementarity by indicator constraints.

    active = 1  =>  slack <= 0,     active = 0  =>  multiplier <= 0

Accepts any pair and needs no bound. Creates one binary and two indicator constraints per pair.
"""

import attrs
import numpy as np

from .program import Program
from .sos1 import with_slack_columns
from .system import KKTSystem


@attrs.frozen
class Indicator:
    name = "indicator"

    def apply(self, system: KKTSystem) -> Program:
        pairs = system.pairs
        program, slack = with_slack_columns(system.program, pairs)
        names = pairs.names(program.columns).role("active")
        program, active = program.with_columns(names, 0.0, 1.0, integer=True)
        ones = np.ones(len(pairs), dtype=np.int64)
        indicators = np.concatenate(
            [
                np.column_stack([active.first, ones, slack]),
                np.column_stack([active.first, 1 - ones, pairs.multiplier]),
            ]
        )
        return attrs.evolve(program, indicators=indicators).with_choice(self.name, len(pairs))
