"""Array expressions of degree at most two, with NumPy's rules on sparse storage."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from reformulations.arrays import Floats, Ints
from reformulations.problem.quadratic import Quadratic
from reformulations.tolerances import LARGEST_DATUM

from ..display.notebook import DETAIL, as_html
from ..display.text import polynomials
from ..errors import DataError, DegreeError, ModelError, OutOfRangeError, ScalarError, ShapeError
from . import alignment, data, pandas_patch
from .data import Shape
from .labels import Labels, indexed, of_table, rearranged, tidy
from .printing import expression_printout
from .registry import Registry

if TYPE_CHECKING:
    from .relation import Relation

Axes = int | Sequence[int] | None


class _UfuncHandler:
    """`__array_ufunc__`: a handler on the class, where NumPy looks for it, and None on an instance.

    Masked arrays look at the instance, and only None makes them hand an operator over.
    """

    def __get__(self, instance: Expression | None, owner: type) -> Callable[..., Any] | None:
        return self._handler if instance is None else None

    @cached_property
    def _handler(self) -> Callable[..., Any]:
        from .numpy_dispatch import call_ufunc

        return call_ufunc


class Expression:
    """An array of polynomials in a game's variables and duals. It never changes once built.

    Every instance belongs to a class without subclasses. Python would otherwise swap the sides of
    `a == b` whenever `b`'s class derives from `a`'s, and so flip the sign of a dual.
    """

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
                "Indexing is by position, as in NumPy."
            ) from None
        return self._at(grid, indexed(self._labels, key) if grid.ndim else None)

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
        shown = [at for at in range(self.ndim) if keepdims or at not in gone]
        labels = self._labels and tidy([None if k in gone else self._labels[k] for k in shown])
        total = self._flat
        if kept != self.shape:
            target = np.full(self.shape, np.arange(math.prod(kept)).reshape(kept)).ravel()
            total = total.summed(target, math.prod(kept))
        return Derived(self._registry, tuple(kept[at] for at in shown), [total], labels)

    def mean(self, axis: Axes = None, *, keepdims: bool = False) -> Expression:
        total = self.sum(axis, keepdims=keepdims)
        if total.size and not self.size:
            raise ShapeError(f"cannot take a mean along an empty axis of shape {self.shape}.")
        return total / (self.size / total.size) if total.size else total

    def max(self, axis: int | None = None) -> Expression:
        """The largest element, along an axis or overall. For the leader, like `bl.maximum`."""
        from .piecewise import largest

        return largest(self, axis)

    def min(self, axis: int | None = None) -> Expression:
        """The smallest element, along an axis or overall. For the leader, like `bl.minimum`."""
        return -(-self).max(axis)

    def cumsum(self, axis: int | None = None) -> Expression:
        """Running totals along an axis. For long horizons a state variable is much sparser."""
        if axis is None:
            return (self if self.ndim == 1 else self.ravel()).cumsum(0)
        grid = self._rearranged("accumulate", lambda grid: np.moveaxis(grid, axis, 0))
        later, earlier = np.tril_indices(len(grid))
        total = self._flat.take(grid[earlier].ravel()).summed(grid[later].ravel(), self.size)
        return Derived(self._registry, self.shape, [total], self._labels)

    def __add__(self, other: Any) -> Expression:
        if type(other) is int and other == 0:
            return self
        registry, shape, labels, (longer, shorter) = aligned("add", self, other)
        if longer._count < shorter._count:
            longer, shorter = shorter, longer
        last = shorter._flat
        shared = longer._count == len(longer._parts) > 1
        parts = longer._parts if shared else longer._parts[: longer._count]
        parts.append(last)
        return Derived(registry, shape, parts, labels)

    __radd__ = __add__

    def __neg__(self) -> Expression:
        return Derived(self._registry, self.shape, [-self._flat], self._labels)

    def __pos__(self) -> Expression:
        return self

    def __sub__(self, other: Any) -> Expression:
        return self + -as_expression(other, self)

    def __rsub__(self, other: Any) -> Expression:
        return as_expression(other, self) + -self

    def __mul__(self, other: Any) -> Expression:
        if data.is_number(other):
            if other == 1:
                return Derived(self._registry, self.shape, [self._flat], self._labels)
            return Derived(self._registry, self.shape, [self._flat * other], self._labels)
        if data.is_plain_array(other) and data.fits(other.shape, self.shape):
            checked = _data(other, self)
            factors = checked.item() if checked.size == 1 else data.spread(checked, self.shape)
            return Derived(self._registry, self.shape, [self._flat * factors], self._labels)
        if data.is_matrix(other) and self.shape:
            raise ModelError(
                f"{self._brief()} is multiplied by a {type(other).__name__} with *, which is "
                "ambiguous. Use @ for the matrix product, or an array for the elementwise one."
            )
        registry, shape, labels, (left, right) = aligned("multiply", self, other)
        one, two = left._flat, right._flat
        if not len(two.row) or not len(one.row):
            product = one * two.constant if len(one.row) else two * one.constant
        elif one.is_simple and (two is one or two.is_simple):
            high, low = np.maximum(one.first, two.first), np.minimum(one.first, two.first)
            product = Quadratic(one.constant, one.row, high, low, one.coefficient * two.coefficient)
        elif one.is_linear and two.is_linear:
            product = one * two
        else:
            try:
                product = one.merged() * two.merged()
            except OverflowError:
                raise DegreeError(
                    f"({left._brief()}) * ({right._brief()}) has degree above two. Give one factor "
                    "a variable of its own, and tie it with a constraint."
                ) from None
        return Derived(registry, shape, [product], labels)

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> Expression:
        divisor = as_expression(other, self)
        values = divisor._values()
        if values is None:
            raise DegreeError(
                f"cannot divide by {divisor._brief()}: the quotient is no polynomial. "
                "Multiply both sides of the constraint by it instead."
            )
        if (np.abs(values) * LARGEST_DATUM <= 1).any():
            raise DataError(
                f"{self._brief()} is divided by zero, or nearly so. Check the divisor's data."
            )
        if data.is_number(other):
            return self * (1 / float(other))
        _, shape, labels, (dividend, divisor) = aligned("divide", self, divisor)
        return (dividend * (1 / divisor._flat.constant.reshape(shape)))._labelled(labels)

    def __rtruediv__(self, other: Any) -> Expression:
        return as_expression(other, self) / self

    def __pow__(self, power: Any) -> Expression:
        if isinstance(power, int | float) and power == 2:
            return self * self
        exponent = as_expression(power, self)
        powers = exponent._values()
        if powers is None:
            return exponent.__rpow__(self)
        if len(others := powers[~np.isin(powers, (0, 1, 2))]):
            raise DegreeError(
                f"({self._brief()}) ** {others[0]:g} is not a polynomial of degree at most two. "
                "The only powers are 0, 1 and 2."
            )
        _, shape, labels, (base, exponent) = aligned("take the power of", self, exponent)
        powers = exponent._flat.constant.reshape(shape)
        first, second = (as_expression(base * used + ~used) for used in (powers > 0, powers > 1))
        return (first * second)._labelled(labels)

    def __rpow__(self, base: Any) -> NoReturn:
        raise DegreeError(f"{self._brief()} cannot be an exponent: the result is no polynomial.")

    def _rounding(self, *others: Any) -> NoReturn:
        raise DegreeError(
            f"//, % and round() of {self._brief()} are no polynomials. Declare an integer variable "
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
        from .linear_algebra import dot

        return dot(self, other)

    def __matmul__(self, other: Any) -> Expression:
        from .linear_algebra import matmul

        return matmul(self, other)

    def __rmatmul__(self, other: Any) -> Expression:
        from .linear_algebra import matmul

        return matmul(other, self)

    def _facing(self, table: Any) -> Expression:
        """This expression with its rows in the order of the table's last axis, for `table.dot`."""
        sides = (table.shape, of_table(table)), (self.shape, self._labels)
        order = alignment.inner_order(*sides, self._brief)
        return self if order is None else self._at(self._grid.take(order, -min(2, self.ndim)))

    def __abs__(self) -> Expression:
        from .piecewise import absolute

        return absolute(self)

    def _related(self, sense: str, other: Any) -> Relation:
        from .relation import compare

        return compare(self, sense, as_expression(other, self))

    def __le__(self, other: Any) -> Relation:
        return self._related("<=", other)

    def __ge__(self, other: Any) -> Relation:
        return self._related(">=", other)

    def __eq__(self, other: Any) -> Any:
        if other is None or isinstance(other, str):
            return NotImplemented
        return self._related("==", other)

    def between(self, lower: Any, upper: Any) -> Relation:
        """The constraint `lower <= self <= upper`. None leaves a side open."""
        from .relation import between

        return between(self, lower, upper)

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

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        from .numpy_dispatch import call_function

        return call_function(self, function, args, kwargs)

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
        shown = polynomials(self._flat.take(np.arange(min(self.size, 6))), self._registry, 8)
        if not self.shape:
            return f"<Expression {shown[0]}>"
        more = ", ..." if self.size > len(shown) else ""
        return f"<Expression of shape {self.shape}: [{', '.join(shown)}{more}]>"

    def _repr_html_(self) -> str:
        return as_html(expression_printout(self, DETAIL))


