"""Checks of lists, numbers and names, for the models' data classes."""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from numbers import Real
from typing import Any

import bilevel as bl


def listing(items: Iterable[Any]) -> tuple[Any, ...]:
    """A private copy of a list, an array or a pandas column."""
    # Text and dicts iterate too, but over letters and keys.
    if isinstance(items, str | Mapping) or not isinstance(items, Iterable):
        raise bl.DataError(f"expected a list or an array, but got {items!r:.60}.")
    return tuple(items)


def check_number(what: str, value: object, least: float = 0.0, most: float = math.inf) -> None:
    """Refuse anything but a finite number within the limits."""
    if isinstance(value, Real) and math.isfinite(value) and least <= float(value) <= most:
        return
    if most < math.inf:
        limits = f" from {least:g} to {most:g}"
    else:
        limits = f", {least:g} or more" if least > -math.inf else ""
    shown = value if isinstance(value, Real) else repr(value)
    raise bl.DataError(f"{what} is {shown}, and must be a finite number{limits}.")


def check_names(kind: str, names: Iterable[Hashable], advice: str = "Rename one.") -> None:
    """Refuse an empty list, and a name that occurs twice."""
    uses = Counter(names)
    if not uses:
        raise bl.DataError(f"the case needs at least one {kind}.")
    name, count = uses.most_common(1)[0]
    if count > 1:
        raise bl.DataError(f"the {kind} {name!r} occurs {count} times. {advice}")
