"""Every number that was tuned for speed, with the benchmark family that chose it.

None of them changes an answer. Those that could are in `tolerances`.
"""

# Shares of the time that is left. They matter only at a time limit: see `fleet`, from 10 VPPs on.
BOUNDING_SHARE = 0.25
RELAXING_SHARE = 0.5
HEURISTIC_SHARE = 0.4
BLOCKS_SHARE = 0.9
AUDIT_SHARE = 0.5
TRIAL_SHARE = 0.5
SHORTEST_JOB = 0.5
"""Seconds. With less, one of many small searches may end before it has any bound."""

# Proving bounds: `fleet` for probing, `bidding` and `lp` for the LPs.
PROBING_ROUNDS = 2
PROBING_DEPTH = 5
PROBING_BATCH = 125
"""Each batch starts from the bounds of the last, so small ones prove more. Tiny ones are slow."""
PROBED_ENTRIES = 400
"""A pair with more entries than this around it is not probed."""
PROBED_ROW = 30
"""A longer row, such as a sum over all followers, says little about any one of its columns."""
SMALL_SYSTEM = 300
"""Up to this many columns, with five entries each, one LP serves all blocks, which is tighter."""
SAMPLED_BOUNDS = 4
CHEAP_LIFT = 400
"""With more terms than this in the lifted rows, the LPs outlast the search that they shorten."""
MOST_LIFTED_ROWS = 20_000
"""More lifted rows than this, in one block, make each LP cost more than its bound is worth."""

# Heuristics: `fleet`.
HEURISTICS_FROM = 40
"""With fewer pairs than this, a search is done before a heuristic would be (`lp`, `bidding`)."""
DESCENT_STEPS = 30
PENALTY_WEIGHTS = (0.05, 1e3)
PENALTY_SHARE = 0.7
PENALTY_GAP = 3e-4
"""Once the gap is this share of the objective, descending from the active set does the rest."""
PENALTY_STIFFNESS = 0.05
"""Followers move far less per unit of price than the ratio of the ranges suggests."""
PERTURBATION = 0.03
"""The standard deviation of a random move, as a share of each variable's range."""
PERTURBATIONS_IN_VAIN = 5

# Subproblems: `fleet`, from four VPPs on.
BLOCKS_FROM = 650
"""With more pairs than this, subproblems give a bound sooner than one search tree does."""
BLOCKS_PRECISION = 0.01
"""Coupled subproblems are solved to this share of the gap that is still open, all together."""
LARGEST_BLOCK = 0.6
COMPARED_COPIES = 16
"""Each copy of a column is compared with so many others, to find the subproblems that disagree."""
WIDTHS = (0.05, 100.0)
"""A disagreement is measured against the column's range, taken within these limits."""
FIRST_ROUND_SHARE = 0.25
REPAIR_SHARE = 0.15
SPLITTING_FROM = 400
"""With more pairs than this around a few prices, splitting them beats branching on the pairs."""
MOST_SPLITS = 40
SPLITTING_PATIENCE = 8
"""Splitting ends once this many splits have together gained little."""

# Subproblems by follower, and the costs of their copies: `fleet`, from ten VPPs on.
MANY_FOLLOWERS = 5
FOLLOWER_BLOCKS_FROM = 1500
"""With fewer pairs, or in a linear game (`tariff`, `tolls`), the other strategies do better."""
TIME_BLOCK_PAIRS = 90
"""A follower is first cut into time blocks of at most so many pairs."""
SAMPLED_RESPONSES = 3
SAMPLING_REACH = 0.5
STIFFNESS = 300.0
"""The penalty on copies that disagree, as a multiple of the gap for each atom."""
SPREADS = (0.05, 1.0)
UNUSED_LEAF = 5e-3
IDLE_STEPS = 1
NEW_LEAVES = 2
ROUND_OVER_SEARCH = 1.6
"""A step and its search take about this many times as long as the last search."""
MOST_UPDATES = 30
DESCENT_EVERY = 3
UPDATE_PRECISION = 0.04
"""Subproblems are solved to this share of the gap that is still open, all together."""
WORTH_A_STEP = 0.08
"""Once a step promises less than this share of the open gap, subproblems are joined instead."""
LARGEST_MIXTURE = 1_500_000
"""Columns. A larger program would take gigabytes."""

