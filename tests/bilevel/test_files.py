import pytest

import bilevel as bl
from bilevel.files import replacing


def test_a_failed_write_keeps_the_old_file_and_leaves_no_litter(tmp_path):
    path = tmp_path / "game.lp"
    path.write_text("old")

    def fail_halfway():
        with replacing(path) as draft:
            draft.write_text("ne")
            raise OSError("disk full")

    with pytest.raises(bl.DataError, match=r"game\.lp: disk full"):
        fail_halfway()
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_a_finished_write_replaces_the_file(tmp_path):
    path = tmp_path / "game.lp"
    path.write_text("old")
    with replacing(path) as draft:
        draft.write_text("new")
    assert path.read_text() == "new"
