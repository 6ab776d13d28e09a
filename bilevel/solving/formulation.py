"""From a bilevel problem to a single-level program, step by step."""

from __future__ import annotations

from typing import TYPE_CHECKING

import attrs
import numpy as np

from reformulations import SOS1, BigM, Indicator, KKTSystem, Method, Program, StrongDuality
from reformulations.arrays import NO_FLOATS, NO_INTS, mask
from reformulations.bounds.large_numbers import tightened_coefficients
from reformulations.complementarity.strong_duality import with_duality_cuts
from reformulations.deadline import Deadline
from reformulations.optimality.kkt import derive_kkt
from reformulations.optimality.value_function import IntegerFollower, without_optimality
from reformulations.problem.convexity import is_convex_qp, nonconvex_terms
from reformulations.problem.curves import TERMS, CurvedProblem
from reformulations.problem.game import Problem
from reformulations.problem.scaling import scaled
from reformulations.products.elimination import eliminate_products
from reformulations.products.envelopes import linear_relaxation, linearise_binary_products

from ..display.text import polynomials
from ..errors import NonConvexFollowerError, OptionError, SolverError
from ..solvers.choice import resolved
from ..solvers.convex import Solution, solve_convex
from ..solvers.lp import RangeFinder
from .options import Options
from .presolve.proving import prove_bounds
from .summary import Summary, summarise

if TYPE_CHECKING:
    from reformulations.conic.conditions import Conditions


@attrs.frozen(eq=False)
class Formulation:
    """`system` is what the method received, and `program` what a solver is to solve."""

    system: KKTSystem
    program: Program
    summary: Summary
    is_main: bool = False
    """Whether it is the game's own, whose relaxation is at hand."""


def kkt_system(problem: Problem) -> KKTSystem:
    """The scaled KKT system, for followers that it describes."""
    _check_continuous(problem)
    return scaled(derive_kkt(problem))


def _check_continuous(problem: Problem) -> None:
    integer = problem.columns.integer & problem.follows(problem.owner)
    if integer.any():
        at = int(np.argmax(integer))
        raise NonConvexFollowerError(
            f"follower {problem.followers[problem.owner[at]]!r} has the integer variable "
            f"{problem.columns.names[at]}, and KKT conditions do not describe an integer optimum. "
            'Use solve(method="auto"), which needs none, or make the variable continuous.'
        )


def plain_conditions(problem: CurvedProblem, options: Options) -> Conditions:
    """Those of the continuous followers. Only games with curves wait for the imports."""
    from reformulations.conic.conditions import conditions
    from reformulations.conic.form import conic_form

    if resolved(options.solver) != "scip":
        raise SolverError(f'only the solver "scip" takes a game with {TERMS}. Leave `solver` out.')
    if isinstance(options.method, BigM) and options.method.assumed is not None:
        raise OptionError(f"big_m cannot be used in a game with {TERMS}. Leave it out.")
    if not options.is_auto:
        _check_continuous(problem)
    is_curve = mask(problem.point_size, problem.curves.column)
    costs, body = problem.follower_objectives, problem.rows.body
    is_bent = body.touches(is_curve) | np.logical_and(*problem.own_factors(body, problem.row_owner))
    users = np.append(costs.row[costs.touches(is_curve)], problem.row_owner[body.row[is_bent]])
    integer = problem.is_integer_follower
    for at in users[problem.follows(users)][:1] if integer.any() else ():
        raise NonConvexFollowerError(
            f"follower {problem.followers[integer.argmax()]!r} has integer variables, so only the "
            f"leader may use {TERMS}, but follower {problem.followers[at]!r} does. Approximate "
            "those terms by linear pieces."
        )
    return conditions(conic_form(without_optimality(problem)))


def integer_followers(problem: Problem, kkt: KKTSystem) -> tuple[IntegerFollower, ...]:
    """The integer followers, if branching on their responses is exact for all of them."""
    chosen = np.flatnonzero(problem.is_integer_follower).tolist()
    followers = tuple(IntegerFollower.of(problem, index) for index in chosen)
    for follower in followers:
        _check_exact(follower, kkt.program)
    return followers


