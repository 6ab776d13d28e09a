import operator
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import bilevel as bl
from bilevel.language.pandas_patch import DEFERRING
from tests.bilevel.games import assert_same, held_at

MATRIX = np.array([[1.0, 0.0, 2.0], [0.0, -3.0, 0.0]])
A = np.array([1.0, 2.0, 3.0])


@pytest.mark.parametrize("name", DEFERRING)
def test_pandas_still_needs_each_wrapper(name):
    x, _ = held_at(A)
    original = getattr(pd.DataFrame, name).__wrapped__
    try:
        answer = original(pd.DataFrame(MATRIX), x)
    except AttributeError:
        return
    assert answer is not NotImplemented
    assert not isinstance(answer, bl.Expression)


@pytest.mark.parametrize("update", [operator.iadd, operator.isub, operator.imul])
def test_an_in_place_operator_on_a_pandas_table_gives_an_expression(update):
    x, value = held_at(A)
    for table in (pd.Series(A.copy()), pd.DataFrame(MATRIX.copy())):
        before = table.copy()
        assert_same(value(update(table, x)), update(before.to_numpy(copy=True), A))
        assert table.equals(before)
        assert update(table, 2.0) is table


def test_other_operands_get_what_pandas_gives():
    held_at(A)
    frame, series = pd.DataFrame(MATRIX, columns=list("abc")), pd.Series(A, index=list("cba"))
    assert (frame @ series).tolist() == frame.dot(other=series).tolist() == [5, -6]


def test_pandas_imported_too_late_is_not_misread_in_silence():
    script = (
        "import bilevel as bl; x = bl.Model().leader().variable('x', ['a', 'b']); "
        "import pandas as pd; s = pd.Series({'b': 2, 'a': 3}); s @ x; print(s @ x)"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert run.stderr.count("AlignmentWarning: pandas takes 'x' by position") == 1
    assert run.stdout.strip() == "<Expression 3 x[a] + 2 x[b]>"
