"""A store's rows as a table."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bilevel as bl
from bilevel.sweeping.brief import label_of, parameters_in
from bilevel.sweeping.row import Row
from bilevel.sweeping.store import Store
from tests.bilevel.sweeping.games import shop

VERSION_1 = Path(__file__).with_name("version_1.jsonl")
RELEASED = Path(__file__).parents[2] / "compatibility/released/files"


def test_the_table_is_the_sweeps_own_without_its_failed_rows(tmp_path):
    odd = {"code": "1", "note": "a, b=c" * 50, "levels": [1, 2], "none": None}
    scenarios = [{"cap": np.float64(cap), **odd, "day": Path("a")} for cap in (1, -1, 2)]
    table = bl.sweep(
        lambda scenario: shop(scenario["cap"]),
        scenarios,
        measure=lambda result, built: {"bought": result[built.buy]},
        store=tmp_path / "store",
        jobs=1,
    )
    assert list(table.status) == ["optimal", "error", "optimal"]
    before = (tmp_path / "store").read_bytes()
    wanted = table.drop(1).reset_index(drop=True).assign(day="a")
    pd.testing.assert_frame_equal(bl.read_sweep(tmp_path / "store"), wanted)
    assert (tmp_path / "store").read_bytes() == before


def test_released_stores_give_their_parameters_from_the_labels():
    table = bl.read_sweep(VERSION_1)
    assert list(table.label) == ["cap=1", "cap=1", "cap=-1"]
    assert list(table.cap) == [1, 1, -1]
    assert list(table.status) == ["optimal", "feasible", "infeasible"]
    assert list(table.bound) == [3, math.inf, -math.inf]
    assert (table.prices[0], table["name"][0]) == ([1, 2], "León")
    assert list(bl.read_sweep(RELEASED / "shops.jsonl").scenario) == [1, 2]
    table = bl.read_sweep(str(RELEASED / "sweep.jsonl"))
    assert list(table["batteries.capacity"]) == [1, 2]
    assert list(table["mode2_cost[Łany]"]) == [1, 1]


@pytest.mark.parametrize(
    ("parameters", "read"),
    [
        ({"a": 1e-7, "b c": None, "d": True, "e": "007", "f": "x, y", "g": ""}, None),
        ({"at": "Day(cap=1, name='a')", "b": -2}, None),
        ({"a": [0.25] * 20, "b": 2}, {"a": str([0.25] * 20)[:40], "b": 2}),
        ({"a": 10**50}, {"a": "1" + "0" * 39}),
        ({"a" * 190: 1, "b": 123456789}, {"a" * 190: 1}),
    ],
)
def test_a_label_gives_no_number_that_was_cut(parameters, read):
    assert parameters_in(label_of(parameters)) == (read or parameters)


def test_a_torn_line_is_left_out_with_a_warning(tmp_path):
    (tmp_path / "store").write_bytes(VERSION_1.read_bytes()[:-20])
    with pytest.warns(UserWarning, match="at line 4") as caught:
        assert list(bl.read_sweep(tmp_path / "store").objective) == [3, 2.5]
    assert caught[0].filename == __file__


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_store_that_was_saved_again_or_joined_to_itself_reads_the_same(tmp_path, encoding):
    text = "\n" + VERSION_1.read_text().replace("\n", "\r\n") * 2
    (tmp_path / "store").write_bytes(text.encode(encoding))
    pd.testing.assert_frame_equal(bl.read_sweep(tmp_path / "store"), bl.read_sweep(VERSION_1))


def test_an_empty_store_has_the_columns_and_two_sweeps_share_theirs(tmp_path):
    store = Store(tmp_path / "store")
    assert list(bl.read_sweep(tmp_path / "store")) == [
        "status",
        "objective",
        "bound",
        "gap",
        "error",
    ]
    store.save("a", "", Row("optimal", inputs="1"), {"price": 1})
    store.save("b", "", Row("optimal", measures={"price": 2}, inputs="2"), {})
    assert list(bl.read_sweep(tmp_path / "store").price) == [1, 2]


@pytest.mark.parametrize(
    ("contents", "cause"),
    [
        (None, "cannot read"),
        (b"", "not a sweep's store"),
        (b"cap,status\n1,optimal\n", "not a sweep's store"),
        (b"\x80\x04\xff\xfe", "not a sweep's store"),
        (b"\xff\xfe\x00\xd8\x41", "not a sweep's store"),
        (b'{"format": "bilevel-sweep", "version": 2}\n', "store of version 2"),
    ],
)
def test_any_other_file_is_refused_and_none_is_made(tmp_path, contents, cause):
    path = tmp_path / "store"
    if contents is not None:
        path.write_bytes(contents)
    with pytest.raises(bl.DataError, match=cause):
        bl.read_sweep(path)
    assert path.exists() == (contents is not None)
