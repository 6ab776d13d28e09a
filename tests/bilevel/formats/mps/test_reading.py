import gzip
import re

import numpy as np
import pytest

import bilevel as bl

from .pairs import DIALECTS, INDEX, MPS, NAMED, OPTIMUM, described, read, saved

INF = np.inf


@pytest.mark.parametrize("dialect", DIALECTS)
def test_every_dialect_gives_the_same_game_under_the_files_names(tmp_path, dialect):
    game = read(tmp_path, aux=DIALECTS[dialect])
    leader, follower = game.players.values()
    assert (list(leader.variables), list(leader.constraints)) == (["offer"], ["cap"])
    assert list(follower.constraints) == ["stock", "need"]
    result = game.solve()
    assert result.objective == pytest.approx(OPTIMUM)
    assert result[follower.variables["sell"]] == pytest.approx(5)
    assert result[follower.objective] == pytest.approx(8)


@pytest.mark.parametrize("aux", [INDEX.replace("OS 1", "OS -1"), NAMED + "@OBJSENSE\nMAX\n"])
def test_a_follower_may_maximise(tmp_path, aux):
    assert read(tmp_path, aux=aux).solve().objective == pytest.approx(0)


@pytest.mark.parametrize("named", [0, 1])
@pytest.mark.parametrize(
    "names", [("a.b.mps.gz", "a.b.aux.gz"), ("a.mps.gz", "a.txt"), ("A.MPS", "A.AUX")]
)
def test_either_file_finds_the_other(tmp_path, names, named):
    for name, text in zip(names, (MPS.encode(), INDEX.encode()), strict=True):
        (tmp_path / name).write_bytes(gzip.compress(text) if name.endswith(".gz") else text)
    assert described(bl.read(tmp_path / names[named])) == described(read(tmp_path))


def test_the_stated_mps_file_is_used_only_where_none_has_the_same_name(tmp_path):
    mps = saved(tmp_path)
    (tmp_path / "stale.mps").write_text(MPS.replace("offer", "old"))
    assert "offer" in bl.read(tmp_path / "shop.aux").players["leader"].variables
    mps.unlink()
    assert "old" in bl.read(tmp_path / "shop.aux").players["leader"].variables


