import attrs
import numpy as np
import pytest

import bilevel as bl
from benchmarks.outages import outages
from bilevel.models.network_attack import Case, build, read_network, run_study
from bilevel.models.network_attack.emergency import concessions
from bilevel.models.networks import Bus, Generator, Line, Network, Polynomial
from tests.models.networks.examples import SAMPLE, awkward, one_bus, triangle


def shed(case, cuts):
    attack, numbers = build(case), [line.number for line in case.network.lines]
    return [attack.game.respond({attack.cut: np.isin(numbers, cut) * 1}).objective for cut in cuts]


def pair(*lines):
    return Network((Bus(1), Bus(2, 50)), (Generator(1, 1, 100, Polynomial(1), 80),), lines)


@pytest.mark.parametrize(
    "case",
    [Case(awkward(), 2), Case(read_network(SAMPLE), 1, load_factor=1.4)],
    ids=["awkward", "sample"],
)
def test_every_attack_has_a_response_that_sheds_what_a_plain_lp_does(case):
    cuts, expected = zip(*outages(case), strict=True)
    assert shed(case, cuts) == pytest.approx(expected, abs=1e-5)


def test_an_island_serves_what_it_can_and_spills_nothing():
    # Bus 4's unit goes below its least output. Buses 3 and 5 are left with nothing.
    assert shed(Case(awkward(), 5), [(1, 2, 3, 4, 6)]) == pytest.approx([152 + 21])


@pytest.mark.parametrize(
    ("lines", "expected", "note"),
    [
        (
            (Line(1, 1, 2, 1000, -10, 10, shift=0.5), Line(2, 1, 2, 1000, -10, 10)),
            [30, 40],
            "shift",
        ),
        ((Line(1, 1, 2, 1000, 5, 20),), [30, 50], "widened"),
    ],
)
def test_data_that_would_force_a_flow_give_way_with_a_note(lines, expected, note):
    case = Case(pair(*lines))
    assert shed(case, [(), (1,)]) == pytest.approx(expected)
    assert note in " ".join(concessions(case))


@pytest.mark.parametrize(("protected", "cut", "total"), [((), (3,), 20), ((3,), (), 0)])
def test_the_best_attack_is_the_worst_outage_that_is_allowed(protected, cut, total):
    case = Case(triangle(Polynomial(30)), protected=protected)
    study = run_study(case)
    assert study.result.status == "optimal"
    assert study.attacked.total_shed == pytest.approx(total, abs=1e-5)
    assert max(amount for _, amount in outages(case)) == pytest.approx(total, abs=1e-5)
    assert {*cut} <= {*study.attacked.cut} <= {1, 2, 3} - {*protected}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"budget": -1}, "whole number"),
        ({"budget": 1.5}, "whole number"),
        ({"protected": [5]}, "no line 5 in service. Those in service are: 1, 2, 3, 4, 6"),
        ({"load_factor": np.nan}, "load factor"),
        ({"network": one_bus(1, (2, 3))}, "none can be cut"),
    ],
)
def test_a_bad_case_is_refused(change, words):
    with pytest.raises(bl.DataError, match=words):
        attrs.evolve(Case(awkward()), **change)
