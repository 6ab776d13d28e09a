"""Names of money, such as €, ct and kEUR, and the one currency that they share."""

import re
from collections.abc import Sequence
from fractions import Fraction

import attrs

_DOLLARS = "USD AUD CAD NZD SGD HKD TWD MXN CLP COP ARS"
_WHOLE = {
    "€ euro euros": "EUR",
    "$ dollar dollars": _DOLLARS,
    "us$": "USD",
    "a$ au$": "AUD",
    "c$ ca$": "CAD",
    "r$": "BRL",
    "£ pound pounds": "GBP",
    "¥": "JPY CNY",
    "yen 円": "JPY",
    "yuan rmb 元": "CNY",
    "₹ rs": "INR",
    "₩": "KRW",
    "kr": "DKK NOK SEK ISK",
    "fr sfr": "CHF",
    "zł": "PLN",
    "kč": "CZK",
    "ft": "HUF",
}
_HUNDREDTHS = {
    "ct cts eurocent eurocents €ct ct€ c€ €c €cent eurct": "EUR",
    "c cent cents ¢": f"EUR {_DOLLARS}",
    "p pence": "GBP",
    "rp rappen": "CHF",
    "øre öre": "DKK NOK SEK",
}
_PREFIXES = {"k": 3, "K": 3, "T": 3, "thousand": 3, "Tsd": 3, "M": 6, "Mio": 6, "million": 6}
_UNNAMED = ("", "-", "money", "currency", "cost", "price", "mu", "pu")
_MULTIPLE = re.compile(r"(1(?:[ ,.]?0){2,9}) ?(\D+)")


@attrs.frozen
class Money:
    """`size` units of one of the currencies in `codes`. A multiple, as in 100 EUR, `is_counted`."""

    name: str
    codes: frozenset[str]
    size: Fraction = Fraction(1)
    is_counted: bool = False
    is_known: bool = True


def is_unnamed(text: str) -> bool:
    """Whether the text says money, but not which."""
    return text.replace(".", "").casefold() in _UNNAMED


def parse_money(text: str) -> Money:
    """A name that is not known is a currency of its own."""
    if plain := _plain(text):
        return plain
    if (counted := _MULTIPLE.fullmatch(text)) and (plain := _plain(counted[2])):
        return attrs.evolve(plain, size=plain.size * 10 ** counted[1].count("0"), is_counted=True)
    for prefix, power in _PREFIXES.items():
        if text.startswith(prefix) and (plain := _plain(text.removeprefix(prefix).lstrip(". "))):
            return attrs.evolve(plain, size=plain.size * 10**power)
    return Money(text, frozenset([text.casefold()]), is_known=False)


def _plain(text: str) -> Money | None:
    word = text.casefold().replace(" ", "").removesuffix(".")
    for size, table in ((Fraction(1), _WHOLE), (Fraction(1, 100), _HUNDREDTHS)):
        for names, codes in table.items():
            if word in names.split():
                return Money(text, frozenset(codes.split()), size)
    is_code = re.fullmatch("[A-Z]{3}", text) or word.upper() in " ".join(_WHOLE.values()).split()
    return Money(word.upper(), frozenset([word.upper()])) if is_code else None


def common_money(stated: Sequence[Money], signs: Sequence[Money]) -> Money | None:
    """The whole currency, unless all that are `stated` count in one multiple of it."""
    if not (every := [*stated, *signs]):
        return None
    codes = frozenset.intersection(*(each.codes for each in every))
    whole = max(every, key=lambda each: each.size >= 1)
    name = f"100 {whole.name}" if whole.size < 1 else whole.name
    name = min(codes) if len(codes) == 1 and whole.is_known else name
    if all(each.is_counted for each in stated) and len({each.size for each in stated}) == 1:
        return Money(f"{stated[0].size} {name}", codes, stated[0].size)
    return Money(name, codes, is_known=whole.is_known)
