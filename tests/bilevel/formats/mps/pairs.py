"""A small game in each dialect, and a plain description of what was read."""

import bilevel as bl

# The columns are interleaved, the N row is in the middle, and no name is in alphabetical order.
MPS = """\
NAME          shop
* A comment.
ROWS
 L  stock
 N  profit
 G  need
 L  cap
COLUMNS
    sell      profit    -4   stock     1
    sell      need      1
    offer     profit     1   stock    -2
    offer     cap       1
    import    profit     2   need      1
RHS
    RHS       stock      1   need      6
    RHS       cap       2
BOUNDS
 UP BOUND     import    9
ENDATA
"""
OPTIMUM = -16  # The offer is 2, and the follower sells 5 and imports 1.

NAMED = """\
@NUMVARS
2
@NUMCONSTRS
2
@VARSBEGIN
import 3
sell 1.
@VARSEND
@CONSTRSBEGIN
need
stock
@CONSTRSEND
@NAME
corner shop
@MPS
stale.mps
"""
INDEX = "N 2\nM 2\nLC 2\nLC 0\nLR 1\nLR 0\nLO 3\nLO 1\nOS 1\n"
DIALECTS = {
    "name": NAMED,
    "documented": NAMED.replace("CONSTRS", "CONSTR"),
    "index": INDEX,
    "legacy_names": "N 2\nM 2\nLC import\nLC sell\nLR need\nLR stock\nLO 3\nLO 1\n",
    "hybrid": "N 2\nM 2\nOS 1\n@VARSBEGIN\nimport 3\nsell 1\n@CONSTSBEGIN\nneed\nstock\n",
}


def saved(folder, mps=MPS, aux=NAMED):
    (folder / "shop.aux").write_text(aux, encoding="utf-8")
    (folder / "shop.mps").write_text(mps, encoding="utf-8")
    return folder / "shop.mps"


def read(folder, mps=MPS, aux=NAMED, **options):
    return bl.read(saved(folder, mps, aux), **options)


def described(game):
    """Everything but the game's name."""
    return str(game).partition("\n")[2]
