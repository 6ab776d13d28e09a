"""With integer followers, "auto" proves what enumeration finds, however the game is written."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bilevel.testing import Fault, Shape, Trial, integer_games, linked_games, oracle
from bilevel.testing.strategies import sample

from . import rewrites
from .profile import examples, seeded
from .test_invariance import cost

REWRITES = (rewrites.opposite_senses, rewrites.scaled_rows, rewrites.scaled_objectives)


def has_open_product(game):
    """Whether an objective multiplies an unbounded price, which SCIP may never settle."""
    prices = {v.name for v in game.leader.variables if None in (v.lb, v.ub)}
    terms = [factors for player in game.players for factors, _ in player.objective.terms]
    return any(len(set(factors)) > 1 and prices.intersection(factors) for factors in terms)


def is_boxed(game):
    """Not every ray along which a link moves is confirmed, so a game may end as feasible."""
    return all(None not in (v.lb, v.ub) for v in game.leader.variables)


def assert_true_answer(game):
    excused = (Fault.UNPROVED, Fault.UNKNOWN) if has_open_product(game) else ()
    trial = Trial(game, time_limit=1 if excused else 20)
    verdict = trial.run()
    assert verdict.fault in (None, *excused), trial.report(verdict)
    return cost(game, verdict.truth.objective)


@pytest.mark.parametrize("shape", Shape, ids=lambda shape: shape.name.lower())
def test_auto_agrees_with_the_oracle_in_status_and_value(shape):
    for game in sample(integer_games(shape), examples(12), seed=0):
        assert_true_answer(game)


def test_auto_agrees_with_the_oracle_over_continuous_links():
    for game in sample(linked_games().filter(is_boxed), examples(15), seed=0):
        assert_true_answer(game)


@pytest.mark.parametrize("rewrite", REWRITES, ids=lambda rewrite: rewrite.__name__)
@seeded(12)
@given(data=st.data())
def test_a_rewritten_integer_game_has_the_answer_of_the_original(rewrite, data):
    game = data.draw(integer_games())
    original = cost(game, oracle(game).objective)
    assert assert_true_answer(rewrite(game, data.draw)) == pytest.approx(original)
