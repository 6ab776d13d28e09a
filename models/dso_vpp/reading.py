"""Read a case from a folder of CSV files."""

import csv
import math
import os
from pathlib import Path

import attrs

import bilevel as bl

from .case import VPP, Battery, Case, Turbine


def published_case() -> Case:
    """The three VPPs of the paper."""
    return read_case(Path(__file__).parent / "data")


def read_case(path: str | os.PathLike[str]) -> Case:
    """Read `vpps.csv`, `turbines.csv`, `batteries.csv`, `profiles.csv` and `prices.csv`."""
    folder = Path(path)
    prices = sorted(
        _table(folder / "prices.csv", (), ("period", "purchase", "sale")), key=lambda r: r[1][0]
    )
    periods = [numbers[0] for _, numbers in prices]
    profiles = _table(folder / "profiles.csv", ("vpp",), ("period", "demand", "wind"))
    turbines = _table(folder / "turbines.csv", ("vpp",), tuple(attrs.fields_dict(Turbine)))
    batteries = _table(folder / "batteries.csv", ("vpp",), tuple(attrs.fields_dict(Battery)))
    vpps = []
    for key, limits in _table(folder / "vpps.csv", ("vpp",), ("max_purchase", "max_sale")):
        own = sorted(numbers for owner, numbers in profiles if owner == key)
        if [numbers[0] for numbers in own] != periods:
            raise bl.DataError(f"profiles.csv must hold each period once for {key[0]!r}.")
        vpps.append(
            VPP(
                key[0],
                limits[0],
                limits[1],
                [numbers[1] for numbers in own],
                [numbers[2] for numbers in own],
                tuple(Turbine(*numbers) for owner, numbers in turbines if owner == key),
                tuple(Battery(*numbers) for owner, numbers in batteries if owner == key),
            )
        )
    purchase, sale = ([numbers[at] for _, numbers in prices] for at in (1, 2))
    return Case(tuple(int(period) for period in periods), purchase, sale, tuple(vpps))


def _table(
    path: Path, texts: tuple[str, ...], numbers: tuple[str, ...]
) -> list[tuple[list[str], list[float]]]:
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            records = list(csv.DictReader(file))
        rows = [([r[c] for c in texts], [float(r[c]) for c in numbers]) for r in records]
    except (OSError, KeyError, TypeError, ValueError) as error:
        raise bl.DataError(f"cannot read {path}: {error!r}.") from None
    if not all(math.isfinite(value) for _, values in rows for value in values):
        raise bl.DataError(f"{path} holds a number that is not finite.")
    return rows
