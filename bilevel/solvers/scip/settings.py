"""SCIP's settings for each kind of search. They were chosen on the benchmark's families."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from reformulations.problem.program import Program
from reformulations.products.epigraph import Squares
from reformulations.tolerances import SCIP_STRICT_FEASIBILITY

Settings = Mapping[str, Any]
"""SCIP's parameters by name. "heuristics", "presolving" and "separating" take "OFF" or "FAST"."""

ALWAYS: Settings = {
    # Substituting a network's equations into each other ruins the conditioning of the LPs.
    "presolving/donotmultaggr": True,
    "presolving/maxrestarts": 0,
    "constraints/nonlinear/tightenlpfeastol": False,
    "separating/maxroundsroot": 15,
    "separating/aggregation/freq": -1,
    "heuristics/mpec/freq": -1,
}

STRICT: Settings = {"numerics/feastol": SCIP_STRICT_FEASIBILITY}

AUDIT: Settings = {"presolving": "OFF", "separating": "OFF", "conflict/enable": False}
"""Plain branching, which shares as little as possible with the search that it checks."""

_DELICATE = 500.0


def is_delicate(program: Program) -> bool:
    """Large coefficients, such as a network's or a loose M, have made SCIP cut off an optimum."""
    return bool(np.abs(program.rows.body.coefficient).max(initial=0.0) >= _DELICATE)


def proving(squares: Squares) -> Settings:
    """For a convex program with a good solution in hand, where the work is to prove it."""
    settings = {
        "heuristics": "OFF",
        "presolving": "FAST",
        "nlp/disable": True,
        "conflict/enable": False,
        "separating/maxroundsroot": 5,
        "branching/scorefunc": "s",
        "branching/relpscost/maxreliable": 1,
        "branching/relpscost/sbiterofs": 3000,
    }
    # Beside tangents, SCIP's own cuts cost more than they gain.
    only_tangents = {"separating": "OFF", "constraints/squares/sepafreq": 1}
    return settings | only_tangents if len(squares.base) else settings
