"""The network as its operator may run it after an attack.

Every range is widened to hold zero. Shedding all load with no flow is then always feasible,
whatever islands an attack leaves, so no attack is ruled out for being too severe.
"""

from typing import Any

import attrs
import numpy as np

from ..arrays import Series, columns
from ..networks.market import some
from .case import Case


@attrs.frozen(eq=False)
class Range:
    """The limits of a variable, with a label for each element."""

    labels: list[int]
    lower: Series
    upper: Series


@attrs.frozen(eq=False)
class Emergency:
    """The matrices are sparse, and add what generators, DC lines and shifters do into their rows.

    `load` is by bus, and not negative: a negative one is an `infeed`, which may be curtailed.
    """

    buses: list[int]
    load: Series
    susceptance: Series
    output: Range
    infeed: Range
    flow: Range
    dc_flow: Range
    shift: Range
    from_units: Any
    from_infeeds: Any
    from_dc_lines: Any
    from_shifters: Any


def emergency_of(case: Case) -> Emergency:
    from scipy import sparse

    network = case.network
    buses, lines, dc_lines = [bus.number for bus in network.buses], network.lines, network.dc_lines
    starts = network.at_buses(line.start for line in dc_lines)
    ends = network.at_buses(line.end for line in dc_lines)
    fixed_loss, loss_rate = columns(dc_lines, "fixed_loss", "loss_rate")[:, :, 0]
    demand = network.demand([case.load_factor])[:, 0] + ends @ fixed_loss
    feeding = [bus for bus, amount in zip(buses, demand, strict=True) if amount < 0]
    shifters = [at for at, line in enumerate(lines) if line.shift]
    return Emergency(
        buses=buses,
        load=np.maximum(demand, 0),
        susceptance=np.array([line.susceptance for line in lines]),
        output=_with_zero(network.generators, "min_power", "max_power"),
        infeed=Range(feeding, np.zeros(len(feeding)), -demand[demand < 0]),
        flow=_with_zero(lines, "min_flow", "max_flow"),
        dc_flow=_with_zero(dc_lines, "min_flow", "max_flow"),
        shift=_with_zero([lines[at] for at in shifters], "shift", "shift"),
        from_units=network.at_buses(unit.bus for unit in network.generators),
        from_infeeds=network.at_buses(feeding),
        from_dc_lines=sparse.csr_array(ends.multiply(1 - loss_rate)) - starts,
        from_shifters=sparse.eye_array(len(lines), format="csr")[:, shifters],
    )


def _with_zero(items: Any, least: str, most: str) -> Range:
    lower, upper = columns(items, least, most)[:, :, 0]
    return Range([item.number for item in items], np.minimum(lower, 0), np.maximum(upper, 0))


def concessions(case: Case) -> list[str]:
    """A sentence for each way in which this case departs from the network's own data."""
    network, emergency = case.network, emergency_of(case)
    subjects = {
        "Generators that may go below their least output, down to zero": [
            unit.number for unit in network.generators if unit.min_power > 0
        ],
        "Dispatchable loads, whose curtailment does not count as shed": [
            unit.number for unit in network.generators if unit.min_power < 0
        ],
        "Buses with a negative load, which may be curtailed at no loss": emergency.infeed.labels,
        "Lines whose phase shift may be turned back, as far as zero": emergency.shift.labels,
        "Lines whose limits are widened to allow no flow": [
            line.number for line in network.lines if not line.min_flow <= 0 <= line.max_flow
        ],
        "DC lines, which cannot be cut and may be turned down to zero": emergency.dc_flow.labels,
        "DC lines whose fixed loss counts as load at their second bus": [
            line.number for line in network.dc_lines if line.fixed_loss
        ],
    }
    return [f"{subject}: {some(numbers)}." for subject, numbers in subjects.items() if numbers]
