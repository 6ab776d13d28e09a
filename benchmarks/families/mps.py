"""Games in MPS+AUX files. An argument is a folder of pairs, or one file of a pair.

A file `expected.csv` beside them, with the columns `name` and `expected_optimum`, gives the
optima against which the runs are judged.
"""

import csv
import math
from pathlib import Path

import click

import bilevel as bl
from benchmarks import Family
from bilevel.formats.mps import pair


def _find(argument: str) -> list[str]:
    path = Path(argument).resolve()
    if path.is_dir():
        files = [file for file in sorted(path.iterdir()) if pair.split(file)[1] in pair.MPS]
    else:
        files = [path] if pair.split(path)[1] else []
    return [str(file) for file in files if _is_readable(file)]


def _is_readable(file: Path) -> bool:
    """Libraries hold the odd malformed file, which should not end a long run half-way."""
    try:
        bl.read(file)
    except bl.DataError as error:
        click.echo(f"Skipping {file.name}: {error}", err=True)
        return False
    return True


def _optimum(instance: str) -> float | None:
    table, name = Path(instance).with_name("expected.csv"), pair.split(Path(instance))[0]
    if not table.is_file():
        return None
    with table.open(encoding="utf-8-sig", errors="replace", newline="") as lines:
        rows = csv.DictReader(lines, restval="")
        if not {"name", "expected_optimum"} <= set(rows.fieldnames or ()):
            raise bl.DataError(f"{table} needs the columns name and expected_optimum.")
        text = next((row["expected_optimum"].strip() for row in rows if row["name"] == name), "")
    try:
        return math.inf if text == "infeasible" else float(text) if text else None
    except ValueError:
        raise bl.DataError(
            f"{table}: the optimum of {name} is {text!r}. Give a number, 'infeasible' or nothing."
        ) from None


FAMILY = Family("mps", bl.read, time_limit=60, find=_find, optimum=_optimum)