class Derived(Expression):
    """An expression that is not a variable."""

    __slots__ = ()


def as_expression(value: Any, beside: Expression | None = None) -> Expression:
    """An expression for an operand: numbers, an array, a table, or a nested list with variables."""
    if isinstance(value, Expression):
        return value
    if holds_expressions(value):
        from .functions import stack

        items = value if isinstance(value, list | tuple) else np.asarray(value).tolist()
        whole = items if isinstance(items, Expression) else stack(items)
        labels = of_table(value)
        return whole._labelled(labels) if labels and len(labels) == whole.ndim else whole
    return constant(_data(value, beside), of_table(value))


def constant(array: Floats, labels: Labels = None) -> Expression:
    """An expression for numbers that have been checked."""
    return Derived(None, array.shape, [Quadratic(array.ravel())], labels)


def _data(value: Any, beside: Expression | None) -> Floats:
    return data.numbers(
        value, lambda: "the data" if beside is None else f"the data beside {beside._brief()}"
    )


def as_expressions(values: Sequence[Any]) -> list[Expression]:
    """An expression for each operand. An error in the data names an expression beside it."""
    beside = next((value for value in values if isinstance(value, Expression)), None)
    return [as_expression(value, beside) for value in values]


def holds_expressions(value: Any) -> bool:
    """Whether the value is an expression, or a list, array or table with one in it."""
    if isinstance(value, Expression):
        return True
    if value is None or isinstance(value, (int, float)) or data.is_plain_array(value):
        return False
    if isinstance(value, (list, tuple)):
        return any(map(holds_expressions, value))
    if data.is_sparse(value) or not hasattr(value, "__array__"):
        return False
    array = np.asarray(value)
    return array.dtype == object and any(isinstance(item, Expression) for item in array.flat)


