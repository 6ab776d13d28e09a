"""Marks on attrs fields, which say when a field belongs in the fingerprint of a stored row."""

from typing import Any

_KEY = "bilevel.fingerprint"

ADDED = {_KEY: "unless default"}
"""At its default, the field leaves an object the fingerprint that it had without the field."""

REMARK = {_KEY: "never"}
"""The field describes the data and changes no result, so it is no part of a fingerprint."""


def is_significant(field: Any, value: object) -> bool:
    """Whether this value of an attrs field belongs in a fingerprint."""
    if field.metadata.get(_KEY) == ADDED[_KEY]:
        return not (type(value) is type(field.default) and value == field.default)
    return bool(field.metadata.get(_KEY) != REMARK[_KEY])
