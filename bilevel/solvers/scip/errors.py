"""Keep SCIP's and SoPlex's error lines off the terminal. A failed run says so in its status.

SCIP prints errors through one handler for the whole process, and SoPlex writes to C++'s `cerr`.
PySCIPOpt can silence neither. So we call their own functions for it, and put both back when our
last run has ended. What Python writes to `sys.stderr` meanwhile passes as ever.
"""

import contextlib
import ctypes
from collections.abc import Iterator

import pyscipopt.scip

from reformulations.concurrency import after_fork, alone

_library = ctypes.CDLL(pyscipopt.scip.__file__)
_running: set[object] = set()
_STREAMS = (
    ("_ZSt4cerr", "_ZNSt9basic_iosIcSt11char_traitsIcEE5clearESt12_Ios_Iostate"),
    ("_ZNSt3__14cerrE", "_ZNSt3__18ios_base5clearEj"),
)
"""The stream, and the function that sets its state, in GNU's library and in LLVM's."""
_BAD = 1


@contextlib.contextmanager
def silenced() -> Iterator[None]:
    _running.add(run := object())
    try:
        _switch()
        yield
    finally:
        _running.discard(run)
        _switch()


def _switch() -> None:
    # Windows does not look for a symbol in the libraries that a module links.
    with alone(silenced), contextlib.suppress(AttributeError):
        if is_silent := bool(_running):
            _library.SCIPmessageSetErrorPrinting(None, None)
        else:
            _library.SCIPmessageSetErrorPrintingDefault()
        for stream, set_state in _STREAMS:
            with contextlib.suppress(AttributeError, ValueError):
                start = ctypes.addressof(ctypes.c_void_p.in_dll(_library, stream))
                # An output stream's state follows its one pointer, to its virtual functions.
                state = ctypes.c_void_p(start + ctypes.sizeof(ctypes.c_void_p))
                _library[set_state](state, _BAD if is_silent else 0)


def _forget_runs() -> None:
    if _running:
        _running.clear()
        _switch()


after_fork(_forget_runs)
