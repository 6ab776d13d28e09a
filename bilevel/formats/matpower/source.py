"""The text of a `.m` file, and errors that point into it."""

import re
from pathlib import Path

import attrs

from ...errors import DataError
from ..text import decode, read_bytes

UNSUPPORTED = (
    "No code is run, and only assignments, arithmetic and `if` are worked out. If the case needs "
    "more, or has format version 1, load it in MATPOWER and write it out with savecase"
)


@attrs.frozen
class Source:
    path: Path
    text: str

    def fault(self, at: int, cause: str) -> DataError:
        """An error that names and shows the line which holds the character `at`."""
        number = self.text.count("\n", 0, at)
        line = " ".join(self.text.split("\n")[number].split())
        shown = line if len(line) <= 80 else line[:77] + "..."
        return DataError(f"{self.path}, line {number + 1}: cannot read {shown!r}. {cause}.")


def read_source(path: Path) -> Source:
    # The numbers are ASCII in every code page; other bytes matter only in comments and names.
    text = decode(read_bytes(path), errors="replace")
    if "\0" in text:
        raise DataError(
            f"{path} is not a text file in UTF-8, or in UTF-16 with a byte-order mark. "
            "Write a .mat case out as a .m file with MATPOWER's savecase."
        )
    return Source(path, re.sub("\r\n?", "\n", text))
