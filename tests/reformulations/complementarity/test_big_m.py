import pytest

from reformulations import BigM

from ..problems import chasing, minimum


def test_bounded_pairs_get_a_binary_each_and_nothing_is_assumed():
    system = chasing(largest_multiplier=1)
    program = BigM().apply(system)
    assert program.choices == (("big-m", 4),)
    assert (program.columns.integer.sum(), len(program.assumed)) == (4, 0)
    assert minimum(system.program) < minimum(program) == pytest.approx(-4)


@pytest.mark.parametrize("bound", [float("inf"), 1e7])
def test_a_pair_without_a_usable_bound_stays_sos1(bound):
    assert BigM().apply(chasing(bound)).choices == (("sos1", 4),)


def test_a_users_m_is_recorded_only_where_it_is_below_the_proved_bound():
    assert not len(BigM(50).apply(chasing(1)).assumed)
    assumed = [str(name) for name in BigM(10).apply(chasing(1)).assumed]
    assert assumed == ["row[0].lb_multiplier.slack", "row[0].ub_multiplier.slack"]
    assert len(BigM(50).apply(chasing()).assumed) == 4