@pytest.mark.parametrize(("gone", "cause"), [("aux", "no AUX file"), ("mps", "no such file")])
def test_a_missing_file_is_named(tmp_path, gone, cause):
    path = saved(tmp_path)
    (tmp_path / f"shop.{gone}").unlink()
    with pytest.raises(bl.DataError, match=cause):
        bl.read(path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32", "cp1252"])
def test_files_saved_on_windows_are_read(tmp_path, encoding):
    path, plain = saved(tmp_path), described(read(tmp_path))
    for file in (path, path.with_suffix(".aux")):
        text = file.read_text().replace("A comment", "Café").replace("\n", " \t\r\n")
        file.write_bytes(text.encode(encoding))
    assert described(bl.read(path)) == plain


@pytest.mark.parametrize(
    ("marked", "lines", "domain"),
    [
        (False, [], (0, INF, False)),
        (True, [], (0, 1, True)),
        (True, ["LO B offer 1"], (1, INF, True)),
        (True, ["PL B offer"], (0, INF, True)),
        (True, ["MI B offer"], (-INF, INF, True)),
        (True, ["UP B offer 7"], (0, 7, True)),
        (False, ["UI B offer 1e+30"], (0, INF, True)),
        (False, ["LI B offer -2.5", "UI B offer 1e10"], (-2, 1e10, True)),
        (False, ["BV B offer 1."], (0, 1, True)),
        (False, ["BV offer"], (0, 1, True)),
        (False, ["UP B offer -3"], (-INF, -3, False)),
        (False, ["UP B offer -3", "LO B offer -5"], (-5, -3, False)),
        (False, ["FR B offer"], (-INF, INF, False)),
        (False, ["FX offer 1D1"], (10, 10, False)),
    ],
)
def test_bounds_and_markers_give_the_domain(tmp_path, capfd, marked, lines, domain):
    mps = MPS.replace(" UP BOUND     import    9\n", "".join(f" {line}\n" for line in lines))
    if marked:
        mps = re.sub(r"( +offer.*\n){2}", r" M 'MARKER' 'INTORG'\n\g<0> M 'MARKER' 'INTEND'\n", mps)
    offer = read(tmp_path, mps).players["leader"].variables["offer"]
    assert (offer.lb, offer.ub, offer.integer) == domain
    assert capfd.readouterr() == ("", "")


def test_relaxing_keeps_the_bounds_and_the_leaders_integers(tmp_path):
    mps = MPS.replace("UP BOUND     import    9", "BV B import\n BV B offer")
    leader, follower = read(tmp_path, mps, relax_follower=True).players.values()
    relaxed = follower.variables["import"]
    assert (leader.variables["offer"].integer, relaxed.integer, relaxed.ub) == (True, False, 1)


@pytest.mark.parametrize(
    ("kind", "size", "limits"),
    [("L", -3, (-1, 2)), ("G", 3, (2, 5)), ("E", 3, (2, 5)), ("E", -3, (-1, 2)), ("L", 0, (2, 2))],
)
def test_a_range_gives_a_row_its_second_limit(tmp_path, kind, size, limits):
    mps = MPS.replace("L  cap", f"{kind}  cap").replace("BOUNDS", f"RANGES\n R cap {size}\nBOUNDS")
    rows = read(tmp_path, mps)._transcript().problem.rows
    assert (rows.lb[0], rows.ub[0]) == limits


@pytest.mark.parametrize("sense", ["OBJSENSE\n    MAX", "OBJSENSE MAXIMIZE", "OBJSENSE\nMAX"])
def test_the_leader_may_maximise_with_a_constant(tmp_path, sense):
    mps = MPS.replace("ROWS", f"{sense}\nROWS").replace("BOUNDS", " RHS profit -10\nBOUNDS")
    assert read(tmp_path, mps).solve().objective == pytest.approx(6 + 10)


def test_empty_and_free_rows_count_for_indices_and_n_rows_do_not(tmp_path):
    mps = MPS.replace(" G  need", " N  note\n E  empty\n L  free\n G  need")
    mps = mps.replace("offer     cap       1", "offer cap 1 note 7\n offer free 1")
    mps = mps.replace("BOUNDS", " RHS free 1e30 note 5\nBOUNDS")
    game = read(tmp_path, mps, INDEX.replace("LR 1", "LR 3"))
    assert list(game.players["follower"].constraints) == ["stock", "need"]
    assert game.solve().objective == pytest.approx(OPTIMUM)


def test_a_tiny_coefficient_is_kept(tmp_path):
    game = read(tmp_path, MPS.replace("cap       1", "cap 1e-14"))
    assert "1e-14 offer" in str(game)


@pytest.mark.parametrize("name", ["NAME", "RHS", "MAX", "N", "OS", "风电", "stock", "BOUND"])
def test_a_column_may_have_any_name(tmp_path, name):
    game = read(tmp_path, MPS.replace("import", name), DIALECTS["hybrid"].replace("import", name))
    assert name in game.players["follower"].variables
    assert game.solve().objective == pytest.approx(OPTIMUM)


def test_digits_that_are_both_names_and_positions_are_refused(tmp_path):
    mps = MPS
    for old, new in {"sell": 2, "offer": 1, "import": 0, "stock": 0, "need": 1}.items():
        mps = mps.replace(old, str(new))
    with pytest.raises(bl.DataError, match="as positions or as names"):
        read(tmp_path, mps, INDEX)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("G  need", "G  stock", "line 6: row 'stock' is given on line 4"),
        ("sell      need", "sell      stock", "line 10: column 'sell' in row 'stock'"),
        ("sell      need", "sell      nede", "line 10: there is no row 'nede'"),
        ("offer     cap", "sell     cap", "line 12: column 'sell' appears again"),
        ("cap       2", "cap       2,5", "line 16: '2,5' is not a number"),
        ("cap       2", "cap       nan", "line 16: 'nan' is not a number"),
        ("cap       2", "cap       1e17", "line 16: 1e17 is not below"),
        ("RHS       cap", "OTHER     cap", "line 16: RHS has a second set"),
        ("import    9", "imprt    9", "line 18: there is no column 'imprt'"),
        ("import    9", "import 9\n UP BOUND import 8", "line 19: the upper bound of 'import'"),
        ("import    9", "import 9\n LO BOUND import 10", "'import' has the lower bound 10"),
        ("UP BOUND", "SC BOUND", "line 18: .* semi-continuous"),
        ("ENDATA", "QUADOBJ\n sell sell 1\nENDATA", "line 19: section QUADOBJ"),
        ("ENDATA", "QCMATRIX cap\n sell sell 1\nENDATA", "line 19: section QCMATRIX"),
        ("ENDATA", "ENDATA\nQUADOBJ\n sell sell 1\nENDATA", "line 20: .* after ENDATA"),
        ("ENDATA", "SOS\n S1 SOS s 1\nENDATA", "line 19: section SOS"),
        ("ENDATA", "INDICATORS\n IF cap sell 1\nENDATA", "line 19: section INDICATORS"),
        ("BOUNDS", "BONDS", "line 17: 'BONDS' is no section"),
        ("need      6", "need      1e30", "right-hand side is infinite"),
    ],
)
def test_a_faulty_mps_file_is_refused_with_its_cause(tmp_path, old, new, message):
    with pytest.raises(bl.DataError, match=rf"shop\.mps.*{message}"):
        read(tmp_path, MPS.replace(old, new))


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_an_mps_file_cut_anywhere_is_refused(tmp_path, pack):
    path = saved(tmp_path)
    whole = pack(MPS.strip().encode())
    for length in range(len(whole)):
        path.write_bytes(whole[:length])
        with pytest.raises(bl.DataError, match=r"shop\.mps"):
            bl.read(path)


PACKING = """\
NAME packing
ROWS
 N value
 L room
COLUMNS
 a value -5 room 1
 b value -3 room 1
RHS
 RHS room 3
BOUNDS
 UP B a 2
 UP B b 4
ENDATA
"""
SHORTHAND = "N 2\nM 3\nLC 2\nLC 3\nLR 1\nLR 2\nLR 3\nLO -5\nLO -3\nOS 1\nIC 2\nIC 1\nIB 2\n"


def test_the_interdiction_shorthand_is_written_out(tmp_path):
    game = read(tmp_path, PACKING, SHORTHAND)
    result = game.solve()
    assert result.objective == pytest.approx(9)
    assert result[game.players["leader"].variables["interdict_a"]] == 1


@pytest.mark.parametrize(
    ("mps", "aux", "message"),
    [
        (PACKING.replace(" UP B b 4\n", ""), SHORTHAND, "upper bound on column 'b'"),
        (PACKING, SHORTHAND.replace("LC 2", "LC 0"), "LC must list the columns 2 to 3"),
        (PACKING, SHORTHAND.replace("IB 2\n", ""), "without the budget"),
        (MPS, SHORTHAND, "has 3 columns"),
    ],
    ids=["bound", "columns", "budget", "size"],
)
def test_an_inconsistent_shorthand_is_refused(tmp_path, mps, aux, message):
    with pytest.raises(bl.DataError, match=message):
        read(tmp_path, mps, aux)
