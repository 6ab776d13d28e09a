"""The benchmark suite. Run `python -m benchmarks --help` from the root of the repository."""

from .family import Family

__all__ = ["Family"]
