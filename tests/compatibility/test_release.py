"""What worked in release 0.1.0 still works. `recording.py` says how `released/` was made."""

import importlib
import json
import shutil
import sys
from importlib.metadata import version
from pathlib import Path

import pytest

from bilevel.models.dso_vpp import read_case
from bilevel.moved import MOVED
from bilevel.sweeping.store import Store
from tests.compatibility import recording
from tests.examples import PAGES, examples, run_examples
from tests.models.dso_vpp.saved import contents

RELEASED = Path(__file__).with_name("released")

same_digests = pytest.mark.skipif(
    (version("bilevel"), sys.version_info[:2]) != ("0.1.0", (3, 11)),
    reason="another version of bilevel or Python computes other digests, as the manual says",
)


def released(kind):
    return set((RELEASED / f"{kind}.txt").read_text(encoding="utf-8").splitlines())


def records(store):
    return [json.loads(line) for line in (RELEASED / "files" / store).read_bytes().splitlines()[1:]]


@pytest.fixture
def files(tmp_path, monkeypatch):
    """Work in a copy of the files that the release wrote."""
    monkeypatch.chdir(shutil.copytree(RELEASED / "files", tmp_path / "files"))


def test_every_name_member_and_argument_is_kept_and_no_new_one_is_required():
    old, new = released("names"), set(recording.names())
    # An argument may gain a default.
    kept = new | {fact.partition(" = ")[0] for fact in new}
    assert sorted(fact for fact in old - kept if " needs " not in fact) == []
    needs = [fact for fact in new - old if " needs " in fact]
    assert [fact for fact in needs if fact.split()[0] in old] == []


def test_every_flag_is_kept():
    assert sorted(released("flags") - set(recording.flags())) == []


@pytest.mark.usefixtures("files")
@pytest.mark.parametrize("command", recording.COMMANDS, ids=lambda command: command.split()[0])
def test_every_json_key_is_kept(command):
    name = command.split()[0]
    old = {key for key in released("keys") if key.split()[0] == name}
    assert old
    assert sorted(old - set(recording.keys(name, recording.document(command)))) == []


@pytest.mark.parametrize("page", sorted(RELEASED.glob("examples/*")), ids=lambda page: page.stem)
def test_the_examples_still_run(page, tmp_path, monkeypatch):
    old = [block.strip() for block in examples(page)]
    # If a page of today's starts with the same examples, its own test runs them.
    if not any([block.strip() for block in examples(each)][: len(old)] == old for each in PAGES):
        run_examples(page, tmp_path, monkeypatch)


@pytest.mark.parametrize("name", ["case", "case.xlsx"])
def test_a_case_opens_whole(name):
    assert contents(read_case(RELEASED / "files" / name)) == contents(recording.case())


@pytest.mark.usefixtures("files")
@pytest.mark.parametrize("name", ["shops.jsonl", "sweep.jsonl"])
def test_a_store_opens_whole(name):
    store, stored = Store(name), records(name)
    assert len(stored) == 2
    for record in stored:
        row = store.rows(record["scenario"])[record["inputs"]]
        for field in ("status", "objective", "bound", "gap", "measures"):
            assert getattr(row, field) == record[field]


@same_digests
@pytest.mark.usefixtures("files")
@pytest.mark.parametrize(
    ("name", "resume"),
    [
        ("shops.jsonl", lambda: recording.sweep_shops().objective.tolist()),
        (
            "sweep.jsonl",
            lambda: [r["dso_profit"] for r in recording.document(recording.SWEEP)["rows"]],
        ),
    ],
    ids=["function", "command"],
)
def test_a_store_is_resumed_without_solving_again(name, resume):
    """A row that is solved again is appended. That happens if a class in a game or in its options
    has changed its fields, or has moved without an entry in `bilevel.moved`."""
    assert resume() == [record["objective"] for record in records(name)]
    assert Path(name).read_bytes() == (RELEASED / "files" / name).read_bytes()


@pytest.mark.parametrize(("old", "new"), MOVED.items())
def test_an_old_path_gives_the_module_that_took_its_place(old, new):
    module = importlib.import_module(new)
    assert module.__spec__.name == new
    if old.startswith("bilevel."):
        assert importlib.import_module(old) is module
