"""Second-order cones over linear expressions."""

from __future__ import annotations

import attrs

from ..arrays import NO_FLOATS, NO_INTS, Ints
from .quadratic import Quadratic


@attrs.frozen(eq=False)
class Cones:
    """`body` is cut into runs of these `sizes`. A run's first entry is at least the rest's norm."""

    body: Quadratic = Quadratic(NO_FLOATS)
    sizes: Ints = NO_INTS


NO_CONES = Cones()
