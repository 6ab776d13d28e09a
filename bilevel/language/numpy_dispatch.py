"""What NumPy's functions do when an argument is an expression."""

from __future__ import annotations

import functools
import inspect
import operator
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from ..errors import ModelError, ShapeError
from .expression import Expression
from .functions import exp, log, norm, sqrt
from .joining import column_stack, concatenate, hstack, vstack
from .linear_algebra import dot, matmul
from .operands import aligned, as_expression, as_expressions, holds_expressions, joined, stack
from .piecewise import maximum, minimum


def call_ufunc(
    subject: Expression, ufunc: np.ufunc, method: str, *inputs: Any, **kwargs: Any
) -> Any:
    """Apply a ufunc. An operator with a NumPy array or number on its left comes here too."""
    if ufunc in (np.less, np.greater, np.not_equal):
        subject._strict(inputs)
    if ufunc not in _UFUNCS or method != "__call__":
        name = ufunc.__name__ + ("" if method == "__call__" else f".{method}")
        raise _unsupported(name, subject, _UFUNCS)
    if kwargs and not _rebinds(inputs[0], kwargs):
        raise ModelError(
            f"numpy.{ufunc.__name__} takes no {', '.join(kwargs)} with {subject._brief()}: an "
            "array of numbers cannot hold an expression. Write a = a + x in place of a += x."
        )
    first, *others = inputs
    if ufunc is np.matmul:
        return matmul(first, *others)
    if ufunc is np.multiply and not isinstance(first, Expression):
        return subject * first
    return _UFUNCS[ufunc](as_expression(first, subject), *others)


def _rebinds(first: Any, kwargs: Mapping[str, Any]) -> bool:
    """Whether this is `total += x`. On a view the user means to change the array behind it."""
    return list(kwargs) == ["out"] and kwargs["out"][0] is first and first.flags.owndata


def call_function(
    subject: Expression, function: Any, args: tuple[Any, ...], kwargs: Mapping[str, Any]
) -> Any:
    if function not in _FUNCTIONS:
        raise _unsupported(function.__name__, subject, _FUNCTIONS)
    try:
        _signature(function).bind(*args, **kwargs)
    except TypeError as error:
        raise ModelError(
            f"numpy.{function.__name__} takes fewer options on {subject._brief()} than on "
            f"numbers: {error}."
        ) from None
    return _FUNCTIONS[function](*args, **kwargs)


@functools.cache
def _signature(function: Any) -> inspect.Signature:
    return inspect.signature(_FUNCTIONS[function])


def _unsupported(name: str, subject: Expression, known: Iterable[Any]) -> ModelError:
    names = ", ".join(sorted({each.__name__ for each in known}))
    return ModelError(f"numpy.{name} does not work on {subject._brief()}. These do: {names}.")


def _rearranging(function: Callable[..., Any]) -> Callable[..., Expression]:
    def rearrange(array: Expression, /, *args: Any, **kwargs: Any) -> Expression:
        if holds_expressions([*args, *kwargs.values()]):
            raise ModelError(f"only the first argument of numpy.{function.__name__} may vary.")
        grid = array._rearranged(function.__name__, lambda at: function(at, *args, **kwargs))
        # A roll moves the values and not the labels: element t of np.roll(x, 1) is x[t - 1].
        return array._at(grid, array._labels) if function is np.roll else array._moved(grid)

    return rearrange


def _diff(
    array: Any, n: int = 1, axis: int = -1, prepend: Any = None, append: Any = None
) -> Expression:
    whole = as_expression(array)
    axis = whole._rearranged("take differences of", lambda grid: range(grid.ndim)[axis])
    if not isinstance(n, int | np.integer) or n < 0:
        raise ShapeError(f"numpy.diff of {whole._brief()} needs an order of 0 or more, not {n!r}.")
    own = whole
    if n and (prepend is not None or append is not None):
        edge = (*whole.shape[:axis], 1, *whole.shape[axis + 1 :])
        parts = as_expressions([part for part in (prepend, whole, append) if part is not None])
        whole = concatenate([part if part.shape else part._spread(edge) for part in parts], axis)
    before = (slice(None),) * axis
    for _ in range(n):
        whole = whole[(*before, slice(1, None))] - whole[(*before, slice(None, -1))]
    padded_to_length = whole.shape == own.shape and own._labels
    return whole._labelled(own._labels) if padded_to_length else whole


