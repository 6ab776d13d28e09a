"""The steps that the hand-written PySCIPOpt models have in common."""

from collections.abc import Collection, Iterable
from typing import Any

from pyscipopt import quicksum


def variables(model: Any, count: int, **domain: Any) -> list[Any]:
    """As in PySCIPOpt, they are not negative unless `lb=None` is given."""
    return [model.addVar(**domain) for _ in range(count)]


def dot(weights: Iterable[Any], terms: Iterable[Any]) -> Any:
    return quicksum(term * weight for weight, term in zip(weights, terms, strict=True) if weight)


def multiplier(model: Any, slack: Any, widest: float, largest: float) -> Any:
    """The multiplier of `slack >= 0`, complementary to it by big-M."""
    dual, active = model.addVar(ub=largest), model.addVar(vtype="B")
    model.addCons(slack >= 0)
    model.addCons(slack <= widest * (1 - active))
    model.addCons(dual <= largest * active)
    return dual


def merit_order(
    model: Any, bids: Collection[Any], sizes: Iterable[float], demand: float, cap: float
) -> tuple[Any, list[Any], list[Any]]:
    """The KKT conditions of a clearing at one node: its price, dispatch and scarcity rents."""
    price, dispatch, rents = model.addVar(ub=cap), variables(model, len(bids)), []
    model.addCons(quicksum(dispatch) == demand)
    for output, bid, size in zip(dispatch, bids, sizes, strict=True):
        rents.append(multiplier(model, size - output, size, cap))
        model.addCons(bid - price + rents[-1] - multiplier(model, output, size, cap) == 0)
    return price, dispatch, rents
