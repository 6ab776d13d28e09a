"""Write a quadratic polynomial as a sum and difference of squares."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import attrs
import numpy as np

from ..arrays import Floats, components, members
from ..deadline import watched
from ..problem.quadratic import ONE
from ..tolerances import CURVATURE
from .scalars import Scalar


@attrs.frozen(eq=False)
class Squares:
    """The squares of `added`, less those of `subtracted`, plus `rest`. Both lists are linear."""

    added: list[Scalar]
    subtracted: list[Scalar]
    rest: Scalar


def as_squares(whole: Scalar, is_chosen: Callable[[int], bool], *, complete: bool) -> Squares:
    """Take the products of the chosen columns into squares, so that the rest is linear in them.

    With `complete`, the squares also take up as much of those linear terms as they can.
    """
    form = whole.only(lambda first, second: is_chosen(first) and is_chosen(second))
    slopes: dict[int, Scalar] = {}
    for (first, second), value in whole.terms.items() if complete else ():
        if is_chosen(first) != is_chosen(second):
            chosen, other = (first, second) if is_chosen(first) else (second, first)
            slopes[chosen] = slopes.get(chosen, Scalar()) + Scalar.of(other) * value
    added, subtracted, rest = list[Scalar](), list[Scalar](), [whole - form]
    for columns, value, forward, backward in _directions(form):
        sign, size = math.copysign(1.0, value), math.sqrt(abs(value))
        base = Scalar({(at, ONE): size * w for at, w in zip(columns, forward, strict=True) if w})
        pulls = (slopes[at] * w for at, w in zip(columns, backward, strict=True) if at in slopes)
        shift = Scalar.sum(pulls) * (sign / (2 * size))
        (added if sign > 0 else subtracted).append(base + shift)
        rest.append((base * 2.0 + shift) * shift * -sign)
    return Squares(added, subtracted, Scalar.sum(rest))


def _directions(form: Scalar) -> Iterator[tuple[list[int], float, list[float], list[float]]]:
    """Eigenvalues that are not zero, each with the row that gives its coordinate, and its axis."""
    if all(first == second for first, second in form.terms):
        yield from (([at], value, [1.0], [1.0]) for (at, _), value in form.terms.items())
        return
    columns, ends = np.unique(np.array(list(form.terms)).T, return_inverse=True)
    first, second = ends.reshape(2, -1)
    group, values = components(len(columns), first, second), np.array(list(form.terms.values()))
    count = int(group.max()) + 1
    for inside, terms in watched(
        zip(members(group, count), members(group[first], count), strict=True)
    ):
        matrix = np.zeros((len(inside), len(inside)))
        matrix[inside.searchsorted(first[terms]), inside.searchsorted(second[terms])] = (
            values[terms] / 2
        )
        matrix = matrix + matrix.T
        # With a unit diagonal, what counts as zero does not depend on the columns' units.
        scale = np.sqrt(np.where(matrix.diagonal() == 0, 1.0, np.abs(matrix.diagonal())))
        eigenvalues, axes = np.linalg.eigh(matrix / scale / scale[:, None])
        for value, axis in zip(eigenvalues.tolist(), map(_cleaned, axes.T), strict=True):
            if abs(value) > CURVATURE * np.abs(eigenvalues).max():
                rows = (axis * scale).tolist(), (axis / scale).tolist()
                yield columns[inside].tolist(), value, *rows


def _cleaned(axis: Floats) -> Floats:
    return np.where(np.abs(axis) > 16 * np.finfo(float).eps, axis, 0.0)
