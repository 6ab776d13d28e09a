"""A digest of values and code that is the same in every process.

A pickle will not do: it names an importable function without its body, holds file names and line
numbers for any other, and lists a set in an order that changes from run to run.
"""

from __future__ import annotations

import contextlib
import copyreg
import dis
import functools
import hashlib
import sys
from collections.abc import Iterator
from importlib.metadata import version
from types import CellType, CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

import attrs
import numpy as np

from ..fields import is_significant
from ..language.labels import Named
from ..model import Model
from ..moved import FIRST_NAME
from .origin import is_library

_ATOMS = (type(None), type(...), bool, int, float, complex, str, bytes)
_CODE = (
    *("co_code", "co_consts", "co_names", "co_varnames", "co_freevars", "co_exceptiontable"),
    *("co_argcount", "co_kwonlyargcount"),
)
_BOOKKEEPING = ("_abc_impl", "__hash__", "__repr__", "__annotate_func__")
"""Generated members of a class, which differ between processes."""


def fingerprint(value: Any) -> str | None:
    """None if some part cannot be examined, such as an open file: it may have changed."""
    try:
        return _Digest({}).of(value)
    except Exception:  # Any object's `__reduce_ex__` may raise anything.
        return None


class _Digest:
    def __init__(self, seen: dict[int, tuple[int, Any]]) -> None:
        # Holding the objects keeps their ids from being used again.
        self._hash, self._seen = hashlib.sha256(), seen

    def of(self, value: Any) -> str:
        self._add(value)
        return self._hash.hexdigest()

    def _write(self, kind: str, data: bytes = b"") -> None:
        self._hash.update(f"{kind} {len(data)}:".encode())
        self._hash.update(data)

    def _add(self, value: Any) -> None:
        kind = type(value)
        if kind in _ATOMS:
            self._write("atom", value if kind is bytes else ascii(value).encode())
            self._write(kind.__name__)
        elif kind in (tuple, Named):  # The name of an axis changes no result.
            self._write(f"tuple of {len(value)}")
            for item in value:
                self._add(item)
        elif kind is np.ndarray and not value.dtype.hasobject:
            self._write(f"array {value.dtype} {value.shape}", value.tobytes())
        elif kind in (set, frozenset):
            self._add(("set", *sorted(_Digest(dict(self._seen)).of(item) for item in value)))
        elif id(value) in self._seen:
            self._write(f"object {self._seen[id(value)][0]}")
        else:
            self._seen[id(value)] = len(self._seen), value
            self._add(_parts(value))


def _parts(value: Any) -> tuple[Any, ...]:
    """All that determines the value's behaviour."""
    if type(value) is list:
        return "list", *value
    if type(value) in (dict, MappingProxyType):
        return "dict", *value.items()
    if isinstance(value, Model):
        return "game", value.name, tuple(value.players), value._transcript().declared
    if isinstance(value, FunctionType):
        return _function(value)
    if isinstance(value, CodeType):
        return "code", *(getattr(value, name) for name in _CODE)
    if isinstance(value, CellType):
        with contextlib.suppress(ValueError):
            return "cell", value.cell_contents
        return ("empty cell",)
    if isinstance(value, ModuleType):
        return _module(value, [name for name in vars(value) if not name.startswith("__")])
    if isinstance(value, type):
        return _class(value)
    if isinstance(value, property):
        return "property", value.fget
    if isinstance(value, functools.cached_property):
        return "property", value.func
    if isinstance(value, staticmethod | classmethod):
        return type(value).__name__, value.__func__
    return _reduced(value)


def _reduced(value: Any) -> tuple[Any, ...]:
    """Any other object is what pickle would make it from."""
    reduce = copyreg.dispatch_table.get(type(value))
    recipe: Any = reduce(value) if reduce else value.__reduce_ex__(4)
    if isinstance(recipe, str):
        module = getattr(value, "__module__", None)
        return "global", module, recipe, getattr(value, "__wrapped__", None)
    if attrs.has(type(value)) and len(recipe) > 2 and type(recipe[2]) is dict:
        fields = attrs.fields_dict(type(value))
        state = {
            name: item
            for name, item in recipe[2].items()
            if name not in fields or is_significant(fields[name], item)
        }
        if len(state) < len(recipe[2]):
            recipe = *recipe[:2], state, *recipe[3:]
    return "object", *(tuple(part) if isinstance(part, Iterator) else part for part in recipe)


def _function(function: FunctionType) -> tuple[Any, ...]:
    # A decorator's wrapper takes the `__module__` of what it wraps, but not its globals.
    module, space = function.__globals__.get("__name__"), function.__globals__
    bound = function.__defaults__, function.__kwdefaults__, function.__closure__
    if is_library(module):
        made = "<locals>" in function.__code__.co_qualname
        return *_installed(module, function.__qualname__), bound if made else None
    codes = list(_nested(function.__code__))
    names = sorted({name for code in codes for name in code.co_names})
    read = sorted({name for code in codes for name in _globals(code)} & space.keys())
    used = [space[name] for name in read] + [m for c in codes for m in _imports(c, space)]
    reached = (_module(each, names) if isinstance(each, ModuleType) else each for each in used)
    return "function", function.__code__, bound, vars(function), *read, *reached


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _globals(code: CodeType) -> Iterator[str]:
    steps = dis.get_instructions(code)
    return (step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"))


def _imports(code: CodeType, space: dict[str, Any]) -> Iterator[ModuleType]:
    """The modules that the code imports as it runs."""
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    for level, members, step in zip(steps, steps[1:], steps[2:], strict=False):
        if step.opname == "IMPORT_NAME":
            with contextlib.suppress(ImportError):
                yield __import__(step.argval, space, None, members.argval, level.argval)


def _module(module: ModuleType, names: list[str]) -> tuple[Any, ...]:
    """A library's name, or those members of the user's module that have one of these names."""
    if is_library(module.__name__):
        return _installed(module.__name__, "")
    members = [(name, vars(module)[name]) for name in names if name in vars(module)]
    return "module", module.__name__, *members


def _class(kind: type) -> tuple[Any, ...]:
    if is_library(kind.__module__):
        return _installed(kind.__module__, kind.__qualname__)
    members = [
        (name, member)
        for name, member in sorted(vars(kind).items())
        if name not in _BOOKKEEPING and (isinstance(member, FunctionType) or name[:2] != "__")
    ]
    return "class", kind.__name__, kind.__bases__, *members


def _installed(module: Any, name: str) -> tuple[Any, ...]:
    return "installed", FIRST_NAME.get(module, module), name, _release(module.partition(".")[0])


@functools.cache
def _release(package: str) -> str:
    if package == "bilevel":
        return version(package)
    return str(getattr(sys.modules.get(package), "__version__", ""))
