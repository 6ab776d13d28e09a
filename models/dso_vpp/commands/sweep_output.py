"""A sweep's rows as text for people, and as a spreadsheet."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import click

import bilevel as bl
from bilevel.cli import terminal
from bilevel.display.margin import margin
from bilevel.files import check_writable, is_same
from bilevel.formats.tables.writing import Table, write_csv, write_xlsx

from ..files.layouts import TABLES
from ..reporting.wording import money_unit

Rows = Sequence[Mapping[str, Any]]

_SHOWN = {
    "dso_profit": ("DSO profit", "z.4f"),
    "worst_case": ("Worst case", "z.4f"),
    "gap": ("Gap", ".2%"),
    "mode1_wholesale_inflow": ("Inflow 1", "z.4f"),
    "mode2_wholesale_inflow": ("Inflow 2", "z.4f"),
    "mode1_vpp_cost": ("Cost 1", "z.4f"),
    "mode2_vpp_cost": ("Cost 2", "z.4f"),
}
_LEGEND = (
    "The worst case is the DSO's profit if the VPPs break every tie against it.\n"
    "Inflow is the wholesale market's and cost is all VPPs', without (1) and with (2) the DSO."
)
_OVERLAP = "a lossy battery charges and discharges at once, which a real one may not allow."


def print_rows(rows: Rows) -> None:
    """The headline figures, then each failure's cause."""
    names = list(rows[0])
    parameters = names[1 : names.index("status")]
    lines = [
        [
            row["case"],
            *(f"{row[name]:.12g}" for name in parameters),
            _status(row),
            *(_cell(row.get(name), spec) for name, (_, spec) in _SHOWN.items()),
        ]
        for row in rows
    ]
    terminal.print_table(["Case", *parameters, "Status", *(t for t, _ in _SHOWN.values())], lines)
    terminal.print_text(f"\n{_LEGEND}")
    units = {row["case"]: money_unit(row.get("currency") or "") for row in rows}
    if "currency" in names and len({*units.values()}) > 1:
        terminal.print_text("\n".join(f"{case}: money is in {u}." for case, u in units.items()))
    elif "currency" in names:
        terminal.print_text(f"Money is in {units[rows[0]['case']]}.")
    for row in rows:
        overlaps = row.get("mode1_overlap") or row.get("mode2_overlap")
        if row["error"] is not None or overlaps:
            where = ", ".join([row["case"], *(f"{name}={row[name]:.12g}" for name in parameters)])
            terminal.print_text(f"{where}: {row['error'] or _OVERLAP}")


def _cell(value: float | None, spec: str) -> str:
    return "-" if value is None else format(value, spec)


def _status(row: Mapping[str, Any]) -> str:
    within = row["status"] == "optimal" and margin(row["dso_profit"], row["bound"], row["gap"])
    return f"optimal within {within}" if within else str(row["status"])


def check_output(path: Path, cases: Sequence[Path], store: Path | None) -> None:
    """Refuse a bad path now, so that no solve is spent on it."""
    if path.suffix.lower() not in (".csv", ".xlsx"):
        raise bl.DataError(f"cannot write {path}: the table's name ends in .csv or .xlsx.")
    check_writable(path)
    target = path.resolve()
    if store is not None and is_same(target, store):
        raise bl.DataError(f"cannot write {path}: it is the store. Choose another name.")
    is_table = target.stem.lower() in TABLES.values()
    if any(is_same(target, case) or (is_table and is_same(target.parent, case)) for case in cases):
        raise bl.DataError(f"cannot write {path}: it holds a case. Choose another name.")


def write_rows(rows: Rows, path: Path) -> None:
    """Standard output may be a JSON document, so the file is named on standard error."""
    table = Table(list(rows[0]), [list(row.values()) for row in rows])
    if path.suffix.lower() == ".xlsx":
        write_xlsx({"sweep": table}, path)
    else:
        write_csv(table, path)
    click.echo(terminal.plain(f"Wrote {path}"), err=True)
