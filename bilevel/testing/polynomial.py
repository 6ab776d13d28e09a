"""Polynomials in named symbols. They share nothing with the expressions that they test."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import attrs

from ..errors import ModelError

Term = tuple[tuple[str, ...], float]
"""The factors, sorted, and their coefficient."""

_SIGN = re.compile(r"(?<![\d.]e)(?=[+-])")
_SYMBOL = re.compile(r"[A-Za-z_][\w.]*")


def number(value: float) -> str:
    """The shortest text that reads back as this value."""
    return repr(float(value) + 0.0).removesuffix(".0")


@attrs.frozen(repr=False)
class Polynomial:
    """A sum of terms. Equal polynomials compare equal."""

    terms: tuple[Term, ...] = ()

    @staticmethod
    def sum(terms: Iterable[Term]) -> Polynomial:
        total: dict[tuple[str, ...], float] = defaultdict(int)  # Rationals stay exact.
        for factors, coefficient in terms:
            total[tuple(sorted(factors))] += coefficient
        return Polynomial(tuple(sorted(term for term in total.items() if term[1])))

    @staticmethod
    def of(given: Polynomial | str | float) -> Polynomial:
        """From a number, or from text such as `2*x*y - c.dual + 3`."""
        if isinstance(given, Polynomial):
            return given
        if not isinstance(given, str):
            return Polynomial.sum([((), given)])
        if _SYMBOL.fullmatch(given):
            return Polynomial((((given,), 1),))
        parts = _SIGN.split(given.replace(" ", ""))
        try:
            return Polynomial.sum(_term(part) for part in parts if part)
        except ValueError:
            raise ModelError(
                f"cannot read {given!r}. Write a sum of products, such as '2*x*y - y + 3'."
            ) from None

    def __add__(self, other: Polynomial | str | float) -> Polynomial:
        return Polynomial.sum(self.terms + Polynomial.of(other).terms)

    def __sub__(self, other: Polynomial | str | float) -> Polynomial:
        return self + Polynomial.of(other) * -1

    def __mul__(self, other: Polynomial | str | float) -> Polynomial:
        theirs = Polynomial.of(other).terms
        return Polynomial.sum((f + g, a * b) for f, a in self.terms for g, b in theirs)

    @property
    def symbols(self) -> set[str]:
        return {symbol for factors, _ in self.terms for symbol in factors}

    def substituted(self, images: Mapping[str, Polynomial | str | float]) -> Polynomial:
        """With each symbol in `images` replaced by its image."""
        terms: list[Term] = []
        for factors, coefficient in self.terms:
            product = Polynomial(((tuple(f for f in factors if f not in images), coefficient),))
            for image in (images[f] for f in factors if f in images):
                product *= image
            terms += product.terms
        return Polynomial.sum(terms)

    def derivative(self, symbol: str) -> Polynomial:
        return Polynomial.sum(
            (factors[:at] + factors[at + 1 :], coefficient)
            for factors, coefficient in self.terms
            for at, factor in enumerate(factors)
            if factor == symbol
        )

    def at(self, values: Mapping[str, Any]) -> Any:
        """The value for these numbers or expressions."""
        return sum(math.prod((values[f] for f in factors), start=c) for factors, c in self.terms)

    def __str__(self) -> str:
        text = ""
        for factors, coefficient in sorted(self.terms, key=lambda term: -len(term[0])):
            size = [] if factors and abs(coefficient) == 1 else [number(abs(coefficient))]
            text += (" - " if coefficient < 0 else " + ") + "*".join([*size, *factors])
        return ("-" if text.startswith(" -") else "") + (text[3:] or "0")

    def __repr__(self) -> str:
        return repr(str(self))


def _term(text: str) -> Term:
    factors = (text[1:] if text[0] in "+-" else text).split("*")
    size = math.prod(float(f) for f in factors if not _SYMBOL.fullmatch(f))
    return tuple(filter(_SYMBOL.fullmatch, factors)), -size if text[0] == "-" else size
