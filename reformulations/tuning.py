"""The numbers that were tuned for speed and that several files share.

None of them changes an answer. Those that could are in `tolerances`.
"""

# Shares of the time that is left. They matter only at a time limit.
BOUNDING_SHARE = 0.25
HEURISTIC_SHARE = 0.4
BLOCKS_SHARE = 0.9
REPAIR_SHARE = 0.15

HEURISTICS_FROM = 40
"""With fewer pairs than this, a search is done before a heuristic would be (`lp`, `bidding`)."""

LIGHT_UP_TO = 650
"""With more pairs than this, heuristics run before the search and not beside it."""

DECOMPOSITION_FROM = 1500
"""With fewer pairs, one search tree does better."""

SEPARATED_SHARE = 0.1
"""At a fractional point, a tangent must recover this share of the largest shortfall."""
WORTH_A_ROUND = 1e-3
"""At a fractional point, the shortfalls must add up to this share of the objective."""

DENSE_ENTRIES, DIRECTION_ENTRIES = 1_000_000, 4_000_000
"""The largest tableau for intersection cuts, and the largest table of steps against limits."""
CUTTING_ROUNDS, CUTS_A_ROUND = 20, 10
"""Intersection cuts come before the search only. At its nodes they cost more than they save."""
DEEP_CUT = 1e-3
"""At a fractional point, a cut must be violated by this share of its size."""

DEGENERATE_NODES, DEGENERATE_SHARE = 200, 0.3

AUDIT_NODES = 300
FEW_PAIRS = 12
STALL_NODES = 1000
"""Far more nodes than `FEW_PAIRS` pairs need: beyond it, branching on products leads nowhere."""
