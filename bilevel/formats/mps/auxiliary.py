"""The grammar of an AUX file, in all its dialects. Nothing here needs the MPS file."""

import difflib
import re
from collections import defaultdict, deque
from collections.abc import Iterator
from typing import NamedTuple

import attrs

from reformulations.deadline import watched

from ...display.text import listed
from .source import Source

_SPELLINGS = {
    "@NUMVARS": "N",
    "@NUMCONSTRS": "M",
    "@NUMCONSTR": "M",
    "@OBJSENSE": "OS",
    "@CONSTRBEGIN": "@CONSTRSBEGIN",
    "@CONSTSBEGIN": "@CONSTRSBEGIN",
    "@CONSTREND": "@CONSTRSEND",
    "@LP": "@MPS",
}
_LEGACY = ("N", "M", "LC", "LR", "LO", "OS", "IC", "IB")
_REPEATED = ("LC", "LR", "LO", "IC")
_TEXTS = ("@NAME", "@MPS")
_SECTIONS = {"@VARSBEGIN": ("@VARSEND", "N", 2), "@CONSTRSBEGIN": ("@CONSTRSEND", "M", 1)}
"""For each list: what closes it, what counts it, and the words in an entry."""
_KEYWORDS = (*_LEGACY, *_SPELLINGS, *_TEXTS, *_SECTIONS, "@VARSEND", "@CONSTRSEND")
_SENSES = {"MIN": False, "MAX": True}
_COUNT = re.compile(r"\+?(\d{1,12})(\.0*)?", re.ASCII)


class Word(NamedTuple):
    text: str
    line: int


@attrs.frozen
class Interdiction:
    """The leader's budget row, in the shorthand whose MPS file holds only the follower."""

    weights: tuple[float, ...]
    budget: float
    line: int


@attrs.frozen
class Auxiliary:
    """The follower's columns, costs and rows. Unless `named`, the words may be positions."""

    source: Source
    columns: tuple[Word, ...]
    costs: tuple[float, ...]
    rows: tuple[Word, ...]
    maximise: bool
    named: bool
    interdiction: Interdiction | None
    name: str
    model_file: str


def parse(source: Source) -> Auxiliary:
    found = _Statements(source)
    values, sections = found.values, [key for key in _SECTIONS if key in found.keys]
    for key in ("LC", "LO", "LR", "IC", "IB"):
        if sections and key in found.keys:
            raise source.error(
                found.keys[key].line,
                f"{key} cannot stand in a file with {found.keys[sections[0]].text}. "
                "Keep to one dialect.",
            )
    for key, what in (("N", "variables (@NUMVARS or N)"), ("M", "rows (@NUMCONSTRS or M)")):
        if key not in found.keys:
            raise source.error(
                source.last, f"the file ends without the number of the follower's {what}."
            )
    pairs = values["@VARSBEGIN"]
    columns, costs = values["LC"] + pairs[::2], values["LO"] + pairs[1::2]
    numbers = found.numbers(costs)
    rows = values["LR"] + values["@CONSTRSBEGIN"]
    found.check_count("N", columns, "columns")
    found.check_count("M", rows, "rows")
    found.check_count("N", costs, "costs")
    return Auxiliary(
        source,
        tuple(columns),
        numbers,
        tuple(rows),
        _maximises(found),
        bool(sections),
        _interdiction(found),
        *(" ".join(word.text for word in values[key]) for key in _TEXTS),
    )


def _keyword(word: Word) -> str:
    return _SPELLINGS.get(word.text, word.text)


