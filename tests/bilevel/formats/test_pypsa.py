"""PyPSA's networks as followers, against PyPSA's own solve. It needs the extra `pypsa`."""

import numpy as np
import pandas as pd
import pytest

import bilevel as bl

pypsa = pytest.importorskip("pypsa")

pytestmark = [
    pytest.mark.filterwarnings("error::bilevel.AlignmentWarning", "ignore::FutureWarning"),
    pytest.mark.xdist_group("pypsa"),
]


def meshed(seed, buses=5, hours=4):
    """A ring with chords, with weighted snapshots and a wind farm to be built."""
    draw = np.random.default_rng(seed).uniform
    network, names = pypsa.Network(), pd.Index([f"b{at}" for at in range(buses)])
    network.set_snapshots(pd.date_range("2030-01-01", periods=hours, freq="h"))
    network.snapshot_weightings = network.snapshot_weightings.mul(draw(1, 4, hours), axis=0)
    network.add("Bus", names)
    for step, starts in ((1, np.arange(buses)), (2, np.arange(0, buses, 2))):
        ends = {"bus0": names[starts], "bus1": names[(starts + step) % buses]}
        figures = {"x": draw(0.1, 0.3, len(starts)), "s_nom": draw(15, 40, len(starts))}
        network.add("Line", [f"l{step}-{at}" for at in starts], **ends, **figures)
    costs = draw(10, 90, buses)
    network.add("Generator", names + " plant", bus=names, p_nom=120, marginal_cost=costs)
    network.add("Load", names, bus=names, p_set=draw(20, 90, (hours, buses)))
    wind = {"p_nom_extendable": True, "p_nom": 5, "p_nom_max": 200, "capital_cost": 150}
    network.add("Generator", "wind", bus="b1", p_max_pu=draw(0, 1, hours), **wind)
    return network


def with_storage(seed, *size):
    network = meshed(seed, *size)
    losses = {"efficiency_store": 0.9, "efficiency_dispatch": 0.93, "standing_loss": 0.01}
    network.add("StorageUnit", "battery", bus="b2", p_nom=11, max_hours=3, **losses)
    inflow = {"inflow": 3.0, "cyclic_state_of_charge": True}
    network.add("StorageUnit", "dam", bus="b0", p_nom=7, max_hours=5, **inflow)
    return network


def with_links_and_stores(seed):
    network = meshed(seed)
    network.add("Bus", "hydrogen")
    network.add("Link", "in", bus0="b0", bus1="hydrogen", p_nom=31, efficiency=0.7)
    network.add("Link", "out", bus0="hydrogen", bus1="b3", p_nom=13, efficiency=0.5)
    network.add("Link", "cable", bus0="b1", bus1="b4", p_nom=9, p_min_pu=-1)
    network.add("Store", "tank", bus="hydrogen", e_nom=40, e_cyclic=True)
    network.add("Load", "steel", bus="hydrogen", p_set=6.0)
    return network


def with_curves_ramps_and_a_cap(seed):
    network = meshed(seed)
    network.add("Carrier", "coal", co2_emissions=1.0)
    network.generators.loc["b0 plant", ["carrier", "marginal_cost"]] = "coal", 5.0
    network.generators.loc["b2 plant", ["ramp_limit_up", "ramp_limit_down"]] = 0.1
    network.generators["marginal_cost_quadratic"] = 0.05
    network.add("GlobalConstraint", "co2", sense="<=", constant=400.0)
    return network


def with_periods(seed):
    network = meshed(seed, hours=2)
    network.investment_periods = [2030, 2040]
    network.investment_period_weightings["objective"] = [10.0, 6.0]
    network.add("Generator", "late", bus="b3", p_nom=17, build_year=2040, lifetime=30)
    return network


def with_commitment(seed):
    network = meshed(seed, buses=3, hours=3)
    columns = ["committable", "p_min_pu", "start_up_cost", "up_time_before"]
    network.generators.loc["b0 plant", columns] = True, 0.5, 300.0, 0
    network.generators.loc["wind", "p_nom_extendable"] = False
    return network


def solved(network):
    """The game and its response to the capacities that PyPSA then takes as given."""
    periods = not network.investment_periods.empty
    model = network.optimize.create_model(multi_investment_periods=periods)
    names = [name for name in model.variables if name == "Generator-p_nom"]
    game = bl.from_linopy(model, leader=names)
    leader = game.players["leader"]
    leader.minimize(0)
    result = game.respond({leader.variables[name]: 37.0 for name in names})
    for name in names:
        model.add_constraints(model.variables[name] == 37.0, name="built")
    assert network.optimize.solve_model(output_flag=False) == ("ok", "optimal")
    assert result.status == "optimal"
    return game.players["follower"], result


