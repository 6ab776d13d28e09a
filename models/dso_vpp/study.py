"""Solve a case in both market modes."""

import math
import time
from typing import Any

import attrs
import numpy as np

import bilevel as bl
from bilevel.cli.worst_case import StatusQuo, solve_with_worst_case

from ..arrays import Series
from .case import VPP, Case
from .limits import without_idle_limits
from .model import Market, Plant, build
from .rules import given
from .supply import check_response, check_supply

_SAME_PRICE = 1e-9
_VISIBLE_OVERLAP = 1e-4
"""A smaller share of a VPP's power is the solvers' round-off."""

_VISIBLE_LOSS = 1e-4
"""A smaller relative loss to ties is within the solvers' tolerances and the printed digits."""


@attrs.frozen(eq=False)
class Dispatch:
    """One VPP's day. Turbines and batteries have a row each; `soc` starts before period one.

    `shift` is added to the demand. `overlap` is the power with which a lossy battery both charges
    and discharges in one period.
    """

    cost: float
    purchase: Series
    sale: Series
    turbine: Series
    battery: Series
    wind: Series
    soc: Series
    pv: Series = attrs.Factory(lambda self: np.zeros_like(self.wind), takes_self=True)
    shift: Series = attrs.Factory(lambda self: np.zeros_like(self.wind), takes_self=True)
    overlap: Series = attrs.Factory(lambda self: np.zeros_like(self.battery), takes_self=True)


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

    `result` is the game's, and `mode1_message` is to Mode 1 what `result.message` is to Mode 2.
    `worst_case` is the DSO's profit at its prices if the VPPs break every tie against it, or None
    if that was not proved. `interrupted` says that Ctrl-C cut the study short. `secured` is the
    same study with pessimistic ties, if it was asked for.
    """

    case: Case
    mode1: Mode | None
    mode2: Mode | None
    result: bl.Result
    interrupted: bool = False
    worst_case: float | None = None
    mode1_message: str = ""
    secured: "Study | None" = None

    @property
    def depends_on_ties(self) -> bool:
        """Whether the worst case is known to lie visibly below the profit."""
        if self.worst_case is None:
            return False
        profit = self.result.objective
        # In a case whose sums are all far below 1, so is a loss that matters.
        costs = [abs(vpp.cost) for vpp in self.mode2.vpps.values()] if self.mode2 else []
        unit = min(1.0, max(costs, default=0.0)) or 1.0
        return profit - self.worst_case > _VISIBLE_LOSS * max(unit, abs(profit))


def run_study(case: Case, *, time_limit: float | None = None, **options: Any) -> Study:
    """Solve both modes and the worst case, all within `time_limit`; `options` go to `Model.solve`.

    Demand that a VPP cannot meet is a `DataError`.
    On Ctrl-C after Mode 1 it raises `StudyInterrupted`, which holds the best verified answer.
    """
    started = time.monotonic()
    check_supply(case)
    return study_of(case, build(without_idle_limits(case)), started, time_limit, **options)


def study_of(
    case: Case, market: Market, started: float, time_limit: float | None = None, **options: Any
) -> Study:
    """The study of a game that is built. The search starts from the contract prices."""
    contract = {market.purchase_price: case.purchase, market.sale_price: case.sale}
    today = StatusQuo.of(market.game, contract, time_limit)
    check_response(case, today.response)
    result, worst_case, interrupted = solve_with_worst_case(
        market.game, today, started, time_limit, **options
    )
    mode1 = read_mode(case, market, today.response, netted=False)
    mode2 = read_mode(case, market, result, netted=True)
    study = Study(case, mode1, mode2, result, interrupted, worst_case, today.response.message)
    if interrupted:
        raise StudyInterrupted(study)
    return study


def with_secured(study: Study, time_limit: float | None = None, **options: Any) -> Study:
    """The study with its pessimistic twin, if its profit depends on ties.

    Within a wide gap, the twin may secure more than that profit. Mode 2 is then solved again, from
    the twin's prices.
    """
    if study.interrupted or not study.depends_on_ties:
        return study
    left = math.inf if time_limit is None else time_limit
    end, kept = time.monotonic() + left, min(study.result.seconds, left / 2)
    try:
        twin = run_study(study.case, time_limit=left - kept, **options | {"ties": "pessimistic"})
        if twin.result.has_solution and twin.result.objective > study.result.objective:
            left = max(0.0, end - time.monotonic())
            again = run_study(study.case, time_limit=left, **options | {"start": twin.result})
            if again.result.has_solution and again.result.objective > study.result.objective:
                study = attrs.evolve(again, mode1=study.mode1, mode1_message=study.mode1_message)
    except KeyboardInterrupt:
        return attrs.evolve(study, interrupted=True)
    # A twin that was cut short may secure less than the study's own prices do.
    own = -math.inf if study.worst_case is None else study.worst_case
    is_worse = twin.result.has_solution and twin.result.objective < own
    return study if is_worse else attrs.evolve(study, secured=twin)


class StudyInterrupted(KeyboardInterrupt):
    """Ctrl-C during a study. `study` holds the best verified answer until then."""

    def __init__(self, study: Study) -> None:
        super().__init__(study)
        self.study = study


def read_mode(case: Case, market: Market, result: bl.Result, *, netted: bool) -> Mode | None:
    """The mode at this result. The DSO settles the VPPs' trades at wholesale `netted`."""
    if not result.has_solution:
        return None
    buy_at, sell_at = result[market.purchase_price], result[market.sale_price]
    level = np.abs(buy_at - sell_at) <= _SAME_PRICE
    vpps = {v.name: _dispatch(result, v, market.plants[v.name], level) for v in case.vpps}
    bought = np.sum([vpp.purchase for vpp in vpps.values()], axis=0)
    sold = np.sum([vpp.sale for vpp in vpps.values()], axis=0)
    if netted:
        bought, sold = np.maximum(bought - sold, 0.0), np.maximum(sold - bought, 0.0)
    return Mode(
        buy_at, sell_at, vpps, bought, sold, float(case.purchase @ bought), float(case.sale @ sold)
    )


def _dispatch(result: bl.Result, vpp: VPP, plant: Plant, level: Any) -> Dispatch:
    buy, sell = result[plant.buy], result[plant.sell]
    # At equal prices, buying and selling the same energy changes nobody's money.
    round_trip = np.where(level, np.minimum(buy, sell), 0.0)
    powers = (result[each] for each in (plant.turbine, plant.battery, plant.wind, plant.soc))
    extras = {name: result[getattr(plant, name)] for name in given(plant, "pv", "shift")}
    if plant.charge is not None:
        charge = result[plant.charge]
        overlap = np.minimum(charge, charge + result[plant.battery])
        lossy = np.array([[battery.is_lossy] for battery in vpp.batteries])
        least = _VISIBLE_OVERLAP * max(np.abs(vpp.demand).max(), charge.max())
        extras["overlap"] = np.where(lossy & (overlap > least), overlap, 0.0)
    return Dispatch(result[plant.cost], buy - round_trip, sell - round_trip, *powers, **extras)
