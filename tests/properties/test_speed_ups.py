"""The speed-ups for large games, forced on for small ones, change no answer and no bound."""

import math

import pytest

from bilevel.solving.decomposition.cases import Cases
from bilevel.solving.plan import Step
from bilevel.solving.solve import solve, solve_part
from bilevel.testing import Feature, build, games, oracle, script
from bilevel.testing.judging import TOLERANCE
from bilevel.testing.strategies import sample

from . import periods
from .profile import examples

THRESHOLDS = (
    "reformulations.tuning.HEURISTICS_FROM",
    "reformulations.tuning.LIGHT_UP_TO",
    "reformulations.tuning.DECOMPOSITION_FROM",
    "bilevel.solving.presolve.proving.SMALL_SYSTEM",
)
FAMILIES = (periods.dso_vpp_window, periods.storage_with_ramps, periods.bidding_on_a_triangle)


def hastened(model, time_limit=20):
    """The result with every speed-up on, and all that it reported on the way."""
    reports = []
    with pytest.MonkeyPatch.context() as patch:
        for threshold in THRESHOLDS:
            patch.setattr(threshold, 0)
        return model.solve(time_limit=time_limit, progress=reports.append), reports


def assert_agrees(result, reports, truth, sign, scale=1.0):
    best = sign * truth.objective
    room = TOLERANCE * max(scale, abs(best) if math.isfinite(best) else 0)
    assert [report for report in reports if not sign * report.bound <= best + room] == []
    assert sign * result.bound <= best + room
    assert not result.has_solution or (best < math.inf and sign * result.objective >= best - room)
    if result.status in ("feasible", "unknown") and result.reformulation.remaining_products:
        return  # SCIP cannot always close the gap on a product with an unbounded factor.
    assert result.status == truth.status
    if truth.status == "optimal":
        assert result.objective == pytest.approx(truth.objective, abs=room)


def test_the_speed_ups_agree_with_the_oracle_and_report_only_valid_bounds():
    for game in sample(games(), examples(60), seed=0):
        print(script(game), end="\n\n")  # After a failure, the last game shown is the cause.
        assert_agrees(*hastened(build(game)), oracle(game), game.leader.sign, game.leader.scale)


def test_a_game_split_by_its_integer_factors_agrees_with_the_oracle(monkeypatch):
    def split(ledger, steps):
        solve(
            ledger,
            [Step(Cases(solve_part, 64))] if len(ledger.game.structure.integer_factors) else None,
        )

    monkeypatch.setattr("bilevel.solving.entry.solve", split)
    messages = []
    for game in sample(games(always=Feature.COEFFICIENTS), examples(40), seed=0):
        print(script(game), end="\n\n")
        reports = []
        result = build(game).solve(time_limit=20, progress=reports.append)
        assert_agrees(result, reports, oracle(game), game.leader.sign, game.leader.scale)
        messages.append(result.message)
    assert any("each value of n" in message for message in messages)


@pytest.mark.parametrize("family", FAMILIES, ids=lambda family: family.__name__)
def test_a_game_solved_in_blocks_has_the_answer_of_the_whole_and_only_valid_bounds(family):
    stages = set()
    for seed in range(examples(7)):
        whole = family(seed).solve(method="sos1", time_limit=60)
        assert whole.status == "optimal", seed
        result, reports = hastened(family(seed))
        assert_agrees(result, reports, whole, sign=-1)
        stages |= {report.stage for report in reports}
    assert "in blocks" in stages, "the games must give the decomposition something to do"
