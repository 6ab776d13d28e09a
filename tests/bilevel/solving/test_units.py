import copy

import attrs
import pytest

from bilevel.models import dso_vpp
from tests.literature import PROBLEMS, build

SOLVABLE = [name for name, spec in PROBLEMS.items() if spec["expected"]["status"] == "optimal"]


def in_units(case, energy, money):
    price = money / energy

    def turbine(t):
        powers = (energy * value for value in (t.max_power, t.ramp_down, t.ramp_up))
        return dso_vpp.Turbine(t.a * price / energy, t.b * price, t.c * money, *powers)

    def battery(b):
        sizes = {"max_power": b.max_power * energy, "capacity": b.capacity * energy}
        return attrs.evolve(b, e=b.e * price / energy, **sizes)

    def vpp(v):
        amounts = (energy * value for value in (v.max_purchase, v.max_sale, v.demand, v.wind))
        units = tuple(map(turbine, v.turbines)), tuple(map(battery, v.batteries))
        return dso_vpp.VPP(v.name, *amounts, *units)

    prices = {"purchase": case.purchase * price, "sale": case.sale * price}
    return attrs.evolve(case, vpps=tuple(map(vpp, case.vpps)), **prices)


@pytest.mark.parametrize(
    ("energy", "money"), [(1, 1), (100, 1e6), (1e3, 1e5), (1e6, 100), (1e-3, 1)]
)
def test_the_units_of_energy_and_money_change_nothing(energy, money):
    case = in_units(dso_vpp.published_case().window(9, 14), energy, money)
    study = dso_vpp.run_study(case, time_limit=60)
    assert study.result.status == "optimal"
    assert study.result.objective / money == pytest.approx(0.7425, rel=1e-6)
    assert study.worst_case / money == pytest.approx(0.7425, rel=1e-6)
    assert study.mode1.wholesale_inflow / money == pytest.approx(-2.58, rel=1e-6)


@pytest.mark.parametrize("huge", [1e6, 1e9])
@pytest.mark.parametrize("name", SOLVABLE)
def test_huge_inactive_bounds_change_nothing(name, huge):
    spec = copy.deepcopy(PROBLEMS[name])
    for variable in spec["variables"]:
        variable["lb"] = -huge if variable["lb"] is None else variable["lb"]
        variable["ub"] = huge if variable["ub"] is None else variable["ub"]
    result = build(spec).solve(time_limit=60)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(spec["expected"]["objective"], rel=1e-6, abs=1e-6)