def _where(condition: Any, chosen: Any, other: Any) -> Expression:
    if holds_expressions(condition) or np.asarray(condition).dtype == object:
        raise ModelError(
            "the condition of numpy.where must be data. For one that depends on a variable, use "
            "bl.if_then, bl.maximum or bl.minimum."
        )
    _, shape, labels, (*options, test) = aligned(
        "choose between", *as_expressions([chosen, other, condition])
    )
    mask = test._flat.constant.reshape(shape)
    return joined(options, lambda grids: np.where(mask, *grids))._labelled(labels)


def _clip(array: Any, a_min: Any = None, a_max: Any = None) -> Expression:
    raised = as_expression(array) if a_min is None else maximum(array, a_min)
    return raised if a_max is None else minimum(raised, a_max)


def _norm(x: Any, ord: Any = None, axis: Any = None) -> Expression:
    is_of_vectors = isinstance(axis, int | np.integer) or as_expression(x).ndim < 2
    if ord is not None and ord != (2 if is_of_vectors else "fro"):
        raise ModelError(
            f"numpy.linalg.norm of {as_expression(x)._brief()} takes only the Euclidean norm, not "
            f"ord={ord!r}. The leader may write abs(x).sum() or abs(x).max()."
        )
    return norm(x, axis)


def _outer(left: Any, right: Any) -> Expression:
    column, row = as_expressions([left, right])
    return column.reshape(column.size, 1) * row.ravel()


_UFUNCS: dict[np.ufunc, Callable[..., Any]] = {
    np.add: operator.add,
    np.subtract: operator.sub,
    np.multiply: operator.mul,
    np.divide: operator.truediv,
    np.power: operator.pow,
    np.matmul: matmul,
    np.negative: operator.neg,
    np.positive: operator.pos,
    np.square: lambda array: array * array,
    np.sqrt: sqrt,
    np.reciprocal: lambda array: 1 / array,
    np.hypot: lambda left, right: norm(stack(aligned("combine", left, right)[3]), axis=0),
    np.exp: exp,
    np.exp2: lambda array: 2**array,
    np.expm1: lambda array: exp(array) - 1,
    np.log: log,
    np.log2: lambda array: log(array) / np.log(2),
    np.log10: lambda array: log(array) / np.log(10),
    np.log1p: lambda array: log(array + 1),
    np.absolute: operator.abs,
    np.fabs: operator.abs,
    np.maximum: maximum,
    np.minimum: minimum,
    np.less_equal: lambda left, right: left._related("<=", right),
    np.greater_equal: lambda left, right: left._related(">=", right),
    np.equal: lambda left, right: left._related("==", right),
}
_REARRANGING = (
    *(np.broadcast_to, np.delete, np.diagonal, np.expand_dims, np.flip, np.moveaxis, np.ravel),
    *(np.repeat, np.reshape, np.roll, np.squeeze, np.swapaxes, np.take, np.tile, np.transpose),
)
_FUNCTIONS: dict[Callable[..., Any], Callable[..., Any]] = {
    np.sum: Expression.sum,
    np.mean: Expression.mean,
    np.cumsum: Expression.cumsum,
    np.max: Expression.max,
    np.min: Expression.min,
    np.linalg.norm: _norm,
    np.clip: _clip,
    np.diff: _diff,
    np.dot: dot,
    np.outer: _outer,
    np.where: _where,
    np.stack: stack,
    np.concatenate: concatenate,
    np.append: lambda array, values, axis=None: concatenate([array, values], axis),
    np.hstack: hstack,
    np.vstack: vstack,
    np.column_stack: column_stack,
    np.shape: lambda array: array.shape,
    np.ndim: lambda array: array.ndim,
    np.size: lambda array, axis=None: np.size(array._grid, axis),
    **{function: _rearranging(function) for function in _REARRANGING},
}
