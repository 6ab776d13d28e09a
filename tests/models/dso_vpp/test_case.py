"""Data that no study can use are refused, in the user's names."""

import math

import pytest
from attrs import evolve
from click.testing import CliRunner

import bilevel as bl
from bilevel.cli import main
from bilevel.models.dso_vpp import VPP, Battery, Case, Turbine, run_study
from bilevel.models.dso_vpp.supply import check_supply
from tests.models.dso_vpp.saved import CLEAN, save

TURBINE, BATTERY = Turbine(0.1, 0.6, 1, 5, -1, 1), Battery(0.05, 1, 2, 0.5, 0, 1)
PLANT = VPP("plant", 1, 1, [1, 1, 1], [0, 0, 0])
CASE = Case(["01:00", "02:00", "03:00"], [1, 1, 1], [0, 0, 0], [PLANT])


@pytest.mark.parametrize(
    ("data", "change", "message"),
    [
        (TURBINE, {"a": -1}, "a is -1"),
        (TURBINE, {"b": "0.6"}, "b is '0.6'"),
        (TURBINE, {"ramp_down": 1}, "at most zero"),
        (BATTERY, {"capacity": 0}, "capacity is 0"),
        (BATTERY, {"soc_min": 0.6}, "soc_initial is 0.5"),
        (BATTERY, {"soc_min": 0.6, "soc_max": 0.5}, "soc_min is 0.6"),
        (PLANT, {"name": 7}, "name must be text"),
        (PLANT, {"demand": 3}, "a number for each period"),
        (PLANT, {"turbines": [BATTERY]}, "only Turbine"),
        (CASE, {"vpps": []}, "at least one VPP"),
        (CASE, {"vpps": [PLANT, PLANT]}, "'plant' occurs 2 times"),
        (CASE, {"vpps": [evolve(PLANT, wind=[0])]}, "wind has 1 values for 3 periods"),
        (CASE, {"vpps": [evolve(PLANT, demand=[1, math.nan, 1])]}, "period 02:00 is nan"),
        (CASE, {"sale": [0, 2, 0]}, "above the purchase price 1.0 in period 02:00"),
        (CASE, {"periods": [1, 1, 2]}, "period 1 occurs 2 times"),
        (CASE, {"period_hours": 0}, "must be positive"),
    ],
)
def test_a_bad_value_is_refused_when_it_is_declared(data, change, message):
    with pytest.raises(bl.DataError, match=message):
        evolve(data, **change)


def test_unmet_demand_names_the_vpp_and_the_period_with_status_two(tmp_path):
    save(tmp_path, profiles=CLEAN["profiles"].replace("5.5", "55"))
    done = CliRunner().invoke(main, ["dso-vpp", str(tmp_path), "--json"])
    assert (done.exit_code, done.stdout) == (2, "")
    assert "'Süd' cannot meet its demand of 55 MW in period 2" in done.stderr
    assert "at most 14.6 MW" in done.stderr


@pytest.mark.parametrize(("demand", "limit"), [(4, "supply at most 4"), (-4, "store at most 4")])
def test_trade_limits_are_energy_so_short_periods_allow_more_power(demand, limit):
    def case(scale):
        return evolve(CASE, vpps=[evolve(PLANT, demand=[0, demand * scale, 0])], period_hours=0.25)

    check_supply(case(1))
    with pytest.raises(bl.DataError, match=f"period 02:00.*{limit} MW"):
        check_supply(case(1.001))


@pytest.mark.parametrize("others", [[], [evolve(PLANT, name="other")]])
@pytest.mark.parametrize(
    "change",
    [
        {"demand": [0, 6, 6], "turbines": [TURBINE]},
        {"demand": [2, 2, 0], "batteries": [BATTERY]},
    ],
)
def test_demand_beyond_ramps_or_stored_energy_names_its_periods(change, others):
    with pytest.raises(bl.DataError, match=r"'plant' cannot meet .* periods 01:00, 02:00"):
        run_study(evolve(CASE, vpps=[*others, evolve(PLANT, **change)]))
