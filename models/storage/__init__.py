"""A battery that is large enough to move the prices at which it trades."""

from .case import Battery, Case, Generator
from .model import Market, build

__all__ = ["Battery", "Case", "Generator", "Market", "build"]
