"""The `bilevel` program, and what its commands share."""

from .program import main, script

__all__ = ["main", "script"]
