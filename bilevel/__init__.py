"""Declare a leader and its followers as algebra; get a verified bilevel optimum."""

from . import moved
from .errors import (
    AlignmentWarning,
    BilevelError,
    DataError,
    DegreeError,
    ModelError,
    NonConvexFollowerError,
    NoSolutionError,
    OptionError,
    ShapeError,
    SolverError,
)
from .language.declarations import Constraint, Variable
from .language.expression import Expression
from .language.functions import exp, log, norm, sqrt
from .language.joining import concatenate
from .language.operands import stack
from .language.piecewise import if_then, maximum, minimum, neg, pos
from .language.players import Player
from .model import Model
from .networks import nodal_prices, to_network
from .reading import from_linopy, read
from .reformulated import Reformulated
from .result import Interrupted, Result
from .solving.diagnosis import Cause, Diagnosis
from .solving.ledger import Status
from .solving.options import Progress
from .solving.plan import Plan
from .sweeping.sweep import SweepInterrupted, read_sweep, sweep

__all__ = [
    "AlignmentWarning",
    "BilevelError",
    "Cause",
    "Constraint",
    "DataError",
    "DegreeError",
    "Diagnosis",
    "Expression",
    "Interrupted",
    "Model",
    "ModelError",
    "NoSolutionError",
    "NonConvexFollowerError",
    "OptionError",
    "Plan",
    "Player",
    "Progress",
    "Reformulated",
    "Result",
    "ShapeError",
    "SolverError",
    "Status",
    "SweepInterrupted",
    "Variable",
    "concatenate",
    "exp",
    "from_linopy",
    "if_then",
    "log",
    "maximum",
    "minimum",
    "neg",
    "nodal_prices",
    "norm",
    "pos",
    "read",
    "read_sweep",
    "sqrt",
    "stack",
    "sweep",
    "to_network",
]

moved.keep_old_paths()
