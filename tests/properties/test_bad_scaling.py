"""Badly scaled games get the exact oracle's answer, and the way they are scaled changes none."""

import pytest
from attrs import evolve

from bilevel.testing import (
    Hazard,
    Shape,
    Trial,
    badly_scaled,
    build,
    games,
    integer_games,
    oracle,
)
from bilevel.testing.judging import TOLERANCE, WRONG
from bilevel.testing.polynomial import Polynomial
from bilevel.testing.strategies import Feature, sample

from .profile import examples

PRODUCTS = Feature.PRICE_PRODUCTS | Feature.DUAL_PRODUCTS | Feature.COEFFICIENTS
LINEAR = games(never=PRODUCTS | Feature.FREE_VARIABLES)


@pytest.mark.parametrize("hazard", Hazard, ids=lambda hazard: hazard.name.lower())
@pytest.mark.parametrize("strategy", [games(), integer_games()], ids=["convex", "integer"])
def test_a_badly_scaled_game_gets_no_wrong_answer(strategy, hazard):
    for game in sample(badly_scaled(strategy, hazard), examples(8), seed=0):
        trial = Trial(game, time_limit=2)
        verdict = trial.run()
        assert verdict.fault not in WRONG, trial.report(verdict)


def assert_same_answer(game, other):
    truth, result = oracle(game), build(other).solve(time_limit=60)
    assert result.status == truth.status
    if result.has_solution:
        room = TOLERANCE * game.leader.scale
        assert result.objective == pytest.approx(truth.objective, rel=TOLERANCE, abs=room)


def changing(game, change):
    return game.with_players(lambda p: evolve(p, variables=tuple(map(change, p.variables))))


@pytest.mark.parametrize("unit", [1e-3, 1e6])
@pytest.mark.parametrize(
    "strategy", [LINEAR, integer_games(Shape.MIXED)], ids=["convex", "integer"]
)
def test_a_change_of_units_changes_no_answer(strategy, unit):
    for game in sample(strategy, examples(6), seed=1):
        assert_same_answer(game, changing(game, lambda v: v if v.integer else evolve(v, unit=unit)))


@pytest.mark.parametrize(
    "strategy", [LINEAR, integer_games(Shape.MIXED)], ids=["convex", "integer"]
)
def test_a_negligible_number_changes_no_answer(strategy):
    noisy = badly_scaled(strategy, Hazard.NEGLIGIBLE).filter(lambda game: game.noise)
    for game in sample(noisy, examples(6), seed=4):
        assert_same_answer(evolve(game, noise=()), game)


@pytest.mark.parametrize("factor", [10, 1000])
def test_a_larger_valid_m_changes_no_answer(factor):
    def loosened(row):
        terms = ((f, c * factor if c < -50 else c) for f, c in row.body.terms)
        return evolve(row, body=Polynomial.sum(terms))

    for game in sample(integer_games(Shape.SETUPS), examples(6), seed=2):
        other = game.with_players(lambda p: evolve(p, rows=tuple(map(loosened, p.rows))))
        assert_same_answer(game, other)


@pytest.mark.parametrize("huge", [1e6, 1e9])
def test_an_inactive_bound_changes_no_answer(huge):
    for game in sample(integer_games(Shape.SETUPS), examples(6), seed=3):
        assert_same_answer(
            game, changing(game, lambda v: evolve(v, ub=huge) if v.ub is None else v)
        )
