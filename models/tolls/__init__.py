"""An authority that sets tolls on some roads of a network, for travellers who can avoid them."""

from .case import Case, Commodity, Road
from .model import Market, build

__all__ = ["Case", "Commodity", "Market", "Road", "build"]
