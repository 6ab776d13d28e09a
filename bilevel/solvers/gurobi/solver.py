"""Gurobi behind the solver protocol."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import attrs

from reformulations.deadline import Deadline

from ..branching import branched
from ..protocol import Job, Search
from .engine import GurobiEngine
from .settings import check_parameters


@attrs.frozen
class Gurobi:
    parameters: Mapping[str, Any] = attrs.Factory(dict)
    threads: int | None = None
    seed: int = 0
    name = "Gurobi"
    steering = (
        r"(?i)\w+Limit|Best(Obj|Bd)Stop|MIPGap(Abs)?|Threads|Seed|OutputFlag|Log\w+|DisplayInterval"
        r"|Nodefile\w+|MIPFocus|Heuristics|RINS|NoRelHeur\w+|ImproveStart\w+|VarBranch|BranchDir"
        r"|Cuts|Presolve"
    )

    def check(self) -> None:
        check_parameters(self.parameters)

    def prepare(self, job: Job, deadline: Deadline) -> Search:
        return branched(job, GurobiEngine(self.parameters), GurobiEngine({}), deadline)
