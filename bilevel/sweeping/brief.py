"""A scenario's label, such as `cap=0.9, day=Monday`, and what can be read back from one."""

import contextlib
import re
from collections.abc import Mapping
from typing import Any

_LONGEST_VALUE, _LONGEST_LABEL = 40, 200
_NAME = re.compile(r"(?:^|, )([^=,'\"(){}]+)=")
_WORDS = {"None": None, "True": True, "False": False}


def label_of(parameters: Mapping[Any, Any]) -> str:
    pairs = (f"{name}={value!s:.{_LONGEST_VALUE}}" for name, value in parameters.items())
    return ", ".join(pairs)[:_LONGEST_LABEL]


def parameters_in(label: str) -> dict[str, Any]:
    """The parameters of a row that has only its label. One that the label's end cut is left out."""
    found: dict[str, Any] = {}
    name = _NAME.match(label)
    while name:
        start = name.end()
        later = (
            each for each in _NAME.finditer(label, start) if _ends(label[start : each.start()])
        )
        following = next(later, None)
        text = label[start : following.start() if following else None]
        if following or len(label) < _LONGEST_LABEL:
            found[name[1]] = _value(text)
        name = following
    return found


def _ends(text: str) -> bool:
    """Whether a value may end here: its brackets are closed, or it was cut short."""
    return len(text) >= _LONGEST_VALUE or sum(map(text.count, "([{")) <= sum(map(text.count, ")]}"))


def _value(text: str) -> Any:
    """A number only if Python writes it just so, which keeps the zeros of a code like 007."""
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            if len(text) < _LONGEST_VALUE and str(kind(text)) == text:
                return kind(text)
    return _WORDS.get(text, text)
