"""The part of MATLAB that case files use, parsed into statements and expressions."""

from __future__ import annotations

import re
from collections.abc import Iterator

import attrs

from .scanner import Scanner
from .source import Source

_NAME = r"[A-Za-z_]\w*"
_NUMBER = r"(?a:(?:\d+(?:\.(?![*/^]|\.\.)\d*)?|\.\d+)(?:[eE][-+]?\d+)?|(?i:inf|nan)\b)"
_PLAIN_ROW = rf"(?:[-+]?{_NUMBER}(?:[ \t]*,[ \t]*|[ \t]+|(?=[;\n\]])))++(?=[;\n\]]|[%#](?!\{{))"
"""Nearly all of a file is such rows. Taking one at a time makes a large case ten times faster."""

# A backslash before a double quote ends the text in MATLAB but not in Octave, so it is left out.
_TEXT = r"""'(?:[^'\n]|'')*+'|"(?:[^"\\\n]|\\[^"\n]|"")*+\""""
_INFIX = r"\|\||&&|[<>=~!]=|\.[*/]|[-+*/<>&|:]"
_LEVELS = ("||", "&&", "|", "&", "< <= > >= == ~= !=", ":", "+ -", "* / .* ./")
_BINDING = {sign: level for level, signs in enumerate(_LEVELS) for sign in signs.split()}
_PREFIX = r"[-+]|[~!](?!=)"


@attrs.frozen
class Reference:
    """A variable, a field of one or a function. A lone colon among the `arguments` is None."""

    names: tuple[str, ...]
    arguments: tuple[Node | None, ...] | None = None


@attrs.frozen
class Operation:
    sign: str
    operands: tuple[Node, ...]


@attrs.frozen
class Brackets:
    """A matrix, or a cell array if `curly`. Each row comes with its place in the text."""

    rows: tuple[tuple[int, tuple[Node, ...]], ...]
    curly: bool = False


Node = float | str | Reference | Operation | Brackets


@attrs.frozen
class Assignment:
    at: int
    target: Reference
    value: Node


@attrs.frozen
class Unpacking:
    """`[names] = function`."""

    at: int
    names: tuple[str, ...]
    function: str


@attrs.frozen
class Choice:
    at: int
    condition: Node
    then: tuple[Statement, ...]
    otherwise: tuple[Statement, ...]


@attrs.frozen
class Command:
    at: int
    word: str


Statement = Assignment | Unpacking | Choice | Command


def parse(source: Source) -> tuple[str, Iterator[Statement]]:
    """The name of the file's result, and its statements, each parsed when it is asked for."""
    scanner = Scanner(source)
    _skip_separators(scanner)
    result = "mpc"
    if scanner.take(r"function\b"):
        result = scanner.need(rf"{_NAME}|\[\s*{_NAME}\s*\]").strip("[]").strip()
        scanner.need("=")
        scanner.need(r"[^\n;,(%#]+(?:\([\w ,]*\))?")
    return result, _body(scanner)


def _body(scanner: Scanner) -> Iterator[Statement]:
    try:
        yield from _block(scanner)
    except RecursionError:
        raise scanner.fault("It is nested too deeply") from None
    at = scanner.at
    scanner.take(r"end(?:function)?\b")
    _skip_separators(scanner)
    if not scanner.ended:
        raise scanner.source.fault(at, "It closes no `if`, and is not the end of the file")


def _skip_separators(scanner: Scanner) -> None:
    while scanner.take(r"[;,\n]"):
        pass


def _block(scanner: Scanner) -> Iterator[Statement]:
    _skip_separators(scanner)
    while not (scanner.ended or scanner.peek(r"(?:end|endif|endfunction|else|elseif)\b")):
        statement = _statement(scanner)
        if not (scanner.ended or scanner.peek(r"[;,\n]|end(?:if)?\b")):
            raise scanner.fault()
        yield statement
        _skip_separators(scanner)


def _statement(scanner: Scanner) -> Statement:
    """Loops and the like are refused even where they would not run, so each `end` is an `if`'s."""
    at = scanner.at
    if scanner.take(r"if\b"):
        return _choice(scanner, at)
    if word := scanner.take(r"(?:return|define_constants)\b"):
        return Command(at, word)
    if scanner.take(r"\["):
        names = []
        while not scanner.take(r"\]"):
            names.append(scanner.need(f"{_NAME}|~"))
            scanner.take(",")
        scanner.need("=")
        function = scanner.need(_NAME)
        scanner.take(r"\( *\)")
        return Unpacking(at, tuple(names), function)
    if scanner.peek(_NUMBER):
        raise scanner.fault("These numbers are outside any matrix")
    target = _reference(scanner, listed=False)
    scanner.need("=")
    return Assignment(at, target, _expression(scanner))


