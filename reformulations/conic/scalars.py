"""Polynomials of degree at most two, one at a time, and what is known about their columns.

The rules of composition look at single terms, for which `Quadratic`'s arrays are slow and clumsy.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence

import attrs
import numpy as np

from ..arrays import Floats, Ints
from ..deadline import checkpoint, watched
from ..problem.curves import Function, derivatives
from ..problem.players import FIRST_LEADER
from ..problem.quadratic import ONE, Quadratic
from ..tolerances import CANCELLATION, ROUND_OFF

Key = tuple[int, int]
"""A term's two factors, the larger first. Either may be `ONE`."""
Interval = tuple[float, float]

_CONSTANT: Key = (ONE, ONE)


class Scalar:
    """One polynomial. It never changes once built."""

    __slots__ = ("terms",)
    __array_ufunc__ = None

    def __init__(self, terms: dict[Key, float] | None = None) -> None:
        self.terms = terms or {}

    @staticmethod
    def of(column: int) -> Scalar:
        """The column itself, or the number 1 for `ONE`."""
        return Scalar({(column, ONE): 1.0})

    @staticmethod
    def sum(parts: Iterable[Scalar | float]) -> Scalar:
        """What round-off leaves of terms that cancel is dropped."""
        terms: dict[Key, float] = {}
        checkpoint()
        for part in parts:
            for key, value in _terms(part).items():
                total = terms.get(key, 0.0) + value
                # A small ball far from the origin has its radius in a constant's last digits.
                noise = ROUND_OFF if key == _CONSTANT else CANCELLATION
                terms[key] = total if abs(total) > noise * abs(value) else 0.0
        return Scalar({key: value for key, value in terms.items() if value})

    def __add__(self, other: Scalar | float) -> Scalar:
        return Scalar.sum((self, other))

    def __sub__(self, other: Scalar | float) -> Scalar:
        return Scalar.sum((self, -other))

    def __neg__(self) -> Scalar:
        return self * -1.0

    def __mul__(self, other: Scalar | float) -> Scalar:
        if not isinstance(other, Scalar):
            return Scalar({key: value * other for key, value in self.terms.items() if other})
        return Scalar.sum(
            Scalar({_product(one, two): left * right})
            for one, left in self.terms.items()
            for two, right in other.terms.items()
        )

    @property
    def constant(self) -> float:
        return self.terms.get(_CONSTANT, 0.0)

    @property
    def columns(self) -> set[int]:
        return {factor for key in self.terms for factor in key} - {ONE}

    @property
    def is_linear(self) -> bool:
        return all(second == ONE for _, second in self.terms)

    def only(self, keep: Callable[[int, int], bool]) -> Scalar:
        """The terms whose two factors pass the test."""
        return Scalar({key: value for key, value in self.terms.items() if keep(*key)})

    def renumbered(self, position: Mapping[int, int]) -> Scalar:
        """Write `position[j]` wherever column j stands. No two columns may fall together."""
        keys = (sorted((position.get(at, at) for at in key), reverse=True) for key in self.terms)
        values = self.terms.values()
        return Scalar({(one, two): value for (one, two), value in zip(keys, values, strict=True)})

    def at(self, point: Floats) -> float:
        return sum(
            value * (1.0 if first == ONE else point[first]) * (1.0 if last == ONE else point[last])
            for (first, last), value in self.terms.items()
        )


def _terms(part: Scalar | float) -> dict[Key, float]:
    return part.terms if isinstance(part, Scalar) else {_CONSTANT: float(part)}


def _product(one: Key, two: Key) -> Key:
    first, second, third, _ = sorted(one + two, reverse=True)
    assert third == ONE, "the product has degree above two"
    return first, second


def scalars(vector: Quadratic) -> list[Scalar]:
    """Each entry of a vector."""
    vector = vector.merged()
    entries = [{_CONSTANT: value} if value else {} for value in vector.constant.tolist()]
    parts = vector.row, vector.first, vector.second, vector.coefficient
    for row, first, second, value in watched(zip(*(part.tolist() for part in parts), strict=True)):
        entries[row][first, second] = value
    return list(map(Scalar, entries))


def vector_of(entries: Sequence[Scalar]) -> Quadratic:
    terms = [
        (row, *key, value)
        for row, entry in watched(enumerate(entries))
        for key, value in entry.terms.items()
        if key != _CONSTANT
    ]
    table = np.array(terms, dtype=float).reshape(-1, 4)
    row, first, second = table[:, :3].T.astype(np.int64)
    constant = np.array([entry.constant for entry in entries], dtype=float)
    return Quadratic(constant, row, first, second, table[:, 3].copy())


