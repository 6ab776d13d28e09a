"""Printouts as HTML for Jupyter, cut short so that a large model cannot flood a notebook."""

import html

import attrs

from .printout import Layout, Printout
from .text import Notation

_UNICODE = Notation(
    times="\N{MIDDLE DOT}",
    square="{}\N{SUPERSCRIPT TWO}",
    at_most="\N{LESS-THAN OR EQUAL TO}",
    at_least="\N{GREATER-THAN OR EQUAL TO}",
    perpendicular="\N{UP TACK}",
    ellipsis="\N{HORIZONTAL ELLIPSIS}",
)
OVERVIEW = Layout(_UNICODE, players=4, arrays=8, rows=3, terms=10)
"""For a whole game."""
DETAIL = attrs.evolve(OVERVIEW, rows=10)
"""For one array, or one part of a KKT system."""

_CELL = "text-align:left;vertical-align:top;padding:1px 12px 1px 0;overflow-wrap:break-word"
_CODE = "font-family:monospace;background:none;color:inherit;white-space:pre-wrap"


def as_html(printout: Printout) -> str:
    """Formulas are plain text until here, so no name can get past the escaping."""
    rows = [_row("th", printout.title), *(_row("td", note) for note in printout.notes)]
    for heading, lines in printout.sections:
        rows += [_row("th", heading)] if heading else []
        labelled = any(label for label, _ in lines)
        rows += [_row("td", *([str(label)] * labelled), formula) for label, formula in lines]
    return "<table>\n" + "\n".join(rows) + "\n</table>"


def _row(tag: str, *texts: str) -> str:
    start = f'<{tag} style="{_CELL}"' + (' colspan="2">' if len(texts) == 1 else ">")
    # MathJax skips <code>. Elsewhere it would typeset what lies between two names with a $ each.
    cells = [f'{start}<code style="{_CODE}">{html.escape(text)}</code></{tag}>' for text in texts]
    return f"<tr>{''.join(cells)}</tr>"
