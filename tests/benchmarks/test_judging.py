import attrs
import pytest

from benchmarks.judging import judged
from tests.benchmarks.rows import row


def wrong(*runs):
    return [run.contender for run in judged(runs) if run.wrong]


@pytest.mark.parametrize("sign", [1, -1], ids=["maximised", "minimised"])
@pytest.mark.parametrize(
    ("status", "value", "bound", "refuted"),
    [
        ("optimal", 10, 10, False),
        ("optimal", 10.0003, 10.0003, False),
        ("optimal", 9, None, True),
        ("optimal", 11, 11, True),
        ("feasible", 9, 12, False),
        ("feasible", 8, 9, True),
        ("feasible", 11, 12, True),
        ("unknown", None, 9, True),
        ("unknown", None, None, False),
        ("infeasible", None, None, True),
        ("unbounded", None, None, True),
        ("killed", None, None, False),
    ],
)
def test_a_claim_is_held_against_a_proved_optimum(sign, status, value, bound, refuted):
    claim = (None if number is None else sign * number for number in (value, bound))
    truth = row("auto", "optimal", sign * 10, sign * 10, ours=True, maximise=sign > 0)
    assert wrong(truth, row("rival", status, *claim, maximise=sign > 0)) == ["rival"] * refuted


def test_a_refuted_proof_is_wrong_and_accuses_nobody():
    false_proof = row("auto", "optimal", 9, 9, ours=True)
    better = row("sos1", "feasible", 10, 12, ours=True)
    assert wrong(false_proof, better, row("baseline", "optimal", 10, 10)) == ["auto"]


def test_an_outsiders_verified_decision_refutes_our_proof():
    outsider = row("pao-cbc", "optimal", 10)
    outsider = attrs.evolve(outsider, answer=attrs.evolve(outsider.answer, verified=10))
    assert wrong(row("auto", "optimal", 9, 9, ours=True), outsider) == ["auto"]


def test_unverified_claims_refute_nothing():
    assert wrong(row("baseline", "optimal", 9, 9), row("pao-cbc", "optimal", 10)) == []


def test_a_solution_to_a_game_that_is_proved_infeasible_is_wrong():
    assert wrong(row("auto", "infeasible", ours=True), row("pao-cbc", "optimal", 1)) == ["pao-cbc"]


def test_instances_are_judged_apart():
    first = row("auto", "optimal", 9, 9, ours=True)
    assert wrong(first, row("auto", "optimal", 10, 10, ours=True, instance="b")) == []
