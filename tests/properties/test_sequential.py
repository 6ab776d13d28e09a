"""Followers in turn: the plan, each strategy alone and a scan agree with the oracle."""

import math

import pytest

from bilevel.testing import Trial, Turns, build, sequential_games
from bilevel.testing.judging import WRONG
from bilevel.testing.strategies import sample

from .profile import examples


@pytest.mark.parametrize("turns", Turns, ids=lambda turns: turns.name.lower())
def test_the_plan_and_each_strategy_alone_give_the_true_answer(turns):
    proved = set()
    for game in sample(sequential_games(turns), examples(8), seed=0):
        trial = Trial(game, alone=True)
        verdict = trial.run()
        assert verdict.fault not in WRONG, trial.report(verdict)
        proved.update(verdict.proved_alone)
    assert "parametric search" in proved


def test_a_scan_gives_what_the_general_search_gives_at_each_value():
    compared = 0
    for game in sample(sequential_games(), examples(6), seed=1):
        model, (first, *others) = build(game), game.leader.variables
        if others or first.lb is None or first.ub is None:
            continue
        variable = model.players["leader"].variables[first.name]
        for value, row in model.scan(variable, [first.lb, first.ub]).iterrows():
            result = model.solve(fix={variable: value}, skip=["followers' optimum"])
            expected = result.objective if result.has_solution else math.nan
            assert (row.status, row.objective) == (
                result.status,
                pytest.approx(expected, abs=1e-6, nan_ok=True),
            )
            compared += 1
    assert compared
