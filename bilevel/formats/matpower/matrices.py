"""MATLAB's arithmetic and indexing, on two-dimensional arrays of floats or truth values."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .source import UNSUPPORTED

Matrix = NDArray[Any]

_MOST_ENTRIES = 20_000_000
"""Ten times the largest published table, so that a slip such as `1:1e12` cannot fill the memory."""


class Refusal(Exception):
    """The cause alone; the evaluation adds the line."""


def truth(matrix: Matrix) -> Matrix:
    if np.isnan(matrix).any():
        raise Refusal("NaN is neither true nor false")
    return np.asarray(matrix != 0)


_BINARY: dict[str, Callable[[Matrix, Matrix], Matrix]] = {
    "+": np.add,
    "-": np.subtract,
    **dict.fromkeys(("*", ".*"), np.multiply),
    **dict.fromkeys(("/", "./"), np.divide),
    **dict.fromkeys(("^", ".^"), np.power),
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    **dict.fromkeys(("~=", "!="), np.not_equal),
    **dict.fromkeys(("&", "&&"), lambda left, right: truth(left) & truth(right)),
    **dict.fromkeys(("|", "||"), lambda left, right: truth(left) | truth(right)),
}
_UNARY: dict[str, Callable[[Matrix], Matrix]] = {
    "+": np.positive,
    "-": np.negative,
    **dict.fromkeys(("~", "!"), lambda matrix: ~truth(matrix)),
    "sqrt": np.sqrt,
    "abs": np.abs,
    "exp": np.exp,
    "log": np.log,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "isinf": np.isinf,
    "isnan": np.isnan,
}


def apply(name: str, operands: Sequence[Matrix]) -> Matrix:
    """An operator, or a function."""
    try:
        with np.errstate(all="ignore", invalid="raise"):
            return _applied(name, operands)
    except FloatingPointError:
        raise Refusal(f"The result of {name} is not a real number") from None


def _applied(name: str, operands: Sequence[Matrix]) -> Matrix:
    match name, operands:
        case "'", [matrix]:
            return matrix.T
        case _, [matrix] if name in _UNARY:
            return _UNARY[name](matrix.astype(float))
        case _, [left, right] if name in _BINARY:
            _check_pair(name, left, right)
            return _BINARY[name](left.astype(float), right.astype(float))
        case ":", _:
            first, *step, last = map(_whole, operands)
            stride = step[0] if step else 1
            count = max(0, (last - first) // stride + 1) if stride else 0
            _check_size(1, count)
            return first + stride * np.arange(count, dtype=float)[None, :]
        case "find", [matrix] if matrix.shape[1] == 1 < matrix.shape[0]:
            return np.flatnonzero(matrix)[:, None] + 1.0
        case "size", [matrix, axis] if _whole(axis) in (1, 2):
            return np.array([[float(matrix.shape[_whole(axis) - 1])]])
        case (("zeros" | "ones"), [rows, columns]):
            shape = max(0, _whole(rows)), max(0, _whole(columns))
            _check_size(*shape)
            return np.full(shape, float(name == "ones"))
    raise Refusal(f"This use of {name} is not supported. {UNSUPPORTED}")


def _check_pair(sign: str, left: Matrix, right: Matrix) -> None:
    one, other = left.size == 1, right.size == 1
    by_entry = {"*": one or other, "/": other} | dict.fromkeys(("^", "&&", "||"), one and other)
    if not by_entry.get(sign, True):
        raise Refusal(f"{sign} is not supported between {_shape(left)} and {_shape(right)} values")
    try:
        _check_size(*np.broadcast_shapes(left.shape, right.shape))
    except ValueError:
        raise _mismatch(left.shape, right.shape) from None


def joined(parts: Sequence[Matrix], axis: int) -> Matrix:
    """Above each other along axis 0, and side by side along axis 1."""
    parts = [part for part in parts if part.shape != (0, 0)] or [np.empty((0, 0))]
    for part in parts:
        if part.shape[1 - axis] != parts[0].shape[1 - axis]:
            raise _mismatch(parts[0].shape, part.shape)
    _check_size(sum(part.size for part in parts))
    return np.concatenate(parts, axis)


def selected(matrix: Matrix, subscripts: Sequence[Matrix | None]) -> Matrix:
    """`matrix(rows, columns)`."""
    return np.asarray(matrix[np.ix_(*_positions(matrix, subscripts))])


def replaced(matrix: Matrix, subscripts: Sequence[Matrix | None], value: Matrix) -> Matrix:
    """`matrix(rows, columns) = value`, which pads the matrix with zeros to reach them."""
    if matrix.shape == (0, 0):
        raise Refusal("Parts of an empty matrix cannot be set. Assign the whole of it")
    rows, columns = positions = _positions(matrix, subscripts, growing=True)
    wanted = len(rows), len(columns)
    if value.size != 1:
        if [size for size in wanted if size != 1] != [*value.squeeze().shape]:
            raise _mismatch(wanted, value.shape)
        value = value.reshape(wanted)
    shape = [max(n, at.max(initial=-1) + 1) for n, at in zip(matrix.shape, positions, strict=True)]
    _check_size(*shape)
    result = np.zeros(shape, np.result_type(matrix, value))
    result[: matrix.shape[0], : matrix.shape[1]] = matrix
    result[np.ix_(rows, columns)] = value
    return result


def without(matrix: Matrix, subscripts: Sequence[Matrix | None]) -> Matrix:
    """`matrix(rows, :) = []`, or the same for columns."""
    positions = _positions(matrix, subscripts)
    if subscripts[0] is not None and subscripts[1] is not None:
        raise Refusal("Only whole rows or columns can be deleted")
    axis = 0 if subscripts[1] is None else 1
    return np.delete(matrix, positions[axis], axis)


def _positions(
    matrix: Matrix, subscripts: Sequence[Matrix | None], *, growing: bool = False
) -> list[NDArray[np.intp]]:
    """Counted from zero. None stands for all."""
    positions = []
    for what, size, subscript in zip(("row", "column"), matrix.shape, subscripts, strict=True):
        numbers = np.ones(size, bool) if subscript is None else subscript.ravel("F")
        if numbers.dtype == bool:
            numbers = np.flatnonzero(numbers) + 1.0
        limit = _MOST_ENTRIES if growing else size
        if (bad := ~((numbers >= 1) & (numbers <= limit) & (numbers == numbers.round()))).any():
            raise Refusal(f"A {_shape(matrix)} matrix has no {what} {numbers[bad][0]:g}")
        positions.append(numbers.astype(np.intp) - 1)
    _check_size(*map(len, positions))
    return positions


def _whole(matrix: Matrix) -> int:
    if matrix.size != 1 or not (number := float(matrix.item())).is_integer():
        raise Refusal("Ranges and sizes need single whole numbers")
    return int(number)


def _check_size(*shape: int) -> None:
    if max(*shape, math.prod(shape)) > _MOST_ENTRIES:
        raise Refusal(f"It makes a matrix of more than {_MOST_ENTRIES:,} entries")


def _shape(matrix: Matrix) -> str:
    return "{}x{}".format(*matrix.shape)


def _mismatch(one: Sequence[int], other: Sequence[int]) -> Refusal:
    return Refusal("The sizes {}x{} and {}x{} do not agree".format(*one, *other))
