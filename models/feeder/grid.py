"""A radial network as an AC power flow sees it. Powers are in MW and MVAr, the rest per unit."""

import math
from collections.abc import Iterable
from typing import Any

import attrs

import bilevel as bl
from bilevel.fields import ADDED

from ..checks import check_names, check_number, listing
from ..networks import Cost
from ..networks.network import membership


@attrs.frozen
class Node:
    """A bus. At a voltage of 1, its shunt takes `conductance` MW and gives `susceptance` MVAr."""

    number: int
    load: float = 0.0
    reactive_load: float = 0.0
    min_voltage: float = 0.9
    max_voltage: float = 1.1
    conductance: float = 0.0
    susceptance: float = 0.0

    def __attrs_post_init__(self) -> None:
        for name in ("load", "reactive_load", "conductance", "susceptance"):
            check_number(f"the {name} of bus {self.number}", getattr(self, name), -math.inf)
        check_number(f"the least voltage of bus {self.number}", self.min_voltage)
        check_number(
            f"the greatest voltage of bus {self.number}", self.max_voltage, self.min_voltage
        )


@attrs.frozen
class Branch:
    """A line. Its `charging` susceptance acts half at each end, and its `rating` is in MVA."""

    number: int
    start: int
    end: int
    resistance: float
    reactance: float
    charging: float = 0.0
    rating: float = math.inf

    def __attrs_post_init__(self) -> None:
        line = f"line {self.number}"
        check_number(f"the resistance of {line}", self.resistance)
        check_number(f"the reactance of {line}", self.reactance, -math.inf)
        check_number(f"the charging of {line}", self.charging, -math.inf)
        if self.rating != math.inf:
            check_number(f"the rating of {line}", self.rating)
        if not (self.resistance or self.reactance):
            raise bl.DataError(f"{line} has no impedance. Merge its buses, or give a small value.")


@attrs.frozen
class ReactiveRule:
    """A source's reactive output, less `slope` times its real output, lies within these limits."""

    slope: float
    least: float = -math.inf
    most: float = math.inf

    def __attrs_post_init__(self) -> None:
        check_number("the slope of reactive against real power", self.slope, -math.inf)


@attrs.frozen
class Source:
    """The substation, or a generator that offers at its cost."""

    number: int
    bus: int
    cost: Cost
    min_power: float = 0.0
    max_power: float = math.inf
    min_reactive: float = -math.inf
    max_reactive: float = math.inf
    reactive_rules: tuple[ReactiveRule, ...] = attrs.field(default=(), metadata=ADDED)

    def __attrs_post_init__(self) -> None:
        if not (self.min_power <= self.max_power and self.min_reactive <= self.max_reactive):
            raise bl.DataError(f"generator {self.number} has a lower limit above its upper one.")


@attrs.frozen(repr=False)
class Feeder:
    """The `lines` form a tree. The first of the `sources` is the substation."""

    buses: tuple[Node, ...] = attrs.field(converter=listing)
    lines: tuple[Branch, ...] = attrs.field(converter=listing)
    sources: tuple[Source, ...] = attrs.field(converter=listing)
    base_power: float = 100.0
    """The MVA to which an impedance per unit refers."""
    name: str = "feeder"

    def __attrs_post_init__(self) -> None:
        for kind, items in (("bus", self.buses), ("line", self.lines), ("source", self.sources)):
            check_names(kind, (item.number for item in items))
        if not 0 < self.base_power < math.inf:
            raise bl.DataError(f"the base power is {self.base_power:g}, and must be positive.")
        part = {bus.number: {bus.number} for bus in self.buses}
        ends = [end for line in self.lines for end in (line.start, line.end)]
        if unknown := {*ends, *(source.bus for source in self.sources)} - part.keys():
            raise bl.DataError(f"{self.name} connects to bus {min(unknown)}, which it lacks.")
        for line in self.lines:
            small, large = sorted((part[line.start], part[line.end]), key=len)
            if small is large:
                raise bl.DataError(
                    f"{self.name} is not radial: line {line.number}, from bus {line.start} to bus "
                    f"{line.end}, closes a loop. Open a line of that loop."
                )
            large |= small
            part.update(dict.fromkeys(small, large))
        if apart := part.keys() - part[self.sources[0].bus]:
            raise bl.DataError(f"bus {min(apart)} of {self.name} has no path to the substation.")

    def __repr__(self) -> str:
        return f"<Feeder {self.name!r}: buses {len(self.buses)}, sources {len(self.sources)}>"

    def at_buses(self, numbers: Iterable[int]) -> Any:
        """A sparse matrix with a row for each bus, and a one in column k at the k-th bus given."""
        position = {bus.number: at for at, bus in enumerate(self.buses)}
        return membership([position[number] for number in numbers], len(self.buses))
