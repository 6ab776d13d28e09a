"""Which strategies run, in which order, and with what share of the time that is left.

A step is left out unless its strategy suits the game, and the solve ends with the first proof.
Strategies that few games need are imported when first needed.
"""

from __future__ import annotations

import difflib
import math
from collections.abc import Callable, Iterator
from typing import Any

import attrs

from reformulations import SOS1, Indicator, tuning
from reformulations.arrays import Floats
from reformulations.tolerances import SCIP_FINEST_FEASIBILITY, SCIP_STRICT_FEASIBILITY

from ..errors import OptionError
from ..solvers.protocol import Effort
from .decomposition.by_follower import ByFollower
from .decomposition.cases import Cases
from .decomposition.independent_blocks import IndependentBlocks
from .decomposition.lagrangian import Lagrangian
from .exact.bound_tightening import BoundTightening
from .exact.boxes import Boxes
from .exact.decision_tree import DecisionTree
from .exact.duality import Duality
from .exact.kkt_search import KKTSearch
from .exact.optimal_face import OptimalFace
from .exact.parametric import Parametric
from .exact.region_search import RegionSearch
from .exact.relaxation import Relaxation
from .exact.sensitivity_bounds import SensitivityBounds
from .exact.value_function import ValueFunction
from .heuristics.faint_rays import FaintRays
from .heuristics.first_response import FirstResponse
from .heuristics.gap_penalty import PenalisedGap
from .heuristics.large_neighbourhood import LargeNeighbourhood
from .heuristics.local_search import LocalSearch
from .heuristics.pattern_search import PatternSearch
from .options import Options
from .strategy import Solve, Strategy, WorstResponse
from .structure import LARGE_COLUMNS, Structure

FEW_DECISIONS = 100
"""So many decisions are tried before a solver would have loaded the game."""
SHORT_TREE, SHORT_TREE_SECONDS = 20_000, 4.0
SHORT_RUN = 0.25
"""Seconds in which a solver may show that it needs no tree of decisions."""
PERTURBATIONS = 200
SOON, LATE = 1.0, 10.0
"""Seconds before a local search starts beside the main one."""
FIRST_SHARE = 0.25
IN_VAIN, ROUNDS_IN_VAIN = 16, 6
BOXES_AFTER = 0.2
"""Seconds. An easy game is solved by then, and the second thread would only have slowed it."""
WARM_UP_TO = 1000
"""With more pairs than this, the gap penalty runs even after a good start."""
RANKING_SHARE = 0.5
FIRST_TRIALS, LATER_TRIALS, TRIALS_SHARE = 1, 12, 0.2
FIRST_CONIC_NODES, BRIEF_CONIC_NODES = 300, 1500
CONIC_STALL_NODES = 10_000
CURVED_CASES = 512
MOST_CASES = 64

REASONS = {
    "followers' optimum": "nothing is left that moves a follower, so only ties are to be chosen",
    "pattern search": "the followers' own solves are far quicker than a search of the game",
    "sensitivity bounds": "a few variables move large followers, whose optimal value gives a bound",
    "parametric search": "one variable moves the followers, whose response has breakpoints in it",
    "decision tree": "the leader has finitely many decisions, and one convex program answers each",
    "iterated local search": "the leader has integers, which single steps and swaps may improve",
    "boxes": "few of the leader's variables move the followers",
    "duality": "strong duality can stand in for all complementarity pairs",
    "relaxation": "it gives a first bound",
    "faint rays": "a tiny cost may fall without limit, which a search would miss",
    "first response": "a search is shorter with a solution in hand",
    "independent blocks": "the game may fall into parts that share no variable",
    "gap penalty": "the game is convex but for its pairs, so convex steps find a good solution",
    "decomposition by follower": "there are many followers, who meet only in the leader's decision",
    "Lagrangian decomposition": "the game is too large for one search tree",
    "large neighbourhood search": "a long search gains from better solutions",
    "bound tightening": "the game is linear, so LPs can narrow it to what beats the incumbent",
    "KKT search": "the followers are convex, so their KKT conditions describe them",
    "value-function search": "a follower has integers, so its better responses must be cut off",
    "region search": "an integer follower's response may jump as a continuous variable moves",
    "cases": "with a few integers fixed, what is left is an easier game",
    "price curves": "a follower's cones may meet the rest of the game in a single row",
    "trial decisions": "a search is shorter with a solution in hand",
    "Fritz John search": "a follower may lack multipliers at the edge of a cone",
    "securing": "a small move often rids the optimistic decision of its ties",
    "ranking": "the leader's decisions can be taken in the order of their optimistic values",
    "adversary": "the worst response has KKT conditions of its own",
    "Zeng's reformulation": "the worst response needs integers, so it becomes one more follower",
}
"""Each strategy by its name, with why a game gets it."""

PRESOLVERS = ("screening", "intersection cuts")
"""Parts of strategies, which can be skipped too."""


