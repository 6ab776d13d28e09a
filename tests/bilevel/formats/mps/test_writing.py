import gzip
from pathlib import Path

import numpy as np
import pyscipopt
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bilevel as bl
from bilevel.testing import Feature, build, games
from tests.properties.profile import seeded

from .pairs import described, read

BEYOND_THE_FORMAT = (
    Feature.QUADRATIC_FOLLOWERS
    | Feature.NASH
    | Feature.PRICES
    | Feature.COEFFICIENTS
    | Feature.DUALS
    | Feature.KINKS
    | Feature.IF_THEN
    | Feature.CONVEX_LEADER
    | Feature.PRICE_PRODUCTS
    | Feature.DUAL_PRODUCTS
)


def assert_same_answer(game, path):
    game.write(path)
    first, again = game.solve(), bl.read(path).solve()
    assert again.status == first.status
    if first.has_solution:
        assert again.objective == pytest.approx(first.objective, rel=1e-5, abs=1e-8)


@seeded(60)
@given(spec=games(never=BEYOND_THE_FORMAT))
def test_a_linear_game_read_back_has_the_same_status_and_optimum(tmp_path_factory, spec):
    assert_same_answer(build(spec), tmp_path_factory.mktemp("pair") / "game.mps")


def depot(names=("x", "y", "flow", "depot")):
    game = bl.Model(names[3])
    leader, follower = game.leader(), game.follower()
    x = leader.variable(names[0], lb=-4, ub=-1, integer=True)
    y = follower.variable(names[1], ["a b", "a_b"], ub=[7.5, None])
    follower.constraint(names[2], (y + x / 3).between([0.1, None], [9, 4]))
    follower.maximize(y[1] - y[0] + x * x + 3)
    return game, leader, follower, x, y


HOSTILE = ["RHS", "BOUND", "NAME", "MARKER", "'MARKER'", "objective", "@VARSEND", "*", "N", "1"]
NAMES = st.sampled_from([*HOSTILE, "a\nENDATA", "é" * 200, "\ud800"]) | st.text().filter(str.strip)


@seeded(25)
@given(names=st.lists(NAMES, min_size=4, max_size=4, unique=True))
def test_any_names_survive_with_constants_ranges_and_maximising_players(tmp_path_factory, names):
    game, leader, _, x, y = depot(names)
    count = leader.variable("count", lb=0, integer=True)
    leader.variable("unused")
    leader.constraint("equal", count == 1 - x)
    leader.constraint("free", (x + y).between(None, None))
    leader.constraint("empty", 0 * x <= 1)
    leader.maximize(y.sum() + count + 100)
    assert_same_answer(game, path := tmp_path_factory.mktemp("pair") / "game.mps")
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(path))
    assert (scip.getNVars(), scip.getNConss(), scip.getObjoffset()) == (5, 5, 100)


def test_numbers_and_integrality_are_written_exactly(tmp_path):
    game, random = bl.Model(), np.random.default_rng(0)
    leader, follower = game.leader(), game.follower()
    x, y = leader.variable("x", 3, lb=random.random(3)), follower.variable("y", lb=0, integer=True)
    follower.constraint("rows", random.normal(size=(2, 3)) @ x + 1e-17 * y <= random.random(2))
    follower.minimize(y / 3)
    leader.minimize(1e-17 * y)
    before, after = (
        g._transcript().problem for g in (game, bl.read(game.write(tmp_path / "g.aux")[0]))
    )
    for part in (
        lambda p: p.rows.body.coefficient,
        lambda p: p.rows.ub,
        lambda p: p.columns.lb,
        lambda p: p.columns.integer,
        lambda p: p.objective.coefficient,
        lambda p: p.follower_objectives.coefficient,
    ):
        assert part(before).tolist() == part(after).tolist()


def test_a_gzipped_pair_is_written_in_the_name_dialect(tmp_path):
    game = read(tmp_path)
    mps, aux = game.write(tmp_path / "copy.mps.gz")
    assert (mps.name, aux.name) == ("copy.mps.gz", "copy.aux.gz")
    assert gzip.decompress(aux.read_bytes()).startswith(b"@NUMVARS\n2\n@NUMCONSTRS\n2\n")
    written = mps.read_bytes(), aux.read_bytes()
    bl.read(aux).write(mps)
    assert (mps.read_bytes(), aux.read_bytes()) == written


def test_a_txt_file_is_not_written_where_an_aux_file_would_hide_it(tmp_path):
    with pytest.raises(bl.DataError, match=r"shop\.aux would be read in its place"):
        read(tmp_path).write(tmp_path / "shop.txt")


def rival(game, y):
    other = game.follower("rival")
    z = other.variable("z")
    other.constraint("shared", z >= y[0])
    other.minimize(z)


def pricing(game, x):
    other = game.follower("buyer")
    other.minimize(x * other.variable("z", lb=0, ub=1))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda g, p, f, x, y: p.constraint("c", x * y[0] <= 1), r"constraint c holds x\*y\[a b\]"),
        (lambda g, p, f, x, y: p.constraint("c", y.ub_dual <= 1), r"y\[a b\]\.ub_dual"),
        (lambda g, p, f, x, y: p.constraint("c", f.constraints["flow"].dual <= 1), r"flow.*dual"),
        (lambda g, p, f, x, y: p.constraint("c", abs(x) <= 3), "piecewise term abs"),
        (
            lambda g, p, f, x, y: p.constraint(
                "c", bl.if_then(p.variable("z", binary=True), x <= 3)
            ),
            "constraint c uses bl.if_then",
        ),
        (lambda g, p, f, x, y: rival(g, y), "constraint shared of follower 'rival' uses y"),
        (lambda g, p, f, x, y: pricing(g, x), r"follower 'buyer' holds x\*z"),
    ],
)
def test_what_the_format_cannot_hold_is_refused_by_name(tmp_path, change, message):
    game, leader, _, x, _ = parts = depot()
    leader.minimize(x)
    change(*parts)
    with pytest.raises(bl.ModelError, match=message):
        game.write(tmp_path / "game.mps")
    assert not list(tmp_path.iterdir())


def test_a_failure_on_the_second_file_leaves_the_old_pair(tmp_path, monkeypatch):
    old, write_bytes = described(read(tmp_path)), Path.write_bytes
    game, leader, _, x, _ = depot()
    leader.minimize(x)

    def full_disk(path, data):
        if path.suffix == ".aux":
            raise OSError("no space left")
        write_bytes(path, data)

    monkeypatch.setattr(Path, "write_bytes", full_disk)
    with pytest.raises(bl.DataError, match="no space left"):
        game.write(tmp_path / "shop.mps")
    assert described(bl.read(tmp_path / "shop.mps")) == old
    assert len(list(tmp_path.iterdir())) == 2


def test_another_extension_is_refused(tmp_path):
    with pytest.raises(bl.DataError, match=r"must end in \.mps"):
        read(tmp_path).write(tmp_path / "game.lp")
