"""The feeder model, against published figures and a plain AC power flow."""

import json

import attrs
import numpy as np
import pytest
from click.testing import CliRunner

import bilevel as bl
from bilevel.models.feeder import Battery, Case, Plant, build, outcome_of, read_feeder, run_study
from bilevel.models.feeder.command import command

FIVE_BUSES = """function mpc = five
mpc.baseMVA = 10;
mpc.bus = [1 3 0 0 0 0 1 1 0 11 1 1.1 0.9; 2 1 500 200 0 0 1 1 0 11 1 1.1 0.9;
           3 1 800 300 0 0.2 1 1 0 11 1 1.1 0.9; 4 1 600 100 0.05 0 1 1 0 11 1 1.1 0.9;
           5 1 300 100 0 0 1 1 0 11 1 1.1 0.9];
mpc.gen = [1 0 0 10 -10 1.02 100 1 10 0];
mpc.branch = [1 2 1 0.6 0.004 0 0 0 0 0 1; 3 2 2 1 0 5 0 0 0 0 1; 3 4 2.5 1.2 0 0 0 0 0 0 1;
              2 5 1 1 0 0 0 0 0 0 1; 4 5 1 1 0 0 0 0 0 0 0];
mpc.gencost = [2 0 0 3 0 20 0];
mpc.branch(:, [3 4]) = mpc.branch(:, [3 4]) / (11^2 / mpc.baseMVA);
mpc.bus(:, [3 4]) = mpc.bus(:, [3 4]) / 1e3;
"""


def written(folder, text=FIVE_BUSES):
    (path := folder / "five.m").write_text(text)
    return path


def power_flow(feeder, injected, factor=1.0):
    """The substation's output and the voltages, by fixed-point steps on the admittance matrix."""
    size, base = len(feeder.buses), feeder.base_power
    admittance = np.diag([complex(bus.conductance, bus.susceptance) / base for bus in feeder.buses])
    for line in feeder.lines:
        ends = np.ix_(*[[line.start - 1, line.end - 1]] * 2)
        admittance[ends] += np.array([[1, -1], [-1, 1]]) / complex(line.resistance, line.reactance)
        admittance[ends] += 0.5j * line.charging * np.eye(2)
    loads = factor * np.array([complex(bus.load, bus.reactive_load) for bus in feeder.buses])
    power, voltage = (injected - loads) / base, np.full(size, feeder.buses[0].max_voltage + 0j)
    impedance = np.linalg.inv(admittance[1:, 1:])
    for _ in range(40):
        voltage[1:] = impedance @ ((power / voltage).conj() - admittance[:, 0] * voltage[0])[1:]
    return (voltage[0] * (admittance[0] @ voltage).conj() - power[0]).real * base, abs(voltage)


def price_at(feeder, bus, sold, factor=1.0):
    """At a substation's price of 1, by finite differences."""
    unit = np.eye(len(feeder.buses))[bus - 1]
    less, more = (power_flow(feeder, unit * (sold + step), factor)[0] for step in (-1e-4, 1e-4))
    return (less - more) / 2e-4


def test_the_33_bus_feeder_has_its_published_base_case_and_true_prices():
    feeder = read_feeder("case33bw")
    base = run_study(Case(feeder)).base
    assert (1000 * base.losses, base.lowest_voltage) == pytest.approx((202.68, 0.9131), rel=2e-5)
    assert base.is_exact
    prices = [20 * price_at(feeder, bus.number, 0) for bus in feeder.buses]
    assert base.price[:, 0] == pytest.approx(prices, rel=1e-7)


def test_a_file_with_shunts_charging_and_a_reversed_line_gives_the_ac_power_flow(tmp_path):
    feeder = read_feeder(written(tmp_path))
    base, (output, voltage) = run_study(Case(feeder)).base, power_flow(feeder, 0)
    assert (feeder.buses[1].load, voltage[0]) == (0.5, 1.02)
    assert (base.output.item(), *base.voltage[:, 0]) == pytest.approx((output, *voltage))


def test_a_plant_withholds_as_a_scan_of_its_output_says(tmp_path):
    feeder = read_feeder(written(tmp_path))
    result = run_study(Case(feeder, 4, plant=Plant(2, 20)), gap=1e-3).result
    best = max(20 * (price_at(feeder, 4, sold) - 1) * sold for sold in np.linspace(0.3, 0.9, 61))
    assert (result.status, result.proved_by) == ("optimal", "price curves")
    assert result.objective == pytest.approx(best, rel=2e-4)
    assert result.bound >= best


