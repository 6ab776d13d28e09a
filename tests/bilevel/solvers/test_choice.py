"""Choosing a solver, giving it parameters, and what is said when it cannot run."""

import json
import math
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from click.testing import CliRunner

import bilevel as bl
from bilevel.cli.solve import command
from bilevel.solvers.gurobi import licence
from bilevel.solvers.lp import Verdict
from bilevel.solvers.protocol import Run
from bilevel.solvers.scip import search
from bilevel.testing import GameSpec, build
from tests.bilevel.solvers.test_conformance import NEEDS_GUROBI
from tests.bilevel.solving.test_start_and_fix import moore_bard, retail
from tests.command_line import run_python


def gurobi(*values):
    return pytest.param("gurobi", *values, marks=NEEDS_GUROBI)


@pytest.mark.parametrize("solver", ["highs", gurobi()])
def test_scip_does_not_search_in_another_solvers_place(solver, monkeypatch):
    monkeypatch.delattr(search.Scip, "prepare")
    for game in (retail()[0], moore_bard()[0]):
        assert game.solve(solver=solver).status == "optimal"


@pytest.mark.parametrize(
    ("solver", "given", "text"),
    [
        ("cplex", {}, "Choose from auto, scip, highs, gurobi"),
        ("auto", {"Threads": 1}, "SCIP has no parameter 'Threads'"),
        ("highs", [("threads", 1)], "solver_params must be a dict"),
        ("highs", {"thread": 1}, "HiGHS has no parameter 'thread'"),
        ("highs", {"mip_rel_gap": -1.0}, "HiGHS does not take -1.0"),
        ("highs", {"presolve": None}, "HiGHS does not take None"),
        gurobi({"Thread": 1}, "Gurobi has no parameter 'Thread'"),
        gurobi({"MIP*": 1}, "Gurobi has no parameter"),
        gurobi({"MIPFocus": 9}, "Gurobi does not take 9"),
        gurobi({"Threads": "two"}, "Gurobi does not take 'two'"),
    ],
)
def test_a_wrong_name_or_value_is_refused_before_any_work(solver, given, text, capfd):
    with pytest.raises(bl.OptionError, match=text):
        retail()[0].solve(solver=solver, solver_params=given)
    assert capfd.readouterr() == ("", "")


def test_scips_parameters_are_for_scip_alone():
    with pytest.raises(bl.OptionError, match="no effect with solver 'highs'"):
        retail()[0].solve(solver="highs", scip_params={"limits/nodes": 1})
    assert "node limit" in moore_bard()[0].solve(solver_params={"limits/nodes": 0}).message


@pytest.mark.parametrize(
    ("solver", "given", "overruled"),
    [
        ("highs", {"objective_bound": -1e6, "threads": 2}, "objective_bound"),
        ("highs", {"solve_relaxation": True}, "solve_relaxation"),
        gurobi({"cutoff": -1e6, "Threads": 1}, "Cutoff"),
        gurobi({"PreSOS1BigM": 1.0, "IntFeasTol": 0.1}, "PreSOS1BigM, IntFeasTol"),
    ],
)
def test_no_parameter_costs_an_answer_its_truth(solver, given, overruled):
    result = moore_bard()[0].solve(solver=solver, solver_params=given)
    assert (result.status, result.objective) == ("optimal", -22)
    assert f"other values of {overruled} than" in result.message


def test_an_absent_gurobi_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "gurobipy", None)
    with pytest.raises(bl.SolverError, match="pip install gurobipy"):
        retail()[0].solve(solver="gurobi")


@NEEDS_GUROBI
def test_an_unlicensed_gurobi_says_what_to_do(monkeypatch, tmp_path):
    (tmp_path / "gurobi.lic").write_text("TYPE=PIP\n")
    monkeypatch.setenv("GRB_LICENSE_FILE", str(tmp_path / "gurobi.lic"))
    monkeypatch.setattr(licence, "_idle", [])
    with pytest.raises(bl.SolverError, match=r'no licence .* "scip"'):
        retail()[0].solve(solver="gurobi")


@NEEDS_GUROBI
def test_a_game_too_large_for_the_licence_is_solved_or_refused_in_plain_words():
    game = bl.Model()
    leader, follower = game.leader(), game.follower()
    x, y = leader.variable("x", 2100, lb=0, ub=1), follower.variable("y", lb=0)
    follower.constraint("above", y >= x.mean())
    follower.minimize(y)
    leader.maximize(y - np.full(2100, 1e-4) @ x)
    try:
        outcome = round(game.solve(solver="gurobi", method="sos1").objective, 6)
    except bl.SolverError as error:
        outcome = str(error)
    assert outcome == 0.79 or "too large for Gurobi's size-limited licence" in outcome


