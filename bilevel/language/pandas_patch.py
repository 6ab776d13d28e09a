"""The one place that changes pandas, so that a table can stand on the left of an expression.

pandas honours `__pandas_priority__` in every operator but `@` and the in-place ones (2.2 to 3.1).
`table @ x` is `table.dot(x)`, which calls `np.asarray(x)` before any NumPy protocol could see the
table: its index is lost, and `frame @ x` is a Series of objects that cannot be compared with data.
`table += x` fails on the `NotImplemented` that `+` returns. There is no other hook.

The wrappers change nothing for any operand but an expression. A test fails once pandas no longer
needs one of them.
"""

import functools
from collections.abc import Callable
from typing import Any

from reformulations.concurrency import alone, imported_type

DEFERRING = ("__matmul__", "__iadd__", "__isub__", "__imul__", "__itruediv__", "__ipow__")

_Method = Callable[[Any, Any], Any]
_patched: set[type] = set()


def apply() -> bool:
    """Patch pandas if it has been imported, and say whether that was still to do."""
    tables = imported_type("pandas", "DataFrame"), imported_type("pandas", "Series")
    if not all(tables) or _patched.issuperset(tables):
        return False
    with alone(apply):
        for table in set(tables) - _patched:
            table.dot = _aligning(table.dot)
            for name in DEFERRING:
                setattr(table, name, _deferring(getattr(table, name)))
            _patched.add(table)
    return True


def _is_expression(value: Any) -> bool:
    return hasattr(type(value), "_facing")


def _deferring(original: _Method) -> _Method:
    @functools.wraps(original)
    def method(self: Any, other: Any) -> Any:
        return NotImplemented if _is_expression(other) else original(self, other)

    return method


def _aligning(original: _Method) -> _Method:
    @functools.wraps(original)
    def dot(self: Any, other: Any) -> Any:
        return original(self, other._facing(self) if _is_expression(other) else other)

    return dot
