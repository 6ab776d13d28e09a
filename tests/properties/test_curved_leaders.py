"""A leader with curves gets the oracle's answer, over any follower and with either ties."""

import pytest

from bilevel.testing import curved_leader_game, judge_curved_leader
from bilevel.testing.judging import WRONG

from .profile import examples


@pytest.mark.parametrize(
    ("integer", "ties"), [(True, "optimistic"), (False, "pessimistic"), (True, "pessimistic")]
)
def test_a_curved_leader_agrees_with_the_oracle(integer, ties):
    for seed in [*range(examples(8)), 32000198]:
        verdict = judge_curved_leader(curved_leader_game(seed, integer=integer, ties=ties))
        may_lack_proof = integer and ties == "pessimistic"
        assert verdict.fault not in WRONG, verdict.answer
        assert verdict.fault is None or may_lack_proof, verdict.answer
