import numpy as np
import pytest

from benchmarks.families.fleet import scattered_fleet
from benchmarks.family import BUILT_IN, load_family
from benchmarks.pao_contender import is_linear
from benchmarks.workloads import arrays, declare, quicksum
from bilevel.models.dso_vpp import published_case, read_case, write_case

FAMILIES = {family.name: family for family in map(load_family, BUILT_IN)}


@pytest.mark.parametrize("name", ["fleet", "lp", "tolls"])
def test_an_instances_name_decides_its_game(name):
    build, instance = FAMILIES[name].build, FAMILIES[name].smoke[0]
    first, again, other = (
        str(build(each)).partition("\n")[2] for each in (instance, instance, instance + "0")
    )
    assert first == again != other


def test_a_written_fleet_is_read_back_and_lies_around_the_published_vpps(tmp_path):
    fleet, published = scattered_fleet(7, seed=1), published_case().vpps
    write_case(fleet, tmp_path)
    read = read_case(tmp_path).vpps
    assert [vpp.turbines for vpp in read] == [vpp.turbines for vpp in fleet.vpps]
    for at, vpp in enumerate(read):
        assert np.allclose(vpp.demand, published[at % 3].demand, rtol=0.33)


def test_the_scaling_jobs_build_games_of_one_size():
    fleet = scattered_fleet(4, seed=1)
    apart, together, primal = declare(fleet), arrays(fleet), quicksum(fleet)
    assert len(apart.program.rows.body.row) == len(together.program.rows.body.row)
    assert len(apart.pairs) == len(together.pairs) == 2 * (primal.getNVars() + 4 * 23)


def test_pao_is_offered_only_games_without_products_and_duals():
    problems = {
        n: f.build(f.smoke[0])._transcript().problem for n, f in FAMILIES.items() if f.smoke
    }
    assert [name for name, problem in problems.items() if is_linear(problem)] == ["lp"]
