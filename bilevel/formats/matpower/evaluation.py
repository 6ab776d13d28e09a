"""Work out the value that a case file returns. No value is changed in place, so none is copied."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence

import attrs
import numpy as np

from . import matrices
from .columns import COLUMNS, INDEX_FUNCTIONS
from .matrices import Matrix, Refusal
from .source import UNSUPPORTED, Source
from .syntax import (
    Assignment,
    Brackets,
    Choice,
    Command,
    Node,
    Operation,
    Reference,
    Statement,
    Unpacking,
    parse,
)


@attrs.frozen
class Uneven:
    """Rows of numbers that differ in length, as people write costs. It is no matrix."""

    rows: Sequence[Sequence[float]]


@attrs.frozen
class Cells:
    """A cell array, or text in square brackets: names and the like, which no table needs."""


Value = Matrix | str | Uneven | Cells | Mapping[str, "Value"]


def _scalars(numbers: Mapping[str, float]) -> dict[str, Value]:
    return {name: np.array([[float(number)]]) for name, number in numbers.items()}


_BUILT_IN: dict[str, Value] = {
    "pi": np.array([[math.pi]]),
    "true": np.array([[True]]),
    "false": np.array([[False]]),
    "idx_dcline": _scalars(COLUMNS["dcline"]),
}


def evaluate(source: Source) -> Mapping[str, Value]:
    """The fields of the result."""
    name, statements = parse(source)
    workspace = _Workspace()
    try:
        workspace.follow(statements)
    except Refusal as refusal:
        raise source.fault(workspace.at, str(refusal)) from None
    except RecursionError:
        raise source.fault(workspace.at, "It is nested too deeply") from None
    result = workspace.variables.get(name)
    return result if isinstance(result, Mapping) else {}


class _Workspace:
    """`at` is the place in the text that is being worked out."""

    def __init__(self) -> None:
        self.variables = dict(_BUILT_IN)
        self.at = 0

    def follow(self, statements: Iterable[Statement]) -> bool:
        """False once a `return` is met."""
        for statement in statements:
            self.at = statement.at
            match statement:
                case Assignment(_, target, node):
                    value = self._assigned(target, node)
                    self.variables = _with_field(self.variables, target.names, value)
                case Unpacking(_, names, function):
                    numbers = INDEX_FUNCTIONS.get(function, {}).values()
                    if len(names) > len(numbers) or function in self.variables:
                        raise Refusal(f"This use of {function} is not supported. {UNSUPPORTED}")
                    self.variables |= _scalars(dict(zip(names, numbers, strict=False)))
                case Choice(_, condition, then, otherwise):
                    holds = matrices.truth(self._matrix(condition))
                    if not self.follow(then if holds.size and holds.all() else otherwise):
                        return False
                case Command(_, "define_constants"):
                    for constants in INDEX_FUNCTIONS.values():
                        self.variables |= _scalars(constants)
                case Command(_, "return"):
                    return False
        return True

    def _assigned(self, target: Reference, node: Node) -> Value:
        if target.arguments is None:
            return self._value(node)
        matrix = self._matrix(Reference(target.names))
        subscripts = self._subscripts(matrix, target.arguments)
        if node == Brackets(()):
            return matrices.without(matrix, subscripts)
        return matrices.replaced(matrix, subscripts, self._matrix(node))

    def _value(self, node: Node, end: int | None = None) -> Value:
        """`end` is the size of the axis that the node is a subscript for."""
        match node:
            case float():
                return np.array([[node]])
            case str():
                return node
            case Brackets():
                return self._concatenation(node, end)
            case Operation(sign, operands):
                return matrices.apply(sign, [self._matrix(each, end) for each in operands])
            case Reference(("end",), None) if end is not None:
                return np.array([[float(end)]])
            case Reference((name,), tuple(given)) if name not in self.variables:
                if None in given:
                    raise Refusal(f"{name} is not set")
                operands = tuple(each for each in given if each is not None)
                return self._value(Operation(name, operands), end)
            case Reference(names, tuple(given)):
                matrix = self._matrix(Reference(names))
                return matrices.selected(matrix, self._subscripts(matrix, given))
        if node.names[0].startswith("CT_") and node.names[0] not in self.variables:
            raise Refusal("It belongs to a table of changes for apply_changes, which is not a case")
        value: Value = self.variables
        for name in node.names:
            if not isinstance(value, Mapping) or name not in value:
                raise Refusal(f"{'.'.join(node.names)} is not set")
            value = value[name]
        return value

    def _matrix(self, node: Node, end: int | None = None) -> Matrix:
        return _numbers(self._value(node, end))

    def _subscripts(self, matrix: Matrix, nodes: Sequence[Node | None]) -> list[Matrix | None]:
        if len(nodes) != 2:
            raise Refusal("Give two subscripts, for the rows and for the columns")
        pairs = zip(nodes, matrix.shape, strict=True)
        return [None if node is None else self._matrix(node, size) for node, size in pairs]

    def _concatenation(self, node: Brackets, end: int | None) -> Value:
        outer, rows = self.at, list[Sequence[Value]]()
        for self.at, entries in node.rows:
            plain = all(isinstance(entry, float) for entry in entries)
            rows.append([np.array([entries])] if plain else [self._value(e, end) for e in entries])
        self.at = outer
        if rows and (node.curly or any(isinstance(v, str | Cells) for row in rows for v in row)):
            return Cells()
        blocks = [matrices.joined([*map(_numbers, row)], axis=1) for row in rows]
        if all(len(block) == 1 for block in blocks) and len({block.size for block in blocks}) > 1:
            return Uneven([block[0].tolist() for block in blocks])
        return matrices.joined(blocks, axis=0)


def _numbers(value: Value) -> Matrix:
    if isinstance(value, Uneven):
        raise Refusal("It uses a matrix whose rows differ in length")
    if not isinstance(value, np.ndarray):
        raise Refusal("It calculates with something that is not a number or a matrix")
    return value


def _with_field(holder: Value, names: Sequence[str], value: Value) -> dict[str, Value]:
    if isinstance(holder, np.ndarray) and not holder.size:
        holder = {}
    if not isinstance(holder, Mapping):
        raise Refusal(f"It sets the field {names[0]} of something that has no fields")
    name, *inner = names
    return {**holder, name: _with_field(holder.get(name, {}), inner, value) if inner else value}
