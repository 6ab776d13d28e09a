"""A producer's markups in a market that commits units, and prices with the commitment fixed."""

from .case import Case, Unit
from .model import Market, build

__all__ = ["Case", "Market", "Unit", "build"]
