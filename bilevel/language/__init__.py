"""The modelling language: expressions, players, and their transcription into sparse arrays."""

from . import arithmetic, comparison, linear_algebra, numpy_dispatch, operands, piecewise
from .expression import Operations

Operations.as_expression = operands.as_expression
Operations.add = arithmetic.add
Operations.multiply = arithmetic.multiply
Operations.divide = arithmetic.divide
Operations.power = arithmetic.to_power
Operations.dot = linear_algebra.dot
Operations.matmul = linear_algebra.matmul
Operations.absolute = piecewise.absolute
Operations.largest = piecewise.largest
Operations.compare = comparison.compare
Operations.between = comparison.between
Operations.call_ufunc = numpy_dispatch.call_ufunc
Operations.call_function = numpy_dispatch.call_function
