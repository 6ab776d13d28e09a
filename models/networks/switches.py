"""The switches of a PowerModels case. A closed one makes one bus of two."""

import logging

import attrs
import numpy as np

import bilevel as bl
from bilevel.formats.matpower import CaseFile
from bilevel.formats.matpower.columns import COLUMNS

REFERENCE, ISOLATED = 3, 4

_LAST_USED = {"bus": "BS", "gen": "GEN_BUS", "branch": "BR_STATUS", "dcline": "BR_STATUS"}
_ENDS = {"gen": ("GEN_BUS",), "branch": ("F_BUS", "T_BUS"), "dcline": ("F_BUS", "T_BUS")}


def with_switches_closed(file: CaseFile) -> CaseFile:
    """The case in which the lowest of each set of joined buses stands for them all."""
    if not (file.has("switch") and (into := _joined(file))):
        return file
    tables = {name: _matrix(file, name) for name in ("bus", *_ENDS) if file.has(name)}
    for name, ends in _ENDS.items():
        for row in tables.get(name, ()):
            at = _at(name, *ends)
            was_apart = len(set(row[at])) > 1
            row[at] = [into.get(number, number) for number in row[at]]
            if was_apart and len(set(row[at])) == 1:  # A switch bypasses it.
                row[_at(name, "BR_STATUS")] = 0
    buses = {row[0]: row for row in tables["bus"]}
    loads = _at("bus", "PD", "QD", "GS", "BS")
    kind, least, most = _at("bus", "BUS_TYPE", "VMIN", "VMAX")
    for number, kept in into.items():
        gone, stays = buses[number], buses[kept]
        stays[loads] += gone[loads]
        stays[kind], gone[kind] = max(stays[kind], gone[kind]), ISOLATED
        if len(stays) > least:
            stays[least], stays[most] = max(stays[least], gone[least]), min(stays[most], gone[most])
    pairs = [f"{number:g} is bus {kept:g}" for number, kept in sorted(into.items())]
    logging.getLogger(__name__).warning(
        "Note: %s, mpc.switch: closed switches join their buses, and their ratings are not used. "
        "Bus %s%s.",
        file.path,
        ", ".join(pairs[:10]),
        ", and so on" if pairs[10:] else "",
    )
    return attrs.evolve(file, fields={**file.fields, **tables})


def _joined(file: CaseFile) -> dict[float, float]:
    """The bus that stands for each of those that do not stand for themselves."""
    kinds = {}
    for row in file.rows("bus"):
        with row.blamed():
            kinds[row["BUS_I"]] = row["BUS_TYPE"]
    part = {number: {number} for number in kinds}
    for row in file.rows("switch"):
        with row.blamed():
            ends = row["F_BUS"], row["T_BUS"]
            for number in set(ends) - kinds.keys():
                raise bl.DataError(f"bus {number:g} is not in mpc.bus.")
            if row["STATE"] and row["STATUS"] and all(kinds[end] != ISOLATED for end in ends):
                small, large = sorted((part[end] for end in ends), key=len)
                large |= small
                part.update(dict.fromkeys(small, large))
    return {number: min(joined) for number, joined in part.items() if number != min(joined)}


def _matrix(file: CaseFile, table: str) -> np.ndarray:
    rows = file.rows(table)
    with rows[0].blamed():
        rows[0][_LAST_USED[table]]  # It raises if the table is too narrow.
    return np.array([row.values for row in rows])


def _at(table: str, *columns: str) -> list[int]:
    return [COLUMNS[table][column] - 1 for column in columns]
