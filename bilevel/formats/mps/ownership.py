"""Which columns and rows of the MPS file the words of an AUX file stand for."""

import re
from collections.abc import Sequence

from ...errors import DataError
from .auxiliary import Auxiliary, Word
from .linear import Linear

_POSITION = re.compile(r"([+-]?\d{1,18})(\.0*)?", re.ASCII)

Owned = tuple[list[int], list[int]]
"""The positions of the follower's columns and of its rows, in the AUX file's order."""


def owned(aux: Auxiliary, linear: Linear) -> Owned:
    columns, rows = _by_name(aux, linear) if aux.named else _unannounced(aux, linear)
    if aux.interdiction is not None:
        size, line = len(aux.interdiction.weights), aux.interdiction.line
        if min(columns) < size or sorted(rows) != list(range(1, len(linear.rows))):
            raise aux.source.error(
                line,
                f"in this interdiction game, LC must list the columns {size} to {2 * size - 1}, "
                f"and LR the rows 1 to {len(linear.rows) - 1}.",
            )
    return columns, rows


def _unannounced(aux: Auxiliary, linear: Linear) -> Owned:
    """Nothing in a legacy file says whether LC and LR carry positions or names."""
    words, columns, rows = aux.columns + aux.rows, set(linear.columns), set(linear.rows)
    known = [w.text in columns for w in aux.columns] + [w.text in rows for w in aux.rows]
    numeric = [bool(_POSITION.fullmatch(word.text)) for word in words]
    if not any(numeric) or any(k and not n for k, n in zip(known, numeric, strict=True)):
        return _by_name(aux, linear)
    if not all(known):
        return _by_position(aux, linear)
    try:
        positions = _by_position(aux, linear)
    except DataError:
        return _by_name(aux, linear)
    named = _by_name(aux, linear)
    if positions[0] != named[0] or set(positions[1]) != set(named[1]):
        raise aux.source.error(
            words[0].line,
            "LC and LR can be read as positions or as names, and give two different games. "
            "List the names after @VARSBEGIN and @CONSTRSBEGIN.",
        )
    return positions


def _by_name(aux: Auxiliary, linear: Linear) -> Owned:
    def find(words: Sequence[Word], names: Sequence[str], what: str) -> list[int]:
        position = {name: at for at, name in enumerate(names)}
        for text, line in words:
            if text not in position:
                raise aux.source.error(line, f"the MPS file has no {what} called {text!r:.60}.")
        return _once_each(aux, words, [position[word.text] for word in words], what)

    return find(aux.columns, linear.columns, "column"), find(aux.rows, linear.rows, "constraint")


def _by_position(aux: Auxiliary, linear: Linear) -> Owned:
    def find(words: Sequence[Word], count: int, what: str) -> list[int]:
        positions = []
        for text, line in words:
            if not (match := _POSITION.fullmatch(text)):
                raise aux.source.error(line, f"{text!r:.60} is not the index of a {what}.")
            if not 0 <= int(match[1]) < count:
                raise aux.source.error(
                    line,
                    f"{what} index {text} is out of range: the number of {what}s is {count}, and "
                    "they count from 0" + (", without those of type N." if what == "row" else "."),
                )
            positions.append(int(match[1]))
        return _once_each(aux, words, positions, what)

    return find(aux.columns, len(linear.columns), "column"), find(aux.rows, len(linear.rows), "row")


def _once_each(aux: Auxiliary, words: Sequence[Word], positions: list[int], what: str) -> list[int]:
    lines: dict[int, int] = {}
    for (text, line), at in zip(words, positions, strict=True):
        if at in lines:
            raise aux.source.error(line, f"{what} {text} is listed on line {lines[at]} already.")
        lines[at] = line
    return positions
