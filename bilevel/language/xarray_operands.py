"""Let a DataArray stand on the left of an expression, with no change to xarray.

xarray's operators honour no priority. They would strip the array of its coordinates, and wrap
whatever comes back in a new one. They step aside only for xarray's own larger types, which they
recognise with `isinstance`. So to that one question an expression answers that it is such a type.
Anywhere else, xarray would pair an expression with its data by position, so that is refused.
"""

import sys
from typing import Any

from ..errors import ModelError

_LARGER = {
    "xarray.core.dataarray": ("xarray.core.groupby", "GroupBy"),
    "xarray.core.variable": ("xarray", "DataArray"),
}
"""For the module of each kind of array, a type for which its operators step aside."""


def apparent_class(expression: Any) -> type:
    """An expression's `__class__`, which `isinstance` reads where the true type does not fit."""
    caller = sys._getframe().f_back if "xarray" in sys.modules else None
    if caller is None or (module := caller.f_globals.get("__name__")) not in _LARGER:
        return type(expression)
    if caller.f_code.co_name != "_binary_op":
        raise ModelError(
            f"xarray cannot take {expression._brief()} here. Write x @ array for array @ x, "
            "a = a + x for a += x, and np.where for xarray's where."
        )
    home, name = _LARGER[module]
    larger: type = getattr(sys.modules[home], name)
    return larger