def common_registry(operands: Sequence[Expression]) -> Registry | None:
    """The registry of the one model that the operands belong to."""
    owner = None
    for operand in operands:
        if operand._registry is None:
            continue
        if owner is not None and owner._registry is not operand._registry:
            raise ModelError(
                f"{owner._brief()} and {operand._brief()} belong to different models. "
                "Declare both on players of one bl.Model."
            )
        owner = operand
    return None if owner is None else owner._registry


def matched(operands: list[Expression], *, turn: bool = True) -> tuple[list[Expression], Labels]:
    """The operands with their elements paired by label, and the labels of their broadcast."""
    if not any(operand._labels for operand in operands):
        return operands, None
    grids, labels = alignment.align(
        [(operand.shape, operand._labels) for operand in operands],
        lambda: max(operands, key=lambda operand: operand._registry is not None)._brief(),
        turn=turn,
    )
    moved = [each if g is None else each._at(g) for each, g in zip(operands, grids, strict=True)]
    return moved, labels


def aligned(
    verb: str, first: Expression, *others: Any
) -> tuple[Registry | None, Shape, Labels, list[Expression]]:
    """The operands broadcast to one shape, with their registry and labels."""
    operands = [first, *[as_expression(other, first) for other in others]]
    last = operands[-1]
    if len(operands) == 2 and first.shape == last.shape and first._labels is last._labels:
        # The usual case: nothing to broadcast, and nothing to match.
        return common_registry(operands), first.shape, first._labels, operands
    operands, labels = matched(operands)
    shapes = {operand.shape for operand in operands} - {()}
    try:
        shape = np.broadcast_shapes(*shapes) if len(shapes) > 1 else max(shapes, default=())
    except ValueError:
        listed = " and ".join(f"{each._brief()} of shape {each.shape}" for each in operands)
        raise ShapeError(
            f"cannot {verb} {listed}: the shapes do not broadcast. Slice or reshape one of them."
        ) from None
    return common_registry(operands), shape, labels, [each._spread(shape) for each in operands]
