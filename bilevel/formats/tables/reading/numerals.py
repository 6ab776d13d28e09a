"""One cell to a number, with a decimal point or a decimal comma."""

import re
from collections.abc import Mapping

import attrs

from .cells import Cell, Percentage

_PLAIN = re.compile(r"-?\d+\.(?:\d{1,2}|\d{4,})", re.ASCII)
_CURRENCY = re.compile(r"\s*([$£¥€])\s*")
_AS_TEXT = re.compile(r"""'(.*)|="(.*)"|\(([^+-].*)\)|([^+-].*)-""")
_TO_ASCII = {0x2212: "-", 0x2013: "-", **{0xFEE0 + code: chr(code) for code in range(0x21, 0x7F)}}
"""Typeset minus signs, and the full-width forms of East Asian keyboards."""


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<mark>[{thousands} '\u2019])\d{{3}}(?:(?P=mark)\d{{3}})*"
    fraction = rf"[{decimal}]\d*"
    return re.compile(
        rf"[+-]?(?:{grouped}(?:{fraction})?|(?:\d+(?:{fraction})?|[{decimal}]\d+)(?:[eE][+-]?\d+)?)",
        re.ASCII,
    )


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


@attrs.frozen
class Numeral:
    """A cell's value under each decimal mark that fits it."""

    values: Mapping[str, float]
    percent: bool = False
    currency: str = ""


def parse_numeral(cell: Cell) -> Numeral:
    if isinstance(cell, float):
        return Numeral(dict.fromkeys(_PATTERNS, float(cell)), isinstance(cell, Percentage))
    if _PLAIN.fullmatch(str(cell)):
        return Numeral({".": float(str(cell))})
    text = " ".join(str(cell).split()).translate(_TO_ASCII)
    if wrapped := _AS_TEXT.fullmatch(text):
        # Accountants put negative numbers in brackets, or the sign last.
        text = wrapped[1] or wrapped[2] or f"-{wrapped[3] or wrapped[4]}"
    currency = ""
    if (found := _CURRENCY.search(text)) and (
        found.end() == len(text) or text[: found.start()] in ("", "-")
    ):
        text, currency = text.replace(found[0], "", 1), found[1]
    percent = text.endswith("%")
    text = text.removesuffix("%").rstrip()
    values = {}
    for mark, pattern in _PATTERNS.items():
        if number := pattern.fullmatch(text):
            digits = text.replace(number["mark"], "") if number["mark"] else text
            values[mark] = _float(digits.replace(mark, "."), percent)
    return Numeral(values, percent, currency)


def _float(digits: str, percent: bool) -> float:
    if not percent:
        return float(digits)
    # 33.3 / 100 is not the float 0.333, and a limit of 0.333 must admit 33.3%.
    return float(digits) / 100 if "e" in digits.lower() else float(digits + "e-2")
