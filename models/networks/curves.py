"""Cost curves as arrays of blocks, so that a convex cost needs no more than bounds."""

from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np

import bilevel as bl

from ..arrays import Series, columns
from .costs import Cost
from .network import membership


@attrs.frozen(eq=False)
class Curves:
    """An item's power is the sum of its blocks. Columns of data have a row for each block."""

    blocks: list[str]
    of_item: Any
    """The sparse matrix that adds blocks into items."""
    lower: Series
    upper: Series
    linear: Series
    quadratic: Series
    fixed: Series
    """For each item, the part of its cost that its blocks leave out."""

    def declare(
        self, player: bl.Player, name: str, periods: range
    ) -> tuple[bl.Expression, bl.Expression]:
        """Let the player choose the blocks, and give each item's power and cost by period."""
        block = player.variable(name, (self.blocks, periods), lb=self.lower, ub=self.upper)
        cost = self.of_item @ (self.quadratic * block**2 + self.linear * block) + self.fixed
        return self.of_item @ block, cost


def curves_of(items: Iterable[tuple[int, Cost, float, float]]) -> Curves:
    """An item is its number, its cost, and its least and greatest power, which may be infinite."""
    labels, blocks, owners, fixed = [], [], [], []
    for at, (number, cost, least, most) in enumerate(items):
        first, *later = curve = cost.blocks(least, most)
        labels += [f"{number}.{k + 1}" if later else str(number) for k in range(len(curve))]
        blocks += curve
        owners += [at] * len(curve)
        power = min(max(0.0, first.lower), first.upper)
        fixed.append(cost(power) - (first.quadratic * power + first.linear) * power)
    lower, upper, linear, quadratic = columns(blocks, "lower", "upper", "linear", "quadratic")
    of_item = membership(owners, len(fixed))
    return Curves(labels, of_item, lower, upper, linear, quadratic, np.reshape(fixed, (-1, 1)))
