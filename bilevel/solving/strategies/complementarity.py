"""Branch and cut on the KKT conditions, with complementarity enforced by the chosen method.

This is exact for any game whose followers are convex, and is the search of last resort.
"""

import attrs

from ..machinery.search import TreeSearch
from ..structure import Structure


@attrs.frozen
class Complementarity(TreeSearch):
    kind = "KKT search"

    def suits(self, structure: Structure) -> bool:
        return not structure.has_integer_followers
