"""A unit commitment with the prices of O'Neill, Sotkiewicz, Hobbs, Rothkopf and Stewart (2005)."""

import attrs
import numpy as np

import bilevel as bl

from ..arrays import columns
from .case import Case


@attrs.frozen(eq=False)
class Market:
    """The game and its quantities. `on`, `start` and `output` have a row for each unit."""

    game: bl.Model
    markup: bl.Variable
    on: bl.Variable
    start: bl.Variable
    output: bl.Variable
    shortage: bl.Variable
    price: bl.Expression


def build(case: Case) -> Market:
    """The producer marks its offers up, the operator commits and dispatches, and prices pay."""
    names, periods = [unit.name for unit in case.units], case.periods
    capacity, least, cost = columns(case.units, "capacity", "min_power", "cost")
    no_load, startup = columns(case.units, "no_load_cost", "startup_cost")
    own, hour = [names.index(name) for name in case.owned], np.arange(len(periods))
    game = bl.Model("unit-commitment")
    producer, operator = game.leader("producer"), game.follower("operator")

    markup = producer.variable("markup", (case.owned,), lb=0, ub=case.markup_cap)
    on = operator.variable("on", (names, periods), binary=True)
    start = operator.variable("start", (names, periods), binary=True)
    output = operator.variable("output", (names, periods), lb=0)
    shortage = operator.variable("shortage", (periods,), lb=0)

    operator.constraint("starts", start >= on - on @ np.eye(len(hour), k=1))
    since = hour - hour[:, None]
    recent = [
        start[at] @ ((since >= 0) & (since < u.min_up_time)) for at, u in enumerate(case.units)
    ]
    operator.constraint("stays_on", bl.stack(recent) <= on)
    operator.constraint("least", output >= least * on)
    operator.constraint("most", output <= capacity * on)
    balance = operator.constraint("balance", output.sum(0) + shortage == np.array(case.demand))
    costs = cost * output + no_load * on + startup * start
    operator.minimize(
        costs.sum() + markup @ output[own].sum(1) + case.shortage_cost * shortage.sum()
    )
    operator.price_with_integers_fixed()

    producer.maximize((balance.dual * output[own] - costs[own]).sum())
    return Market(game, markup, on, start, output, shortage, balance.dual)
