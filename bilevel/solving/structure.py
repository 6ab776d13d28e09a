"""The facts about a game that decide which strategies suit it."""

from __future__ import annotations

from typing import TYPE_CHECKING

import attrs
import numpy as np

from reformulations import KKTSystem, Quadratic
from reformulations.arrays import NO_INTS, Bools, Ints, mask
from reformulations.optimality.stages import is_ordered
from reformulations.optimality.value_function import IntegerFollower
from reformulations.problem.convexity import is_convex_qp
from reformulations.problem.curves import Function
from reformulations.problem.game import Problem
from reformulations.problem.lattice import Lattice
from reformulations.problem.system import NO_BLOCK

from .presolve.value_form import ValueForm

if TYPE_CHECKING:
    from reformulations.conic.conditions import Conditions

AUDITED_COLUMNS = 200
LARGE_COLUMNS = 5000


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
    linking: Ints
    """The leader's columns that reach a follower, and are not fixed."""
    has_finite_decisions: bool
    """Each of the leader's variables is fixed, or a bounded integer."""
    is_smooth: bool
    """The followers have no cones, and the leader sees them through no kink or implication."""
    integer_factors: Ints
    """The bounded integers with which fixed the game is easier: in products, or before cones."""
    has_curves: bool = False
    """It has curves or cones. Then none of the facts below is used."""
    is_convex: bool = False
    """Less its pairs and integers, the system is a convex QP, with the products that remain."""
    is_linear: bool = False
    """That QP is an LP, and the followers are continuous."""
    is_shifted: bool = False
    """The linking variables are bounded, and reach only costs and right-hand sides."""
    integer_linking: Ints = NO_INTS
    """Those of them that are bounded integers."""
    is_integer_led: bool = False
    """There are linking variables, and all of them are bounded integers."""
    decisions: float = 1.0
    """Roughly how many values the integer linking variables can take together."""
    is_max_min: bool = False
    """The leader sees the followers only through their optimal values."""
    needs_no_pairs: bool = False
    """With duality in place of the followers' pairs, only bounded integers stand in products."""
    is_ordered: bool = False
    """The followers can respond in turn, each by LPs, separable QPs or MILPs."""
    is_linear_in_turn: bool = False
    """None of those is a QP."""

    @property
    def movers(self) -> Ints:
        """The name under which `linking` was released."""
        return self.linking

    @property
    def is_small(self) -> bool:
        """Whether a second search costs so little that every proof is audited."""
        return self.columns <= AUDITED_COLUMNS

    @property
    def is_large(self) -> bool:
        """Whether an LP over the whole system takes far longer than the followers' own."""
        return self.columns > LARGE_COLUMNS

    @property
    def is_staged(self) -> bool:
        """Whether some followers respond to others, who do not respond to them."""
        return self.is_ordered and not self.has_independent_followers

    @property
    def is_enumerable(self) -> bool:
        """Whether the followers' own solves give the worth of each of finitely many decisions."""
        return self.is_integer_led and (self.has_potential or self.is_staged)

    def of_face(self) -> Structure:
        """Without the facts that strategies need to solve the followers for themselves."""
        return attrs.evolve(
            self,
            has_potential=False,
            is_shifted=False,
            is_integer_led=False,
            decisions=1.0,
            needs_no_pairs=False,
            is_ordered=False,
            is_linear_in_turn=False,
        )

    @staticmethod
    def of(
        problem: Problem,
        kkt: KKTSystem,
        searched: KKTSystem,
        followers: tuple[IntegerFollower, ...],
        has_potential: bool,
        form: ValueForm | None,
    ) -> Structure:
        program, columns = kkt.program, kkt.program.columns
        functions = Quadratic.stack([program.objective, program.rows.body, kkt.gaps])
        factors = functions.only(functions.is_product).columns()
        small = columns.integer & columns.is_bounded & ~columns.is_fixed
        common = _common(problem, kkt, kkt.linking, followers, has_potential)
        linking = common.linking
        is_integer_led = len(linking) > 0 and bool(small[linking].all())
        is_convex = is_convex_qp(searched.program)
        is_in_turn, costs = is_ordered(problem), problem.own_objectives()
        if form is not None:
            needs_no_pairs = is_convex_qp(form.lean, small)
        else:
            gaps = kkt.gaps.only(~kkt.gaps.touches(small))
            needs_no_pairs = (
                is_integer_led and gaps.is_linear and is_convex_qp(searched.program, small)
            )
        return attrs.evolve(
            common,
            integer_factors=factors[small[factors]],
            is_convex=is_convex,
            is_linear=is_convex and searched.program.objective.is_linear and not followers,
            is_shifted=bool(columns.is_bounded[linking].all())
            and program.rows.body.take(kkt.origins.row_block != NO_BLOCK).is_linear,
            integer_linking=linking[small[linking]],
            is_integer_led=is_integer_led,
            decisions=Lattice.of(program, linking[small[linking]]).size(),
            is_max_min=form is not None,
            needs_no_pairs=needs_no_pairs and not followers,
            is_ordered=is_in_turn,
            is_linear_in_turn=is_in_turn and not (costs.first == costs.second).any(),
        )

    @staticmethod
    def of_curved(
        problem: Problem,
        met: Conditions,
        followers: tuple[IntegerFollower, ...],
        has_potential: bool,
    ) -> Structure:
        form, curves, columns = met.form, met.form.original.curves, problem.columns
        sources = form.sources(form.linking)
        common = _common(problem, met.system, sources, followers, has_potential)
        is_stepped = (columns.integer & columns.is_bounded)[sources].all() and not followers
        # A norm, and a root at zero, has no slope.
        is_root = (
            (curves.exponent > 0) & (curves.exponent < 1) & (curves.function == Function.POWER)
        )
        is_rough = curves.is_norm | (is_root & (met.implied[0][curves.column] <= 0))
        is_rough &= _is_theirs(problem)[curves.column]
        has_bent_follower = form.problem.follows(form.problem.owner[len(columns) :]).any()
        return attrs.evolve(
            common,
            is_smooth=common.is_smooth and not (has_bent_follower or is_rough.any()),
            integer_factors=sources if is_stepped else NO_INTS,
            has_curves=True,
        )


def _is_theirs(problem: Problem) -> Bools:
    """The entries of a point that depend on the followers."""
    leaders = np.flatnonzero(problem.leads(problem.owner))
    return problem.depending_on(~mask(problem.point_size, leaders))


def _common(
    problem: Problem,
    kkt: KKTSystem,
    linking: Ints,
    followers: tuple[IntegerFollower, ...],
    has_potential: bool,
) -> Structure:
    """The facts that every game has. `linking` lacks what reaches only integer followers."""
    columns, size = kkt.program.columns, len(problem.columns)
    followed = [np.append(each.linking, each.prices) for each in followers]
    is_linking = mask(len(columns), linking, *followed)[:size] & problem.leads(problem.owner)
    is_stepped = (columns.integer & columns.is_bounded) | columns.is_fixed
    maxima = problem.maxima
    kinks = Quadratic.stack([maxima.left, maxima.right, problem.implications.rows.body])
    return Structure(
        len(kkt.pairs),
        len(columns),
        len(problem.followers),
        bool(followers),
        any(len(each.continuous_links) for each in followers),
        problem.has_independent_followers,
        has_potential and not followers,
        np.flatnonzero(is_linking),
        bool(is_stepped[:size][problem.is_decision].all()),
        not kinks.touches(_is_theirs(problem)).any(),
        NO_INTS,
    )
