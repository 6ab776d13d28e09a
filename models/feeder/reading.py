"""Read a feeder from a MATPOWER case file, with the conventions of MATPOWER's AC model."""

import math
import os

import bilevel as bl
from bilevel.formats.matpower import Row

from ..networks.reading import network_of, read_case
from .baran_wu import baran_wu
from .grid import Branch, Feeder, Node, ReactiveRule, Source

_REFERENCE = 3


def read_feeder(source: str | os.PathLike[str]) -> Feeder:
    """Read a radial `.m` file. The name `case33bw` needs no file, but a file takes precedence.

    The substation is the first generator at the reference bus, and holds it at its set voltage.
    """
    if os.fspath(source) == "case33bw" and not os.path.isfile(source):
        return baran_wu()
    file = read_case(source)
    network, generators, branches = network_of(file), file.rows("gen"), file.rows("branch")
    if network.dc_lines:
        raise bl.DataError(f"{file.path}, mpc.dcline: a feeder cannot have DC lines.")
    if len(file.rows("gencost")) > len(generators):
        raise bl.DataError(f"{file.path}, mpc.gencost: costs of reactive power are not supported.")
    rows = {row.whole("BUS_I"): row for row in file.rows("bus")}
    units = sorted(network.generators, key=lambda unit: rows[unit.bus]["BUS_TYPE"] != _REFERENCE)
    if rows[units[0].bus]["BUS_TYPE"] != _REFERENCE:
        raise bl.DataError(
            f"{file.path}: no generator stands at a reference bus, as the substation."
        )
    sources = []
    for unit in units:
        with (row := generators[unit.number - 1]).blamed():
            limits = unit.min_power, unit.max_power, row["QMIN"], row["QMAX"]
            sources.append(Source(unit.number, unit.bus, unit.cost, *limits, _reactive_rules(row)))
    with (row := generators[units[0].number - 1]).blamed():
        held = {units[0].bus: row["VG"]}
    buses = [_bus(rows[bus.number], held.get(bus.number)) for bus in network.buses]
    lines = [_line(branches[line.number - 1]) for line in network.lines]
    return Feeder(buses, lines, sources, network.base_power, network.name)


def _reactive_rules(row: Row) -> tuple[ReactiveRule, ...]:
    """A dispatchable load's constant power factor, and the two sides of a capability curve."""
    rules = []
    if row["PMIN"] < 0 == row["PMAX"] and (row["QMIN"] or row["QMAX"]):
        if row["QMIN"] and row["QMAX"]:
            raise bl.DataError(
                "with PMAX 0 this is a dispatchable load, whose power factor is fixed by its one "
                "reactive limit. Set QMIN or QMAX to 0."
            )
        rules.append(ReactiveRule((row["QMIN"] or row["QMAX"]) / row["PMIN"], 0.0, 0.0))
    if any(row.values[10:12]) and any(row.values[12:16]):
        if not (width := row["PC2"] - row["PC1"]):
            raise bl.DataError("it has a capability curve, so PC1 and PC2 must differ.")
        up, down = ((row[f"QC2{side}"] - row[f"QC1{side}"]) / width for side in ("MAX", "MIN"))
        rules.append(ReactiveRule(up, most=row["QC1MAX"] - up * row["PC1"]))
        rules.append(ReactiveRule(down, least=row["QC1MIN"] - down * row["PC1"]))
    return tuple(rules)


def _bus(row: Row, voltage: float | None) -> Node:
    with row.blamed():
        least, most = (row["VMIN"], row["VMAX"]) if voltage is None else (voltage, voltage)
        return Node(row.whole("BUS_I"), row["PD"], row["QD"], least, most, row["GS"], row["BS"])


def _line(row: Row) -> Branch:
    with row.blamed():
        if row["TAP"] not in (0, 1):
            raise bl.DataError(f"TAP is {row['TAP']:g}. A feeder's transformers must have ratio 1.")
        angles = (row["ANGMIN"], row["ANGMAX"]) if len(row.values) > 11 else (0, 0)
        if any(angles) and min(-angles[0], angles[1]) < 90:
            raise bl.DataError("a feeder has no limits on angles. Set ANGMIN and ANGMAX to 0.")
        ends, rating = (row.whole("F_BUS"), row.whole("T_BUS")), row["RATE_A"] or math.inf
        return Branch(row.number, *ends, row["BR_R"], row["BR_X"], row["BR_B"], rating)
