"""The facts about a game that decide which strategies suit it."""

from __future__ import annotations

import attrs
import numpy as np

from reformulations import KKTSystem, Quadratic, tuning
from reformulations.arrays import Ints, mask
from reformulations.optimality.value_function import IntegerFollower
from reformulations.optimality.values import ValueForm
from reformulations.problem.convexity import is_convex_qp
from reformulations.problem.game import LEADER, Problem
from reformulations.problem.lattice import Lattice
from reformulations.problem.system import NO_BLOCK


@attrs.frozen(eq=False)
class Structure:
    """`pairs` and `columns` are counted in the KKT system, before any bound is proved."""

    pairs: int
    columns: int
    followers: int
    has_integer_followers: bool
    has_continuous_links: bool
    """A continuous variable of another player stands in an integer follower's constraints."""
    has_independent_followers: bool
    """No follower's choice depends on another's."""
    has_potential: bool
    """The followers are continuous, and their response minimises one convex function."""
    is_convex: bool
    """Less its pairs and integers, the system is a convex QP, with the products that remain."""
    is_linear: bool
    """That QP is an LP, and the followers are continuous."""
    integer_factors: Ints
    """The bounded integer columns that stand in a product."""
    movers: Ints
    """The leader's columns that reach a follower, and are not fixed."""
    is_shifted: bool
    """The movers are bounded, and reach only costs and right-hand sides."""
    integer_movers: Ints
    """Those of them that are bounded integers."""
    is_integer_led: bool
    """There are movers, and all of them are bounded integers."""
    decisions: float
    """Roughly how many values the integer movers can take together."""
    has_finite_decisions: bool
    """Each of the leader's variables is fixed, or a bounded integer."""
    is_smooth: bool
    """No maximum or implication of the leader depends on a follower."""
    is_max_min: bool
    """The leader sees the followers only through their optimal values."""
    needs_no_pairs: bool
    """With duality in place of the followers' pairs, only bounded integers stand in products."""

    @property
    def is_small(self) -> bool:
        """Whether a second search costs so little that every proof is audited."""
        return self.columns <= tuning.AUDITED_COLUMNS

    @property
    def is_enumerable(self) -> bool:
        """Whether one convex program gives the response to each of finitely many decisions."""
        return self.is_integer_led and self.has_potential

    @staticmethod
    def of(
        problem: Problem,
        kkt: KKTSystem,
        searched: KKTSystem,
        followers: tuple[IntegerFollower, ...],
        has_potential: bool,
        form: ValueForm | None,
    ) -> Structure:
        program, columns, movers = kkt.program, kkt.program.columns, kkt.movers
        functions = Quadratic.stack([program.objective, program.rows.body, kkt.gaps])
        factors = functions.only(functions.is_product).columns()
        small = columns.integer & columns.is_bounded & ~columns.is_fixed
        followed = [np.append(each.linking, each.prices) for each in followers]
        movers = np.flatnonzero(
            mask(len(columns), movers, *followed)[: len(problem.owner)] & (problem.owner == LEADER)
        )
        integer_movers = movers[small[movers]]
        is_integer_led = len(movers) == len(integer_movers) > 0
        has_integer_followers = bool(np.any(problem.is_integer_follower))
        kinks = Quadratic.stack(
            [problem.maxima.left, problem.maxima.right, problem.implications.rows.body]
        )
        is_theirs = ~mask(problem.point_size, np.flatnonzero(problem.owner == LEADER))
        is_convex = is_convex_qp(searched.program)
        if form is not None:
            needs_no_pairs = is_convex_qp(form.lean, small)
        else:
            gaps = kkt.gaps.only(~kkt.gaps.touches(small))
            needs_no_pairs = (
                is_integer_led and gaps.is_linear and is_convex_qp(searched.program, small)
            )
        return Structure(
            len(kkt.pairs),
            len(columns),
            len(problem.followers),
            has_integer_followers,
            any(len(each.continuous_links) for each in followers),
            problem.has_independent_followers,
            has_potential and not has_integer_followers,
            is_convex,
            is_convex and searched.program.objective.is_linear and not has_integer_followers,
            factors[small[factors]],
            movers,
            bool(columns.is_bounded[movers].all())
            and program.rows.body.take(kkt.origins.row_block != NO_BLOCK).is_linear,
            integer_movers,
            is_integer_led,
            Lattice.of(program, integer_movers).size(),
            bool((small | columns.is_fixed)[np.flatnonzero(problem.is_decision)].all()),
            not kinks.touches(is_theirs).any(),
            form is not None,
            needs_no_pairs and not has_integer_followers,
        )
