"""The `bilevel` program, and what its commands share."""

from .program import main

__all__ = ["main"]
