"""An investor sizes plants in a PyPSA network, and is paid the nodal prices."""

import logging
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

import bilevel as bl
from bilevel.extras import imported

from .study import Floats, Study, cleared

_SIZES = "Generator-p_nom"
_LARGEST = 1500.0


def scigrid(folder: Path, hours: slice = slice(16, 20), buses: tuple[str, ...] = ("466",)) -> Study:
    """Gas plants behind bottlenecks of the German grid, with the ratings of PyPSA's own example."""
    network = _read(folder / "scigrid-de")
    network.set_snapshots(network.snapshots[hours])
    network.lines["s_max_pu"] = 0.7
    network.lines.loc[["316", "527", "602"], "s_nom"] = 1715
    costs = [31 - 11 * at for at in range(len(buses))]
    return _investment(network, list(buses), costs, 5 * len(network.snapshots))


def meshed(folder: Path) -> Study:
    """A plant at Manchester in ac-dc-meshed, beside those that a planner would build."""
    network = _read(folder / "ac-dc-meshed")
    network.optimize(include_objective_constant=False, log_to_console=False)
    network.generators["p_nom"] = network.generators.p_nom_opt + 1
    network.generators["p_nom_extendable"] = False
    return _investment(network, ["Manchester"], [1], 10)


def _read(folder: Path) -> Any:
    for name in ("pypsa", "linopy"):
        logging.getLogger(name).setLevel(logging.ERROR)
    warnings.filterwarnings("ignore", category=FutureWarning)
    return imported("pypsa", "this study").Network(folder)


def _investment(network: Any, buses: list[str], costs: list[int], capital: float) -> Study:
    names, weights = [f"merchant {bus}" for bus in buses], network.snapshot_weightings.objective
    offer = {"marginal_cost": costs, "capital_cost": capital, "p_nom_max": _LARGEST}
    network.add("Generator", names, bus=buses, p_nom_extendable=True, **offer)
    model = network.optimize.create_model(include_objective_constant=False)
    game = bl.from_linopy(model, leader=[_SIZES])
    investor, market, price = (
        game.players["leader"],
        game.players["follower"],
        bl.nodal_prices(game, network),
    )
    size, output = investor.variables[_SIZES], market.variables["Generator-p"]
    margins = (
        ((price.loc[:, bus] - cost) * weights) @ output.loc[{"name": name}]
        for name, bus, cost in zip(names, buses, costs, strict=True)
    )
    investor.maximize(sum(margins) - capital * size.sum())
    return Study(game, size, 1, _LARGEST, _Direct(model, names, buses, capital))


class _Direct:
    """linopy's matrices, solved with the sizes held."""

    def __init__(self, model: Any, names: list[str], buses: list[str], capital: float) -> None:
        given, self.capital = model.matrices, capital
        rows, is_equal = sparse.csr_array(given.A), given.sense == "="
        flips = np.where(given.sense == ">", -1.0, 1.0)
        self.costs, self.lb, self.ub = given.c, given.lb, given.ub
        self.rows = {"A_eq": rows[is_equal], "b_eq": given.b[is_equal]}
        self.rows |= {
            "A_ub": (sparse.diags_array(flips) @ rows)[~is_equal],
            "b_ub": (flips * given.b)[~is_equal],
        }
        self.sizes, self.outputs = (
            np.searchsorted(
                given.vlabels, [model.variables[array].labels.sel(name=n) for n in names]
            )
            for array in (_SIZES, "Generator-p")
        )
        balances = {
            bus: each.labels
            for name, each in model.constraints.items()
            if name.endswith("nodal_balance")
            for bus in each.indexes["name"]
        }
        self.balances = np.searchsorted(
            given.clabels[is_equal], [balances[b].sel(name=b) for b in buses]
        )

    def __call__(self, sizes: Floats) -> float:
        lb, ub = self.lb.copy(), self.ub.copy()
        lb[self.sizes] = ub[self.sizes] = sizes
        found = cleared(self.costs, lb, ub, **self.rows)
        margins = found.eqlin.marginals[self.balances] - self.costs[self.outputs]
        return float((margins * found.x[self.outputs]).sum() - self.capital * np.sum(sizes))
