"""Exponentials, logarithms, powers, norms, and products above degree two.

Each element of such a term gets an id in the registry, which holds its definition.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from reformulations.arrays import Bools, Floats, Ints, totals
from reformulations.problem.curves import Curves, Function
from reformulations.problem.names import Family
from reformulations.problem.players import FIRST_LEADER
from reformulations.problem.quadratic import ONE, Quadratic
from reformulations.tolerances import LARGEST_DATUM

from ..errors import DataError
from .data import is_moderate
from .expression import Axes, Derived, Expression
from .operands import as_expression
from .registry import CURVE, Registry


def exp(expression: Any) -> Expression:
    """The exponential, element by element. It is convex and increasing."""
    return applied(Function.EXP, as_expression(expression))


def log(expression: Any) -> Expression:
    """The natural logarithm, element by element. It is concave, and keeps its argument above 0."""
    return applied(Function.LOG, as_expression(expression))


def sqrt(expression: Any) -> Expression:
    """The square root, element by element. It is concave, and keeps its argument at 0 or more."""
    return applied(Function.POWER, as_expression(expression), 0.5)


def norm(expression: Any, axis: Axes = None) -> Expression:
    """The Euclidean norm along the given axes, or of all elements. It is convex."""
    whole = as_expression(expression)
    total = whole.sum(axis)
    if not whole.size:
        return total
    gone = np.lib.array_utils.normalize_axis_tuple(
        range(whole.ndim) if axis is None else axis, whole.ndim
    )
    grid = np.moveaxis(whole._grid, gone, range(-len(gone), 0))
    arguments = whole._flat.take(grid.ravel())
    flat = _curves(whole._registry, Function.NORM, np.ones(total.size), arguments)
    return Derived(whole._registry, total.shape, [flat], total._labels)


def applied(function: Function, array: Expression, exponent: Floats | float = 1.0) -> Expression:
    """A function of one argument, element by element."""
    exponents = np.broadcast_to(np.asarray(exponent, dtype=float), array.shape).ravel()
    flat = _curves(array._registry, function, exponents, array._flat)
    return Derived(array._registry, array.shape, [flat], array._labels)


def higher_product(registry: Registry, one: Quadratic, two: Quadratic) -> Quadratic:
    """The product of two merged vectors, where it has degree above two.

    A quadratic factor gets a name. Like factors stay together, so that a convex term looks convex.
    """
    size = len(one)
    is_high = (_has_products(one) & _varies(two)) | (_has_products(two) & _varies(one))
    difference = (one - two).merged()
    is_square = is_high & ~_varies(difference) & (difference.constant == 0)
    squares = _curves(registry, Function.POWER, np.full(size, 2.0), _only(one, is_square))
    one, two = (_only(part, ~is_square) for part in (one, two))
    one, two = _regrouped(*_regrouped(two, one)[::-1])
    named = [_named(registry, part, is_high & _has_products(part)) for part in (one, two)]
    is_cube = _is_cube(one, two) | _is_cube(two, one)
    if not is_cube.any():
        return named[0] * named[1] + squares
    weight = (_only(one, is_cube).at(np.ones(registry.size))) * two.at(np.ones(registry.size))
    base = Quadratic.linear(size, one.row, one.first, np.ones(len(one.row)))
    cubes = _curves(registry, Function.POWER, np.full(size, 3.0), _only(base, is_cube)) * weight
    return _only(named[0] * named[1], ~is_cube) + squares + cubes


def _varies(part: Quadratic) -> Bools:
    return part.rows_with(np.ones(len(part.row), dtype=bool))


def _has_products(part: Quadratic) -> Bools:
    return part.rows_with(part.is_product)


def _only(part: Quadratic, entries: Bools) -> Quadratic:
    """The vector with zeros in place of the other entries."""
    return part.only(entries[part.row]) + part.constant * entries


def _monomials(part: Quadratic) -> tuple[Ints, Ints]:
    """The two factors of each entry that is a single term, and -2 for the other entries."""
    is_single = (np.bincount(part.row, minlength=len(part)) == 1) & (part.constant == 0)
    factors = np.full((2, len(part)), -2)
    factors[:, part.row] = np.where(is_single[part.row], [part.first, part.second], -2)
    return factors[0], factors[1]


def _is_cube(square: Quadratic, plain: Quadratic) -> Bools:
    (first, second), (third, fourth) = _monomials(square), _monomials(plain)
    return np.asarray((first >= 0) & (first == second) & (first == third) & (fourth == ONE))


def _regrouped(pair: Quadratic, plain: Quadratic) -> tuple[Quadratic, Quadratic]:
    """Make `((a + b) y) y` into `(y y) (a + b)`."""
    (common, second), size = _monomials(plain), len(pair)
    is_first, is_second = (part == common[pair.row] for part in (pair.first, pair.second))
    swaps = (second == ONE) & (pair.constant == 0) & _has_products(pair)
    swaps &= ~pair.rows_with(is_first == is_second)
    if not swaps.any():
        return pair, plain
    terms, other = swaps[pair.row], np.where(is_first, pair.second, pair.first)
    varies, row, weight = terms & (other != ONE), pair.row, pair.coefficient
    factor = Quadratic.linear(size, row[varies], other[varies], weight[varies])
    factor += totals(row[terms & ~varies], weight[terms & ~varies], size)
    base = _only(plain, swaps)
    square = Quadratic(base.constant, base.row, base.first, base.first, base.coefficient)
    return _only(pair, ~swaps) + square, _only(plain, ~swaps) + factor


def _named(registry: Registry, part: Quadratic, chosen: Bools) -> Quadratic:
    names = _curves(registry, Function.POWER, np.ones(len(part)), _only(part, chosen))
    return names + _only(part, ~chosen)


def _curves(
    registry: Registry | None, function: Function, exponent: Floats, arguments: Quadratic
) -> Quadratic:
    """An id for each curve whose arguments vary, and a number for any other."""
    size, arguments = len(exponent), arguments.merged()
    curve = np.arange(size).repeat(len(arguments) // max(size, 1))
    every = Curves(np.arange(size), np.full(size, int(function)), exponent, arguments, curve)
    varies = np.bincount(curve[arguments.row], minlength=size) > 0
    values = np.zeros(size)
    values[~varies] = every.take(~varies).at(np.zeros(0))
    for at in np.flatnonzero(~(np.abs(values) < LARGEST_DATUM))[:1]:
        name = f"power {exponent[at]:g}" if function is Function.POWER else function.name.lower()
        raise DataError(
            f"the {name} of {arguments.constant[curve == at][0]:g} is undefined or too large. "
            "Check the data of that term."
        )
    if not (is_moderate(arguments.coefficient) and is_moderate(arguments.constant)):
        raise DataError(f"a term has a coefficient of {LARGEST_DATUM:g} or more. Use larger units.")
    if registry is None or not varies.any():
        return Quadratic(values)
    kept, count = every.take(varies), int(varies.sum())
    ids = registry.size + np.arange(count)
    curves = Curves(ids, kept.function, kept.exponent, kept.arguments, kept.curve)
    family = Family(function.name.lower(), (count,) if count > 1 else ())
    registry.reserve(family, count, FIRST_LEADER, "", CURVE, curves=curves)
    return Quadratic.linear(size, np.flatnonzero(varies), ids, np.ones(count)) + values
