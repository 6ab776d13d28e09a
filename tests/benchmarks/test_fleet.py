"""An instance's name says exactly which game it is."""

from benchmarks.families.fleet import scattered_fleet


def test_a_seed_gives_the_fleet_that_it_always_gave():
    last = scattered_fleet(3, 22).vpps[-1]
    assert (last.turbines[0].b, last.batteries[0].capacity) == (0.585, 1.664)
