"""The facts about a game that decide which strategies suit it."""

from __future__ import annotations

import attrs
import numpy as np

from reformulations import KKTSystem, Quadratic
from reformulations.arrays import Ints
from reformulations.problem.convexity import is_convex_qp
from reformulations.problem.game import Problem


@attrs.frozen(eq=False)
class Structure:
    """`pairs` and `columns` are counted in the KKT system, before any bound is proved."""

    pairs: int
    columns: int
    has_integer_followers: bool
    has_independent_followers: bool
    """No follower's choice depends on another's."""
    is_convex: bool
    """Less its pairs and integers, the system is a convex QP, with the products that remain."""
    integer_factors: Ints
    """The bounded integer columns that stand in a product."""

    @staticmethod
    def of(problem: Problem, kkt: KKTSystem, searched: KKTSystem) -> Structure:
        program, columns = kkt.program, kkt.program.columns
        functions = Quadratic.stack([program.objective, program.rows.body, kkt.gaps])
        factors = functions.only(functions.is_product).columns()
        return Structure(
            len(kkt.pairs),
            len(columns),
            bool(np.any(problem.is_integer_follower)),
            problem.has_independent_followers,
            is_convex_qp(searched.program),
            factors[(columns.integer & columns.is_bounded & ~columns.is_fixed)[factors]],
        )