@NEEDS_GUROBI
def test_gurobi_keeps_the_optimum_of_a_concave_row_beside_sos1():
    spec = GameSpec.from_dict(json.loads(Path(__file__).with_name("concave_game.json").read_text()))
    result = build(spec).solve(solver="gurobi", method="sos1", products="bilinear")
    assert (result.status, result.objective) == ("optimal", pytest.approx(-53))
    assert "refuted" not in result.message


def test_a_plain_solve_does_not_load_gurobi():
    solve = "from tests.bilevel.games import retail; print(retail().game.solve().solver)"
    code = f"import sys; {solve}; print('gurobipy' in sys.modules)"
    assert run_python("-c", code, cwd=Path(__file__).parents[3]).stdout.split() == ["scip", "False"]


def test_the_command_takes_a_solver_and_names_it(tmp_path):
    path, _ = moore_bard()[0].write(tmp_path / "game.mps")
    done = CliRunner().invoke(command, [str(path), "--solver", "highs", "--json"])
    document = json.loads(done.stdout)
    assert (document["solver"], document["objective"]) == ("highs", -22)


def seller():
    game = bl.Model()
    leader, buyer = game.leader(), game.follower()
    price, buy = leader.variable("price", lb=0, ub=8), buyer.variable("buy", lb=0, ub=2)
    buyer.minimize(price * buy + (buy - 3) ** 2)
    leader.maximize(price * buy)
    return game


@pytest.mark.parametrize("ties", ["optimistic", "pessimistic"])
@pytest.mark.parametrize(
    ("solver", "given"),
    [
        ("highs", {"large_matrix_value": 1}),
        ("highs", {"simplex_dualize_strategy": 1}),
        gurobi({"ObjScale": 1e7}),
    ],
)
def test_a_parameter_that_spoils_the_solvers_proof_does_not_spoil_ours(solver, given, ties):
    result = seller().solve(solver=solver, solver_params=given, ties=ties)
    assert (result.status, result.objective) == ("optimal", pytest.approx(4.5, rel=1e-4))
    assert result.bound >= 4.5 - 1e-6


@pytest.mark.parametrize("name", ["separating/zerohalf/freq", "heuristics/rens/freq"])
def test_a_false_proof_under_any_parameter_is_found_out(name, monkeypatch):
    honest = search.Scip.prepare

    def lie():
        return Run(Verdict.INFEASIBLE, bound=math.inf)

    def prepare(self, job, deadline):
        if name in self.parameters:
            return SimpleNamespace(finish=lie, so_far=lie, stop=lie)
        return honest(self, job, deadline)

    monkeypatch.setattr(search.Scip, "prepare", prepare)
    result = seller().solve(method="sos1", solver_params={name: 1})
    assert result.objective == pytest.approx(4.5)
    assert result.bound >= 4.5 - 1e-6


@NEEDS_GUROBI
def test_a_gurobi_env_file_sets_no_parameter_and_is_named(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(licence, "_idle", [])
    Path("gurobi.env").write_text("ObjScale 1e7\n")
    result = seller().solve(solver="gurobi")
    assert (result.status, result.objective) == ("optimal", pytest.approx(4.5))
    assert "gurobi.env is read only for a licence" in result.message


@NEEDS_GUROBI
def test_an_integer_that_one_node_held_below_two_is_free_in_the_next():
    game = bl.Model()
    leader, follower = game.leader(), game.follower()
    x = leader.variable("x", 2, lb=0, ub=3, integer=True)
    y = follower.variable("y", 2, lb=0, ub=3, integer=True)
    follower.constraint("room", x + np.array([[-3, 2], [-3, 1]]) @ y <= 4)
    follower.minimize((3 - x[0] + 2 * x[1]) * y[0] + (2 * x[1] - 2) * y[1])
    leader.minimize(4 * x[0] + 7 * x[1] - 7 * y.sum())
    result = game.solve(solver="gurobi")
    assert (result.status, result.objective) == ("optimal", -30)


@NEEDS_GUROBI
def test_an_audit_by_gurobi_keeps_the_only_feasible_decision():
    game = bl.Model()
    leader, one, two = game.leader(), game.follower("one"), game.follower("two")
    n, m = leader.variable("n", lb=0, ub=2, integer=True), leader.variable("m", binary=True)
    y, z = one.variable("y", lb=-2, ub=2), one.variable("z", lb=0, ub=4)
    v = two.variable("v", lb=0, ub=2)
    one.constraint("a", m - 2 * n - y - 2 * z == -6)
    one.maximize((3 * n - 1 - 4 * v - 2.5 * z) * z + (3 - m - 4 * v - 2.5 * y - 3 * z) * y)
    two.constraint("b", m - v == -1)
    two.constraint("c", n + v <= 1)
    two.maximize((3 - n - 3.5 * v - 2 * y - 2 * z) * v)
    leader.constraint("none", n + m == 0)
    leader.maximize(abs(3 * m - 2 * n) - 3 * m + v - 3 * y + z)
    result = game.solve(solver="gurobi")
    assert (result.status, result.objective) == ("optimal", pytest.approx(4))
    assert "refuted" not in result.message
