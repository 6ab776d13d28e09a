import itertools
from types import SimpleNamespace

import attrs
import pytest

import bilevel as bl
from bilevel.models.networks import Bus, Generator, Line, Network, Polynomial
from bilevel.models.transmission_expansion import (
    Candidate,
    Case,
    build,
    congested_lines,
    duplicates,
    run_study,
)
from tests.models.networks.examples import awkward, triangle
from tests.models.strategic_bidding.direct import clear

TRIANGLE = triangle(Polynomial(30))


def objective(case, plan):
    """By a plain LP on a network that has just the lines built. Nothing may be short or spilt."""
    new = [candidate for candidate, on in zip(case.candidates, plan, strict=True) if on]
    network = attrs.evolve(case.network, lines=(*case.network.lines, *(c.line for c in new)))
    rules = {"profile": case.profile, "shortage_cost": case.shortage_cost, "ramp": None}
    # A producer that offers its whole capacity changes nothing.
    unit = network.generators[0]
    market = SimpleNamespace(network=network, owned=[unit.number], offers="quantity", **rules)
    cleared = clear(market, [unit.max_power] * len(case.profile))
    total = cleared.cost if case.objective == "cost" else (cleared.price * case.demand).sum()
    return total / len(case.profile) + sum(candidate.cost for candidate in new) / 8760


def plans(case):
    return itertools.product((0, 1), repeat=len(case.candidates))


@pytest.mark.parametrize("aim", ["cost", "payment"])
def test_every_plan_is_worth_what_a_plain_lp_says(aim):
    reserve = Generator(3, 3, 100, Polynomial(80))
    network = attrs.evolve(awkward(), generators=(*awkward().generators, reserve))
    # The second candidate joins two islands, whose angles must then be free to differ.
    candidates = [*duplicates(network, [4]), Candidate(Line(1, 1, 5, 300, -40, 40), 5e5)]
    case = Case(network, candidates, aim, profile=[0.85, 1])
    model = build(case)
    for plan in plans(case):
        result = model.game.respond({model.built: plan})
        # Where prices are not unique, the LP gives any of them.
        assert result.objective - 1e-3 <= objective(case, plan) <= result.worst_case() + 1e-3


@pytest.mark.parametrize(
    ("aim", "limits", "most"),
    [("cost", {}, 2), ("payment", {"max_lines": 1}, 1), ("cost", {"budget": 1.9e5}, 0)],
)
def test_the_best_plan_is_the_best_of_all_that_are_allowed(aim, limits, most):
    case = Case(TRIANGLE, duplicates(TRIANGLE, [2, 3], 2e5), aim, **limits)
    study = run_study(case)
    best = min(objective(case, plan) for plan in plans(case) if sum(plan) <= most)
    assert (study.result.status, study.expanded.objective) == ("optimal", pytest.approx(best))
    assert study.existing.objective == pytest.approx(objective(case, (0, 0)))
    assert study.expanded.built == ((1,) if most else ())


def test_a_stranded_least_output_is_spilt_until_a_line_reaches_it():
    network = Network((Bus(1), Bus(2, 50)), (Generator(1, 1, 100, Polynomial(10), 20),))
    study = run_study(Case(network, [Candidate(Line(1, 1, 2, 100), 1e6)]))
    assert (study.existing.spill.sum(), study.existing.shortage.sum()) == pytest.approx((20, 50))
    assert (study.expanded.built, study.expanded.market_cost) == ((1,), pytest.approx(500))


def test_congested_lines_are_those_at_a_limit_in_any_period():
    found = [congested_lines(Case(TRIANGLE, [], profile=p)) for p in ([0.2], [0.2, 1])]
    assert found == [[], [2]]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"objective": "welfare"}, "'cost' or 'payment'"),
        ({"budget": -1}, "the budget"),
        ({"max_lines": 0.5}, "most new lines"),
        ({"candidates": [2]}, "not a Candidate"),
        ({"candidates": [Candidate(Line(1, 1, 99, 1), 0)]}, "bus 99"),
        ({"candidates": [Candidate(Line(1, 1, 3, 1000, -1, 1, shift=1), 0)]}, "phase shifts"),
    ],
)
def test_a_bad_case_is_refused(change, words):
    with pytest.raises(bl.DataError, match=words):
        attrs.evolve(Case(TRIANGLE, []), **change)
