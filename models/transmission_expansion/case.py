"""A network, the lines that may be added to it, and what the planner wants."""

from numbers import Integral
from typing import Literal

import attrs
import numpy as np

import bilevel as bl

from ..arrays import Series, columns
from ..checks import check_number, listing
from ..networks import Network
from ..networks.market import SHORTAGE_COST, load_factors
from .candidates import Candidate

OBJECTIVES = ("cost", "payment")
HOURS = 8760
"""In a year. The periods stand for equal shares of them."""


@attrs.frozen
class Case:
    """The planner minimises investment, plus the market's `cost` or the consumers' `payment`.

    `budget` limits what the new lines cost a year, and `max_lines` their number. `profile` has a
    factor on every bus's load for each period. The operator can buy or spill energy at any bus for
    `shortage_cost`, so every price lies within that of zero.
    """

    network: Network
    candidates: tuple[Candidate, ...] = attrs.field(converter=listing)
    objective: Literal["cost", "payment"] = "cost"
    budget: float | None = attrs.field(default=None, kw_only=True)
    max_lines: int | None = attrs.field(default=None, kw_only=True)
    profile: tuple[float, ...] = attrs.field(default=(1.0,), converter=load_factors, kw_only=True)
    shortage_cost: float = attrs.field(default=SHORTAGE_COST, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if self.objective not in OBJECTIVES:
            raise bl.DataError(f"the objective is 'cost' or 'payment', not {self.objective!r}.")
        if strays := [each for each in self.candidates if not isinstance(each, Candidate)]:
            raise bl.DataError(
                f"{strays[0]!r:.60} is not a Candidate. Use duplicates or read_candidates."
            )
        if self.budget is not None:
            check_number("the budget", self.budget)
        most = self.max_lines
        if most is not None and (not isinstance(most, Integral) or most < 0):
            raise bl.DataError(f"the most new lines is {most!r}, and must be 0, 1, 2 or so on.")
        check_number("the shortage cost", self.shortage_cost)
        _check_flows(self.expanded)

    @property
    def periods(self) -> range:
        return range(1, len(self.profile) + 1)

    @property
    def demand(self) -> Series:
        """By bus and period."""
        return self.network.demand(self.profile)

    @property
    def numbers(self) -> range:
        """Those of the candidates, which count from one."""
        return range(1, len(self.candidates) + 1)

    @property
    def expanded(self) -> Network:
        """The network with every candidate built. They are its last lines."""
        new = (candidate.line for candidate in self.candidates)
        return attrs.evolve(self.network, lines=(*self.network.lines, *new))


def _check_flows(network: Network) -> None:
    """Angles that suit all lines at once suit every plan, so the market then always clears."""
    if not any(line.shift or not line.min_flow <= 0 <= line.max_flow for line in network.lines):
        return
    b, shift, least, most = columns(network.lines, "susceptance", "shift", "min_flow", "max_flow")
    limits = np.sort(np.hstack([least, most]) / b + shift).T
    game = bl.Model()
    planner = game.leader()
    angle = planner.variable("angle", len(network.buses))
    planner.constraint("limits", (network.incidence().T @ angle).between(*limits))
    planner.minimize(0)
    if game.solve().status == "infeasible":
        raise bl.DataError(
            f"in {network.name} with every candidate built, no dispatch keeps all lines within "
            "their limits. Check the phase shifts, and the ratings of the lines beside them."
        )
