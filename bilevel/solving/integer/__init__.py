"""The exact method for mixed-integer linear followers: value-function branching inside SCIP."""

from .incumbent import IntegerIncumbent

__all__ = ["IntegerIncumbent"]
