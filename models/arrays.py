"""The data of a model as arrays."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

Series = NDArray[np.float64]


def columns(items: Iterable[object], *names: str) -> Series:
    """One column vector for each named attribute, with a row for each item."""
    table = np.array([[getattr(item, name) for name in names] for item in items], dtype=np.float64)
    return table.reshape(-1, len(names)).T[:, :, None]
