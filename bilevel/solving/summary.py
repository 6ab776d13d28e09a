"""What the reformulation did, in a form that users can read and test."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping

import attrs
import numpy as np

from reformulations import BigM, KKTSystem, Program
from reformulations.problem.convexity import hard_products

from ..display.text import listed, polynomials


@attrs.frozen
class Summary:
    """How the game became a single-level program.

    `pairs` counts complementarity pairs by the way they were enforced; "settled" ones were proved
    to have a side at zero. `proved_m` counts the big-M values that were proved, and `assumed_m`
    names those that were not. `remaining_products` are the non-convex terms left to the solver.
    """

    method: str
    pairs: Mapping[str, int] = attrs.Factory(dict)
    proved_m: int = 0
    assumed_m: tuple[str, ...] = ()
    eliminated_products: int = 0
    remaining_products: tuple[str, ...] = ()

    def __str__(self) -> str:
        return self.described("SCIP")

    def described(self, solver: str) -> str:
        ways = ", ".join(f"{count} {way}" for way, count in self.pairs.items())
        assumed, remaining = list(self.assumed_m), list(self.remaining_products)
        return "\n".join(
            [
                f"method: {self.method}",
                f"complementarity pairs: {ways or 'none'}",
                f"big-M values: {self.proved_m} proved, {len(assumed)} assumed"
                + (f" ({listed(assumed)})" if assumed else ""),
                f"products: {self.eliminated_products} eliminated, "
                f"{len(remaining)} left to {solver}"
                + (f" ({listed(remaining)})" if remaining else ""),
            ]
        )


def summarise(method: str, kkt: KKTSystem, tightened: KKTSystem, program: Program) -> Summary:
    """Compare the plain KKT system with its tightened form and the final program."""
    pairs = Counter[str]()
    for way, count in program.choices or ((method, len(tightened.pairs)),):
        pairs[way] += count
    pairs["settled"] = len(kkt.pairs) - len(tightened.pairs)
    before, after = hard_products(kkt.program), hard_products(program)
    width = len(program.columns)
    gone = np.setdiff1d(before.first * width + before.second, after.first * width + after.second)
    return Summary(
        method,
        dict(+pairs),
        max(0, 2 * pairs[BigM.name] - len(program.assumed)),
        tuple(map(str, program.assumed)),
        len(gone),
        tuple(polynomials(after, program.columns.names)),
    )
