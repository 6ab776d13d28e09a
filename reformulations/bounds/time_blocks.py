"""Choose where to cut each follower into time blocks, such as the parts of a day.

A cut parts a row, with its multiplier, from a column that stands in it. Linear costs make up for
that exactly if either of the two is constant, as where a battery is always full. So the harm of a
cut is measured by how far both move together over some sampled responses.
"""

from __future__ import annotations

from collections.abc import Sequence

import attrs
import numpy as np

from ..arrays import Floats, Ints, components, mask, totals
from ..problem.system import KKTSystem
from .decomposition import Decomposition


@attrs.frozen(eq=False)
class TimeBlocks:
    """`links` join two atoms of one block, the most harmful to cut first."""

    links: Ints
    pairs: Ints

    @staticmethod
    def of(system: KKTSystem, whole: Decomposition, samples: Sequence[Floats]) -> TimeBlocks:
        origins, count = system.origins, len(whole)
        row_atom = np.zeros(len(whole.program.rows), dtype=np.int64)
        row_atom[np.concatenate(whole.rows)] = np.repeat(
            np.arange(count), list(map(len, whole.rows))
        )
        body = whole.program.rows.body.take(origins.partner_row)
        row, partner = origins.partner_row[body.row], origins.partner_column[body.row]
        moves = np.array(samples) - np.mean(samples, axis=0)
        harm = np.abs(body.coefficient * moves[:, body.first] * moves[:, partner]).sum(axis=0)
        ends = np.sort([row_atom[row], whole.column_atom[body.first]], axis=0)
        is_cut = (ends[0] != ends[1]) & (origins.row_block[row] == whole.block[body.first])
        links, link = np.unique(ends[:, is_cut].T, axis=0, return_inverse=True)
        order = np.argsort(-totals(link.ravel(), harm[is_cut], len(links)), kind="stable")
        pairs = np.bincount(whole.column_atom[whole.pairs.multiplier], minlength=count)
        return TimeBlocks(links[order], pairs)

    def joined(self, most_pairs: float) -> Ints:
        """Each atom's time block. Atoms are joined along the links while those stay small.

        The leader's atoms without pairs are all one.
        """
        alone = (self.pairs > 0) | mask(len(self.pairs), self.links.ravel())
        label = np.unique(alone * np.cumsum(alone), return_inverse=True)[1]
        sizes = totals(label, self.pairs.astype(float), int(label.max()) + 1).tolist()
        parent = list(range(len(sizes)))

        def root(at: int) -> int:
            while parent[at] != at:
                at = parent[at]
            return at

        for one, other in label[self.links].tolist():
            one, other = root(one), root(other)
            if one != other and sizes[one] + sizes[other] <= most_pairs:
                parent[other], sizes[one] = one, sizes[one] + sizes[other]
        return components(len(parent), np.arange(len(parent)), np.array(parent))[label]
