"""Any text as ASCII that pdflatex can set in its default fonts."""

import unicodedata

_SYMBOLS = (
    {letter: "\\" + letter for letter in "#$%&_{}"}
    | {"^": r"\^{}", "~": r"\~{}", '"': r"\texttt{\char34}"}
    # These would join their neighbours in a ligature.
    | {letter: f"{{{letter}}}{{}}" for letter in "-`'"}
    | {
        letter: f"\\{command}{{}}"
        for letter, command in zip(
            "\\<>|€£°ßæÆœŒøØłŁ\N{LATIN SMALL LETTER DOTLESS I}\N{EN DASH}\N{EM DASH}",
            (
                *("textbackslash", "textless", "textgreater", "textbar", "texteuro", "pounds"),
                *("textdegree", "ss", "ae", "AE", "oe", "OE", "o", "O", "l", "L", "i"),
                *("textendash", "textemdash"),
            ),
            strict=True,
        )
    }
)
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327",
        "`'^~=u.\"rHvdc",
        strict=True,
    )
)
# TeX has no command for a Greek letter that looks like a Latin one.
_SMALL_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega"
)
_CAPITAL_GREEK = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
_GREEK = {
    # Unicode spells it LAMDA.
    unicodedata.lookup(f"GREEK {case} LETTER {name.upper().replace('MBD', 'MD')}"): name
    for case, names in (("SMALL", _SMALL_GREEK), ("CAPITAL", _CAPITAL_GREEK))
    for name in names.split()
}


def escaped(text: str) -> str:
    """A letter that the fonts lack shows as its code point, so different names stay different."""
    return "".join(map(_letter, unicodedata.normalize("NFC", text)))


def _letter(letter: str) -> str:
    if letter in _SYMBOLS:
        return _SYMBOLS[letter]
    if letter.isspace():
        return " "
    if letter.isascii() and letter.isprintable():
        return letter
    if letter in _GREEK:
        return rf"\ensuremath{{\{_GREEK[letter]}}}"
    parts = unicodedata.normalize("NFD", letter)
    base, mark = parts[0], parts[1:]
    if base.isascii() and base.isalpha() and mark in _ACCENTS:
        above = _ACCENTS[mark] not in "dc"
        dotless = "\\" + base if base in "ij" and above else base
        return f"\\{_ACCENTS[mark]}{{{dotless}}}"
    return rf"\textless{{}}U+{ord(letter):04X}\textgreater{{}}"
