"""A transmission network as a DC power flow sees it. Powers are in MW, and costs per hour."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

import bilevel as bl

from ..arrays import Series, columns
from .costs import Cost, Polynomial
from .market import some


def _finite(owner: object, field: "attrs.Attribute[float]", value: float) -> None:
    if not math.isfinite(value):
        raise bl.DataError(f"{field.name} is {value:g}, and must be finite.")


@attrs.frozen
class Bus:
    """`load` follows the load profile; `shunt` is consumed in every period alike."""

    number: int
    load: float = attrs.field(default=0.0, validator=_finite)
    shunt: float = attrs.field(default=0.0, validator=_finite)


@attrs.frozen
class Generator:
    """A unit that is always on. In a MATPOWER case its `number` is its row, counted from one."""

    number: int
    bus: int
    max_power: float = attrs.field(validator=_finite)
    cost: Cost
    min_power: float = attrs.field(default=0.0, validator=_finite)

    def __attrs_post_init__(self) -> None:
        if self.min_power > self.max_power:
            raise bl.DataError(
                f"the least output, {self.min_power:g}, exceeds the greatest, {self.max_power:g}."
            )


@attrs.frozen
class Line:
    """The flow is `susceptance * (angle at start - angle at end - shift)`, angles in radians."""

    number: int
    start: int
    end: int
    susceptance: float = attrs.field(validator=_finite)
    min_flow: float = -math.inf
    max_flow: float = math.inf
    shift: float = attrs.field(default=0.0, validator=_finite)

    def __attrs_post_init__(self) -> None:
        _check_line(self)


@attrs.frozen
class DcLine:
    """The operator chooses the flow that leaves `start`, and pays `cost` for it.

    What arrives at `end` is `flow - fixed_loss - loss_rate * flow`, whatever the flow's sign.
    """

    number: int
    start: int
    end: int
    min_flow: float
    max_flow: float
    fixed_loss: float = attrs.field(default=0.0, validator=_finite)
    loss_rate: float = attrs.field(default=0.0, validator=_finite)
    cost: Cost = Polynomial(0.0)

    def __attrs_post_init__(self) -> None:
        _check_line(self)


def _check_line(line: Line | DcLine) -> None:
    if line.start == line.end:
        raise bl.DataError(f"the line joins bus {line.start} to itself.")
    if not line.max_flow - line.min_flow >= 0:
        raise bl.DataError(
            f"its limits allow no flow: at least {line.min_flow:g} MW, "
            f"and at most {line.max_flow:g} MW."
        )


@attrs.frozen(repr=False)
class Network:
    """What is in service. Its `lines` may leave several islands, which `dc_lines` can join."""

    buses: tuple[Bus, ...]
    generators: tuple[Generator, ...]
    lines: tuple[Line, ...] = ()
    name: str = "network"
    dc_lines: tuple[DcLine, ...] = ()
    base_power: float = attrs.field(default=100.0, kw_only=True)
    """The MVA to which a reactance per unit refers."""

    def __attrs_post_init__(self) -> None:
        numbered = ("bus", self.buses), ("generator", self.generators), ("DC line", self.dc_lines)
        for kind, items in numbered:
            for number, count in Counter(item.number for item in items).items():
                if count > 1:
                    raise bl.DataError(f"{self.name} has {kind} {number} more than once.")
        lines: list[Line | DcLine] = [*self.lines, *self.dc_lines]
        ends = itertools.chain.from_iterable((line.start, line.end) for line in lines)
        used = {*ends, *(unit.bus for unit in self.generators)}
        if unknown := used - {bus.number for bus in self.buses}:
            raise bl.DataError(f"{self.name} connects to bus {min(unknown)}, which it lacks.")

    def __repr__(self) -> str:
        dc_lines = f", DC lines {len(self.dc_lines)}" if self.dc_lines else ""
        return (
            f"<Network {self.name!r}: buses {len(self.buses)}, "
            f"generators {len(self.generators)}, lines {len(self.lines)}{dc_lines}>"
        )

    def line(self, number: int) -> Line:
        """In a MATPOWER case, the one in this row of mpc.branch."""
        for line in self.lines:
            if line.number == number:
                return line
        raise bl.DataError(
            f"{self.name} has no line {number!r} in service. "
            f"Those in service are: {some([line.number for line in self.lines])}."
        )

    def demand(self, profile: Sequence[float]) -> Series:
        """By bus and period, with a factor on the loads for each period."""
        load, shunt = columns(self.buses, "load", "shunt")
        return np.asarray(load * np.array(profile) + shunt)

    def at_buses(self, numbers: Iterable[int]) -> Any:
        """A sparse matrix with a row for each bus, and a one in column k at the k-th bus given."""
        position = {bus.number: at for at, bus in enumerate(self.buses)}
        return membership([position[number] for number in numbers], len(self.buses))

    def incidence(self) -> Any:
        """A sparse matrix of buses by lines: 1 where a line starts, and -1 where it ends."""
        starts = self.at_buses(line.start for line in self.lines)
        return starts - self.at_buses(line.end for line in self.lines)

    def islands(self) -> NDArray[np.intp]:
        """For each bus, the position of the first bus of its island."""
        touches = abs(self.incidence())
        # Only now that its package is whole, or two threads could each import half of it.
        from scipy.sparse.csgraph import connected_components

        _, island = connected_components(touches @ touches.T, directed=False)
        first: NDArray[np.intp] = np.unique(island, return_index=True)[1]
        return np.take(first, np.asarray(island, dtype=np.intp))


def membership(groups: list[int], count: int) -> Any:
    """The sparse matrix that adds item k into row `groups[k]`."""
    from scipy import sparse

    size = len(groups)
    return sparse.csr_array((np.ones(size), (groups, np.arange(size))), shape=(count, size))
