"""Array expressions, with NumPy's rules on sparse storage.

Each element is a polynomial of degree at most two in the registry's ids. Anything else, such as a
logarithm or a factor of a higher product, has an id of its own.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import Any, ClassVar, NoReturn

import attrs
import numpy as np

from reformulations.arrays import Floats, Ints
from reformulations.problem.names import Family
from reformulations.problem.quadratic import Quadratic

from ..display.notebook import DETAIL, as_html
from ..display.printout import Layout, Printout, Section
from ..display.text import polynomials
from ..errors import DegreeError, ModelError, OutOfRangeError, ScalarError, ShapeError
from . import alignment, data, pandas_patch, xarray_operands
from .data import Shape
from .labels import Labels, indexed, of_table, rearranged, shown, tidy
from .locating import locate
from .printing import Writer
from .registry import Registry
from .relation import Relation

Axes = int | Sequence[int] | None

_MOST_TERMS = 100_000_000
"""Of running totals. A year of hours has 38 million, which take gigabytes."""


class Operations:
    """What an expression's operators do. The package's `__init__` says which function does each.

    Those functions are written with expressions, so importing them here would make a circle.
    """

    as_expression: ClassVar[Callable[[Any, Expression], Expression]]
    add: ClassVar[Callable[[Expression, Any], Expression]]
    multiply: ClassVar[Callable[[Expression, Any], Expression]]
    divide: ClassVar[Callable[[Expression, Any], Expression]]
    power: ClassVar[Callable[[Expression, Any], Expression]]
    dot: ClassVar[Callable[[Any, Any], Expression]]
    matmul: ClassVar[Callable[[Any, Any], Expression]]
    absolute: ClassVar[Callable[[Expression], Expression]]
    largest: ClassVar[Callable[[Expression, int | None], Expression]]
    compare: ClassVar[Callable[[Expression, str, Any], Relation[Expression]]]
    between: ClassVar[Callable[[Expression, Any, Any], Relation[Expression]]]
    call_ufunc: ClassVar[Callable[..., Any]]
    call_function: ClassVar[Callable[..., Any]]


class _UfuncHandler:
    """`__array_ufunc__`: a handler on the class, where NumPy looks for it, and None on an instance.

    Masked arrays look at the instance, and only None makes them hand an operator over.
    """

    def __get__(self, instance: Expression | None, owner: type) -> Callable[..., Any] | None:
        return Operations.call_ufunc if instance is None else None


class Expression:
    """An array of formulas in a game's variables and duals. It never changes once built.

    Its operators and methods follow NumPy's. Compare it with `<=`, `>=` or `==` for a constraint.
    """

    # Every instance belongs to a class without subclasses. Python would otherwise swap the sides of
    # `a == b` whenever `b`'s class derives from `a`'s, and so flip the sign of a dual.

    __slots__ = ("_count", "_labels", "_parts", "_positions", "_registry", "shape")
    __array_priority__ = __pandas_priority__ = 10_000

    def __init__(
        self, registry: Registry | None, shape: Shape, parts: list[Quadratic], labels: Labels = None
    ) -> None:
        self.shape = shape
        self._registry = registry
        self._labels = labels
        # The value is the sum of the first `_count` parts. A running total appends to the list that
        # it shares with its earlier values, which keeps a sum of n terms linear in n.
        self._parts, self._count = parts, len(parts)
        self._positions: Ints | None = None

    @property
    def _flat(self) -> Quadratic:
        if self._count > 1:
            whole = Quadratic.add(self._parts[: self._count])
            # Merging stops a recurrence from doubling its terms, but does not pay for a few.
            crowded = len(whole.row) > 8 * len(whole) + 256
            self._parts, self._count = [whole.merged() if crowded else whole], 1
        return self._parts[0]

    @property
    def _grid(self) -> Ints:
        """Each element's position in `_flat`."""
        if self._positions is None:
            self._positions = np.arange(self.size).reshape(self.shape)
        return self._positions

    def _at(self, grid: Any, labels: Labels = None) -> Expression:
        return Derived(self._registry, grid.shape, [self._flat.take(grid.ravel())], labels)

    def _moved(self, grid: Any) -> Expression:
        """The elements at these positions, with the labels of the axes that stay whole."""
        return self._at(grid, rearranged(self._labels, self.shape, grid))

    def _labelled(self, labels: Labels) -> Expression:
        return Derived(self._registry, self.shape, [self._flat], labels)

    def _spread(self, shape: Shape) -> Expression:
        if shape == self.shape:
            return self
        if not len(self._flat.row):
            values = data.spread(self._flat.constant.reshape(self.shape), shape)
            return Derived(self._registry, shape, [Quadratic(values)])
        return self._at(np.broadcast_to(self._grid, shape))

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def __len__(self) -> int:
        if not self.shape:
            raise ScalarError(f"{self._brief()} is a scalar, so it has no length and no elements.")
        return self.shape[0]

    def __iter__(self) -> Iterator[Expression]:
        return (self[at] for at in range(len(self)))

    def __getitem__(self, key: Any) -> Expression:
        if self._labels:
            key = alignment.fitted_masks(key, self.shape, self._labels, self._brief)
        try:
            grid = self._grid[key]
        except (IndexError, TypeError, ValueError) as error:
            raise OutOfRangeError(
                f"cannot index {self._brief()}, of shape {self.shape}, with {key!r:.60}: {error}. "
                "Indexing is by position, as in NumPy. For labels, use .loc."
            ) from None
        return self._at(grid, indexed(self._labels, key) if grid.ndim else None)

    @property
    def loc(self) -> ByLabel:
        """Index by label, as in pandas. An example is `output.loc["noon", "gas"]`."""
        return ByLabel(self)

    def __setitem__(self, key: Any, value: Any) -> NoReturn:
        raise ModelError(
            f"cannot assign to a part of {self._brief()}: expressions never change. Join the parts "
            "with bl.concatenate or bl.stack; to fix a variable, declare a constraint."
        )

    def _rearranged(self, what: str, change: Callable[[Ints], Any]) -> Any:
        try:
            return change(self._grid)
        except (IndexError, TypeError, ValueError) as error:
            raise ShapeError(
                f"cannot {what} {self._brief()}, of shape {self.shape}: {error}."
            ) from None

    def reshape(self, *shape: Any) -> Expression:
        return self._moved(self._rearranged("reshape", lambda grid: grid.reshape(*shape)))

    def ravel(self) -> Expression:
        return self.reshape(-1)

    flatten = ravel

    def transpose(self, *axes: Any) -> Expression:
        grid = self._rearranged("transpose", lambda grid: grid.transpose(*axes))
        # NumPy reads the axes in many forms. An array whose lengths number them shows their order.
        order = np.empty(range(self.ndim)).transpose(*axes).shape
        return self._at(grid, self._labels and tuple(self._labels[axis] for axis in order))

    @property
    def T(self) -> Expression:
        return self if self.ndim < 2 else self.transpose()

    def sum(self, axis: Axes = None, *, keepdims: bool = False) -> Expression:
        """Add up along the given axes, or all of them."""
        if axis is None and not keepdims:
            return Derived(self._registry, (), [self._flat.summed()])
        axes = range(self.ndim) if axis is None else axis
        gone = self._rearranged(
            "sum", lambda grid: np.lib.array_utils.normalize_axis_tuple(axes, grid.ndim)
        )
        kept = tuple(1 if at in gone else length for at, length in enumerate(self.shape))
        left = [at for at in range(self.ndim) if keepdims or at not in gone]
        labels = self._labels and tidy([None if k in gone else self._labels[k] for k in left])
        total = self._flat
        if kept != self.shape:
            target = np.full(self.shape, np.arange(math.prod(kept)).reshape(kept)).ravel()
            total = total.summed(target, math.prod(kept))
        return Derived(self._registry, tuple(kept[at] for at in left), [total], labels)

    def mean(self, axis: Axes = None, *, keepdims: bool = False) -> Expression:
        total = self.sum(axis, keepdims=keepdims)
        if total.size and not self.size:
            raise ShapeError(f"cannot take a mean along an empty axis of shape {self.shape}.")
        return total / (self.size / total.size) if total.size else total

    def max(self, axis: int | None = None) -> Expression:
        """The largest element, along an axis or overall. For the leader, like `bl.maximum`."""
        return Operations.largest(self, axis)

    def min(self, axis: int | None = None) -> Expression:
        """The smallest element, along an axis or overall. For the leader, like `bl.minimum`."""
        return -(-self).max(axis)

    def cumsum(self, axis: int | None = None) -> Expression:
        """Running totals along an axis. For long horizons a state variable is much sparser."""
        if axis is None:
            return (self if self.ndim == 1 else self.ravel()).cumsum(0)
        grid = self._rearranged("accumulate", lambda grid: np.moveaxis(grid, axis, 0))
        if (terms := max(len(self._flat.row), self.size) * (len(grid) + 1) // 2) > _MOST_TERMS:
            raise ModelError(
                f"cumsum over {len(grid):,} elements of {self._brief()} has about {terms:,} terms, "
                f"and at most {_MOST_TERMS:,} are taken. Declare the running total as a variable, "
                "with the constraint total[1:] == total[:-1] + x[1:] and total[0] == x[0]."
            )
        later, earlier = np.tril_indices(len(grid))
        total = self._flat.take(grid[earlier].ravel()).summed(grid[later].ravel(), self.size)
        return Derived(self._registry, self.shape, [total], self._labels)

    def __add__(self, other: Any) -> Expression:
        return Operations.add(self, other)

    __radd__ = __add__

    def __neg__(self) -> Expression:
        return Derived(self._registry, self.shape, [-self._flat], self._labels)

    def __pos__(self) -> Expression:
        return self

    def __sub__(self, other: Any) -> Expression:
        return self + -Operations.as_expression(other, self)

    def __rsub__(self, other: Any) -> Expression:
        return Operations.as_expression(other, self) + -self

    def __mul__(self, other: Any) -> Expression:
        return Operations.multiply(self, other)

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> Expression:
        return Operations.divide(self, other)

    def __rtruediv__(self, other: Any) -> Expression:
        return Operations.as_expression(other, self) / self

    def __pow__(self, power: Any) -> Expression:
        return Operations.power(self, power)

    def __rpow__(self, base: Any) -> Expression:
        return Operations.power(Operations.as_expression(base, self), self)

    def _rounding(self, *others: Any) -> NoReturn:
        raise DegreeError(
            f"//, % and round() of {self._brief()} are not supported. Declare an integer variable "
            "of the leader, and tie it with constraints."
        )

    __floordiv__ = __rfloordiv__ = __mod__ = __rmod__ = __round__ = _rounding

    def _logical(self, *others: Any) -> NoReturn:
        raise ModelError(
            f"&, | and ~ do not work on {self._brief()}. Declare constraints one by one, and write "
            "1 - z for the opposite of a binary z."
        )

    __and__ = __rand__ = __or__ = __ror__ = __invert__ = _logical

    def dot(self, other: Any) -> Expression:
        return Operations.dot(self, other)

    def __matmul__(self, other: Any) -> Expression:
        return Operations.matmul(self, other)

    def __rmatmul__(self, other: Any) -> Expression:
        return Operations.matmul(other, self)

    def _facing(self, table: Any) -> Expression:
        """This expression with its rows in the order of the table's last axis, for `table.dot`."""
        sides = (table.shape, of_table(table)), (self.shape, self._labels)
        order = alignment.inner_order(*sides, self._brief)
        return self if order is None else self._at(self._grid.take(order, -min(2, self.ndim)))

    def __abs__(self) -> Expression:
        return Operations.absolute(self)

    def _related(self, sense: str, other: Any) -> Relation[Expression]:
        return Operations.compare(self, sense, other)

    def __le__(self, other: Any) -> Relation[Expression]:
        return self._related("<=", other)

    def __ge__(self, other: Any) -> Relation[Expression]:
        return self._related(">=", other)

    def __eq__(self, other: Any) -> Any:
        if other is None or isinstance(other, str):
            return NotImplemented
        return self._related("==", other)

    def between(self, lower: Any, upper: Any) -> Relation[Expression]:
        """The constraint `lower <= self <= upper`. None leaves a side open."""
        return Operations.between(self, lower, upper)

    def _strict(self, other: Any) -> NoReturn:
        raise ModelError(
            f"{self._brief()} is compared with <, > or !=, which no solver can enforce. "
            "Use <=, >= or ==; for the larger of two expressions, use bl.maximum."
        )

    def __ne__(self, other: Any) -> Any:
        return NotImplemented if other is None or isinstance(other, str) else self._strict(other)

    __lt__ = __gt__ = _strict
    __hash__ = object.__hash__

    def __bool__(self) -> NoReturn:
        raise ModelError(
            f"{self._brief()} has no value until the game is solved. Read it as result[...]; "
            "for a condition inside the game, use bl.if_then."
        )

    __float__ = __int__ = __bool__

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        # SciPy's sparse matrices hand an operation over only to what NumPy sees as one object.
        # Anyone else must see the elements, or `matrix.dot(x)` would take x for a scalar.
        caller = sys._getframe(1).f_globals.get("__name__", "")
        if pandas_patch.apply() and self._labels and caller.startswith("pandas"):
            alignment.warn(
                f"pandas takes {self._brief()} by position, because it was imported after the last "
                "variable was declared. Import it earlier."
            )
        whole = not self.shape or caller.startswith("scipy.sparse")
        elements = [self] if whole else self.ravel()
        return np.fromiter(elements, dtype=object).reshape(() if whole else self.shape)

    __array_ufunc__ = _UfuncHandler()
    __class__ = property(xarray_operands.apparent_class)

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        return Operations.call_function(self, function, args, kwargs)

    def _values(self) -> Floats | None:
        """The numbers that this expression is, if no variable is left in it."""
        return None if len(self._flat.merged().row) else self._flat.constant.reshape(self.shape)

    def _brief(self) -> str:
        """How an error refers to this expression."""
        if not self.size:
            return "an empty expression"
        first = polynomials(self._flat.take(np.zeros(1, dtype=np.int64)), self._registry, 4)[0]
        return f"[{first}, ...]" if self.size > 1 else first

    def __repr__(self) -> str:
        first = polynomials(self._flat.take(np.arange(min(self.size, 6))), self._registry, 8)
        if not self.shape:
            return f"<Expression {first[0]}>"
        more = ", ..." if self.size > len(first) else ""
        return f"<Expression of shape {self.shape}: [{', '.join(first)}{more}]>"

    def _printout(self, layout: Layout) -> Printout:
        writer = Writer(self._registry, layout, [self._flat])
        elements = writer.elements(Family("", self.shape, shown(self._labels)), self._flat)
        title = f"Expression of shape {self.shape}"
        return Printout(title, [Section("", elements), *writer.definitions()])

    def _repr_html_(self) -> str:
        return as_html(self._printout(DETAIL))


class Derived(Expression):
    """An expression that is not a variable."""

    __slots__ = ()


@attrs.frozen(eq=False)
class ByLabel:
    """What `.loc` returns. Index it with labels."""

    _whole: Expression
    __iter__ = None

    def __getitem__(self, key: Any) -> Expression:
        whole = self._whole
        return whole._at(*locate(whole._grid, whole._labels, key, whole._brief))

    def __setitem__(self, key: Any, value: Any) -> None:
        self._whole[key] = value
