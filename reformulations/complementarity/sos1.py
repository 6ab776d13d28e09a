"""Complementarity by special ordered sets.

    s = slack,   SOS1(s, multiplier)

Accepts any pair and needs no bound. Creates one set per pair, and a column and a row for each
slack that is not a column already.
"""

import attrs
import numpy as np

from ..arrays import Ints
from ..problem.program import Program
from ..problem.system import KKTSystem, Pairs


@attrs.frozen
class SOS1:
    name = "sos1"

    def apply(self, system: KKTSystem) -> Program:
        return with_sos1(system.program, system.pairs)


def with_sos1(program: Program, pairs: Pairs) -> Program:
    """The program with these pairs enforced by SOS1."""
    program, slack = with_slack_columns(program, pairs)
    sets = np.concatenate([program.sos1, np.column_stack([slack, pairs.multiplier])])
    return attrs.evolve(program, sos1=sets).with_choice(SOS1.name, len(pairs))


def with_slack_columns(program: Program, pairs: Pairs) -> tuple[Program, Ints]:
    """The program with a column for each slack, and those columns."""
    shifted = (pairs.anchor != 0) | (pairs.sign < 0)
    moved = pairs.take(shifted)
    names, unit = moved.names(program.columns).role("slack"), program.columns.unit[moved.column]
    largest, _ = moved.limits(program.columns)
    program, added = program.with_columns(names, 0.0, largest, unit=unit)
    slack = pairs.column.copy()
    slack[shifted] = added.first
    return program.with_rows(names, moved.slacks - added, 0.0, 0.0, unit=unit), slack
