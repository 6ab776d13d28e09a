"""SCIP's parameters for a job: for speed, then the user's, then those that correctness needs."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyscipopt

from reformulations import Program
from reformulations.tolerances import FEASIBILITY, SCIP_STRICT_FEASIBILITY, TIE, ZERO

from ...errors import OptionError
from ..protocol import Effort, Job, overruled
from .errors import silenced

Settings = dict[str, Any]
"""SCIP's parameters by name. The names of `_EMPHASES` take "OFF", "FAST" or "DEFAULT"."""

_EMPHASES = {
    "heuristics": "setHeuristics",
    "presolving": "setPresolve",
    "separating": "setSeparating",
}

# The settings for speed were chosen on the benchmark's families.
_ALWAYS: Settings = {
    # Substituting a network's equations into each other ruins the conditioning of the LPs.
    "presolving/donotmultaggr": True,
    "presolving/maxrestarts": 0,
    "constraints/nonlinear/tightenlpfeastol": False,
    "separating/maxroundsroot": 15,
    "separating/aggregation/freq": -1,
    "heuristics/mpec/freq": -1,
    "propagating/obbt/dualfeastol": TIE,  # SoPlex complains on the terminal of a smaller one.
}
_EFFORTS: dict[Effort, Settings] = {
    Effort.USUAL: {},
    Effort.PLAIN: {"presolving": "OFF", "separating": "OFF", "conflict/enable": False},
    Effort.PROVING: {
        "heuristics": "OFF",
        "presolving": "FAST",
        "nlp/disable": True,
        "conflict/enable": False,
        "separating/maxroundsroot": 5,
        "branching/scorefunc": "s",
        "branching/relpscost/maxreliable": 1,
        "branching/relpscost/sbiterofs": 3000,
    },
}
_EFFORTS[Effort.CUTTING] = _EFFORTS[Effort.PROVING] | {
    "separating/maxroundsroot": 30,
    "separating/aggregation/freq": 0,
    "nodeselection/bfs/stdpriority": 10_000_000,
    "branching/relpscost/maxreliable": 4,
}
_ONLY_TANGENTS: Settings = {"separating": "OFF", "constraints/squares/sepafreq": 1}
"""Beside tangents, SCIP's own cuts cost more than they gain."""

_ONLY_BRANCHING: Settings = {"separating": "OFF", "constraints/SOS1/implprop": False}
"""Without bounds there is little to cut from."""

_WITH_FOLLOWERS: Settings = {
    "heuristics": "OFF",
    "separating/maxroundsroot": 5,
    "branching/relpscost/maxproprounds": 0,  # On dense rows this took half of the search's time.
}
"""Each solution that a heuristic proposes costs a solve of the follower, and few survive it."""

_WITHOUT_EIGENVALUES: Settings = {"nlhdlr/convex/cvxquadratic": False, "nlp/disable": True}
_MOST_PRODUCTS = 1000
"""SCIP tests a quadratic's convexity on a dense matrix, and heeds no limit meanwhile."""

_NEEDED_BY_FOLLOWERS: Settings = {
    # The handler's conditions are not among SCIP's constraints, which these would take for all.
    "misc/allowstrongdualreds": False,
    "constraints/components/maxprerounds": 0,
    "constraints/components/propfreq": -1,
    # A response meets its limit exactly, and propagation through products was seen to cut it off.
    "constraints/nonlinear/propfreq": -1,
    # The handler branches on its columns, so they must stay.
    "presolving/donotaggr": True,
    "presolving/donotmultaggr": True,
    "presolving/maxrestarts": 0,
    "presolving/maxrounds": 20,  # Without aggregation, presolving can go round in circles.
}
_OTHER_MODES: Settings = {
    "misc/catchctrlc": False,
    "exact/enable": False,
    "reoptimization/enable": False,
    "numerics/infinity": 1e20,
    "misc/transorigsols": True,
    "misc/transsolsorig": True,
}
"""We hear of Ctrl-C ourselves, and read SCIP's answers as those of an ordinary solve."""

_LOOSEST: Settings = {
    "numerics/feastol": FEASIBILITY,
    "numerics/dualfeastol": TIE,
    "numerics/epsilon": ZERO,
    "numerics/sumepsilon": FEASIBILITY,
}
"""With larger tolerances than its own, SCIP's bounds would be no proof."""