class _Statements:
    """Groups the words by keyword: `keys` holds each one's first use, `values` what follows it."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.keys: dict[str, Word] = {}
        self.values = defaultdict[str, list[Word]](list)
        self._rest = deque(
            Word(word, line) for line, text in source.lines() for word in source.words(line, text)
        )
        for word in watched(self._popped()):
            self._statement(word)

    def _popped(self) -> Iterator[Word]:
        while self._rest:
            yield self._rest.popleft()

    def numbers(self, words: list[Word]) -> tuple[float, ...]:
        return tuple(self.source.number(word.line, word.text) for word in words)

    def count(self, key: str) -> int:
        word = self.values[key][0]
        if not (match := _COUNT.fullmatch(word.text)):
            raise self.source.error(
                word.line, f"{self.keys[key].text} needs a count, but has {word.text!r:.60}."
            )
        return int(match[1])

    def check_count(self, key: str, words: list[Word], what: str) -> None:
        if len(words) != (count := self.count(key)):
            cause = "Is it truncated?" if len(words) < count else "Correct the count or the list."
            raise self.source.error(
                self.values[key][0].line,
                f"{self.keys[key].text} is {count}, but the number of follower {what} in the "
                f"file is {len(words)}. {cause}",
            )

    def _statement(self, word: Word) -> None:
        key, error = _keyword(word), self.source.error
        if word.text not in _KEYWORDS:
            raise error(word.line, self._unknown(word))
        if key in self.keys and key not in _REPEATED:
            raise error(word.line, f"{word.text} repeats line {self.keys[key].line}. Keep one.")
        self.keys.setdefault(key, word)
        if key in _SECTIONS:
            self._section(word)
        elif key.endswith("END"):
            raise error(word.line, f"{word.text} closes a list that is not open.")
        elif not self._rest:
            raise error(word.line, f"the file ends after {word.text}. Is it truncated?")
        elif key in _TEXTS:
            line = self._rest[0].line
            while self._rest and self._rest[0].line == line and not self._at_keyword():
                self.values[key].append(self._rest.popleft())
        elif self._rest[0].text in _KEYWORDS and key not in ("LC", "LR"):
            raise error(word.line, f"{word.text} has no value.")
        else:
            self.values[key].append(self._rest.popleft())

    def _at_keyword(self) -> bool:
        return self._rest[0].text.startswith("@")

    def _section(self, opening: Word) -> None:
        end, counter, width = _SECTIONS[_keyword(opening)]
        if counter not in self.keys:
            raise self.source.error(opening.line, f"{opening.text} must come after its count.")
        words, length = self.values[_keyword(opening)], width * self.count(counter)
        # A column may be called N or OS, so such a word is a keyword only once the list is full.
        while self._rest and not self._at_keyword():
            if len(words) >= length and self._rest[0].text in _LEGACY:
                break
            words.append(self._rest.popleft())
        if self._rest and _keyword(self._rest[0]) == end:
            self._rest.popleft()
        elif self._rest and self._rest[0].text not in _KEYWORDS:
            raise self.source.error(self._rest[0].line, self._unknown(self._rest.popleft()))
        elif self.keys[counter].text != counter:  # Only lists counted by N and M stay open.
            raise self.source.error(
                (words or [opening])[-1].line,
                f"the list that {opening.text} opens on line {opening.line} has no {end}. "
                "Is the file truncated?",
            )

    def _unknown(self, word: Word) -> str:
        """Name every misspelt keyword at once."""
        later = [w for w in self._rest if w.text.startswith("@") and w.text not in _KEYWORDS]
        close = difflib.get_close_matches(word.text.upper(), _KEYWORDS, 1)
        cause = f"unknown keyword {word.text!r:.60}."
        if close:
            cause += f" Is it a misspelt {close[0]}?"
        if later:
            others = [f"{other.text!r:.60} on line {other.line}" for other in later]
            cause += f" Also unknown: {listed(others)}."
        return f"{cause} Skipping it could change the problem, so correct or remove it."


def _maximises(found: _Statements) -> bool:
    if "OS" not in found.keys:
        return False
    key, (text, line) = found.keys["OS"].text, found.values["OS"][0]
    if key == "OS" and abs(sense := found.source.number(line, text)) == 1:
        return sense < 0
    if key != "OS" and text in _SENSES:
        return _SENSES[text]
    # MibS minimises on any other word, "max" included, which its author will hardly have meant.
    allowed = "1 (minimise) or -1 (maximise)" if key == "OS" else "MIN or MAX"
    raise found.source.error(line, f"{key} must be {allowed}, but is {text!r:.60}.")


def _interdiction(found: _Statements) -> Interdiction | None:
    if "IC" not in found.keys and "IB" not in found.keys:
        return None
    found.check_count("N", found.values["IC"], "interdiction costs (IC)")
    if "IB" not in found.keys:
        raise found.source.error(
            found.source.last, "the file ends without the budget, IB. Is it truncated?"
        )
    (budget,) = found.numbers(found.values["IB"])
    return Interdiction(found.numbers(found.values["IC"]), budget, found.keys["IB"].line)
