"""The curve of the leader's objective over the values of one of its variables."""

from __future__ import annotations

import contextlib
import math
import time
from typing import Any

import numpy as np

from reformulations.arrays import Floats

from .assignments import scan_of
from .errors import SolverError
from .language import pandas_patch
from .language.expression import Expression
from .language.players import Player
from .language.transcription import Transcript
from .result import Result, result_of
from .solving.entry import filled
from .solving.options import Options
from .solving.scanning import scanned


def scan(
    transcript: Transcript, leader: Player, key: Any, values: Any, start: Any, options: Options
) -> Any:
    """A DataFrame with a row for each value."""
    import pandas

    pandas_patch.apply()
    problem, columns, table = scan_of(transcript, leader, key, values, start)
    rows, is_scanned = [], np.isin(np.arange(len(problem.columns)), columns)
    outcomes = scanned(problem, columns, table, options) if len(table) else []
    for decision, outcome in zip(table, outcomes, strict=True):
        if outcome is None:
            held = np.zeros(len(is_scanned))
            held[columns] = decision
            reached = filled(problem.holding(is_scanned, held), options, time.monotonic())
            result, worst = result_of(transcript, *reached), None
        else:
            result, worst = Result(transcript, outcome[0]), outcome[1]
        objective = result.objective if result.has_solution else math.nan
        if worst is None and result.has_solution:
            with contextlib.suppress(SolverError):
                worst = result.worst_case(time_limit=options.time_limit)
        rows.append((objective, math.nan if worst is None else worst, str(result.status)))
    frame = pandas.DataFrame(
        rows, _index(pandas, key, table), ["objective", "worst_case", "status"]
    )
    return frame.astype({"objective": float, "worst_case": float})


def _index(pandas: Any, key: Expression, table: Floats) -> Any:
    """One level, unless the elements of an array have values of their own."""
    assert key._registry is not None
    names = [str(key._registry.short_name(at)) for at in key._flat.merged().first.tolist()]
    if (table == table[:, :1]).all():
        name = names[0] if len(names) == 1 else key._brief()
        return pandas.Index(table[:, 0], name=name)
    return pandas.MultiIndex.from_arrays(list(table.T), names=names)
