"""Libraries that a plain install lacks. They are imported only when they are needed."""

import importlib
from typing import Any

from .errors import BilevelError


class MissingExtraError(BilevelError, ImportError):
    """An optional library is not installed."""


def imported(extra: str, purpose: str) -> Any:
    """The library that has the extra's name."""
    try:
        return importlib.import_module(extra)
    except ImportError as error:
        raise MissingExtraError(
            f"{purpose} needs {extra}, which could not be imported: {error}. Install the extra "
            f'bilevel[{extra}]: in a clone, pip install -e ".[{extra}]".'
        ) from error
