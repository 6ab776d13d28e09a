"""The solvers that a user may choose for the search."""

from collections.abc import Callable, Mapping
from typing import Any

from .gurobi.solver import Gurobi
from .highs import Highs
from .protocol import Solver
from .scip.search import Scip

_SOLVERS: dict[str, Callable[[Mapping[str, Any], int | None, int], Solver]] = {
    "scip": Scip,
    "highs": Highs,
    "gurobi": Gurobi,
}
SOLVERS = ("auto", *_SOLVERS)


def resolved(name: str) -> str:
    """The solver that a name stands for. SCIP takes every game, and is always installed."""
    return "scip" if name == "auto" else name


def chosen(
    name: str, parameters: Mapping[str, Any], threads: int | None = None, seed: int = 0
) -> Solver:
    return _SOLVERS[resolved(name)](parameters, threads, seed)
