"""Printouts as LaTeX.

Each formula is a paragraph of inline mathematics, which TeX breaks across lines and pages by
itself. An `align*` would run off the page with a long row, and out of memory with many.
"""

import functools
import unicodedata

from reformulations.problem.names import Name

from .latex_escapes import escaped
from .printout import Layout, Printout
from .text import Notation

_UNBROKEN = 28
"""The most letters of a name that must stay on one line."""
_CODE_POINT_WIDTH = 9
_LAST_RESORT = r"\penalty300 "
"""A place to break a line, where no sign or relation will do.

Penalties here are small because TeX adds up their squares, and overflows in a long row.
"""

_BEGIN = (
    r"\begin{list}{}{\setlength{\leftmargin}{3em}\setlength{\itemindent}{-2em}"
    r"\setlength{\labelwidth}{0pt}\setlength{\itemsep}{0pt}\setlength{\parsep}{2pt}}\raggedright"
    r"\binoppenalty=0 \relpenalty=30"
)


def as_latex(printout: Printout, *, document: bool) -> str:
    lines = [_BEGIN]
    for heading, entries in printout.sections:
        lines.append(rf"\item\medskip\hspace*{{-1em}}{{\bfseries ${_words(heading)}$}}\nopagebreak")
        for label, formula in entries:
            spelt = _name(label) if isinstance(label, Name) else _words(label)
            start = rf"${spelt}$:\quad " if label else ""
            # TeX reads a file by lines, and its buffer holds only so much.
            lines.append(
                rf"\item {start}${formula}$".replace(" + ", "\n  + ").replace(" - ", "\n  - ")
            )
    # A list with no item is an error.
    lines = [*lines, r"\end{list}"] if printout.sections else []
    if document:
        preamble = [r"\documentclass{article}", r"\usepackage{amsmath}", r"\begin{document}"]
        title = rf"\begin{{flushleft}}\large\bfseries ${_words(printout.title)}$\end{{flushleft}}"
        lines = [*preamble, title, *lines, r"\end{document}", ""]
    return "\n".join(lines)


def _number(value: float) -> str:
    digits, _, exponent = f"{value:.6g}".partition("e")
    return rf"{digits} \cdot 10^{{{int(exponent)}}}" if exponent else digits


def _width(text: str) -> int:
    return sum(_CODE_POINT_WIDTH if "U+" in escaped(letter) else 1 for letter in text)


def _pieces(text: str) -> list[str]:
    """The text in boxes that each fit on a line."""
    pieces, width = [""], 0
    for letter in unicodedata.normalize("NFC", text):
        width += _width(letter)
        if width > _UNBROKEN:
            pieces.append("")
            width = _width(letter)
        pieces[-1] += letter
    return [rf"\text{{{escaped(piece)}}}" for piece in pieces]


@functools.lru_cache(maxsize=4096)
def _words(text: str) -> str:
    return _LAST_RESORT.join(_pieces(text))


def _name(name: Name) -> str:
    stem, index = str(name._replace(subscripts=())), ",".join(name.subscripts)
    if not name.subscripts:
        return _words(stem)
    if _width(stem + index) <= _UNBROKEN:
        return f"{_words(stem)}_{{{_words(index)}}}"
    return _LAST_RESORT.join([_words(stem), *(f"{{}}_{{{piece}}}" for piece in _pieces(index))])


LATEX = Layout(
    Notation(
        name=_name,
        number=_number,
        words=_words,
        beside=r"\,",
        times=r" \cdot ",
        square="{}^2",
        at_most=r"\le",
        at_least=r"\ge",
        perpendicular=r"\perp",
        ellipsis=r"\dots",
        power="{}^{{{}}}",
        # A root sign cannot be broken across lines.
        functions=(r"\exp({})", r"\log({})", r"\operatorname{{sqrt}}({})", r"\lVert({})\rVert"),
    )
)
