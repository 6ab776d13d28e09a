"""Keep SCIP's error lines off the terminal. A failed run says so in its status.

SCIP prints errors through one handler for the whole process, which PySCIPOpt cannot silence. So we
call SCIP's own functions for it, and put the default back when our last run has ended.
"""

import contextlib
import ctypes
import threading
from collections.abc import Iterator

import pyscipopt.scip

_library = ctypes.CDLL(pyscipopt.scip.__file__)
_lock = threading.Lock()
_running = 0


@contextlib.contextmanager
def silenced() -> Iterator[None]:
    _count(1)
    try:
        yield
    finally:
        _count(-1)


def _count(change: int) -> None:
    global _running
    # Windows does not look for a symbol in the libraries that a module links.
    with _lock, contextlib.suppress(AttributeError):
        _running += change
        if _running:
            _library.SCIPmessageSetErrorPrinting(None, None)
        else:
            _library.SCIPmessageSetErrorPrintingDefault()
