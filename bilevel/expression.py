"""Array expressions of degree at most two, with NumPy's rules on sparse storage."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from reformulations.arrays import Ints
from reformulations.quadratic import Quadratic
from reformulations.tolerances import LARGEST_DATUM

from . import data
from .data import Labels, Shape
from .errors import DataError, DegreeError, ModelError, OutOfRangeError, ShapeError
from .registry import Registry
from .text import polynomials

if TYPE_CHECKING:
    from .relation import Relation

NUMPY_FUNCTIONS: dict[Callable[..., Any], Callable[..., Any]] = {}
"""What stands in for a NumPy function that is called on an expression; see `functions`."""


class Expression:
    """An array of polynomials in a game's variables and duals. It never changes once built.

    Every instance belongs to a class without subclasses. Python would otherwise swap the sides of
    `a == b` whenever `b`'s class derives from `a`'s, and so flip the sign of a dual.
    """

    __slots__ = ("_count", "_labels", "_parts", "_positions", "_registry", "shape")
    __array_ufunc__ = None
    __pandas_priority__ = 10_000
    _outranks_pandas = True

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
            crowded = len(whole.row) > 8 * len(whole) + 32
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

    def _spread(self, shape: Shape) -> Expression:
        if shape == self.shape:
            return self
        if not len(self._flat.row):
            values = np.full(shape, self._flat.constant.reshape(self.shape))
            return Derived(self._registry, shape, [Quadratic(values.ravel())])
        return self._at(np.broadcast_to(self._grid, shape))

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def __len__(self) -> int:
        if not self.shape:
            raise TypeError(f"the scalar {self._brief()} has no length")
        return self.shape[0]

    def __iter__(self) -> Iterator[Expression]:
        return (self[at] for at in range(len(self)))

    def __getitem__(self, key: Any) -> Expression:
        try:
            grid = self._grid[key]
        except (IndexError, TypeError, ValueError) as error:
            raise OutOfRangeError(
                f"cannot index {self._brief()}, of shape {self.shape}, with {key!r:.60}: {error}. "
                "Indexing is by position, as in NumPy."
            ) from None
        return self._at(grid, data.indexed_labels(self._labels, key) if grid.ndim else None)

    def _rearranged(self, what: str, change: Callable[[Ints], Any]) -> Any:
        try:
            return change(self._grid)
        except (IndexError, TypeError, ValueError) as error:
            raise ShapeError(
                f"cannot {what} {self._brief()}, of shape {self.shape}: {error}."
            ) from None

    def reshape(self, *shape: Any) -> Expression:
        return self._at(self._rearranged("reshape", lambda grid: grid.reshape(*shape)))

    def ravel(self) -> Expression:
        return self.reshape(-1)

    flatten = ravel

    def transpose(self, *axes: Any) -> Expression:
        grid = self._rearranged("transpose", lambda grid: grid.transpose(*axes))
        return self._at(grid, None if axes or self._labels is None else self._labels[::-1])

    @property
    def T(self) -> Expression:
        return self.transpose()

    def sum(self, axis: int | Sequence[int] | None = None, *, keepdims: bool = False) -> Expression:
        """Add up along the given axes, or all of them."""
        if axis is None and not keepdims:
            return Derived(self._registry, (), [self._flat.summed()])
        axes = range(self.ndim) if axis is None else axis
        gone = self._rearranged(
            "sum", lambda grid: np.lib.array_utils.normalize_axis_tuple(axes, grid.ndim)
        )
        kept = tuple(1 if at in gone else length for at, length in enumerate(self.shape))
        target = np.full(self.shape, np.arange(math.prod(kept)).reshape(kept)).ravel()
        shown = [at for at in range(self.ndim) if keepdims or at not in gone]
        labels = self._labels and data.tidy([None if k in gone else self._labels[k] for k in shown])
        total = self._flat.summed(target, math.prod(kept))
        return Derived(self._registry, tuple(kept[at] for at in shown), [total], labels)

    def mean(self, axis: int | Sequence[int] | None = None) -> Expression:
        total = self.sum(axis)
        return total / (self.size / max(total.size, 1))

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
        if isinstance(other, int | float) and abs(other) < LARGEST_DATUM:
            return Derived(self._registry, self.shape, [self._flat * other], self._labels)
        registry, shape, labels, (left, right) = aligned("multiply", self, other)
        one, two = left._flat, right._flat
        if not len(two.row) or not len(one.row):
            product = one * two.constant if len(one.row) else two * one.constant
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
        if len(divisor._flat.merged().row):
            return divisor.__rtruediv__(self)
        values = divisor._flat.constant.reshape(divisor.shape)
        if not values.all():
            raise DataError(f"{self._brief()} is divided by zero. Check the divisor's data.")
        return self * (1 / values)

    def __rtruediv__(self, other: Any) -> NoReturn:
        raise DegreeError(
            f"cannot divide by {self._brief()}: the quotient is no polynomial. "
            "Multiply both sides of the constraint by it instead."
        )

    def __pow__(self, power: Any) -> Expression:
        if not isinstance(power, int | float | np.number) or power not in (0, 1, 2):
            raise DegreeError(
                f"({self._brief()}) ** {power!r:.30} is not a polynomial of degree at most two. "
                "The only powers are 0, 1 and 2."
            )
        return self * self if power == 2 else self if power == 1 else self * 0 + 1

    def __rpow__(self, base: Any) -> NoReturn:
        raise DegreeError(f"{self._brief()} cannot be an exponent: the result is no polynomial.")

    def __matmul__(self, other: Any) -> Expression:
        from .linear_algebra import matmul

        return matmul(self, other)

    def __rmatmul__(self, other: Any) -> Expression:
        from .linear_algebra import matmul

        return matmul(other, self)

    def __abs__(self) -> Expression:
        from .functions import absolute

        return absolute(self)

    def _related(self, sense: str, other: Any) -> Relation:
        from .relation import compare

        return compare(self, sense, as_expression(other, self))

    def __le__(self, other: Any) -> Relation:
        return self._related("<=", other)

    def __ge__(self, other: Any) -> Relation:
        return self._related(">=", other)

    def __eq__(self, other: Any) -> Relation:  # type: ignore[override]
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

    __lt__ = __gt__ = __ne__ = _strict
    __hash__ = object.__hash__

    def __bool__(self) -> NoReturn:
        raise ModelError(
            f"{self._brief()} has no value until the game is solved. Read it as result[...]; "
            "for a condition inside the game, use bl.if_then."
        )

    __float__ = __bool__

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        # SciPy's sparse matrices hand an operation over only to what NumPy sees as one object.
        boxed = np.empty((), dtype=object)
        boxed[()] = self
        return boxed

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        if function not in NUMPY_FUNCTIONS:
            known = ", ".join(sorted(each.__name__ for each in NUMPY_FUNCTIONS))
            raise ModelError(
                f"numpy.{function.__name__} does not work on {self._brief()}. These do: {known}."
            )
        return NUMPY_FUNCTIONS[function](*args, **kwargs)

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
        return items if isinstance(items, Expression) else stack(items)
    if hasattr(value, "sides"):
        raise ModelError(
            "a constraint is used as a number. Check the parentheses around the comparison."
        )
    array = data.numbers(
        value, lambda: "the data" if beside is None else f"the data beside {beside._brief()}"
    )
    return Derived(None, array.shape, [Quadratic(array.ravel())])


def holds_expressions(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return any(isinstance(item, Expression) or holds_expressions(item) for item in value)
    if isinstance(value, int | float) or data.is_sparse(value) or not hasattr(value, "__array__"):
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


def aligned(
    verb: str, first: Expression, *others: Any
) -> tuple[Registry | None, Shape, Labels, list[Expression]]:
    """The operands broadcast to one shape, with their registry and labels."""
    operands = [first, *(as_expression(other, first) for other in others)]
    shapes = {operand.shape for operand in operands} - {()}
    try:
        shape = np.broadcast_shapes(*shapes) if len(shapes) > 1 else max(shapes, default=())
    except ValueError:
        listed = " and ".join(f"{each._brief()} of shape {each.shape}" for each in operands)
        raise ShapeError(
            f"cannot {verb} {listed}: the shapes do not broadcast. Slice or reshape one of them."
        ) from None
    labelled = [operand._labels for operand in operands if operand._labels]
    labels = data.broadcast_labels(shape, *labelled) if labelled else None
    return common_registry(operands), shape, labels, [each._spread(shape) for each in operands]
