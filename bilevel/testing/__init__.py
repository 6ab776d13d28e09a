"""Test a reformulation on generated games whose answers are known. Needs `bilevel[testing]`."""

from .building import build, script
from .checking import check_reformulation
from .guarantees import pessimistic_oracle
from .hazards import Hazard, badly_scaled
from .integer_strategies import Shape, integer_games
from .judging import Fault, Trial, Verdict
from .linked import linked_games
from .spec import GameSpec, KinkSpec, PlayerSpec, RowSpec, VariableSpec
from .strategies import Feature, games
from .structured import Play, structured_games
from .tied import tied_games
from .truth import Truth, oracle

__all__ = [
    "Fault",
    "Feature",
    "GameSpec",
    "Hazard",
    "KinkSpec",
    "Play",
    "PlayerSpec",
    "RowSpec",
    "Shape",
    "Trial",
    "Truth",
    "VariableSpec",
    "Verdict",
    "badly_scaled",
    "build",
    "check_reformulation",
    "games",
    "integer_games",
    "linked_games",
    "oracle",
    "pessimistic_oracle",
    "script",
    "structured_games",
    "tied_games",
]
