"""From a bilevel problem to a single-level program, step by step."""

from __future__ import annotations

import attrs
import numpy as np

from reformulations import SOS1, BigM, Indicator, KKTSystem, Method, Program, StrongDuality
from reformulations.bounds.proving import prove_bounds
from reformulations.complementarity.strong_duality import with_duality_cuts
from reformulations.deadline import Deadline
from reformulations.optimality.kkt import derive_kkt
from reformulations.problem.convexity import is_convex_qp
from reformulations.problem.game import LEADER, Problem
from reformulations.problem.scaling import scaled
from reformulations.products.elimination import eliminate_products
from reformulations.products.envelopes import linearise_binary_products

from ..errors import NonConvexFollowerError, OptionError
from .options import Options
from .summary import Summary, summarise


@attrs.frozen(eq=False)
class Formulation:
    """`system` is what the method received, and `program` what SCIP is to solve."""

    system: KKTSystem
    program: Program
    summary: Summary


def kkt_system(problem: Problem) -> KKTSystem:
    """The scaled KKT system, for followers that it describes."""
    integer = problem.columns.integer & (problem.owner != LEADER)
    if integer.any():
        at = int(np.argmax(integer))
        raise NonConvexFollowerError(
            f"follower {problem.followers[problem.owner[at]]!r} has the integer variable "
            f"{problem.columns.names[at]}, and KKT conditions do not describe an integer optimum. "
            'Use solve(method="auto"), which needs none, or make the variable continuous.'
        )
    return scaled(derive_kkt(problem))


def formulate(
    kkt: KKTSystem, options: Options, deadline: Deadline, eliminated: KKTSystem | None = None
) -> Formulation:
    """Apply the chosen steps. `eliminated` is `eliminate_products(kkt)`, if that is at hand."""
    method: Method = options.method or BigM()
    system = (eliminated or eliminate_products(kkt)) if options.eliminate_products else kkt
    # SOS1 and indicators need no bounds, but branching on a product does.
    if not (isinstance(method, SOS1 | Indicator) and is_convex_qp(system.program)):
        system = prove_bounds(system, deadline, thorough=options.method is not None)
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
