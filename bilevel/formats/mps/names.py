"""Names that every MPS reader takes as one word, and that differ from each other."""

from collections.abc import Iterable, Sequence

_LONGEST = 150
"""In bytes. MibS's MPS reader keeps a name in 160, which leaves room for a number."""

# HiGHS takes a line that starts with one of these, in any case, for a section.
_SECTIONS = frozenset(
    "NAME OBJSENSE OBJNAME ROWS COLUMNS RHS RANGES BOUNDS ENDATA MAX MIN SOS SETS QUADOBJ QMATRIX "  # noqa: SIM905
    "QSECTION QCMATRIX CSECTION INDICATORS GENCONS PWLOBJ DELAYEDROWS MODELCUTS USERCUTS".split()
)


def as_word(name: str) -> str:
    """Blanks, controls and quotes become `_`, which also precedes a keyword or comment."""
    word = "".join(c if c.isprintable() and c not in " '\"" else "_" for c in name)
    if not word or word[0] in "*$@#+-" or word.upper() in _SECTIONS:
        word = f"_{word}"
    return word.encode()[:_LONGEST].decode(errors="ignore")


def distinct(names: Sequence[str], taken: Iterable[str] = ()) -> tuple[str, ...]:
    """A name that is in use gets `~2`, `~3` and so on. Any other stays as it is."""
    used, wanted, last, result = set(taken), set(names), dict[str, int](), []
    for name in names:
        fresh = name
        while fresh in used or (fresh != name and fresh in wanted):
            last[name] = last.get(name, 1) + 1
            fresh = f"{name}~{last[name]}"
        used.add(fresh)
        result.append(fresh)
    return tuple(result)
