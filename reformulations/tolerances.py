"""Every tolerance, with its reason. They apply to scaled quantities (see `scaling`)."""

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats

ROUND_OFF = 1e-14
"""A sum this small beside its terms is what floating point leaves of an exact cancellation."""

CANCELLATION = 1e-11
"""A product counts as eliminated when this share of it is left: round-off along a long chain."""

CURVATURE = 1e-10
"""An eigenvalue of a unit-diagonal Hessian may be this far below zero, as A'A's can be."""

ZERO = 1e-9
"""SCIP's own epsilon. A side of a pair that cannot exceed it is zero."""

LP_FEASIBILITY = 1e-9
"""Asked of HiGHS, so that its errors stay far inside `ADMISSIBLE`."""

QP_ACCURACY = 1e-10
"""Asked of Clarabel: about the best that it reaches reliably."""

SCIP_STRICT_FEASIBILITY = 1e-7
"""For followers and second attempts only: on networks it makes SCIP's LPs unstable. SCIP may ask
for a thousandth of it, which is the least that its LP solver takes."""

SCIP_FINEST_FEASIBILITY = 1e-9
"""For curves, where a bound found at the strict tolerance falls short of the verified objective."""

NEWTON_ACCURACY = 1e-11
"""Newton's method must meet each equation to this share of its terms. It mostly does far better."""

CLEAR_WEIGHT = 1e-2
"""A certificate's weight on a cone is 1 or thereabouts. A much smaller one could be round-off."""

SQUARE_SHORTFALL = 2e-6
"""How far SCIP may understate a square. Its LP cannot tell less than its tolerance of 1e-6."""

FOLLOWER_EXCESS = 2e-6
"""How far SCIP may leave an integer follower above its optimum: it cannot tell less than 1e-6."""

NO_ROOM = 1e-8
"""A region that is thinner than this share of its rows' terms is an edge, blurred by round-off."""

SAFE_MARGIN = 2e-5
"""How far a decision stays from an edge, as such a share: twice the widest default tolerance of
SCIP, HiGHS and Gurobi, which is Gurobi's on integers."""

RESOLUTION = 1e-8
"""An objective and a bound that differ by less than this are the same to every solver here."""

TIE = 1e-7
"""A follower is indifferent to a marginal cost below this: a hundred times the polish's error."""

LINEAR_TIE = 1e-8
"""The same for followers with linear costs, whose duals the simplex method gives more exactly."""

CLEARLY_POSITIVE = 1e-5
"""A side of a pair this large, opposite one below `TIE`, is no artefact of an interior point."""

BOUND_PADDING = 1e-4
"""Widens a computed bound, absolutely and relatively. That covers round-off many times over, and
keeps the bound well clear of SCIP's tolerance, within which it would pass for a real limit."""

FEASIBILITY = 1e-6
"""SCIP's own tolerance: how far its solutions may break a constraint, relative to its terms."""

ADMISSIBLE = 2e-8
"""Verification: how far a constraint may be broken. Polishing leaves a twentieth of this."""

REGRET = 1e-6
"""Verification: how much a convex follower may gain by deviating, relative to its objective. Its
duals are checked too, which is the finer test."""

REGRET_ON_EDGE = 1e-2
"""The same where a follower's cones have no interior. A solver's error there is the square root of
its tolerance, and under a root the fourth. The finer test is made on the cones' faces."""

INTEGER_REGRET = 2e-9
"""The same for an integer follower, whose near-ties nothing else would tell apart."""

LARGEST_M = 1e5
"""Beyond this, M times the integrality tolerance is no longer small, so SOS1 is safer."""

BIG_M = 1e4
"""A coefficient this large lets a visible amount through on an integer that is almost whole."""

LARGE = 1e5
"""A limit beyond this is first taken for none: beside it, round-off reaches `LP_FEASIBILITY`."""

LARGEST_BOUND = 1e9
"""A derived bound beyond this is no use to a solver, and harms its arithmetic."""

LARGEST_DATUM = 1e15
"""HiGHS refuses larger coefficients, and SCIP does not compute with them."""


def admissible(values: ArrayLike) -> Floats:
    """How far a verified quantity of this size may be off. A small one gets a small tolerance."""
    size = np.abs(values)
    return np.asarray(ADMISSIBLE * np.minimum(size, 1.0) + LP_FEASIBILITY * np.maximum(size, 1.0))
