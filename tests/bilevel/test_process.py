"""A solve shares its process with the user's threads, forked workers and own solvers."""

import sys
import threading
import types
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import highspy
import numpy as np
import pyscipopt
import pytest

import bilevel as bl
from bilevel.solvers.scip.errors import silenced
from reformulations.concurrency import cached_property
from tests.bilevel.solving.test_start_and_fix import retail
from tests.command_line import run_python

FORKING = """
import multiprocessing, highspy
from tests.bilevel.solving.test_start_and_fix import moore_bard

def solved(_):
    return moore_bard()[0].solve().objective

solved(0)
own = highspy.Highs()
own.setOptionValue("output_flag", False)
own.setOptionValue("threads", 4)
own.minimize(own.addVariable(1, 3))
with multiprocessing.get_context("fork").Pool(2) as pool:
    print(pool.map_async(solved, [1, 2]).get(120))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it forks")
def test_forked_workers_solve_after_their_parent_has():
    ran = run_python("-c", FORKING, cwd=Path(__file__).parents[2])
    assert ran.stdout == "[-22.0, -22.0]\n", ran.stderr


def test_the_users_own_highs_keeps_its_threads_before_and_after_a_solve():
    def own(threads):
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", threads)
        return highs.minimize(highs.addVariable(1, 3))

    for threads in (4, 3):
        assert retail()[0].solve().status == "optimal"
        assert own(threads) == highspy.HighsStatus.kOk


@pytest.mark.parametrize("name", ["scipy.sparse", "pandas", "xarray"])
def test_a_game_is_declared_while_another_thread_has_imported_half_a_library(name, monkeypatch):
    monkeypatch.setitem(sys.modules, name, types.ModuleType(name))
    buy = bl.Model().follower().variable("buy", 3, ub=[1, 2, 3])
    assert (np.ones((2, 3)) @ buy * np.array([1, 2])).shape == (2,)


def test_one_objects_cached_property_does_not_wait_for_anothers():
    both = threading.Barrier(2, timeout=60)

    class Slow:
        @cached_property
        def turn(self):
            return both.wait()

    objects = [Slow(), Slow()]
    with ThreadPoolExecutor(2) as pool:
        turns = list(pool.map(lambda each: each.turn, objects))
    assert sorted(turns) == [0, 1]
    assert [each.turn for each in objects] == turns


@pytest.mark.skipif(sys.platform != "linux", reason="C++'s stream is found by its symbol")
def test_soplex_is_silent_during_our_runs_and_python_is_not(capfd):
    def complaint():
        model = pyscipopt.Model()
        model.hideOutput()
        model.setPresolve(pyscipopt.SCIP_PARAMSETTING.OFF)
        model.setParam("numerics/dualfeastol", 1e-13)
        x, y = model.addVar(obj=1), model.addVar(obj=2)
        model.addCons(x + y >= 1)
        model.optimize()
        print("mine", file=sys.stderr)
        return capfd.readouterr().err

    with silenced():
        assert complaint() == "mine\n"
    assert "tolerance" in complaint()
