"""Solve a linear game with PAO. This runs in PAO's environment, where `bilevel` is absent.

python pao_solve.py SOLVER                       print the versions
python pao_solve.py SOLVER GAME TIME_LIMIT       print the answer
"""

import json
import math
import sys
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pyomo.environ as pyomo
from pao.pyomo import Solver, SubModel

_LIMIT_OPTION = {"glpk": "tmlim", "cbc": "sec"}


def build(game: Any) -> tuple[Any, list[Any]]:
    model, variables = pyomo.ConcreteModel(), []
    for at, (_, lower, upper, integer) in enumerate(game["columns"]):
        domain = pyomo.Integers if integer else pyomo.Reals
        variables.append(pyomo.Var(bounds=(_finite(lower), _finite(upper)), within=domain))
        model.add_component(f"x{at}", variables[-1])
    decisions = [v for v, column in zip(variables, game["columns"], strict=True) if column[0] < 0]

    def linear(terms: Any) -> Any:
        return sum(coefficient * variables[column] for column, coefficient in terms)

    # The leader comes last, where its number, -1, finds it.
    players = [*(SubModel(fixed=decisions) for _ in game["objectives"][:-1]), model]
    for at, (player, terms) in enumerate(zip(players, game["objectives"], strict=True)):
        if player is not model:
            model.add_component(f"follower{at}", player)
        player.objective = pyomo.Objective(expr=linear(terms))
        player.rows = pyomo.ConstraintList()
    for (owner, lower, upper), terms in zip(game["rows"], game["bodies"], strict=True):
        if terms and lower == upper:
            players[owner].rows.add(linear(terms) == upper)
        elif terms:
            for sign, limit in ((1, upper), (-1, -lower)):
                if limit < math.inf:
                    players[owner].rows.add(sign * linear(terms) <= limit)
    # PAO fails on a decision that occurs in none of the leader's own rows, nor in its objective.
    mentioned = {id(variables[column]) for column, _ in game["objectives"][-1]}
    if unmentioned := [variable for variable in decisions if id(variable) not in mentioned]:
        model.total = pyomo.Var()
        model.rows.add(model.total == sum(unmentioned))
    return model, variables


def _finite(limit: float) -> float | None:
    return limit if math.isfinite(limit) else None


def solve(solver: str, path: str, time_limit: str) -> dict[str, Any]:
    game = json.loads(Path(path).read_text(encoding="utf-8"))
    model, variables = build(game)
    mip, endings = pyomo.SolverFactory(solver), []
    mip.options[_LIMIT_OPTION[solver]] = math.ceil(float(time_limit))
    solve_mip = mip.solve

    def recorded(*arguments: Any, **options: Any) -> Any:
        results = solve_mip(*arguments, **options)
        endings.append(str(results.solver.termination_condition))
        return results

    # PAO raises when the MIP ends without a solution, so the reason is caught on its way.
    mip.solve = recorded
    try:
        Solver("pao.pyomo.FA", mip_solver=mip).solve(model)
    except Exception:
        if not endings or endings[-1] == "optimal":
            raise
        status = endings[-1] if endings[-1] in ("infeasible", "unbounded") else "unknown"
        return {"status": status, "point": None, "message": endings[-1]}
    if endings[-1] not in ("optimal", "feasible", "maxTimeLimit"):
        return {"status": "unknown", "point": None, "message": endings[-1]}
    # A variable that occurs nowhere gets no value.
    point = [
        min(max(0, lower), upper) if variable.value is None else variable.value
        for variable, (_, lower, upper, _) in zip(variables, game["columns"], strict=True)
    ]
    status = "optimal" if endings[-1] == "optimal" else "feasible"
    return {"status": status, "point": point, "message": endings[-1]}


def versions(solver: str) -> dict[str, str]:
    release = ".".join(map(str, pyomo.SolverFactory(solver).version()))
    return {"pao": version("pao"), "pyomo": version("pyomo"), solver: release}


if __name__ == "__main__":
    print(json.dumps(solve(*sys.argv[1:]) if sys.argv[2:] else versions(sys.argv[1])))
