"""Polynomials and rows as text, in the user's names."""

import unicodedata
from collections.abc import Callable
from typing import NamedTuple, Protocol

import attrs
import numpy as np

from reformulations.problem.curves import Function
from reformulations.problem.names import Name
from reformulations.problem.program import Rows
from reformulations.problem.quadratic import ONE, Quadratic

_CONTROLS = ("Cc", "Cs", "Zl", "Zp")
_REORDERING = ("LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI")


class Call(NamedTuple):
    """A function of polynomials, which a formula shows in place of a name."""

    function: Function
    exponent: float
    arguments: Quadratic


class NameSource(Protocol):
    """It may also have a method `term`, which gives a `Name` or a `Call`."""

    def __getitem__(self, at: int, /) -> Name: ...


@attrs.frozen
class Notation:
    """How formulas are spelt."""

    name: Callable[[Name], str] = str
    number: Callable[[float], str] = "{:.6g}".format
    words: Callable[[str], str] = str
    beside: str = " "
    times: str = "*"
    square: str = "{}^2"
    at_most: str = "<="
    at_least: str = ">="
    perpendicular: str = "_|_"
    ellipsis: str = "..."
    power: str = "{}^{}"
    functions: tuple[str, str, str, str] = ("exp({})", "log({})", "sqrt({})", "norm({})")
    """In the order of `Function`. The only power among them is the square root."""


PLAIN = Notation()


def polynomials(
    vector: Quadratic, names: NameSource | None, most: int | None = None, notation: Notation = PLAIN
) -> list[str]:
    """Each entry as text, cut short after `most` terms."""
    vector = vector.merged()
    edges = np.searchsorted(vector.row, np.arange(len(vector) + 1)).tolist()
    lines = []
    for entry, constant in enumerate(vector.constant.tolist()):
        start, end = edges[entry], edges[entry + 1]
        stop = end if most is None else min(end, start + most)
        terms = [
            (float(vector.coefficient[at]), _monomial(vector, at, names, most, notation))
            for at in range(start, stop)
            if names is not None
        ]
        if stop < end:
            terms.append((1.0, notation.ellipsis))
        if constant or not terms:
            terms.append((constant, ""))
        lines.append(_signed_sum(terms, notation))
    return lines


def relations(
    rows: Rows, names: NameSource, most: int | None = None, notation: Notation = PLAIN
) -> list[str]:
    """Each row as text."""
    bodies = polynomials(rows.body, names, most, notation)
    return [ranged(*each, notation) for each in zip(rows.lb, bodies, rows.ub, strict=True)]


def ranged(lb: float, body: str, ub: float, notation: Notation = PLAIN) -> str:
    """`lb <= body <= ub` in its shortest form."""
    low, high = (notation.number(limit + 0.0) for limit in (lb, ub))
    if lb == ub:
        return f"{body} = {high}"
    if np.isfinite(lb) and np.isfinite(ub):
        return f"{low} {notation.at_most} {body} {notation.at_most} {high}"
    if np.isfinite(lb):
        return f"{body} {notation.at_least} {low}"
    return f"{body} {notation.at_most} {high}" if np.isfinite(ub) else body


def listed(items: list[str], total: int | None = None, most: int = 6) -> str:
    """A few items, and how many more there are."""
    hidden = (len(items) if total is None else total) - len(items[:most])
    return ", ".join(items[:most]) + (f" and {hidden} more" if hidden > 0 else "")


def plain(text: str) -> str:
    """One line that a terminal will show and not obey: control characters are spelt out."""
    return "".join(ascii(char)[1:-1] if _is_control(char) else char for char in text)


def _is_control(char: str) -> bool:
    return unicodedata.category(char) in _CONTROLS or unicodedata.bidirectional(char) in _REORDERING


def _monomial(
    vector: Quadratic, at: int, names: NameSource, most: int | None, notation: Notation
) -> str:
    def factor(column: int, *, is_base: bool = False) -> str:
        term = getattr(names, "term", names.__getitem__)(column)
        if not isinstance(term, Call):
            return notation.name(term)
        text = spelt(term, names, most, notation)
        is_raised = term.function is Function.POWER and term.exponent not in (0.5, 1)
        return f"({text})" if is_base and is_raised else text

    first, second = int(vector.first[at]), int(vector.second[at])
    if second == ONE:
        return factor(first)
    if first == second:
        return notation.square.format(factor(first, is_base=True))
    return factor(second) + notation.times + factor(first)


def spelt(call: Call, names: NameSource, most: int | None, notation: Notation) -> str:
    """A function with its arguments, each cut short after `most` terms."""
    function, exponent, arguments = call
    shown = arguments.take(np.arange(len(arguments))[:most])
    parts = polynomials(shown, names, most, notation)
    text = ", ".join(parts + [notation.ellipsis] * (len(shown) < len(arguments)))
    if function is not Function.POWER or exponent == 0.5:
        return notation.functions[function].format(text)
    is_name = arguments.is_simple and arguments.coefficient[0] == 1
    inner = getattr(names, "term", names.__getitem__)(int(arguments.first[0])) if is_name else None
    base = text if isinstance(inner, Name) else f"({text})"
    return base if exponent == 1 else notation.power.format(base, notation.number(exponent))


def _signed_sum(terms: list[tuple[float, str]], notation: Notation) -> str:
    words = []
    for coefficient, monomial in terms:
        size = "" if abs(coefficient) == 1 and monomial else notation.number(abs(coefficient))
        term = notation.beside.join(filter(None, (size, monomial)))
        words += ["-" if coefficient < 0 else "+", term]
    return ("-" if words[0] == "-" else "") + " ".join(words[1:])
