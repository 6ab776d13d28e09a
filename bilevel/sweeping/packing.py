"""Pickle the user's functions for another process."""

from __future__ import annotations

import contextlib
import functools
import io
import sys
from types import ModuleType
from typing import Any

import attrs
import cloudpickle
from cloudpickle.cloudpickle import list_registry_pickle_by_value

from ..errors import OptionError
from .origin import is_library

_CACHED = type(functools.cache(len))


@attrs.frozen
class Packer:
    """What `modules` define travels by value, as a script's or a notebook's functions do.

    A worker that imported them would miss a global set since, or fail to find them at all.
    """

    modules: tuple[ModuleType, ...]

    @staticmethod
    def of(*functions: Any) -> Packer:
        inner = (f.func if isinstance(f, functools.partial) else f for f in functions)
        names = {str(getattr(function, "__module__", None)) for function in inner}
        return Packer(
            tuple(sys.modules[n] for n in names & sys.modules.keys() if not is_library(n))
        )

    def pack(self, value: Any, what: str) -> bytes:
        with contextlib.ExitStack() as registered, io.BytesIO() as file:
            for module in self.modules:
                if module.__name__ not in list_registry_pickle_by_value():
                    cloudpickle.register_pickle_by_value(module)
                    registered.callback(cloudpickle.unregister_pickle_by_value, module)
            try:
                _Pickler(file).dump(value)
            except Exception as error:  # Any object's `__reduce_ex__` may raise anything.
                raise OptionError(
                    f"{what} cannot be sent to another process: {error}. Open files, locks and "
                    "connections inside the function that uses them."
                ) from error
            return file.getvalue()


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: Any) -> Any:
        # A function under `functools.cache` pickles by name, which a worker's `__main__` lacks.
        if isinstance(value, _CACHED) and not is_library(value.__module__):
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)
