import math

import pytest

from benchmarks.performance_profile import slowdowns
from benchmarks.ratios import standings
from benchmarks.tables import report
from tests.benchmarks.rows import row


def test_the_ratio_is_a_geometric_mean_over_the_instances_that_both_ran():
    ours = [row("auto", instance=name, seconds=2) for name in "abc"]
    theirs = [row("rival", instance=n, seconds=s) for n, s in (("a", 4), ("b", 16), ("d", 50))]
    reference, rival = standings(ours + theirs)
    assert (rival.ratio, rival.mark, reference.ratio) == (pytest.approx(4), "", None)


@pytest.mark.parametrize(
    ("ours", "theirs", "shown", "only"),
    [
        ("optimal", "feasible", ">20.00", 0),
        ("optimal", "error", ">20.00", 0),
        ("killed", "optimal", "<0.10", 1),
        ("unknown", "feasible", "~1.00", 0),
    ],
)
def test_an_unsolved_run_counts_at_the_limit_and_marks_the_ratio(ours, theirs, shown, only):
    runs = [row("auto", ours, seconds=3), row("rival", theirs, seconds=6)]
    assert shown in report(runs, [])
    assert standings(runs)[1].only == only


def test_a_wrong_answer_is_not_a_solution_however_fast():
    runs = [row("auto", instance=name, seconds=2) for name in "ab"]
    runs += [row("rival", seconds=0.1, wrong="refuted"), row("rival", instance="b", seconds=1)]
    rival = standings(runs)[1]
    assert (rival.solved, rival.wrong, rival.mark) == (1, 1, ">")
    assert (rival.ratio, rival.solved_ratio) == pytest.approx((math.sqrt(30 * 0.5), 0.5))


def test_the_profile_measures_against_the_fastest_right_answer():
    runs = [row("auto", seconds=2), row("sos1", seconds=6), row("rival", wrong="refuted")]
    assert slowdowns(runs) == {"auto": [1], "sos1": [3], "rival": [math.inf]}
