"""The pessimistic solve agrees with its oracle."""

import pytest

from bilevel.testing import (
    Feature,
    GameSpec,
    PlayerSpec,
    RowSpec,
    Trial,
    VariableSpec,
    integer_games,
    pessimistic_oracle,
    tied_games,
)
from bilevel.testing.integer_strategies import Shape
from bilevel.testing.judging import WRONG
from bilevel.testing.strategies import sample
from bilevel.testing.tied import has_one_line

from .profile import examples


@pytest.mark.parametrize(
    ("games", "count"),
    [(tied_games(), 20), (integer_games(Shape.PURE, always=Feature.TIES | Feature.KINKS), 6)],
    ids=["tied", "kinked"],
)
def test_no_guarantee_or_bound_is_wrong(games, count):
    faults = []
    for game in sample(games.filter(has_one_line), examples(count), seed=0):
        trial = Trial(game, ties="pessimistic")
        verdict = trial.run()
        assert verdict.fault not in WRONG, trial.report(verdict)
        faults.append(verdict.fault)
    assert faults.count(None) > len(faults) / 2


@pytest.mark.parametrize(
    ("cost", "gain", "best"),
    [("y + z", "3*y - z + 2*x - x*x", 0.25), ("x*y - y + z", "x*y + 10*y", 22)],
    ids=["lasting", "approached"],
)
def test_the_oracle_knows_a_lasting_tie_and_a_limit(cost, gain, best):
    variables = VariableSpec("y", 0, 2), VariableSpec("z", 0)
    rows = (RowSpec("enough", "y + z - x", lb=0),) if best < 1 else ()
    follower = PlayerSpec("follower", "minimize", cost, variables, rows)
    leader = PlayerSpec("leader", "maximize", gain, (VariableSpec("x", 0, 2),))
    assert pessimistic_oracle(GameSpec(leader, (follower,))).objective == pytest.approx(best)
