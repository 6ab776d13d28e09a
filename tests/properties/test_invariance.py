"""The answer does not depend on how the game is written."""

import pytest
from hypothesis import given, note
from hypothesis import strategies as st

from bilevel.solving.options import METHODS
from bilevel.testing import Feature, build, games, oracle, script
from bilevel.testing.judging import TOLERANCE

from . import rewrites
from .profile import seeded

NEEDS = {
    rewrites.opposite_senses: Feature.DUALS,
    rewrites.bounds_as_rows: Feature.NONE,
    rewrites.equalities_as_inequalities: Feature.EQUALITIES,
    rewrites.inactive_bounds: Feature.NONE,
    rewrites.reordered: Feature.SEVERAL_FOLLOWERS,
    rewrites.scaled_rows: Feature.NONE,
    rewrites.scaled_objectives: Feature.NONE,
}


def cost(game, objective):
    return game.leader.sign * objective / game.leader.scale


@pytest.mark.parametrize("rewrite", NEEDS, ids=lambda rewrite: rewrite.__name__)
@seeded(20)
@given(data=st.data(), method=st.sampled_from(METHODS))
def test_a_rewritten_game_has_the_answer_of_the_original(rewrite, data, method):
    game = data.draw(games(always=NEEDS[rewrite]))
    truth, other = oracle(game), rewrite(game, data.draw)
    note(script(other))
    result = build(other).solve(method=method, time_limit=20)
    assert (result.status, result.reformulation.method) == (truth.status, method)
    if result.has_solution:
        expected = pytest.approx(cost(game, truth.objective), rel=TOLERANCE, abs=TOLERANCE)
        assert cost(other, result.objective) == expected
