"""The file of finished rows."""

import math
import shutil
from pathlib import Path

import pytest

import bilevel as bl
from bilevel.sweeping.row import Row
from bilevel.sweeping.store import Store

VERSION_1 = Path(__file__).with_name("version_1.jsonl")
"""Never regenerate this file: it stands for those on users' disks."""

ROW = Row("optimal", 0.1 + 0.2, 1.0, 0.0, measures={"text": "a\nb"}, inputs="04")


def test_a_store_of_version_1_opens_and_only_grows(tmp_path):
    path = Path(shutil.copy(VERSION_1, tmp_path))
    store = Store(path)
    measures = {"bought": 3.0, "prices": [1.0, 2.0], "name": "León", "none": None}
    assert store.rows("aa") == {
        "01": Row("optimal", 3.0, 3.0, 0.0, measures=measures, inputs="01"),
        "02": Row("feasible", 2.5, math.inf, math.inf, inputs="02"),
    }
    assert math.isnan(store.rows("bb")["03"].objective)
    store.save("cc", "cap=2", ROW)
    assert path.read_bytes().startswith(VERSION_1.read_bytes())
    assert Store(path).rows("cc") == {"04": ROW}


@pytest.mark.parametrize(("length", "kept"), [(0, 0), (9, 0), (60, 0), (-20, 2), (-1, 3)])
def test_a_torn_write_loses_no_other_row(tmp_path, length, kept):
    path = tmp_path / "store"
    path.write_bytes(VERSION_1.read_bytes()[:length])
    Store(path).save("cc", "cap=2", ROW)
    store = Store(path)
    assert len(store.rows("aa")) + len(store.rows("bb")) == kept
    assert store.rows("cc") == {"04": ROW}


@pytest.mark.parametrize(
    ("contents", "cause"),
    [
        (b'{"format": "bilevel-sweep", "version": 2}\n', "store of version 2"),
        (b'{"format": "other", "version": 1}\n', "not a sweep's store"),
        (b"period,purchase\n1,0.4\n", "not a sweep's store"),
        (b"\nnotes", "not a sweep's store"),
        (b"PK\x03\x04\xff\xfe", "not a sweep's store"),
    ],
)
def test_a_newer_or_foreign_file_is_refused_and_left_alone(tmp_path, contents, cause):
    path = tmp_path / "store"
    path.write_bytes(contents)
    with pytest.raises(bl.DataError, match=cause):
        bl.sweep(len, [1], store=path)
    assert path.read_bytes() == contents


def test_a_folder_is_no_store(tmp_path):
    with pytest.raises(bl.DataError, match="it is a folder"):
        Store(tmp_path)
