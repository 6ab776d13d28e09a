import json
import math
import re
from collections import Counter

import pytest
from attrs import evolve
from hypothesis import strategies as st

import bilevel as bl
from bilevel.testing import Feature, GameSpec, build, games, oracle, script
from bilevel.testing.polynomial import Polynomial
from bilevel.testing.strategies import sample

from .examples import STEEP

EVERYTHING = ~Feature.NONE


@pytest.fixture(scope="module")
def plain():
    return "\n".join(map(script, sample(games(never=EVERYTHING), 30, seed=0)))


def without_best_responses(game):
    """The leader chooses everything, within everyone's constraints."""
    variables = tuple(v for player in game.players for v in player.variables)
    rows = tuple(row for player in game.players for row in player.rows)
    return GameSpec(evolve(game.leader, variables=variables, rows=rows), (), game.kinks)


def test_most_games_have_an_optimum_and_the_other_statuses_occur():
    counts = Counter(oracle(game).status for game in sample(games(), 80, seed=0))
    assert counts["optimal"] >= 40
    assert min(counts["infeasible"], counts["unbounded"]) >= 1


def test_the_followers_optimality_often_changes_the_answer():
    drawn = sample(games(never=Feature.DUALS | Feature.DUAL_PRODUCTS), 40, seed=0)
    values = [[oracle(g).objective for g in (game, without_best_responses(game))] for game in drawn]
    assert sum(not math.isclose(*pair, abs_tol=1e-9) for pair in values) >= 15


@pytest.mark.parametrize(
    ("feature", "pattern"),
    [
        (Feature.QUADRATIC_FOLLOWERS, r"follower0.m.*y0\*y0"),
        (Feature.SEVERAL_FOLLOWERS, r"follower1"),
        (Feature.NASH, r"follower0.m.*v0\*y0"),
        (Feature.FREE_VARIABLES, r'variable\("\w+"\)'),
        (Feature.FIXED_VARIABLES, r"lb=(\d), ub=\1\)"),
        (Feature.COUPLING, r"leader.constraint.*y0"),
        (Feature.INTEGER_LEADER, r"integer=True"),
        (Feature.PRICES, r"follower0.m.*x0\*y0"),
        (Feature.COEFFICIENTS, r"follower0.constraint.*n\*y0"),
        (Feature.DUALS, r"dual"),
        (Feature.KINKS, r"pos\(|abs\("),
        (Feature.IF_THEN, r"if_then"),
        (Feature.CONVEX_LEADER, r"leader.m.*y0\*y0"),
        (Feature.PRICE_PRODUCTS, r"leader.m.*x0\*y0"),
        (Feature.DUAL_PRODUCTS, r"dual\*"),
        (Feature.SCALING, r"000"),
    ],
)
def test_a_feature_shows_when_it_is_asked_for_and_not_in_plain_games(feature, pattern, plain):
    drawn = sample(games(always=feature, never=~feature), 20, seed=0)
    assert any(re.search(pattern, script(game)) for game in drawn)
    assert not re.search(pattern, plain)


def test_a_seed_gives_the_same_distinct_games_and_another_seed_others():
    first, again, other = (list(sample(games(), 10, seed)) for seed in (1, 1, 2))
    assert first == again != other
    assert len(set(first)) == 10


def test_sampling_stops_when_a_strategy_has_no_more_games():
    assert list(sample(st.just(STEEP), 5, seed=0)) == [STEEP]


def test_a_game_survives_json_and_its_script_declares_the_same_model():
    for game in [*sample(games(always=EVERYTHING), 6, seed=0), *sample(games(), 10, seed=0)]:
        assert GameSpec.from_dict(json.loads(json.dumps(game.to_dict()))) == game
        namespace = {"bl": bl}
        exec(script(game), namespace)
        printed, built = (
            str(model.reformulate(method="sos1")) for model in (namespace["game"], build(game))
        )
        assert printed == built


def test_a_polynomial_reads_what_it_prints():
    text = "-0.5*c.dual*x + y*y - 1e-05*y + 3"
    assert str(Polynomial.of(text)) == text
    assert Polynomial.of("x*2 - x") == Polynomial.of("x")
    with pytest.raises(bl.ModelError, match="sum of products"):
        Polynomial.of("2*(x + y)")
