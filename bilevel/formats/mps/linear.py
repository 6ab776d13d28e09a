"""The linear program in an MPS file."""

import attrs

from reformulations.arrays import Bools, Floats
from reformulations.problem.quadratic import Quadratic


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