@pytest.mark.parametrize(
    "build",
    [meshed, with_storage, with_links_and_stores, with_curves_ramps_and_a_cap, with_periods],
)
def test_a_network_gives_pypsas_objective_and_prices(build):
    network = build(1)
    follower, result = solved(network)
    assert result[follower.objective] == pytest.approx(network.objective, rel=1e-7)
    weights = network.snapshot_weightings.objective
    if not network.investment_periods.empty:
        weights = weights.mul(network.investment_period_weightings.objective, level=0)
    prices = result.table(follower.constraints["Bus-nodal_balance"].dual / weights)
    prices = prices if "b0" in prices.columns else prices.T
    wanted = network.buses_t.marginal_price
    assert list(prices.index) == list(wanted.index)
    assert prices[wanted.columns].to_numpy() == pytest.approx(wanted.to_numpy(), abs=1e-3)


def test_committed_units_give_pypsas_objective():
    network = with_commitment(1)
    follower, result = solved(network)
    assert follower.variables["Generator-status"].integer
    assert result[follower.objective] == pytest.approx(network.objective)


def test_periods_are_selected_by_label():
    follower, result = solved(with_periods(1))
    late = follower.variables["Generator-p"].loc[:, "late"]
    assert result[late.loc[2030]] == pytest.approx([0, 0])
    assert result[late.loc[2040, "2030-01-01 01:00"]] == pytest.approx(17)
    assert result.to_xarray(late).sel(period=2040).values == pytest.approx([17, 17])


def with_a_hub(seed):
    """PyPSA gives the balance of a bus with so many plants an array of its own."""
    network = with_storage(seed)
    small = [f"small {at}" for at in range(35)]
    network.add("Generator", small, bus="b2", p_nom=0.7, marginal_cost=20.5 + np.arange(35))
    return network


def with_scenarios(seed):
    network = meshed(seed, hours=2)
    network.set_scenarios({"low": 0.3, "high": 0.7})
    return network


def solved_twice(make):
    """As the follower of a leader who has nothing to decide, and by PyPSA."""
    network, theirs = make(3), make(3)
    options = {
        "include_objective_constant": False,
        "multi_investment_periods": make is with_periods,
    }
    game = bl.from_linopy(network.optimize.create_model(**options))
    game.players["leader"].minimize(0)
    theirs.optimize(log_to_console=False, **options)
    return network, game, game.solve(), theirs


@pytest.mark.parametrize("make", [with_a_hub, with_periods, with_scenarios])
def test_prices_and_what_is_written_back_are_pypsas_own(make):
    network, game, result, theirs = solved_twice(make)
    prices, expected = result[bl.nodal_prices(game, network)], theirs.buses_t.marginal_price
    bl.to_network(result, game, network)
    assert network.objective == pytest.approx(theirs.objective)
    assert network.generators.p_nom_opt.to_numpy() == pytest.approx(
        theirs.generators.p_nom_opt.to_numpy()
    )
    for ours, own in (
        (network.buses_t.marginal_price, expected),
        (network.lines_t.p0, theirs.lines_t.p0),
    ):
        pd.testing.assert_frame_equal(ours, own, atol=1e-5, check_like=True)
    if make is with_scenarios:  # PyPSA leaves a scenario's probability in its prices.
        prices = np.hstack(list(prices * np.array([0.3, 0.7])[:, None, None]))
        expected = expected[["low", "high"]]
    assert prices == pytest.approx(expected.loc[:, network.buses.index].to_numpy())


def test_a_network_with_committable_units_gets_prices_from_its_pricing_run():
    network = meshed(3, hours=2)
    network.generators.loc["b0 plant", ["committable", "p_min_pu"]] = True, 0.3
    game = bl.from_linopy(network.optimize.create_model(include_objective_constant=False))
    game.players["follower"].price_with_integers_fixed()
    game.players["leader"].minimize(0)
    result = game.solve()
    bl.to_network(result, game, network)
    table = result.table(bl.nodal_prices(game, network))
    assert table.to_numpy() == pytest.approx(
        network.buses_t.marginal_price[table.columns].to_numpy()
    )
    assert table.to_numpy().max() > 10


def test_the_prices_of_another_network_are_refused():
    game = bl.from_linopy(meshed(1).optimize.create_model(include_objective_constant=False))
    with pytest.raises(bl.ModelError, match="the game that was made from this network"):
        bl.nodal_prices(game, meshed(1))
