"""What lets solves run in several threads of one process, and in its forked children."""

import contextlib
import functools
import os
import sys
import threading
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

_locks: dict[object, Any] = {}


def after_fork(forget: Callable[[], object]) -> None:
    """A forked child has its parent's locks and queues, but none of the threads behind them."""
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=forget)


after_fork(_locks.clear)


@contextlib.contextmanager
def alone(task: object) -> Iterator[None]:
    """Let one thread at a time do this task.

    SciPy is imported late and `alone`, as two threads that import its parts can each get half.
    """
    with _locks.setdefault(task, threading.RLock()):
        yield


def imported_type(module: str, name: str) -> Any:
    """A class for `isinstance`, which matches nothing while its module is not imported that far.

    Whoever holds such an object has imported it, and nobody else should pay for that import.
    """
    return getattr(sys.modules.get(module), name, ())


if TYPE_CHECKING:
    cached_property = functools.cached_property
else:

    class cached_property(functools.cached_property):
        """Computed once for each object. Python 3.11 makes all objects of a class take turns."""

        def __get__(self, instance, owner=None):
            if instance is None:
                return self
            known, task = instance.__dict__, (id(instance), self.attrname)
            try:
                with _locks.setdefault(task, threading.RLock()):
                    if self.attrname not in known:
                        known[self.attrname] = self.func(instance)
            finally:
                _locks.pop(task, None)
            return known[self.attrname]