@attrs.frozen
class Step:
    """`audit` tries to refute the strategy's proof, in place of the usual search.

    A retry has less time. The steps `aside` run in turn on a background thread, while the plan goes
    on. With one thread they run in their turn, unless they `need_thread`. A step lets the other
    thread work alone until `after` so many seconds of the solve, and takes `at_most` so many. One
    that is `only_cold` seeks a good solution, and is skipped if the start gave one.
    """

    strategy: Strategy
    share: float = 1.0
    audit: Strategy | None = None
    is_retry: bool = False
    aside: bool = False
    after: float = 0.0
    at_most: float = math.inf
    only_cold: bool = False
    needs_thread: bool = False

    @property
    def name(self) -> str:
        return self.strategy.name

    @property
    def method(self) -> str:
        """The name without the settings of a retry."""
        return self.name.partition(" (")[0]

    @property
    def reason(self) -> str:
        if self.is_retry:
            return "a retry, if the steps before it give no proof"
        return REASONS.get(self.method, "")

    def is_for(self, game: Structure, options: Options) -> bool:
        is_skipped = self.name in options.skip or self.method in options.skip
        lacks_thread = self.needs_thread and options.threads == 1
        return not (is_skipped or lacks_thread) and self.strategy.suits(game)


def _spare(strategy: Strategy, share: float = 1.0, **more: Any) -> Step:
    """A step that is worth its time only on a thread that would otherwise be idle."""
    return Step(strategy, share, aside=True, needs_thread=True, **more)


def plan(game: Structure, options: Options, solve_part: Solve) -> Iterator[Step]:
    """The steps for optimistic ties."""
    if options.is_auto or game.has_curves:
        yield Step(OptimalFace(solve_part))
    if game.has_curves and not game.has_integer_followers:
        yield from _for_cones(game, solve_part)
        return
    if options.is_auto and options.eliminate_products:
        yield from _by_responses(game, options, solve_part)
        yield from _for_few_decisions(game, options, solve_part)
    yield Step(Relaxation())
    yield Step(FaintRays(), tuning.HEURISTIC_SHARE)
    # A linear game's search leaves Python free for the second thread. Any other is slowed by it.
    is_light = options.is_auto and game.is_linear and game.pairs < tuning.LIGHT_UP_TO
    yield Step(FirstResponse(), tuning.HEURISTIC_SHARE, aside=is_light, only_cold=True)
    if options.is_auto:
        yield from _for_many_pairs(game, is_light)
    search = _search_of(game)
    yield Step(search())

    # With products eliminated and tangents at the verified point, the same method may do.
    yield Step(search(again=True), is_retry=True)
    yield Step(Cases(solve_part, MOST_CASES))
    if search is ValueFunction:  # It judges each point exactly, where a solver's tolerance cannot.
        yield Step(RegionSearch(), is_retry=True)
    yield Step(search(again=True, strict=True), is_retry=True)
    for retry in (search(SOS1()), search(Indicator()), search(SOS1(), strict=True)):
        yield Step(retry, is_retry=True)


def audit_of(game: Structure, nodes: int | None = None) -> Strategy:
    """A search that shares as little as possible with any that it checks."""
    return _search_of(game)(SOS1(), effort=Effort.PLAIN, nodes=nodes)


def _search_of(game: Structure) -> type[RegionSearch | ValueFunction | KKTSearch]:
    if game.has_integer_followers:
        return RegionSearch if game.has_continuous_links else ValueFunction
    return KKTSearch


def _by_responses(game: Structure, options: Options, solve_part: Solve) -> Iterator[Step]:
    """The steps that need only the followers' own solves, and no formulation."""
    brief, search = tuning.HEURISTIC_SHARE, PatternSearch(ROUNDS_IN_VAIN)
    parametric = Parametric(solve_part)
    is_one = parametric.suits(game)
    yield Step(PatternSearch())
    yield _spare(search, brief, after=SOON if is_one or not game.is_large else 0.0)
    yield Step(parametric, tuning.BLOCKS_SHARE)
    if options.threads == 1:
        yield Step(search, brief)
    if not is_one:
        yield Step(SensitivityBounds(LARGE_COLUMNS), tuning.BLOCKS_SHARE)


def _for_few_decisions(game: Structure, options: Options, solve_part: Solve) -> Iterator[Step]:
    brief, few, audit = (
        tuning.HEURISTIC_SHARE,
        FEW_DECISIONS,
        audit_of(game, tuning.AUDIT_NODES),
    )
    is_short = game.is_enumerable and game.decisions < SHORT_TREE
    duality, is_racing = Duality(effort=Effort.PROVING), options.threads != 1
    yield Step(DecisionTree(solve_part, most=few), audit=audit)
    if game.is_enumerable:
        yield Step(LocalSearch(), brief, aside=True)
    else:
        yield _spare(LocalSearch(), brief, after=SOON)
    tree = DecisionTree(solve_part, least=few)
    yield Step(tree, audit=audit, aside=True, needs_thread=game.needs_no_pairs and not is_short)
    yield Step(Boxes(), audit=audit, aside=True, after=BOXES_AFTER)
    yield _spare(LocalSearch(PERTURBATIONS), brief)
    if is_short and is_racing:  # Two busy cores slow each other, so a short tree is left alone.
        yield Step(duality, audit=audit, at_most=SHORT_RUN)
    yield Step(duality, audit=audit, after=SHORT_TREE_SECONDS if is_short else 0.0)


