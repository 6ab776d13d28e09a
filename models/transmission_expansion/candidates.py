"""The lines that may be built: copies of existing ones, or the rows of a table."""

import os
from collections.abc import Iterable
from pathlib import Path

import attrs

import bilevel as bl
from bilevel.formats.tables.reading import Column, Layout, Notes, Table, read_figures, read_table

from ..checks import check_number, listing
from ..networks import Line, Network

LINE_COST = 1_000_000.0

_LAYOUT = Layout(
    "candidates",
    {
        "from_bus": Column("-"),
        "to_bus": Column("-"),
        "reactance": Column("p.u."),
        "rating": Column("MW", "MVA"),
        "cost": Column("money/year", "money"),
    },
)


@attrs.frozen
class Candidate:
    """A line that costs `cost` a year if built. `origin` tells a reader which one it is."""

    line: Line
    cost: float
    origin: str = ""

    def __attrs_post_init__(self) -> None:
        name = f"the candidate from bus {self.line.start} to bus {self.line.end}"
        check_number(f"the cost of {name}", self.cost)
        if not self.line.min_flow <= 0 <= self.line.max_flow:
            raise bl.DataError(
                f"the limits of {name} must allow no flow, but run from {self.line.min_flow:g} to "
                f"{self.line.max_flow:g} MW. Check its phase shift and its limits on the angle."
            )


def duplicates(network: Network, lines: Iterable[int], cost: float = LINE_COST) -> list[Candidate]:
    """A parallel copy of each line named. Name a line twice for two."""
    return [Candidate(network.line(number), cost, f"line {number}") for number in listing(lines)]


def read_candidates(path: str | os.PathLike[str], network: Network) -> list[Candidate]:
    """Read the columns from_bus, to_bus, reactance, rating and cost of a CSV file or a workbook.

    The reactance is per unit on the network's base, the rating in MW, and the cost is for a year.
    """
    notes = Notes()
    table = read_table(Path(path), _LAYOUT, notes)
    read = read_figures({_LAYOUT.name: table}, notes)
    figures = read.tables[_LAYOUT.name]
    figures["cost"] *= read.multiple  # The network's costs are in whole units.
    rows = zip(*(column.tolist() for column in figures.values()), strict=True)
    return [
        _candidate(table, at, dict(zip(figures, row, strict=True)), network)
        for at, row in enumerate(rows)
    ]


def _candidate(table: Table, at: int, row: dict[str, float], network: Network) -> Candidate:
    buses = {bus.number for bus in network.buses}
    for column in "from_bus", "to_bus":
        if row[column] not in buses:
            cause = (
                f"{network.name} has no bus {row[column]:.15g} in service. A new bus needs a row "
                "in mpc.bus, a BUS_TYPE other than 4, and a load or a generator."
            )
            raise table.fault(at, column, cause)
    start, end, rating = int(row["from_bus"]), int(row["to_bus"]), row["rating"]
    if start == end:
        raise table.fault(at, "to_bus", f"the line joins bus {start} to itself.")
    for column in "reactance", "rating":
        if row[column] <= 0:
            raise table.fault(at, column, f"it is {row[column]:g}, and must be positive.")
    if row["cost"] < 0:
        raise table.fault(at, "cost", f"it is {row['cost']:g}, and must not be negative.")
    line = Line(at + 1, start, end, network.base_power / row["reactance"], -rating, rating)
    return Candidate(line, row["cost"], f"row {table.rows[at]}")