def test_a_plant_that_holds_up_the_voltage_stops_just_short_of_losing_its_price(tmp_path):
    feeder = read_feeder(written(tmp_path))
    study = run_study(Case(feeder, 4, plant=Plant(1.5, 30), profile=[1.8]))
    found = study.strategic
    assert study.result.status == "optimal"
    assert study.base.total_shortage > 0
    assert (found.lowest_voltage, found.price[3, 0]) == pytest.approx((0.9, 1000))
    assert power_flow(feeder, np.eye(5)[3] * found.sold, 1.8)[1].min() == pytest.approx(0.9)
    assert study.result.worst_case() < 0


def test_a_battery_buys_cheap_and_sells_dear_as_a_scan_says(tmp_path):
    feeder = read_feeder(written(tmp_path))
    case = Case(feeder, 4, battery=Battery(0.8, 2), profile=[0.5, 1], import_prices=[20, 21])
    result = run_study(case, gap=1e-2).result
    best = max(
        (21 * price_at(feeder, 4, moved) - 20 * price_at(feeder, 4, -moved, 0.5)) * moved
        for moved in np.linspace(0.1, 0.5, 41)
    )
    assert result.status == "optimal"
    assert result.objective == pytest.approx(best, rel=1e-3)
    assert result.bound >= best


def test_power_that_cannot_be_exported_makes_the_relaxation_inexact(tmp_path):
    market = build(Case(read_feeder(written(tmp_path)), 2, plant=Plant(3, 0)))
    generation = market.game.players["owner"].variables["generation"]
    outcome = outcome_of(market, market.game.respond({generation: 3}))
    assert not outcome.is_exact
    assert outcome.idle_losses > 0.01


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("0 0 0 0 0 0 0];", "0 0 0 0 0 0 1];", "not radial: line 5"),
        ("1 0 5 0 0 0 0 1", "1 0 5 0 0 0.95 0 1", "mpc.branch row 2: TAP"),
        ("2 5 1 1 0 0 0 0 0 0 1", "2 5 1 1 0 0 0 0 0 0 0", "bus 5 .* no path"),
        ("[1 0 0 10", "[2 0 0 10", "reference bus"),
    ],
)
def test_a_file_that_is_no_feeder_is_refused(tmp_path, old, new, cause):
    with pytest.raises(bl.DataError, match=cause):
        read_feeder(written(tmp_path, FIVE_BUSES.replace(old, new)))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"bus": 34}, "no bus 34"),
        ({"bus": None}, "needs a bus"),
        ({"plant": None}, "neither a plant nor a battery"),
        ({"import_prices": [1, 2]}, "1 load factors but 2 import prices"),
    ],
)
def test_a_bad_case_is_refused(changes, cause):
    with pytest.raises(bl.DataError, match=cause):
        attrs.evolve(Case(read_feeder("case33bw"), 18, plant=Plant(1, 0)), **changes)


def test_the_command_says_whether_the_relaxation_is_exact(tmp_path):
    arguments = [str(written(tmp_path)), "--bus", "4", "--plant", "0.2", "5"]
    assert "Strategic: the relaxation is exact" in CliRunner().invoke(command, arguments).stdout
    found = json.loads(CliRunner().invoke(command, [*arguments, "--json"]).stdout)["strategic"]
    assert (found["status"], found["is_exact"], found["sold"]) == ("optimal", True, [0.2])
    assert found["profit"] == pytest.approx(0.2 * (found["price"]["4"][0] - 5))


def with_unit(tmp_path, unit, cost):
    text = FIVE_BUSES.replace("1 10 0];", f"1 10 0 0 0 0 0 0 0; {unit}];")
    feeder = read_feeder(written(tmp_path, text.replace("20 0];", f"20 0; 2 0 0 3 0 {cost} 0];")))
    market = build(Case(feeder))
    result, variables = market.game.solve(), market.game.players["operator"].variables
    return result[market.output][1, 0], result[variables["reactive_output"]][1, 0]


def test_a_dispatchable_load_keeps_its_power_factor(tmp_path):
    unit = "5 0 0 0 -0.1 1 100 1 0 -0.4 0 0 0 0 0 0"
    assert with_unit(tmp_path, unit, cost=90) == pytest.approx((-0.4, -0.1))


def test_a_generator_stays_under_its_capability_curve(tmp_path):
    unit = "4 0 0 1 -1 1 100 1 0.4 0 0 0.5 -1 0.1 -1 0"
    assert with_unit(tmp_path, unit, cost=1) == pytest.approx((0.4, 0.02))


def test_the_command_reports_a_profit_that_ties_can_take_away(tmp_path):
    arguments = [str(written(tmp_path)), "--bus", "4", "--plant", "1.5", "30", "--profile", "1.8"]
    found = json.loads(CliRunner().invoke(command, [*arguments, "--json"]).stdout)["strategic"]
    assert found["worst_case"] < 0 < found["profit"]
    assert "Worst case under ties: -" in CliRunner().invoke(command, arguments).stdout
