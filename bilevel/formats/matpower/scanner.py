"""A cursor over MATLAB text, which passes over blanks, comments and continuations.

There is no list of tokens, since what a quote or a blank means depends on where the parser is.
"""

import re

from ...errors import DataError
from .source import UNSUPPORTED, Source

_BLANKS = r"(?:[^\S\n]+|\.\.\..*\n?)*+"
_COMMENT = re.compile(r"[%#].*")
_BLOCK_MARK = re.compile(r"^[^\S\n]*([%#])([{}])[^\S\n]*$\n?", re.MULTILINE)


class Scanner:
    """`at` is always at the next thing that matters, and `gap` is what was passed to get there."""

    def __init__(self, source: Source) -> None:
        self.source, self._text = source, source.text
        self._move(0)

    @property
    def ended(self) -> bool:
        return self.at == len(self._text)

    def peek(self, pattern: str) -> str:
        found = re.compile(pattern).match(self._text, self.at)
        return found[0] if found else ""

    def take(self, pattern: str) -> str:
        if text := self.peek(pattern):
            self._move(self.at + len(text))
        return text

    def need(self, pattern: str) -> str:
        if text := self.take(pattern):
            return text
        raise self.fault()

    def fault(self, cause: str = UNSUPPORTED) -> DataError:
        return self.source.fault(self.at, cause)

    def _move(self, start: int) -> None:
        self.at = start
        while True:
            self.at += len(self.peek(_BLANKS))
            if not (comment := _COMMENT.match(self._text, self.at)):
                break
            if comment[0][1:].rstrip() == "{" and self._skip_block():
                continue
            self.at = comment.end()
        self.gap = self._text[start : self.at]

    def _skip_block(self) -> bool:
        """Pass over the block comment that opens here, with those nested in it, if it is one."""
        line = self._text.rfind("\n", 0, self.at) + 1
        marks = _BLOCK_MARK.finditer(self._text, line)
        if not _BLOCK_MARK.match(self._text, line):
            if any(mark[2] == "}" for mark in marks):
                raise self.fault(
                    "After code, this opens a block comment in Octave but not in MATLAB. "
                    "Put it on a line of its own, or remove it"
                )
            return False
        opened: list[str] = []
        for mark in marks:
            if mark[2] == "{":
                opened.append(mark[1])
            elif opened[0] == "%" and opened[-1] != mark[1]:
                cause = "MATLAB and Octave end the block comment in different places. Write"
                raise self.source.fault(mark.start(), f"{cause} {opened[-1]}}} here")
            else:
                opened.pop()
            if not opened:
                self.at = mark.end()
                return True
        raise self.fault("This block comment is never closed")
