"""Deliberately broken reformulations are caught, although the pipeline tries to rescue them."""

import attrs
import numpy as np
import pytest

from bilevel.testing import check_reformulation
from reformulations import with_big_m, with_sos1


class FlippedSign:
    """Negates the followers' cost gradients, so that each optimises the wrong way."""

    name = "flipped-sign"

    def apply(self, system):
        rows, origins = system.program.rows, system.origins
        stationarity = origins.partner_row[~origins.is_multiplier[origins.partner_column]]
        lb, ub = rows.lb.copy(), rows.ub.copy()
        lb[stationarity] = ub[stationarity] = -rows.lb[stationarity]
        program = attrs.evolve(system.program, rows=attrs.evolve(rows, lb=lb, ub=ub))
        return with_sos1(program, system.pairs)


class DroppedPair:
    name = "dropped-pair"

    def apply(self, system):
        return with_sos1(system.program, system.pairs.take(np.arange(len(system.pairs))[1:]))


class SmallM:
    """Takes nine tenths of each proved bound on a multiplier."""

    name = "small-m"

    def apply(self, system):
        pairs = system.pairs
        slack, multiplier = pairs.limits(system.program.columns)
        known = np.isfinite(slack + multiplier)
        short = 0.9 * multiplier[known]
        program = with_big_m(system.program, pairs.take(known), slack[known], short)
        return with_sos1(program, pairs.take(~known))


@pytest.mark.parametrize("broken", [FlippedSign(), DroppedPair(), SmallM()], ids=lambda m: m.name)
def test_a_broken_reformulation_is_caught_with_a_small_game(broken):
    with pytest.raises(AssertionError, match=r"^(wrong|invalid|rescued)") as caught:
        check_reformulation(broken, products="auto")
    assert str(caught.value).count(".variable(") <= 4