def _choice(scanner: Scanner, at: int) -> Choice:
    condition, then = _expression(scanner), tuple(_block(scanner))
    next_at = scanner.at
    if scanner.take(r"elseif\b"):
        return Choice(at, condition, then, (_choice(scanner, next_at),))
    otherwise = tuple(_block(scanner)) if scanner.take(r"else\b") else ()
    if not scanner.take(r"end(?:if)?\b"):
        raise scanner.source.fault(at, "It has no `end`")
    return Choice(at, condition, then, otherwise)


def _expression(scanner: Scanner, level: int = 0, *, listed: bool = False) -> Node:
    """`listed` is for the entries of a matrix, where `1 -2` is two and `1 - 2` is one."""
    left = _signed(scanner, listed)
    while (sign := scanner.peek(_INFIX)) and _BINDING[sign] >= level:
        if listed and scanner.gap and scanner.peek(r"[-+](?!\s|\.\.\.)"):
            break
        scanner.take(_INFIX)
        operands = [left, _expression(scanner, _BINDING[sign] + 1, listed=listed)]
        if sign == ":" and scanner.take(":"):
            operands.append(_expression(scanner, _BINDING[sign] + 1, listed=listed))
        left = Operation(sign, tuple(operands))
    return left


def _signed(scanner: Scanner, listed: bool, *, exponent: bool = False) -> Node:
    """`-2^2` is -4, and `2^-1^2` is `(2^-1)^2`."""
    if sign := scanner.take(_PREFIX):
        return Operation(sign, (_signed(scanner, listed, exponent=exponent),))
    node = _operand(scanner, listed)
    while not exponent:
        if sign := scanner.take(r"\.?\^"):
            node = Operation(sign, (node, _signed(scanner, listed, exponent=True)))
        elif not (listed and scanner.gap) and scanner.take(r"\.?'"):
            node = Operation("'", (node,))
        else:
            break
    return node


def _operand(scanner: Scanner, listed: bool) -> Node:
    if number := scanner.take(_NUMBER):
        return float(number)
    if text := scanner.take(_TEXT):
        return text[1:-1].replace(2 * text[0], text[0])
    if scanner.peek("['\"]"):
        raise scanner.fault('A text is not closed, or holds \\", which MATLAB takes for its end')
    if scanner.peek(r"[\[{]"):
        return _brackets(scanner)
    if scanner.take(r"\("):
        node = _expression(scanner)
        scanner.need(r"\)")
        return node
    return _reference(scanner, listed)


def _reference(scanner: Scanner, listed: bool) -> Reference:
    names = tuple(scanner.need(rf"{_NAME}(?:\.\w+)*").split("."))
    if (listed and scanner.gap) or not scanner.take(r"\("):
        return Reference(names)
    arguments: list[Node | None] = []
    while not scanner.take(r"\)"):
        if arguments:
            scanner.need(",")
        arguments.append(None if scanner.take(":") else _expression(scanner))
    return Reference(names, tuple(arguments))


def _brackets(scanner: Scanner) -> Brackets:
    opened, curly = scanner.at, scanner.take(r"[\[{]") == "{"
    closing, rows = r"\}" if curly else r"\]", []
    while not scanner.take(closing):
        if scanner.ended or scanner.peek(rf"{_NAME}[\w.]* *=(?!=)"):
            raise scanner.source.fault(opened, "Its bracket is never closed")
        if not scanner.take(r"[;\n]+"):
            rows.append((scanner.at, _row(scanner, rf"[;\n]|{closing}")))
    return Brackets(tuple(rows), curly)


def _row(scanner: Scanner, ending: str) -> tuple[Node, ...]:
    if plain := scanner.take(_PLAIN_ROW):
        return tuple(map(float, plain.replace(",", " ").split()))
    entries: list[Node] = []
    while not (scanner.ended or scanner.peek(ending)):
        if not scanner.peek(rf"{_NUMBER}|{_NAME}|{_PREFIX}|['\"(\[{{]"):
            raise scanner.fault(f"Column {len(entries) + 1} is not a number")
        entries.append(_expression(scanner, listed=True))
        if not (scanner.take(",") or scanner.gap or scanner.ended or scanner.peek(ending)):
            raise scanner.fault(f"Column {len(entries)} is not a number")
    if re.search(r"\n.*[%#].*\Z", scanner.gap) and not scanner.peek(r"\s*[;\]}]"):
        raise scanner.fault("After `...`, a comment line ends the row in MATLAB but not in Octave")
    return tuple(entries)
