"""The two things of a PyPSA network that its linopy model does not show: prices, and results."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..errors import ModelError
from ..extras import imported
from ..language.expression import Expression
from ..language.joining import concatenate
from ..language.labels import shown
from ..language.locating import as_index
from ..language.players import Player

_BALANCE = "nodal_balance"


def check_network(network: Any, market: Player | None, who: str) -> Player:
    """The follower, if it was made from this network's model."""
    if not isinstance(network, imported("pypsa", who).Network):
        raise ModelError(f"{who} takes a pypsa.Network, but got a {type(network).__name__}.")
    model = getattr(network, "_model", None)
    rows = {} if model is None else dict(model.constraints.items())
    shapes = {name: each.shape for name, each in rows.items() if name.endswith(_BALANCE)}
    declared = {} if market is None else {n: each.shape for n, each in market.constraints.items()}
    if market is None or not shapes or not shapes.items() <= declared.items():
        raise ModelError(
            f"{who} needs the game that was made from this network, by "
            "bl.from_linopy(network.optimize.create_model())."
        )
    return market


def prices(market: Player, network: Any) -> Expression:
    """PyPSA gives the balance of a bus with many attachments an array of its own."""
    parts, buses = [], []
    for name, balance in network.model.constraints.items():
        if name.endswith(_BALANCE):
            dims = list(balance.labels.dims)
            order = sorted(
                range(len(dims)), key=lambda at: (dims[at] == "name", dims[at] == "snapshot")
            )
            parts.append(market.constraints[name].dual.transpose(*order))
            buses += list(balance.indexes["name"])
    whole = concatenate(parts, axis=-1)
    places = {bus: at for at, bus in enumerate(buses)}
    known = network.buses.index.get_level_values(-1).unique()
    whole = whole[..., [places[bus] for bus in known if bus in places]]
    weights = network.snapshot_weightings.objective
    if network._multi_invest:
        weights = weights.mul(network.investment_period_weightings.objective, level=0, axis=0)
    snapshots = (shown(whole._labels) or ())[-2]
    weights = weights.loc[as_index(snapshots or ())].to_numpy(dtype=float)[:, None]
    if network.has_scenarios:
        weights = network.scenario_weightings["weight"].to_numpy()[:, None, None] * weights
    if not weights.all():
        raise ModelError("a snapshot has an objective weighting of 0, and so no price. Drop it.")
    priced: Expression = whole / weights
    return priced


def write_back(value: Any, players: list[Player], market: Player, network: Any) -> None:
    """Give linopy's model the values, and let PyPSA take them up as it does after its own solve."""
    model, variables = network.model, {n: v for p in players for n, v in p.variables.items()}
    variables |= {name: each for name, each in market.variables.items() if name in model.variables}

    def array(item: Any, expression: Any) -> Any:
        labels = item.labels
        return labels.copy(data=np.asarray(value(expression), dtype=float)).where(labels != -1)

    solutions = {name: array(each, variables[name]) for name, each in model.variables.items()}
    has_duals = market._index not in market._registry.integer_players
    duals = {
        name: array(
            each,
            market.constraints[name].dual if name in market.constraints else np.zeros(each.shape),
        )
        for name, each in (model.constraints.items() if has_duals else ())
    }
    model.status, model.termination_condition = "ok", "optimal"
    model.objective.set_value(value(market.objective))
    for name, solution in solutions.items():
        model.variables[name].solution = solution
    for name, dual in duals.items():
        model.constraints[name].dual = dual
    network.optimize.assign_solution()
    network.optimize.assign_duals(True)
    network.optimize.post_processing()
