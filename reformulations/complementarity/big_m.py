"""Complementarity by a binary and two bounds (Fortuny-Amat and McCarl).

    slack <= M_slack (1 - active),     multiplier <= M_multiplier active

Each M is the proved bound of that side. A pair without two usable bounds stays SOS1. If the user
gives an M, it caps every bound that is larger, and is recorded as assumed. Creates two rows per
pair, and one binary unless the slack is a binary itself.
"""

import attrs
import numpy as np

from ..arrays import Floats
from ..problem.names import Names
from ..problem.program import Program
from ..problem.quadratic import Quadratic
from ..problem.system import KKTSystem, Pairs
from ..tolerances import LARGEST_M
from .sos1 import with_sos1


@attrs.frozen
class BigM:
    """`assumed` is the user's M, in the user's units."""

    assumed: float | None = None
    name = "big-m"

    def apply(self, system: KKTSystem) -> Program:
        program, pairs = system.program, system.pairs
        columns = program.columns
        if self.assumed is None:
            return with_proved_m(program, pairs)
        slack, multiplier = pairs.limits(columns)
        slack_cap = np.where(
            columns.is_binary[pairs.column], 1.0, self.assumed / columns.unit[pairs.column]
        )
        multiplier_cap = self.assumed / columns.unit[pairs.multiplier]
        names = pairs.names(columns)
        assumed = Names.stack(
            [names.take(slack > slack_cap).role("slack"), names.take(multiplier > multiplier_cap)]
        )
        program = attrs.evolve(program, assumed=assumed)
        return with_big_m(
            program, pairs, np.minimum(slack, slack_cap), np.minimum(multiplier, multiplier_cap)
        )


def with_proved_m(program: Program, pairs: Pairs) -> Program:
    """The program with these pairs enforced through their columns' bounds, or else by SOS1."""
    slack, multiplier = pairs.limits(program.columns)
    usable = np.maximum(slack, multiplier) <= LARGEST_M
    program = with_big_m(program, pairs.take(usable), slack[usable], multiplier[usable])
    return with_sos1(program, pairs.take(~usable))


def with_big_m(program: Program, pairs: Pairs, slack_m: Floats, multiplier_m: Floats) -> Program:
    """The program with these pairs enforced through the given bounds."""
    columns = program.columns
    names, own = pairs.names(columns), columns.is_binary[pairs.column]
    program, added = program.with_columns(names.take(~own).role("active"), 0.0, 1.0, integer=True)
    order = np.argsort(np.argsort(own, kind="stable"))
    active = Quadratic.stack([added, 1.0 - pairs.take(own).slacks]).take(order)
    program = program.with_rows(
        names.take(~own).role("slack_limit"),
        (pairs.slacks - (1.0 - active) * slack_m).take(~own),
        ub=0.0,
        unit=columns.unit[pairs.column[~own]],
    )
    program = program.with_rows(
        names.role("limit"),
        pairs.multipliers - active * multiplier_m,
        ub=0.0,
        unit=columns.unit[pairs.multiplier],
    )
    return program.with_choice(BigM.name, len(pairs))
