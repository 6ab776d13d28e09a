"""The linear program in an MPS file, as HiGHS reads it."""

import tempfile
from pathlib import Path

import attrs
import highspy
import numpy as np

from reformulations.arrays import Bools, Floats
from reformulations.problem.quadratic import Quadratic

from ...errors import DataError
from ...files import writing
from .screening import SMALLEST_ENTRY, screen
from .source import Source


@attrs.frozen(eq=False)
class Linear:
    """Optimise `cost @ x + constant` with `row_lb <= body <= row_ub`, in the file's order."""

    columns: tuple[str, ...]
    lb: Floats
    ub: Floats
    integer: Bools
    rows: tuple[str, ...]
    body: Quadratic
    row_lb: Floats
    row_ub: Floats
    cost: Floats
    constant: float
    maximise: bool


def parse(source: Source) -> Linear:
    screened, highs = screen(source), highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("small_matrix_value", SMALLEST_ENTRY)
    with writing("a temporary file"), tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / "screened.mps"
        copy.write_text(screened.text, encoding="ascii")
        status = highs.readModel(str(copy))
    lp, columns, rows = highs.getLp(), screened.columns, screened.rows
    lb, ub = np.array(lp.col_lower_), np.array(lp.col_upper_)
    for at in np.flatnonzero(lb > ub)[:1].tolist():
        raise DataError(
            f"{source.path}: column {columns[at]!r} has the lower bound {lb[at]:g}, above its "
            f"upper bound {ub[at]:g}."
        )
    in_order = list(lp.col_names_) == [f"c{at}" for at in range(len(columns))]
    in_order &= list(lp.row_names_) == [f"r{at}" for at in range(len(rows))]
    if status != highspy.HighsStatus.kOk or not in_order:
        raise DataError(
            f"{source.path}: HiGHS cannot read it as it stands. Look for a row whose right-hand "
            "side is infinite, and leaves it no value."
        )
    matrix = lp.a_matrix_
    column = np.arange(len(columns)).repeat(np.diff(matrix.start_))
    entries = np.column_stack([matrix.index_, column, matrix.value_])
    row, column, value = np.vstack([entries, *screened.tiny]).T
    kinds = lp.integrality_ or [None] * len(columns)
    integer = np.array([kind == highspy.HighsVarType.kInteger for kind in kinds])
    integer[list(screened.integer)] = True
    return Linear(
        columns,
        lb,
        ub,
        integer,
        rows,
        Quadratic.linear(len(rows), row.astype(np.int64), column.astype(np.int64), value),
        np.array(lp.row_lower_),
        np.array(lp.row_upper_),
        np.array(lp.col_cost_),
        lp.offset_,
        lp.sense_ == highspy.ObjSense.kMaximize,
    )
