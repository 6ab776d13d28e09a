import math
import types

import attrs
import pytest
from hypothesis import strategies as st

import bilevel as bl
from bilevel.testing import Fault, RowSpec, Trial, check_reformulation
from bilevel.testing.shrinking import shrink
from reformulations import BigM

from .examples import COURNOT, INFEASIBLE, STEEP, UNBOUNDED, duel


@attrs.frozen
class Custom:
    apply: object
    name = "custom"


@pytest.mark.parametrize(
    ("game", "status", "objective", "bound", "fault"),
    [
        (STEEP, "optimal", -102, -102, None),
        (STEEP, "optimal", -1, -1, Fault.WRONG_VALUE),
        (STEEP, "optimal", math.nan, -102, Fault.WRONG_VALUE),
        (STEEP, "feasible", -103, -200, Fault.WRONG_VALUE),
        (STEEP, "feasible", -1, -50, Fault.INVALID_BOUND),
        (STEEP, "feasible", -1, -math.inf, Fault.UNPROVED),
        (STEEP, "unknown", None, -200, Fault.UNKNOWN),
        (STEEP, "infeasible", None, math.inf, Fault.WRONG_STATUS),
        (COURNOT, "feasible", 10, 11, Fault.INVALID_BOUND),
        (COURNOT, "feasible", 10, 13, Fault.UNPROVED),
        (INFEASIBLE, "feasible", 0, -math.inf, Fault.WRONG_STATUS),
        (UNBOUNDED, "optimal", 0, 0, Fault.WRONG_STATUS),
        (UNBOUNDED, "feasible", 0, -1e9, Fault.INVALID_BOUND),
        (UNBOUNDED, "unbounded", None, -math.inf, None),
    ],
)
def test_each_kind_of_answer_gets_its_fault(game, status, objective, bound, fault, monkeypatch):
    answer = types.SimpleNamespace(
        status=bl.Status(status),
        has_solution=objective is not None,
        objective=objective,
        bound=bound,
        message="",
        reformulation=types.SimpleNamespace(method="auto"),
    )
    monkeypatch.setattr(bl.Model, "solve", lambda *_, **__: answer)
    assert Trial(game).run().fault is fault


def test_a_right_answer_from_another_method_counts_against_the_chosen_one():
    sides = (RowSpec("c", "y - x", lb=-1), RowSpec("d", "y + x", lb=1))
    valley = duel("-y", "y", y=(None, 3), rows=sides)
    verdict = Trial(valley, Custom(lambda system: system.program)).run()
    assert verdict.fault is Fault.RESCUED


def test_an_assumed_m_does_not_pass_as_a_proof():
    assert Trial(STEEP, BigM(50.0)).run().fault is Fault.UNPROVED


def test_a_method_that_raises_is_reported_with_its_traceback_and_a_game_that_runs():
    with pytest.raises(AssertionError, match=r"(?s)^error.*ZeroDivisionError") as caught:
        check_reformulation(Custom(lambda system: 1 / 0), st.just(STEEP))
    namespace = {"bl": bl}
    exec(str(caught.value).split("\n\n")[1].split("\nresult")[0], namespace)
    assert not namespace["game"].players["follower"].constraints


@pytest.mark.parametrize(
    "arguments", [{"method": "sos"}, {"products": "none"}, {"products": ()}, {"examples": 0}]
)
def test_a_bad_argument_is_neither_a_pass_nor_a_fault(arguments):
    with pytest.raises(bl.OptionError):
        check_reformulation(**{"method": "sos1"} | arguments)


def test_shrinking_keeps_only_what_the_failure_needs():
    small = shrink(COURNOT, lambda game: "q2" in game.leader.objective.symbols)
    assert str(small.leader.objective) == "-Q*q2"
    assert [(f.name, str(f.objective)) for f in small.followers] == [("firm_q2", "0")]
