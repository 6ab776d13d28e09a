"""Test a reformulation on generated games whose answers are known. Needs `bilevel[testing]`."""

from .building import build, script
from .checking import check_reformulation
from .curved_games import CurvedSpec, curved_game
from .curved_leaders import curved_leader_game, curved_leader_oracle, judge_curved_leader
from .curved_truth import curved_oracle, judge_curved
from .guarantees import pessimistic_oracle
from .hazards import Hazard, badly_scaled
from .integer_strategies import Shape, integer_games
from .judging import Fault, Trial, Verdict
from .linked import linked_games
from .sequential import Turns, sequential_games
from .spec import GameSpec, KinkSpec, NoiseSpec, PlayerSpec, RowSpec, VariableSpec
from .strategies import Feature, games
from .structured import Play, structured_games
from .tied import tied_games
from .truth import Truth, oracle

__all__ = [
    "CurvedSpec",
    "Fault",
    "Feature",
    "GameSpec",
    "Hazard",
    "KinkSpec",
    "NoiseSpec",
    "Play",
    "PlayerSpec",
    "RowSpec",
    "Shape",
    "Trial",
    "Truth",
    "Turns",
    "VariableSpec",
    "Verdict",
    "badly_scaled",
    "build",
    "check_reformulation",
    "curved_game",
    "curved_leader_game",
    "curved_leader_oracle",
    "curved_oracle",
    "games",
    "integer_games",
    "judge_curved",
    "judge_curved_leader",
    "linked_games",
    "oracle",
    "pessimistic_oracle",
    "script",
    "sequential_games",
    "structured_games",
    "tied_games",
]