# Tangents to squares: `fleet`.
TANGENT_GRID = 7
SEPARATED_SHARE = 0.1
"""At a fractional point, a tangent must recover this share of the largest shortfall."""
WORTH_A_ROUND = 1e-3
"""At a fractional point, the shortfalls must add up to this share of the objective."""

# Integer leaders and max-min games: `attack`, `expansion`, `delay` and their kin.
MOST_VALUE_ROWS = 20
"""A leader with more rows on the followers' variables is not taken for a max-min player."""
RANGING_PATIENCE = 12
"""After this many unbounded factors in a row, no more LPs are spent on them."""
FEW_DECISIONS = 100
"""So many decisions are tried before a solver would have loaded the game."""
MOST_DECISIONS = 2e6
SHORT_TREE, SHORT_TREE_SECONDS = 20_000, 4.0
SHORT_RUN = 0.25
"""Seconds in which a solver may show that it needs no tree of decisions."""
LOCAL_SEARCH_FROM = 20_000
PERTURBATIONS = 200
FIRST_CHECK = 0.02
CHECKING_SHARE = 0.15
"""Of a decision tree's time, this much may go to verifying its best decision so far."""

HEAD_START = 4.0
"""The second thread waits this many times as long as the game took to prepare."""
LONGEST_HEAD_START = 0.3

# LargeNeighbourhood: `tariff` and `ramps`.
SOON, LATE = 1.0, 10.0
"""Seconds before a local search starts beside the main one."""
FIRST_SHARE = 0.25
IN_VAIN = 16
IMPROVING_ROUNDS = 3
MOST_TIGHTENED = 1000
FIRST_NEIGHBOURHOOD = 50
NEIGHBOURHOOD_SECONDS = 0.6

# Screening: `ramps`.
SCREENING_FROM = 1000
SAMPLED_DECISIONS = 8
STEADY_SHARE = 0.7
"""Unless this share of the pairs is alike in all sampled responses, there is little to screen."""
MOST_UNSCREENED = 250
"""With more pairs left than this, an LP is too weak to keep multipliers from zero."""
SCREENING_SHARE = 0.6
SCREENING_ROUNDS = 3
SCREENING_SAMPLE = 60
SCREENING_SECONDS = 5.0
MOST_FAILED_PAIRS = 3
MOST_WHOLE_LPS = 400

# Few linking: `carbon`.
FEW_LINKING = 4
BOXES_AFTER = 0.2
"""Seconds. An easy game is solved by then, and the second thread would only have slowed it."""
PAIRS_IN_DOUBT = 40
SPLITS_IN_VAIN = 4

# Starts: `python -m benchmarks.starts`.
WARM_UP_TO = 1000
"""With more pairs than this, the gap penalty runs even after a good start."""
START_SECONDS = 30.0
"""However short the time limit, a whole decision may take this long to be answered."""
COMPLETING_SHARE, COMPLETING_SECONDS = 0.25, (2.0, 10.0)
"""The time in which a partial start is completed: this share, within these limits."""

# Pessimistic ties: the published case, and the testing kit's games.
OPTIMISTIC_GAP = 0.1
"""The share of the gap that the optimistic solve gets. The rest pays for a margin."""
OPTIMISTIC_SHARE = 0.8
RANKING_SHARE = 0.5
SCENARIOS = 40
SECURING_ROUNDS = 12
MARGIN_STEPS = 6
WIDEST_MARGIN, NARROWEST_MARGIN = 0.02, 2e-5
"""Scaled. A margin wider than the first adds no safety, and one below the second gives none."""

