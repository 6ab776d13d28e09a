"""Load Gurobi, lend out its environments, and say what to do if it will not run."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator
from typing import Any

from reformulations.concurrency import after_fork

from ...errors import SolverError

_INSTEAD = 'or choose the solver "scip", which needs no licence and takes every game.'
_TOO_LARGE = 10010
_UNLICENSED = 10009

_idle: list[Any] = []
after_fork(_idle.clear)


def library() -> Any:
    try:
        import gurobipy
    except ImportError as error:
        raise SolverError(
            f'the solver "gurobi" needs the package gurobipy, which cannot be imported ({error}). '
            f"Install it with pip install gurobipy, or as the extra bilevel[gurobi], {_INSTEAD}"
        ) from None
    return gurobipy


@contextlib.contextmanager
def empty_model() -> Iterator[Any]:
    """A silent model in an environment that no other thread uses meanwhile, as Gurobi requires."""
    gurobi = library()
    try:
        environment = _idle.pop()
    except IndexError:
        environment = _started(gurobi)
    try:
        with gurobi.Model(env=environment) as model:
            yield model
    finally:
        _idle.append(environment)


def _started(gurobi: Any) -> Any:
    try:
        environment = gurobi.Env(empty=True)
        environment.setParam("OutputFlag", 0)  # Before the start, which prints a banner.
        environment.start()
        environment.resetParams()  # Those of a gurobi.env. A licence in it has been used by now.
        environment.setParam("OutputFlag", 0)
    except gurobi.GurobiError as error:
        raise _unlicensed(error) from None
    return environment


def on_parameter_file() -> str:
    """A remark if there is a file that any other program would take Gurobi's parameters from."""
    remark = "gurobi.env is read only for a licence, so give its other parameters as solver_params"
    return remark if os.path.isfile("gurobi.env") else ""


def _unlicensed(error: Exception) -> SolverError:
    return SolverError(
        f"Gurobi has no licence that it can use ({str(error).rstrip('.')}). Install one, or name "
        f"its file in GRB_LICENSE_FILE, {_INSTEAD}"
    )


def raise_if_about_licence(error: Any, model: Any) -> None:
    """No other attempt would fare better, so such an error ends the solve."""
    if error.errno == _UNLICENSED:
        raise _unlicensed(error) from None
    if error.errno == _TOO_LARGE:
        raise SolverError(
            f"the game is too large for Gurobi's size-limited licence: its single-level program "
            f"has {model.NumVars} variables and {model.NumConstrs} constraints. The licence that "
            "comes with pip allows 2000 of each, and 200 variables if there are products. Install "
            f"a full licence, {_INSTEAD}"
        ) from None