def formulate(
    kkt: KKTSystem, options: Options, deadline: Deadline, eliminated: KKTSystem | None = None
) -> Formulation:
    """Apply the chosen steps. `eliminated` is `eliminate_products(kkt)`, if that is at hand."""
    method: Method = options.method or BigM()
    system = (eliminated or eliminate_products(kkt)) if options.eliminate_products else kkt
    # SOS1 and indicators need no bounds, but branching on a product does.
    if not (isinstance(method, SOS1 | Indicator) and is_convex_qp(system.program)):
        any_duals = options.is_auto and not kkt.shows_duals
        system = prove_bounds(system, deadline, thorough=not options.is_auto, any_duals=any_duals)
    program = method.apply(
        system if isinstance(method, StrongDuality) else with_duality_cuts(system)
    )
    if not isinstance(program, Program) or len(program.columns) < len(system.program.columns):
        raise OptionError(
            f"method {method.name!r} must return system.program with rows and columns added, "
            f"but returned {program!r:.60}."
        )
    if options.eliminate_products:
        program = linearise_binary_products(program)
    name = "auto" if options.method is None else method.name
    return Formulation(system, program, summarise(name, kkt, system, program))


def relax(system: KKTSystem, deadline: Deadline, horizon: float = np.inf) -> Solution:
    """Solve the system without complementarity and integrality, and with envelopes for products."""
    program = tightened_coefficients(system.program, horizon, indicators=False)
    relaxation = linear_relaxation(program, ~nonconvex_terms(program.objective))
    relaxed = solve_convex(relaxation, deadline, exact=False)
    return attrs.evolve(relaxed, point=relaxed.point[: len(program.columns)])


def _check_exact(follower: IntegerFollower, relaxation: Program) -> None:
    columns, objective, own = follower.program.columns, follower.program.objective, follower.own
    who = f"follower {follower.name!r} has integer variables"
    curved = objective.only(objective.is_product & own[objective.first] & own[objective.second])
    if len(curved.row):
        raise NonConvexFollowerError(
            f"{who} and the quadratic cost {polynomials(curved, columns.names, 2)[0]}. An integer "
            "follower must be linear in its own variables: approximate that cost by linear pieces."
        )
    _check_coefficients(follower, who)
    # Bounded integers have finitely many policies, however far a continuous link may go.
    counts = np.flatnonzero(own & columns.integer & ~columns.is_bounded)
    open_ended = follower.linking[~columns.is_bounded[follower.linking]].tolist()
    finder = RangeFinder(linear_relaxation(relaxation)) if open_ended else None

    def is_endless(at: int) -> bool:
        assert finder is not None
        return max(finder.reach(at, sign, NO_INTS, NO_FLOATS) for sign in (1, -1)) == np.inf

    for at in open_ended:
        if is_endless(at) and (columns.integer[at] or any(map(is_endless, counts.tolist()))):
            raise NonConvexFollowerError(
                f"{who}, and its constraints hold {columns.names[at]}, which nothing bounds. The "
                "search over its values might never end. Give it an lb and a ub."
            )


def _check_coefficients(follower: IntegerFollower, who: str) -> None:
    """With the integers fixed, its rows must be linear in all players' variables together."""
    columns, body = follower.program.columns, follower.program.rows.body
    is_link = mask(len(columns), follower.continuous_links)
    is_count = columns.integer & (columns.is_bounded | ~follower.own)
    for at in np.flatnonzero(body.is_product & body.touches(is_link) & ~body.touches(is_count))[:1]:
        one, other = columns.names[body.second[at]], columns.names[body.first[at]]
        raise NonConvexFollowerError(
            f"{who}, and its constraint {follower.program.rows.names[body.row[at]]} multiplies "
            f"{one} by {other}. There, a continuous variable of another player may only multiply a "
            "bounded integer. Make one of the two a bounded integer, in steps as fine as you need."
        )
