"""What changes a fingerprint, and what does not."""

import sys
import types

import pytest

import bilevel as bl
from bilevel.sweeping.fingerprint import fingerprint

SOURCE = """
import functools, numpy as np, pandas as pd, helpers
RATE, TABLE, UNUSED = 2, pd.DataFrame({"a": np.arange(5000.0)}), 10
class Tax:
    @property
    def share(self): return 0.25
@functools.cache
def cached(): return 7
def again(n): return again(n - 1) if n else 11
def measure(result, built, default=13, tax=Tax()):
    from helpers import late
    inner = [RATE * k for k in range(3)]
    return np.sum(TABLE.a) + tax.share + cached() + again(2) + helpers.fee() + late
"""
HELPERS = "late, other = 17, 23\ndef fee(): return 19"


@pytest.fixture
def edited(monkeypatch):
    def digest(old="", new=""):
        assert old in SOURCE + HELPERS
        helpers, space = types.ModuleType("helpers"), {"__name__": "script"}
        monkeypatch.setitem(sys.modules, "helpers", helpers)
        exec(HELPERS.replace(old, new), vars(helpers))
        exec(SOURCE.replace(old, new), space)
        found = fingerprint(space["measure"])
        assert found is not None
        return found

    return digest


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("= 2,", "= 3,"),
        ("5000.0", "5001.0"),
        ("0.25", "0.26"),
        ("return 7", "return 8"),
        ("11", "12"),
        ("13", "14"),
        ("17", "18"),
        ("19", "20"),
        ("RATE * k", "RATE + k"),
        ("np.sum", "np.mean"),
    ],
)
def test_a_change_in_anything_that_a_function_reaches_is_noticed(edited, old, new):
    assert edited(old, new) != edited()


@pytest.mark.parametrize(
    ("old", "new"), [("def measure", "# Why.\n\ndef measure"), (", 10", ", 9"), ("23", "24")]
)
def test_comments_and_unused_values_do_not_count(edited, old, new):
    assert edited(old, new) == edited()


def test_a_games_numbers_names_labels_and_senses_all_count():
    def game(ub=1, name="x", labels="ab", leader="boss", sense="minimize", integer=False):
        model = bl.Model()
        player = model.leader(leader)
        x = player.variable(name, list(labels), ub=ub, integer=integer)
        getattr(player, sense)(x.sum())
        return fingerprint(model)

    changes = {"ub": 1 + 1e-15, "name": "y", "labels": "ba", "leader": "chief", "integer": True}
    others = [game(sense="maximize"), *(game(**{key: value}) for key, value in changes.items())]
    assert game() == game()
    assert len({None, game(), *others}) == 8