def _for_curves(job: Job) -> Settings:
    """Settings for optimality conditions with curves, where a bound needs a fine tolerance."""
    tolerance = job.tolerance or SCIP_STRICT_FEASIBILITY
    settings: Settings = {
        "numerics/feastol": tolerance,
        "numerics/epsilon": tolerance / 100,
        # Or SCIP asks SoPlex for more than it can give, and SoPlex says so on the terminal.
        "lp/checkprimfeas": tolerance >= SCIP_STRICT_FEASIBILITY,
        "propagating/obbt/freq": job.tightening,
    }
    if (
        not job.has_heuristics
    ):  # All but the local solve cost more than the search that they shorten.
        settings |= {"heuristics": "OFF", "heuristics/subnlp/freq": 1, "heuristics/trysol/freq": 1}
    return settings


def configure(model: Any, job: Job, parameters: Mapping[str, Any]) -> str:
    """Set the job's parameters. The text, if any, says which of the user's were overruled."""
    binaries = job.program.columns.integer.sum()
    speed = _ALWAYS | _EFFORTS[job.effort] | (_WITH_FOLLOWERS if job.followers else {})
    if job.effort is Effort.PROVING and len(job.program.sos1) > 8 * binaries:
        speed |= _ONLY_BRANCHING
    speed |= _ONLY_TANGENTS if job.effort is Effort.PROVING and len(job.squares.base) else {}
    speed |= _for_curves(job) if job.tolerance or len(job.curves) else {}
    speed |= {"randomization/randomseedshift": job.seed} if job.seed else {}
    speed |= _WITHOUT_EIGENVALUES if _has_long_products(job) else {}
    speed |= {"limits/gap": job.gap, "limits/absgap": job.absolute_gap}
    needed = safeguards(job.program) | (_NEEDED_BY_FOLLOWERS if job.followers else {})
    given = dict(parameters)
    needed |= {name: value for name, value in _OTHER_MODES.items() if name in given}
    needed |= {name: min(given[name], most) for name, most in _LOOSEST.items() if name in given}
    needed["misc/catchctrlc"] = False
    if job.effort is Effort.PLAIN:
        needed.pop("presolving/maxrounds", None)
    apply(model, speed | given | needed)
    if job.strict:
        model.setParam("numerics/feastol", min(model.feastol(), SCIP_STRICT_FEASIBILITY))
    if job.nodes is not None and model.getParam("limits/nodes") < 0:
        model.setParam("limits/nodes", job.nodes)
    return overruled(given, needed)


def _has_long_products(job: Job) -> bool:
    programs = [job.program, *(follower.program for follower in job.followers)]
    parts = [part for each in programs for part in (each.objective, each.rows.body)]
    return any(np.bincount(p.row[p.is_product]).max(initial=0) > _MOST_PRODUCTS for p in parts)


def apply(model: Any, settings: Settings) -> None:
    for family, setter in _EMPHASES.items():
        if family in settings:
            getattr(model, setter)(getattr(pyscipopt.SCIP_PARAMSETTING, settings[family]))
    model.setParams({name: value for name, value in settings.items() if name not in _EMPHASES})


def safeguards(program: Program) -> Settings:
    """The settings without which SCIP can cut off an optimum of this program."""
    # Symmetry handling is reported to do so (SCIP issues 161 and 162). Probing was seen to, beside
    # SOS1 and indicators; ours is done by then.
    settings: Settings = {"misc/usesymmetry": 0, "propagating/probing/maxprerounds": 0}
    # So was a nonlinear row, whose large coefficient magnified the round-off in a variable's bound.
    settings["constraints/nonlinear/varboundrelaxamount"] = 100 * ZERO
    # So were the by-products of its bounding LPs, where multipliers have no bounds.
    settings["propagating/obbt/creategenvbounds"] = False
    settings["propagating/obbt/createbilinineqs"] = False
    # So were strong dual reductions on indicators; SOS1 is spared the risk too.
    if len(program.indicators) or len(program.sos1):
        settings["misc/allowstrongdualreds"] = False
    # SCIP 10 can take the c of `x <= c z` for a bound of x, in the cuts of a set that holds x.
    if len(program.sos1):
        for name in ("strthenboundcuts", "autocutsfromsos1", "boundcutsfromsos1"):
            settings[f"constraints/SOS1/{name}"] = False
    return settings


def check_parameters(parameters: Mapping[str, Any]) -> None:
    """Raise unless SCIP knows each parameter and takes its value."""
    model = pyscipopt.Model()
    known = model.getParams()
    for name, value in parameters.items():
        if name not in known:
            raise OptionError(f"SCIP has no parameter {name!r}. Check its name for a typo.")
        try:
            with silenced():
                model.setParam(name, value)
        except Exception:  # PySCIPOpt raises plain exceptions.
            raise OptionError(
                f"SCIP does not take {value!r} for {name!r}, whose default is {known[name]!r}."
            ) from None
