import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

import bilevel as bl
from tests.properties.profile import seeded

from .pairs import DIALECTS, INDEX, NAMED, described, read, saved


@pytest.mark.parametrize(
    ("aux", "old", "new", "message"),
    [
        (INDEX, "OS 1", "SO 1", "line 9: unknown keyword 'SO'"),
        (INDEX, "LC 2", "LC 3", "line 3: column index 3 is out of range"),
        (INDEX, "LC 2", "LC -1", "line 3: column index -1 is out of range"),
        (INDEX, "LR 0", "LR 3", "line 6: row index 3 is out of range"),
        (INDEX, "LC 0", "LC 2", "line 4: column 2 is listed on line 3"),
        (INDEX, "LC 0", "LC 0.5", "line 4: '0.5' is not the index"),
        (INDEX, "M 2", "M 3", "line 2: M is 3, but .* is 2"),
        (INDEX, "LO 1\n", "", "line 1: N is 2, but .* costs .* is 1"),
        (INDEX, "LO 1", "LO inf", "line 8: inf is not below"),
        (INDEX, "OS 1", "OS 0", "line 9: OS must be 1"),
        (INDEX, "OS 1", "OS", "line 9: the file ends after OS"),
        (INDEX, "OS 1", "OS 1\nOS -1", "line 10: OS repeats line 9"),
        (NAMED, "sell 1.", "sel 1.", "line 7: .* no column called 'sel'"),
        (NAMED, "need", "profit", "line 10: .* no constraint called 'profit'"),
        (NAMED, "need", "stock", "line 11: constraint stock is listed on line 10"),
        (NAMED, "sell 1.", "sell 1\noffer 0", "line 2: @NUMVARS is 2, but .* is 3"),
        (NAMED, "@VARSEND\n", "", "line 7: .* has no @VARSEND"),
        (NAMED, "@NAME", "@OBJSENSE max\n@NAME", "line 13: @OBJSENSE must be MIN or MAX"),
        (NAMED, "@NAME", "@OBJSENS MAX\n@NAMME", "line 13: .*misspelt @OBJSENSE.*'@NAMME'"),
        (NAMED, "@NAME", "LO 4\n@NAME", "line 13: LO cannot stand"),
    ],
    ids=lambda value: value[:12].replace("\n", " "),
)
def test_a_faulty_aux_file_is_refused_with_file_and_line(tmp_path, aux, old, new, message):
    with pytest.raises(bl.DataError, match=rf"shop\.aux, {message}"):
        read(tmp_path, aux=aux.replace(old, new))


def outcome(path, aux):
    """The game, or None after a refusal that points at a line of the file."""
    path.with_suffix(".aux").write_bytes(aux)
    try:
        return bl.read(path)
    except bl.DataError as error:
        message = str(error)
    assert re.search(r"shop\.aux(, line [1-9]\d*: | is .*damaged)", message)
    return None


@pytest.mark.parametrize("dialect", DIALECTS)
def test_an_aux_file_cut_anywhere_is_refused_or_means_the_same(tmp_path, dialect):
    whole, path, aux = described(read(tmp_path)), saved(tmp_path), DIALECTS[dialect].encode()
    games = [outcome(path, aux[:length]) for length in range(len(aux) + 1)]
    assert {described(game) for game in games if game} == {whole}


WORDS = sorted({word for aux in DIALECTS.values() for word in aux.split()})
JUNK = ["IC", "IB", "@OBJSENSE", "MAX", "-1", "1e999", "nan", "9" * 5000, "٣", "1_0", "@", "\0"]


@st.composite
def mutants(draw):
    words = DIALECTS[draw(st.sampled_from(sorted(DIALECTS)))].split()
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(0, len(words)))
        new = draw(st.lists(st.sampled_from(WORDS + JUNK) | st.text(max_size=3), max_size=2))
        words[at : at + draw(st.integers(0, 2))] = new
    return draw(st.sampled_from(["\n", " ", "\t\r\n"])).join(words).encode()


@seeded(300)
@given(aux=mutants() | st.binary(max_size=30))
def test_any_aux_file_is_refused_or_gives_a_follower_of_the_stated_size(tmp_path_factory, aux):
    (folder := tmp_path_factory.getbasetemp() / "fuzz").mkdir(exist_ok=True)
    if game := outcome(saved(folder), aux):
        words, follower = aux.decode().split(), game.players["follower"]
        stated = [
            {float(words[at + 1]) for at, word in enumerate(words) if word in keys}
            for keys in (("N", "@NUMVARS"), ("M", "@NUMCONSTRS", "@NUMCONSTR"))
        ]
        assert stated == [{len(follower.variables)}, {len(follower.constraints)}]
