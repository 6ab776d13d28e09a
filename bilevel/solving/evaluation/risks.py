"""How much a max-min leader can gain by further steps, judged from one response.

The followers can keep that response, so their cost rises by no more than it would then. Where a
step makes it break a row, the breach is priced at a bound on that row's multiplier, which is an
exact penalty. Without such a bound, the step may gain anything.
"""

from __future__ import annotations

import attrs
import numpy as np

from reformulations.arrays import Floats, Ints, mask, totals
from reformulations.problem.quadratic import Quadratic
from reformulations.problem.system import KKTSystem
from reformulations.tolerances import ROUND_OFF

from ..presolve.value_form import ValueForm


@attrs.frozen(eq=False)
class Risks:
    """Entry k of `slopes` is the derivative of row `row[k]` by the linking column `link[k]`.

    The last row is the objective. For a rise and for a fall of each row, `room` says how far it
    may go, and `price` what each further unit costs.
    """

    slopes: Quadratic
    row: Ints
    link: Ints
    room: Quadratic
    price: Floats
    curved: Ints

    @staticmethod
    def of(system: KKTSystem, form: ValueForm, lb: Floats, ub: Floats) -> Risks:
        """No stake may be negative. `lb` and `ub` hold for some multipliers of every response."""
        origins, pairs, linking, width = system.origins, system.pairs, system.linking, len(lb)
        rows = system.program.rows.take(system.is_primal)
        count, is_linking = len(rows) + 1, mask(width + 1, linking)
        row, column, factor, weight = Quadratic.stack(
            [rows.body, form.primal.objective]
        ).derivatives()
        moves = is_linking[column]
        row, column, factor, weight = row[moves], column[moves], factor[moves], weight[moves]
        keys, at = np.unique(row * width + column, return_inverse=True)
        plain = factor < 0
        slopes = Quadratic.linear(len(keys), at[~plain], factor[~plain], weight[~plain])
        slopes = slopes + totals(at[plain], weight[plain], len(keys))

        # Each of a row's multipliers prices one direction if it is paired, and both if it is free.
        is_dual = origins.is_multiplier[origins.partner_column]
        source, dual = origins.partner_row[is_dual], origins.partner_column[is_dual]
        pair = np.full(width, -1)
        pair[pairs.multiplier] = np.arange(len(pairs))
        paired = pair[dual] >= 0
        limits = pairs.take(pair[dual[paired]])
        side = source[paired] + count * (limits.sign > 0)
        price = np.zeros(2 * count)
        price[side] = ub[dual[paired]]
        price[source[~paired]], price[source[~paired] + count] = (
            -lb[dual[~paired]],
            ub[dual[~paired]],
        )
        stake = np.tile(np.append(form.stakes[origins.row_block[: len(rows)]], 0.0), 2)
        price = np.where(stake > 0, np.maximum(price, 0.0), 0.0) * stake
        price[-1] = 1.0
        return Risks(
            slopes,
            keys // width,
            np.searchsorted(linking, keys % width),
            limits.slacks.summed(side, 2 * count),
            price,
            np.searchsorted(linking, column[is_linking[factor]]),
        )

    def at(self, response: Floats, reach: Floats) -> Floats:
        """The most that each variable can gain by going up to its signed `reach`. These add up."""
        change = self.slopes.at(response) * reach[self.link]
        moved = np.abs(change) > 100 * ROUND_OFF
        side = (self.row + len(self.price) // 2 * (change < 0))[moved]
        # Several linking variables may use up one row's room, so each gets its share of it.
        share = self.room.at(response)[side] / np.bincount(side)[side]
        breach = np.abs(change[moved]) - np.maximum(share, 0.0)
        beyond = breach > 100 * ROUND_OFF
        risks = totals(
            self.link[moved][beyond], breach[beyond] * self.price[side[beyond]], len(reach)
        )
        risks[self.curved] = np.inf
        return risks
