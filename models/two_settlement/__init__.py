"""How much wind to let into a day-ahead market that a balancing market must then correct."""

from .case import Case, Regulation, WindFarm
from .model import Market, build

__all__ = ["Case", "Market", "Regulation", "WindFarm", "build"]
