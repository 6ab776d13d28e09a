"""Gurobi's parameters for a job: for speed, then the user's, then those that correctness needs."""

from __future__ import annotations

import contextlib
import functools
import io
import math
import numbers
from collections.abc import Mapping
from typing import Any

from reformulations.tolerances import FEASIBILITY, SCIP_STRICT_FEASIBILITY, TIE

from ...errors import OptionError
from ..protocol import Effort, Job, overruled
from .licence import empty_model, library, on_parameter_file

Settings = dict[str, Any]

_PLAIN: Settings = {"Presolve": 0, "Cuts": 0, "Symmetry": 0}
_NEEDED: Settings = {
    # Gurobi would turn SOS1 and indicators into big-M rows, which leak through its tolerances.
    "PreSOS1BigM": 0,
    "NonConvex": 2,
}
_OTHER_MODES: Settings = {"OptimalityTarget": 0, "SolutionTarget": -1, "Cutoff": math.inf}
"""We read Gurobi's answers as those of a global search, with no cutoff but our own."""

_LOOSEST: Settings = {
    "FeasibilityTol": FEASIBILITY,
    "IntFeasTol": FEASIBILITY,  # It is also what counts as zero in an SOS1.
    "OptimalityTol": TIE,
    "BarConvTol": 1e-8,
    "BarQCPConvTol": 1e-6,
    "PSDTol": 1e-6,
}


def configure(model: Any, job: Job, parameters: Mapping[str, Any]) -> str:
    """Set the job's parameters. The text, if any, says which of the user's were overruled."""
    given: Settings = {_spelt(name): value for name, value in parameters.items()}
    speed: Settings = {"MIPGap": job.gap, "MIPGapAbs": job.absolute_gap}
    speed |= {"NodeLimit": math.inf if job.nodes is None else job.nodes, "TimeLimit": math.inf}
    speed |= {"Seed": job.seed, "Threads": min(job.threads or 0, 1024)}
    speed |= {"DualReductions": 1}  # The last run on this model may have switched them off.
    speed |= _PLAIN if job.effort is Effort.PLAIN else {}
    needed = _NEEDED | {name: value for name, value in _OTHER_MODES.items() if name in given}
    needed |= {name: min((_LOOSEST | given)[name], most) for name, most in _LOOSEST.items()}
    if len(job.squares.base):
        needed["LazyConstraints"] = 1
    if len(job.program.sos1) or len(job.program.indicators) or len(job.squares.base):
        needed["DualReductions"] = 0
    is_linear = job.program.objective.is_linear and job.program.rows.body.is_linear
    if len(job.program.sos1) or not is_linear:
        # Without presolve, Gurobi was seen to cut off optima beside SOS1, and beside products.
        needed["Presolve"] = (speed | given).get("Presolve", -1) or 1
    settings = speed | given | needed
    for name in ("FeasibilityTol", "IntFeasTol") if job.strict else ():
        settings[name] = min(settings[name], SCIP_STRICT_FEASIBILITY)
    settings["Cutoff"] = job.cutoff
    # Gurobi echoes each change while its log is on, so that comes last.
    is_verbose = settings.pop("OutputFlag", int(job.verbose))
    for name, value in (("OutputFlag", 0), *settings.items(), ("OutputFlag", is_verbose)):
        model.setParam(name, value)
    return "; ".join(filter(None, [overruled(given, needed), on_parameter_file()]))


def check_parameters(parameters: Mapping[str, Any]) -> None:
    """Raise unless Gurobi runs, knows each parameter and takes its value."""
    gurobi = library()
    with empty_model() as model:
        for name, value in parameters.items():
            _, kind, _, least, most, default = _known(model, name)
            refusal = f"Gurobi does not take {value!r} for {name!r}, whose default is {default!r}"
            if kind is str:
                fits = isinstance(value, str)
            else:  # Gurobi itself would round the value, and move it into the range.
                fits = isinstance(value, numbers.Real) and least <= float(value) <= most
                fits = fits and (kind is float or float(value).is_integer())
            if not fits:
                raise OptionError(f"{refusal}.")
            try:
                if _spelt(name) != "OutputFlag":
                    model.setParam(name, value)
            except gurobi.GurobiError as error:
                raise OptionError(f"{refusal} ({error}).") from None


@functools.cache
def _spelt(name: str) -> str:
    """Gurobi ignores case and underscores in a name. This is its own spelling."""
    spellings = {each.lower(): each for each in dir(library().GRB.Param)}
    return spellings.get(name.lower().replace("_", ""), name)


def _known(model: Any, name: Any) -> Any:
    if isinstance(name, str) and name.replace("_", "").isalnum():
        # It prints its complaint about a name that it does not know.
        with contextlib.suppress(library().GurobiError), contextlib.redirect_stdout(io.StringIO()):
            if facts := model.getParamInfo(name):
                return facts
    raise OptionError(f"Gurobi has no parameter {name!r}. Check solver_params for a typo.")
