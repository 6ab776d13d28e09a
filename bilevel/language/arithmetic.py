"""Sums, products, quotients and powers, element by element. `own` is the operator's `self`."""

from typing import Any

import numpy as np

from reformulations.problem.curves import Function
from reformulations.problem.quadratic import Quadratic
from reformulations.tolerances import LARGEST_DATUM

from ..errors import DataError, DegreeError, ModelError
from . import data
from .expression import Derived, Expression
from .functions import applied, higher_product
from .operands import aligned, as_expression, numbers_beside


def add(own: Expression, other: Any) -> Expression:
    if type(other) is int and other == 0:
        return own
    registry, shape, labels, (longer, shorter) = aligned("add", own, other)
    if longer._count < shorter._count:
        longer, shorter = shorter, longer
    last = shorter._flat
    shared = longer._count == len(longer._parts) > 1
    parts = longer._parts if shared else longer._parts[: longer._count]
    parts.append(last)
    return Derived(registry, shape, parts, labels)


def multiply(own: Expression, other: Any) -> Expression:
    if data.is_number(other):
        if other == 1:
            return Derived(own._registry, own.shape, [own._flat], own._labels)
        return Derived(own._registry, own.shape, [own._flat * other], own._labels)
    if data.is_plain_array(other) and data.fits(other.shape, own.shape):
        checked = numbers_beside(other, own)
        factors = checked.item() if checked.size == 1 else data.spread(checked, own.shape)
        return Derived(own._registry, own.shape, [own._flat * factors], own._labels)
    if data.is_matrix(other) and own.shape:
        raise ModelError(
            f"{own._brief()} is multiplied by a {type(other).__name__} with *, which is "
            "ambiguous. Use @ for the matrix product, or an array for the elementwise one."
        )
    registry, shape, labels, (left, right) = aligned("multiply", own, other)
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
            assert registry is not None
            product = higher_product(registry, one.merged(), two.merged())
    return Derived(registry, shape, [product], labels)


def divide(own: Expression, other: Any) -> Expression:
    divisor = as_expression(other, own)
    values = divisor._values()
    if values is None:
        return own * to_power(divisor, -1)
    if (np.abs(values) * LARGEST_DATUM <= 1).any():
        raise DataError(
            f"{own._brief()} is divided by zero, or nearly so. Check the divisor's data."
        )
    if data.is_number(other):
        return own * (1 / float(other))
    _, shape, labels, (dividend, divisor) = aligned("divide", own, divisor)
    return (dividend * (1 / divisor._flat.constant.reshape(shape)))._labelled(labels)


def to_power(own: Expression, power: Any) -> Expression:
    if isinstance(power, int | float) and power == 2:
        return own * own
    exponent = as_expression(power, own)
    powers = exponent._values()
    if powers is None:
        return _exponential(own, exponent)
    _, shape, labels, (base, exponent) = aligned("take the power of", own, exponent)
    powers = exponent._flat.constant.reshape(shape)
    if np.isin(powers, (0, 1, 2)).all():
        first, second = (as_expression(base * used + ~used) for used in (powers > 0, powers > 1))
        return (first * second)._labelled(labels)
    is_plain = np.isin(powers, (0, 1, 2))
    curved = applied(Function.POWER, base * ~is_plain + is_plain, powers) * ~is_plain
    if is_plain.any():
        curved = curved + to_power(base, powers * is_plain) * is_plain
    return curved._labelled(labels)


def _exponential(base: Expression, exponent: Expression) -> Expression:
    values = base._values()
    if values is None or (values <= 0).any():
        raise DegreeError(
            f"{exponent._brief()} can be the exponent only of a positive number, and the base is "
            f"{base._brief()}. For a positive variable, write bl.exp(exponent * bl.log(base))."
        )
    return applied(Function.EXP, exponent * applied(Function.LOG, base))
