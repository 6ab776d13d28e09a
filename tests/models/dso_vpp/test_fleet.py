"""PV, lossy batteries, minimum outputs, shiftable demand and absent limits."""

import math

import numpy as np
import pytest
from attrs import evolve

import bilevel as bl
from bilevel.models.dso_vpp import VPP, Battery, Case, Turbine, build, published_case, run_study
from bilevel.models.dso_vpp.limits import without_idle_limits
from bilevel.sweeping.fingerprint import fingerprint
from tests.models.dso_vpp.direct import least_cost

TURBINE, BATTERY = Turbine(0.1, 0.6, 1, 5, -3, 3), Battery(0.05, 1, 2, 0.5, 0.1, 0.9)
PLANT = VPP("plant", 10, 10, [3, 1, 4, 2], [1, 2, 0, 0], [TURBINE], [BATTERY])
SELLER = VPP("seller", 10, 10, [0, 0, 0, 0], [1, 0, 2, 1])
CASE = Case((1, 2, 3, 4), [0.4, 0.7, 1.3, 0.9], [0.1, 0.3, 0.6, 0.2], [PLANT, SELLER], 0.5)
FREE = {"max_purchase": math.inf, "max_sale": math.inf}
CHANGES = {
    "pv": {"pv": [0, 3, 2, 0]},
    "round trip": {"batteries": [evolve(BATTERY, efficiency=0.8)]},
    "two efficiencies, and one without": {
        "batteries": [evolve(BATTERY, charge_efficiency=0.95, discharge_efficiency=0.7), BATTERY]
    },
    "final charge": {"batteries": [evolve(BATTERY, efficiency=0.9, soc_final=0.8)]},
    "minimum": {"turbines": [evolve(TURBINE, min_power=2)]},
    "shift": {"shiftable": [2, 2, 2, 2], "shift_cost": 0.1},
    "shift in blocks": {"shiftable": [2, 2, 1, 2], "shift_hours": 1},
    "no limits": FREE
    | {
        "turbines": [Turbine(0.05, 0.1, 1, math.inf, -math.inf, math.inf)],
        "batteries": [evolve(BATTERY, max_power=math.inf)],
    },
}


def with_plant(case=CASE, **changes):
    return evolve(case, vpps=[evolve(case.vpps[0], **changes), *case.vpps[1:]])


@pytest.mark.parametrize("change", CHANGES)
def test_each_cost_is_that_of_an_independent_statement(change):
    case = with_plant(**CHANGES[change])
    study, vpp = run_study(case), case.vpps[0]
    assert study.result.status == "optimal"
    for mode in study.mode1, study.mode2:
        own = mode.vpps["plant"]
        expected = least_cost(vpp, case, mode.purchase_price, mode.sale_price)
        assert own.cost == pytest.approx(expected, abs=1e-5)
        supply = own.turbine.sum(0) + own.battery.sum(0) + own.wind + own.pv
        assert supply + (own.purchase - own.sale) / 0.5 == pytest.approx(vpp.demand + own.shift)
        assert not own.overlap.any()
    unchanged = least_cost(PLANT, CASE, CASE.purchase, CASE.sale)
    assert abs(study.mode1.vpps["plant"].cost - unchanged) > 0.01


def test_wind_that_is_called_pv_earns_the_same():
    noon = published_case().window(10, 12)
    halved = evolve(noon, vpps=[evolve(v, wind=v.wind / 2, pv=v.wind / 2) for v in noon.vpps])
    whole, split = run_study(noon), run_study(halved)
    assert split.result.objective == pytest.approx(whole.result.objective)
    assert split.mode1.vpps["VPP1"].pv == pytest.approx(whole.mode1.vpps["VPP1"].wind / 2)


def test_a_lossy_battery_that_burns_energy_at_a_negative_price_is_detected():
    vpp = VPP("plant", 10, 10, [0], [0], batteries=[Battery(0, 1, 1, 0.5, 0, 1, efficiency=0.64)])
    own = run_study(Case((1,), [-1], [-2], [vpp])).mode1.vpps["plant"]
    assert (own.overlap[0, 0], own.cost) == pytest.approx((0.64, -0.36), abs=1e-5)


@pytest.mark.parametrize(
    ("limits", "left"),
    [
        ((1e6, 1e6), (math.inf, math.inf)),
        ((1e6, 1), (math.inf, 1)),
        ((math.inf, math.inf), (math.inf, math.inf)),
        ((1e6, 1e5), (1e6, 1e5)),
    ],
)
def test_a_huge_limit_is_dropped_only_where_that_is_exact(limits, left):
    case = without_idle_limits(with_plant(max_purchase=limits[0], max_sale=limits[1]))
    assert (case.vpps[0].max_purchase, case.vpps[0].max_sale) == left


@pytest.mark.parametrize("limits", [FREE, {"max_purchase": math.inf}, {"max_sale": math.inf}])
def test_no_limit_earns_what_an_unreached_one_does(limits):
    reference = build(CASE).game.solve().objective
    assert build(with_plant(**limits)).game.solve().objective == pytest.approx(reference, rel=1e-5)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (FREE | {"turbines": [Turbine(0, 0.1, 0, math.inf, -1, 1)]}, "could sell without end"),
        ({"max_sale": 0, "turbines": [evolve(TURBINE, min_power=3)]}, "2, .* min_power is 3 MW"),
        ({"batteries": [evolve(BATTERY, max_power=0.1, soc_final=0.9)]}, "takes 0.8 MWh in 2 h"),
        ({"shiftable": np.ones(4), "shift_hours": 0.5}, "two periods or more"),
        ({"pv": [0, -1, 0, 0]}, "pv in period 2 is -1"),
    ],
)
def test_a_fleet_that_cannot_work_is_refused_with_the_cause(changes, message):
    with pytest.raises(bl.DataError, match=message):
        run_study(with_plant(**changes))


def test_efficiencies_must_agree():
    assert evolve(BATTERY, efficiency=0.72, charge_efficiency=0.9).efficiencies == pytest.approx(
        (0.9, 0.8)
    )
    with pytest.raises(bl.DataError, match="not the product"):
        evolve(BATTERY, efficiency=0.9, charge_efficiency=0.9, discharge_efficiency=0.9)


def test_new_fields_count_in_a_fingerprint_and_remarks_do_not():
    assert fingerprint(evolve(CASE, currency="EUR", notes=("unread",))) == fingerprint(CASE)
    changed = {fingerprint(with_plant(**changes)) for changes in ({}, *CHANGES.values())}
    assert len(changed) == len(CHANGES) + 1