# Integer followers: `mps`.
QUICK_NODES = 500
"""Most followers are solved sooner without SCIP's heavy machinery; the rest get it after this."""
RESPONSE_ENTRIES, FEWEST_RESPONSES = 100_000, 200
"""Responses are kept up to so many gauges in all, beyond which a look-up outlasts a node."""
KNAPSACK_CELLS = 5e6
"""With more items times capacity than this, SCIP is faster than dynamic programming."""
DENSE_ENTRIES, DIRECTION_ENTRIES = 1_000_000, 4_000_000
"""The largest tableau for intersection cuts, and the largest table of steps against limits."""
PRECEDENCE_ENTRIES = 50_000_000
"""The most comparisons that go into ordering an interdiction game's items."""
CUTTING_ROUNDS, CUTS_A_ROUND = 20, 10
"""Intersection cuts come before the search only. At its nodes they cost more than they save."""
WORTH_CUTS = 0.1
"""Unless they raise the bound by this share, their dense rows only slow the search."""
DEEP_CUT = 1e-3
"""At a fractional point, a cut must be violated by this share of its size."""
ROUNDING_EVERY = 20
"""Cutting may go on long before an LP solution is integral, so now and then one is rounded down."""

# Continuous links: the testing kit's `linked_games`.
MARGIN_GAP = 1e-4
"""So much of the gap may pay for the margin from an edge."""
REGION_GAP = 0.01
"""The search of a region gets the rest, and at least this share."""
LINKED_GAP = 0.9
"""The optimistic solve's share of a pessimistic gap, where it pays for that margin."""
REPORT_EVERY = 0.25

# Curves and cones: the testing kit's curved games, and the 33-bus feeder.
FIRST_TRIALS, LATER_TRIALS, TRIALS_SHARE = 1, 12, 0.2
FIRST_CONIC_NODES, BRIEF_CONIC_NODES = 300, 1500
DEGENERATE_NODES, DEGENERATE_SHARE = 200, 0.3
CONIC_STALL_NODES = 10_000
CURVED_CASES = 512
TIGHTENING = 3
"""A thorough search tightens its bounds by LPs at every third level."""
CONIC_AUDIT_NODES = 100
POLISHED_POINTS = 2
NEWTON_STEPS = 30
ACTIVE_SETS = 8
BIASES = (1.0, 30.0, 1e3, 1e-2, 1e5)
IMPROVING_STEPS = 20
LONGEST_STEP = 0.5
"""Relative to each column's size. A longer step along a curved leaf is seldom restored."""
DENSE_NEWTON = 200
"""Up to this size, a dense factorisation is over before a sparse one is set up."""

# Price curves: the 33-bus feeder.
CONES_A_CORE = 4
"""With fewer cones than this behind each port, a search of their conditions is quicker."""
FIRST_SAMPLES = 9
ANCHOR_SPACING = 1 / 64
"""Solutions this share of the range apart are kept, for Newton's method to start from."""
NEAREST_ANCHORS = 4
SAME_FLOW = 1e-9
MOST_CUTS = 80
DIVES = 4
JUMP, CLEARANCE = 0.01, 1e-4
"""A price jumps if it falls by the first share within the second share of the flow's range."""
VERIFYING_SHARE = 0.35
RIPE, URGENT_SHARE = 0.01, 0.3
"""A decision is worth verifying once its value is within this share of the bound, or once that
share of the time has gone."""

# Audits and retries: the long run of the testing kit, and `bidding` for the coefficient.
AUDITED_COLUMNS = 200
AUDIT_NODES = 300
DELICATE_COEFFICIENT = 500.0
FEW_PAIRS = 12
STALL_NODES = 1000
"""Far more nodes than `FEW_PAIRS` pairs need: beyond it, branching on products leads nowhere."""
MOST_CASES = 64
PATIENCE = 10.0
"""A retry gets this many seconds, plus this many times what came before the first retry."""
