"""Bytes to text: what a file marks, and otherwise the code page that its names point to."""

import re
import unicodedata
from collections.abc import Mapping, Set
from itertools import pairwise

from ...text import marked_encoding
from .cells import fault, shown
from .names import tidy
from .notes import Notes

BYTEWISE = "latin-1"
"""One character per byte, so that a file can be split before its code page is known."""

_WESTERN = "cp1252"
CODE_PAGES = (
    *(_WESTERN, "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp1255", "cp1256", "cp1258"),
    *("cp932", "gbk", "cp949", "cp950", "cp874", "cp850", "mac_roman", "cp852", "cp866"),
)
_PUNCTUATION = "\u00a0\u00b0\u00b7\u2013\u2014\u2018\u2019\u201c\u201d\u20ac"


def unicode_text(data: bytes, place: str) -> str | None:
    """The text of a file in any form of Unicode, or None if it is in a code page."""
    if encoding := marked_encoding(data):
        return decoded(data, encoding, place)
    # Digits and delimiters in UTF-16 have a zero for every other byte.
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if abs(even - odd) > len(data[:400]) / 8:
        return decoded(data, "utf-16-be" if even > odd else "utf-16-le", place)
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return None


def check_unmixed(data: bytes, place: str) -> None:
    """Refuse UTF-8 with a stray byte, whose other accents any code page would garble."""
    text = data.decode("utf-8", "replace")
    if 0 < text.count("\ufffd") <= len(re.findall("[\u00c0-\u017f](?<=[A-Za-z].)", text)):
        cause = "the file is UTF-8, but a character in this row is not. Type it again."
        raise fault(place, cause, text.count("\n", 0, text.index("\ufffd")) + 1)


def decoded(data: bytes, encoding: str, place: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        row = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise fault(place, f"this is not {encoding} text. Save it as CSV UTF-8.", row) from None
    except (LookupError, ValueError):
        raise fault(place, f"{encoding!r} is not a text encoding, such as cp1250.") from None


def code_pages(names: Mapping[str, Set[bytes]], known: Set[str], notes: Notes) -> dict[str, str]:
    """A code page for each place, from the names in it and the `known` names of Unicode files.

    Delimiters and digits are the same in all of them, so only a name's spelling is at stake.
    """
    pages, spelt = {}, set(known)
    accented = {place: sorted(n for n in raw if not n.isascii()) for place, raw in names.items()}
    # A Western file is the surest guess, so it goes first and tells the others their names.
    for place in sorted(names, key=lambda place: not _is_plausible(accented[place], _WESTERN)):
        raw = accented[place]
        page = max(CODE_PAGES, key=lambda page: len(_spellings(raw, page) & spelt))
        if raw and not _spellings(raw, page) & spelt:
            page = _guess(raw)
            notes.add(
                f"{place} does not state its encoding. Read as {page}, it names "
                f"{shown(raw[0].decode(page, 'replace'))}. If that is misspelt, give --encoding "
                "or save the file as CSV UTF-8."
            )
        pages[place] = page
        spelt |= _spellings(raw, page)
    return pages


def _spellings(names: list[bytes], page: str) -> set[str]:
    return {tidy(name.decode(page, "replace")) for name in names}


def _guess(names: list[bytes]) -> str:
    plausible = [page for page in CODE_PAGES if _is_plausible(names, page)] or [_WESTERN]
    # A few Latin words are too little for statistics, which then favour rare code pages.
    if any(re.search(rb"[A-Za-z][\x80-\xff]|[\x80-\xff][a-z]{2}", name) for name in names):
        return plausible[0]
    if plausible[0] == _WESTERN:
        return _WESTERN
    from charset_normalizer import from_bytes

    found = from_bytes(b" ".join(names), cp_isolation=plausible).best()
    return found.encoding if found is not None and found.coherence else plausible[0]


def _is_plausible(names: list[bytes], page: str) -> bool:
    """The wrong code page gives symbols inside words, stray capitals, or accents only."""
    text = " ".join(_spellings(names, page))
    if not all(char.isascii() or char.isalpha() or char in _PUNCTUATION for char in text):
        return False
    return not re.search(r"[a-z][\u2013\u2014\u201d][a-z]", text) and all(
        word.isascii() or _is_word(word) for word in re.findall(r"[^\W\d_]+", text)
    )


def _is_word(word: str) -> bool:
    scripts = {unicodedata.name(char, "").partition(" ")[0] for char in word}
    if "LATIN" in scripts and (len(scripts) > 1 or re.search(r"[^A-Za-z]{4}", word)):
        return False
    return not any(
        first.islower() and second.isupper() and not second.isascii()
        for first, second in pairwise(word)
    )
