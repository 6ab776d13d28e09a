"""What a study is, and the one LP call that all direct loops share."""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linprog

import bilevel as bl

Floats = NDArray[np.float64]


@attrs.frozen(eq=False)
class Study:
    """`direct` clears the markets at a value of the leader's `variable`, and gives its objective.

    It starts cold, and does without `bilevel`. Each element lies between `low` and `high`.
    """

    game: bl.Model
    variable: bl.Variable
    low: float
    high: float
    direct: Callable[[Floats], float]
    maximises: bool = True


def cleared(costs: Floats, lb: Floats, ub: Floats, **rows: Any) -> Any:
    """SciPy's result for this LP."""
    found = linprog(costs, bounds=np.column_stack([lb, ub]), **rows)
    if found.status != 0:
        raise RuntimeError(f"a direct loop's LP failed: {found.message}")
    return found
