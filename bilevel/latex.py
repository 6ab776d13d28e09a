"""Formulas as LaTeX."""

from reformulations.names import Name

from .text import Notation

_ESCAPES = str.maketrans(
    {letter: "\\" + letter for letter in "#$%&_{}"}
    | {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", "\n": " ", "\r": " "}
)


def escaped(text: str) -> str:
    return text.translate(_ESCAPES)


def _number(value: float) -> str:
    digits, _, exponent = f"{value:.6g}".partition("e")
    return rf"{digits} \cdot 10^{{{int(exponent)}}}" if exponent else digits


def _name(name: Name) -> str:
    return rf"\text{{{escaped(str(name))}}}"


LATEX = Notation(
    name=_name,
    number=_number,
    times=r" \cdot ",
    square="{}^2",
    at_most=r"\le",
    at_least=r"\ge",
    perpendicular=r"\perp",
    ellipsis=r"\dots",
)
