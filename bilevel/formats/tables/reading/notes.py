"""What a reader left out or assumed."""

import logging
from collections.abc import Iterable, Mapping
from difflib import SequenceMatcher

from .cells import shown
from .names import key

_ALIKE = 0.6


class Notes:
    """Each note is logged as a warning when it is made, and kept in `made`."""

    def __init__(self) -> None:
        self.made: list[str] = []

    def add(self, note: str) -> None:
        if note not in self.made:
            self.made.append(note)
            logging.getLogger(__name__).warning("Note: %s", note)


def nearest(text: str, known: Mapping[str, str]) -> str | None:
    """The name of the spelling in `known` that is most like this text, if any is like it."""
    wanted = key(text)

    def likeness(spelling: str) -> float:
        own = key(spelling)
        shorter, longer = sorted((own, wanted), key=len)
        is_part = len(shorter) > 1 and (longer.startswith(shorter) or longer.endswith(shorter))
        ratio = SequenceMatcher(None, own, wanted).ratio()
        return _ALIKE + (1 - _ALIKE) * ratio if is_part else ratio

    best = max(known, key=likeness, default=None)
    return known[best] if best is not None and likeness(best) >= _ALIKE else None


def unread(place: str, kind: str, entries: Iterable[tuple[str, str | None]]) -> str:
    """The note on columns, sheets or files. Each comes with the known name that is nearest."""
    listed = [
        shown(text) + (f" (nearest known name: {shown(near)})" if near else "")
        for text, near in entries
    ]
    return f"in {place}, these {kind}s are not read: {', '.join(listed)}."