def _for_many_pairs(game: Structure, is_light: bool) -> Iterator[Step]:
    yield Step(IndependentBlocks(), tuning.BLOCKS_SHARE, IndependentBlocks(Effort.PLAIN))
    # Where no proof is in sight, the best solution is worth more than the time.
    is_vast, is_cold = ByFollower().suits(game), game.pairs < WARM_UP_TO
    share = tuning.BLOCKS_SHARE if is_vast else tuning.HEURISTIC_SHARE
    yield Step(PenalisedGap(), share, aside=is_light or is_vast, only_cold=is_cold)
    yield Step(ByFollower(), after=LATE)
    yield Step(Lagrangian())
    later = SOON if game.is_linear else LATE
    yield _spare(LargeNeighbourhood(IN_VAIN), FIRST_SHARE, after=later)
    yield _spare(BoundTightening())
    yield _spare(LargeNeighbourhood())


def _for_cones(game: Structure, solve_part: Solve) -> Iterator[Step]:
    from .decomposition.price_curves import PriceCurves
    from .decomposition.separable import Separable
    from .exact.conic_search import ConicSearch, FritzJohn
    from .heuristics.trials import Trials

    yield Step(PriceCurves())
    yield Step(Trials(FIRST_TRIALS), tuning.HEURISTIC_SHARE)
    is_large, brief = game.pairs >= tuning.HEURISTICS_FROM, TRIALS_SHARE
    first = ConicSearch(nodes=FIRST_CONIC_NODES, is_thorough=is_large)
    search = [Step(first, tuning.HEURISTIC_SHARE)]
    parts = [
        Step(Separable(solve_part), tuning.BLOCKS_SHARE),
        Step(Cases(solve_part, CURVED_CASES, share=0.5)),
    ]
    yield from parts + search if is_large else search + parts
    for tolerance in (SCIP_STRICT_FEASIBILITY, SCIP_FINEST_FEASIBILITY):
        short = ConicSearch(tolerance, nodes=BRIEF_CONIC_NODES)
        yield Step(FritzJohn(short), brief)
        yield Step(short, brief)
    yield Step(Trials(LATER_TRIALS), brief)
    yield Step(FritzJohn(ConicSearch(nodes=CONIC_STALL_NODES)), brief)
    # Next to an edge, multipliers grow without limit, and branching on them may never end.
    nodes = CONIC_STALL_NODES if game.pairs <= tuning.FEW_PAIRS else None
    yield Step(ConicSearch(nodes=nodes))
    for effort in (Effort.USUAL, Effort.PLAIN):
        yield Step(ConicSearch(SCIP_FINEST_FEASIBILITY, effort, nodes), is_retry=True)


def plan_for_ties(optimistic: Solve, worst: Callable[[Floats], WorstResponse]) -> Iterator[Step]:
    """The steps for pessimistic ties. Most of them solve optimistic games on the way."""
    from .exact.adversary import Adversary
    from .exact.ranking import Ranking
    from .exact.zeng import Zeng
    from .heuristics.securing import Securing

    ranking = Ranking(optimistic, worst)
    yield Step(PatternSearch(), RANKING_SHARE)
    yield Step(Securing(optimistic, worst))
    yield Step(ranking, RANKING_SHARE)
    yield Step(Adversary())
    yield Step(ranking)
    yield Step(Zeng(optimistic))


def check_names(skipped: tuple[str, ...]) -> None:
    known = [*REASONS, *PRESOLVERS]
    for name in skipped:
        if name.partition(" (")[0] not in known:
            close = difflib.get_close_matches(name, known, 1)
            advice = f"Did you mean {close[0]!r}?" if close else "game.plan() lists the names."
            raise OptionError(f"skip names {name!r}, which is no strategy. {advice}")


@attrs.frozen
class Plan:
    """The steps that a game would get, in order. Each has a `name` and a `reason`."""

    steps: tuple[Step, ...]

    def __iter__(self) -> Iterator[Step]:
        return iter(self.steps)

    def __len__(self) -> int:
        return len(self.steps)

    def __repr__(self) -> str:
        width = max((len(step.name) for step in self.steps), default=0)
        return "\n".join(
            f"{at:>2}. {step.name:<{width}}  {step.reason}{' (background)' if step.aside else ''}"
            for at, step in enumerate(self.steps, 1)
        )