@attrs.frozen(eq=False)
class Symbol:
    """A column: a player's variable between its bounds, or a `function` of its `arguments`."""

    lb: float = -math.inf
    ub: float = math.inf
    owner: int = FIRST_LEADER
    integer: bool = False
    function: Function | None = None
    exponent: float = 1.0
    arguments: tuple[Scalar, ...] = ()


def plain_limits(
    body: Quadratic, lb: Floats, ub: Floats, owners: Ints
) -> Callable[[int, Symbol], Symbol]:
    """A function that narrows a variable by those of its owner's rows that hold nothing else."""
    body, found = body.merged(), dict[tuple[int, int], Interval]()
    alone = body.only(
        (np.bincount(body.row, minlength=len(body)) == 1)[body.row] & ~body.is_product
    )
    ends = np.sort((np.array([lb, ub]) - body.constant)[:, alone.row] / alone.coefficient, axis=0)
    keys = zip(alone.first.tolist(), owners[alone.row].tolist(), strict=True)
    for key, low, high in zip(keys, *ends.tolist(), strict=True):
        before = found.get(key, (low, high))
        found[key] = max(low, before[0]), min(high, before[1])

    def narrowed(column: int, symbol: Symbol) -> Symbol:
        low, high = found.get((column, symbol.owner), (symbol.lb, symbol.ub))
        low, high = max(low, symbol.lb), min(high, symbol.ub)
        return attrs.evolve(symbol, lb=low, ub=high) if low <= high else symbol

    return narrowed


class Symbols:
    """The columns below `size` are looked up when first needed. More can be added after them."""

    def __init__(self, size: int, look_up: Callable[[int], Symbol]) -> None:
        self.size, self._look_up = size, look_up
        self._known: dict[int, Symbol] = {ONE: Symbol(1.0, 1.0)}
        self._owners: dict[int, frozenset[int]] = {}

    def __getitem__(self, column: int) -> Symbol:
        if column not in self._known:
            self._known[column] = self._bounded(self._look_up(column))
        return self._known[column]

    def add(self, symbol: Symbol) -> int:
        self._known[self.size] = self._bounded(symbol)
        self.size += 1
        return self.size - 1

    def owners(self, column: int) -> frozenset[int]:
        """The players whose variables the column depends on."""
        if column not in self._owners:
            symbol = self[column]
            inner = (self.owners(at) for each in symbol.arguments for at in each.columns)
            self._owners[column] = frozenset([symbol.owner]).union(*inner)
        return self._owners[column]

    def interval(self, scalar: Scalar) -> Interval:
        """Limits on its value within the columns' bounds. Mere round-off counts as zero."""
        ends = [self._term(*key, value) for key, value in scalar.terms.items()]
        low, high = (_total([end[side] for end in ends]) for side in (0, 1))
        return low, high

    def _term(self, first: int, second: int, value: float) -> Interval:
        one, two = self[first], self[second]
        if first == second:
            ends = [end * end for end in _magnitude((one.lb, one.ub))]
        else:
            ends = [a * b if a and b else 0.0 for a in (one.lb, one.ub) for b in (two.lb, two.ub)]
        return min(value * end for end in ends), max(value * end for end in ends)

    def _bounded(self, symbol: Symbol) -> Symbol:
        """A curve with the bounds that follow from those of its arguments."""
        if symbol.function is None:
            return symbol
        lb, ub = _image(symbol, [self.interval(each) for each in symbol.arguments])
        return attrs.evolve(symbol, lb=lb, ub=ub)


def _total(values: list[float]) -> float:
    total = sum(values)
    return 0.0 if abs(total) < ROUND_OFF * max(map(abs, values), default=0.0) else total


def _magnitude(interval: Interval) -> Interval:
    low, high = interval
    return max(low, -high, 0.0), max(-low, high)


def _image(curve: Symbol, intervals: list[Interval]) -> Interval:
    assert curve.function is not None
    if curve.function is Function.NORM:
        least, most = zip(*map(_magnitude, intervals), strict=True)
        return math.hypot(*least), math.hypot(*most)
    ((low, high),), power = intervals, curve.exponent
    if curve.function is Function.LOG or power % 1:
        low = max(low, 0.0)
    elif curve.function is Function.POWER and power % 2 == 0:
        low, high = _magnitude((low, high))
    elif power < 0 and low < 0 <= high:
        return -math.inf, math.inf
    function = np.array(int(curve.function))
    ends = np.sort(derivatives(function, np.array(power), np.array([low + 0.0, high + 0.0]))[0])
    is_usable = low <= high and ends[0] < math.inf and ends[1] > -math.inf
    return (float(ends[0]), float(ends[1])) if is_usable else (-math.inf, math.inf)
