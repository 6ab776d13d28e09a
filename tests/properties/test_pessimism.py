"""The pessimistic solve agrees with its oracle."""

import pytest

from bilevel.testing import (
    GameSpec,
    PlayerSpec,
    RowSpec,
    Trial,
    VariableSpec,
    pessimistic_oracle,
    tied_games,
)
from bilevel.testing.judging import WRONG
from bilevel.testing.strategies import sample

from .profile import examples


def test_no_guarantee_or_bound_is_wrong():
    faults = []
    for game in sample(tied_games(), examples(25), seed=0):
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
