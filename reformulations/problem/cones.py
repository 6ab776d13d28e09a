"""Convex cones over linear expressions."""

from __future__ import annotations

import attrs

from ..arrays import NO_FLOATS, NO_INTS, Floats, Ints
from .quadratic import Quadratic


@attrs.frozen(eq=False)
class Cones:
    """`body` is cut into runs, first for the second-order cones and then for the other two kinds.

    The former have these `sizes`, and a run's first entry is at least the rest's norm. Each of the
    `exponentials` is a run (a, b, c) with `b exp(a / b) <= c`. Each weight w of the `powers` is a
    run with `a^w b^(1 - w) >= |c|`.
    """

    body: Quadratic = Quadratic(NO_FLOATS)
    sizes: Ints = NO_INTS
    exponentials: int = 0
    powers: Floats = NO_FLOATS


NO_CONES = Cones()
