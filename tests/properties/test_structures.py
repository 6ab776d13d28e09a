"""Each strategy for a special structure, alone and in the plan, agrees with the oracle."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

from bilevel.result import Result
from bilevel.solving.exact.bound_tightening import BoundTightening
from bilevel.solving.game import Game
from bilevel.solving.heuristics.first_response import FirstResponse
from bilevel.solving.heuristics.large_neighbourhood import LargeNeighbourhood
from bilevel.solving.heuristics.local_search import LocalSearch
from bilevel.solving.ledger import Ledger
from bilevel.solving.options import Options
from bilevel.solving.plan import Step
from bilevel.solving.solve import solve
from bilevel.testing import (
    Feature,
    GameSpec,
    Play,
    Trial,
    build,
    games,
    oracle,
    script,
    structured_games,
)
from bilevel.testing.judging import TOLERANCE, WRONG
from bilevel.testing.strategies import sample
from reformulations import tuning

from .profile import examples

LINEAR = ~(
    Feature.SEVERAL_FOLLOWERS
    | Feature.EQUALITIES
    | Feature.TIES
    | Feature.REDUNDANT_ROWS
    | Feature.COUPLING
    | Feature.INTEGER_LEADER
    | Feature.PRICES
    | Feature.DUALS
    | Feature.FIXED_VARIABLES
)


@pytest.mark.parametrize(
    ("play", "provers"),
    [
        (Play.INTEGER_LED, {"decision tree", "duality"}),
        (Play.INTEGER_LED | Play.MAX_MIN, {"decision tree", "duality"}),
        (Play.INTEGER_LED | Play.MAX_MIN | Play.NETWORK, {"decision tree", "duality"}),
        (Play.MAX_MIN, {"boxes"}),
        (Play.POTENTIAL, {"boxes"}),
        (Play.STORE, {"boxes", "decomposition by follower"}),
    ],
    ids=["integer-led", "interdiction", "network", "max-min", "potential", "store"],
)
def test_the_strategies_that_suit_a_game_prove_its_true_answer(play, provers):
    proved = set()
    for game in sample(structured_games(play), examples(12), seed=0):
        trial = Trial(game, alone=True)
        verdict = trial.run()
        assert verdict.fault not in WRONG, trial.report(verdict)
        proved.update(verdict.proved_alone)
    assert proved >= provers


@pytest.mark.parametrize(("name", "status"), [("far_box", "unbounded"), ("level_ray", "optimal")])
def test_round_off_neither_empties_a_far_box_nor_tilts_a_level_ray(name, status):
    saved = Path(__file__).with_name(f"{name}_game.json").read_text(encoding="utf-8")
    trial = Trial(GameSpec.from_dict(json.loads(saved)), time_limit=2, alone=True)
    verdict = trial.run()
    assert verdict.truth.status == status
    assert verdict.fault not in WRONG, trial.report(verdict)


def solved_by(game, *strategies):
    transcript = build(game)._transcript()
    ledger = Ledger(Game.of(transcript.problem, Options(time_limit=20)))
    solve(ledger, map(Step, strategies) if strategies else None)
    return Result(transcript, ledger), ledger


def assert_brackets(game, result):
    print(script(game))
    best = game.leader.sign * oracle(game).objective
    room = TOLERANCE * max(1, abs(best) if math.isfinite(best) else 0)
    assert "refuted" not in result._message
    assert game.leader.sign * result.bound <= best + room
    assert not result.has_solution or game.leader.sign * result.objective >= best - room


def test_bounds_from_a_cutoff_keep_the_optimum(monkeypatch):
    monkeypatch.setattr(tuning, "HEURISTICS_FROM", 1)
    provers = set()
    for game in sample(games(never=LINEAR), examples(25), seed=0):
        result, _ = solved_by(game, FirstResponse(), BoundTightening())
        assert_brackets(game, result)
        provers.add(result.proved_by)
    assert "bound tightening" in provers


def test_screening_settles_only_pairs_that_no_decision_switches(monkeypatch):
    monkeypatch.setattr("bilevel.solving.game.SCREENING_FROM", 1)
    monkeypatch.setattr("bilevel.solving.presolve.sampling.STEADY_SHARE", 0)
    monkeypatch.setattr(
        "bilevel.solving.presolve.sampling.SAMPLED_DECISIONS", 1
    )  # So that many of its guesses are wrong.
    monkeypatch.setattr("bilevel.solving.structure.AUDITED_COLUMNS", 0)
    for game in sample(games(never=LINEAR), examples(40), seed=0):
        result, _ = solved_by(game)
        assert_brackets(game, result)
        assert result.status == oracle(game).status


def test_local_search_ends_where_no_single_step_is_better(monkeypatch):
    monkeypatch.setattr("bilevel.solving.heuristics.local_search.LOCAL_SEARCH_FROM", 0)
    answered = 0
    for game in sample(structured_games(Play.INTEGER_LED | Play.NETWORK), examples(8), seed=0):
        result, ledger = solved_by(game, LocalSearch())
        assert_brackets(game, result)
        if not result.has_solution:
            continue
        model, answered = build(game), answered + 1
        variables = list(model.players["leader"].variables.values())
        for flipped in np.abs(ledger.point[ledger.game.decisions] - np.eye(len(variables))):
            other = model.respond(dict(zip(variables, flipped, strict=True)))
            gain = (
                game.leader.sign * (result.objective - other.objective) if other.has_solution else 0
            )
            assert gain <= TOLERANCE * max(game.leader.scale, abs(result.objective))
    assert answered


def test_neighbourhoods_claim_no_bound(monkeypatch):
    monkeypatch.setattr(tuning, "HEURISTICS_FROM", 1)
    monkeypatch.setattr("bilevel.solving.heuristics.large_neighbourhood.FIRST_NEIGHBOURHOOD", 1)
    found = 0
    for game in sample(games(never=LINEAR), examples(8), seed=0):
        result, _ = solved_by(game, LargeNeighbourhood(patience=3))
        assert_brackets(game, result)
        assert result.proved_by is None
        found += result.has_solution
    assert found
