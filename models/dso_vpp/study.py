"""Solve a case in both market modes."""

from typing import Any

import attrs
import numpy as np

import bilevel as bl

from .case import Case, Series
from .model import Market, Plant, build

_SAME_PRICE = 1e-9


@attrs.frozen(eq=False)
class Dispatch:
    """One VPP's day. Turbines and batteries have a row each; `soc` starts before period one."""

    cost: float
    purchase: Series
    sale: Series
    turbine: Series
    battery: Series
    wind: Series
    soc: Series


@attrs.frozen(eq=False)
class Mode:
    """One market mode: the prices that the VPPs face, and the energy traded at wholesale."""

    purchase_price: Series
    sale_price: Series
    vpps: dict[str, Dispatch]
    wholesale_purchase: Series
    wholesale_sale: Series
    wholesale_income: float
    wholesale_outlay: float

    @property
    def wholesale_inflow(self) -> float:
        """Net money into the wholesale market."""
        return self.wholesale_income - self.wholesale_outlay


@attrs.frozen(eq=False)
class Study:
    """Mode 1 trades at the contract prices, Mode 2 at the DSO's. A mode without a solution is None.

    `result` is the game's. `interrupted` says that Ctrl-C cut the search short.
    """

    case: Case
    mode1: Mode | None
    mode2: Mode | None
    result: bl.Result
    interrupted: bool = False


def run_study(case: Case, **options: Any) -> Study:
    """Solve both modes; `options` go to `Model.solve`.

    On Ctrl-C it raises `StudyInterrupted`, which holds the best verified answer so far.
    """
    market = build(case)
    contract = {market.purchase_price: case.purchase, market.sale_price: case.sale}
    mode1 = _mode(case, market, market.game.respond(contract), netted=False)
    try:
        result = market.game.solve(**options)
    except bl.Interrupted as stop:
        mode2 = _mode(case, market, stop.result, netted=True)
        raise StudyInterrupted(Study(case, mode1, mode2, stop.result, interrupted=True)) from None
    return Study(case, mode1, _mode(case, market, result, netted=True), result)


class StudyInterrupted(KeyboardInterrupt):
    def __init__(self, study: Study) -> None:
        super().__init__(study)
        self.study = study


def _mode(case: Case, market: Market, result: bl.Result, *, netted: bool) -> Mode | None:
    if not result.has_solution:
        return None
    buy_at, sell_at = result[market.purchase_price], result[market.sale_price]
    level = np.abs(buy_at - sell_at) <= _SAME_PRICE
    vpps = {name: _dispatch(result, plant, level) for name, plant in market.plants.items()}
    bought = np.sum([vpp.purchase for vpp in vpps.values()], axis=0)
    sold = np.sum([vpp.sale for vpp in vpps.values()], axis=0)
    if netted:
        bought, sold = np.maximum(bought - sold, 0.0), np.maximum(sold - bought, 0.0)
    return Mode(
        buy_at, sell_at, vpps, bought, sold, float(case.purchase @ bought), float(case.sale @ sold)
    )


def _dispatch(result: bl.Result, plant: Plant, level: Any) -> Dispatch:
    buy, sell = result[plant.buy], result[plant.sell]
    # At equal prices, buying and selling the same energy changes nobody's money.
    round_trip = np.where(level, np.minimum(buy, sell), 0.0)
    powers = (result[each] for each in (plant.turbine, plant.battery, plant.wind, plant.soc))
    return Dispatch(result[plant.cost], buy - round_trip, sell - round_trip, *powers)
