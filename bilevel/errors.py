"""Every error that bad input can cause. Each says what is wrong, where, and how to mend it."""


class BilevelError(Exception):
    """The base of all errors that `bilevel` raises."""


class ModelError(BilevelError):
    """A declaration does not make a valid game."""


class ShapeError(ModelError, ValueError):
    """Shapes do not fit."""


class OutOfRangeError(ShapeError, IndexError):
    """An index does not fit an expression's shape."""


class ScalarError(ShapeError, TypeError):
    """A scalar is used as a sequence. Python and NumPy look for a `TypeError` there."""


class DataError(BilevelError, ValueError):
    """A number, a table or a file cannot be used."""


class DegreeError(ModelError):
    """An operation gives something that no expression can hold, such as a remainder."""


class NonConvexFollowerError(ModelError):
    """KKT conditions would not describe a follower's optimum."""


class OptionError(BilevelError, ValueError):
    """An argument of `solve`, `respond` or `reformulate` is not valid."""


class NoSolutionError(BilevelError):
    """A value was read from a result that does not hold it."""


class SolverError(BilevelError):
    """A solver failed where an answer was required."""


class AlignmentWarning(UserWarning):
    """Labels leave it in doubt whether elements are paired as was meant."""
