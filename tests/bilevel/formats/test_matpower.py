"""MATLAB text gives the values that MATLAB or Octave gives it, or is refused with its line."""

import math
import re

import numpy as np
import pytest

import bilevel as bl
from bilevel.formats.matpower import read_file

START = "function mpc = example\nmpc.x = [1 2; 3 4];\n"
SAME = [[1, 2], [3, 4]]


@pytest.fixture
def read(tmp_path):
    def read(text, table="x"):
        (path := tmp_path / "example.m").write_text(text, encoding="utf-8")
        return np.array([row.values for row in read_file(path).rows(table)])

    return read


READINGS = {
    "#{\nmpc.x = 40;\n#}": SAME,
    "  %{ \nmpc.x = 40;\n\t%}": SAME,
    "#{\n#{\n#}\nmpc.x = 40;\n#}": SAME,
    "%{\n#{\n#}\nmpc.x = 40;\n%}\nmpc.x(1, 1) = 5;": [[5, 2], [3, 4]],
    "#{\nmpc.x = 40;\n%}\nmpc.x = 5;": [[5]],
    "%{\n%} not the end\nmpc.x = 40;\n%}": SAME,
    "%{ a line comment\nmpc.x = 5;\n%}": [[5]],
    "# mpc.x = 40; ...\nmpc.x(2, :) = []; # it's ]": [[1, 2]],
    "mpc.x = [1 2\n#{\n9 9\n#}\n5 6];": [[1, 2], [5, 6]],
    "mpc.x = [1 ... ]; % 9\n%{\n9\n%}\n2 ...\n-3];": [[1, 2, -3]],
    "mpc.x = [ ...\n% a b\n1 2; ...\n% c\n3 4 ...\n% d\n];": SAME,
    "mpc.a = '50% ... #'; mpc.b = {'it''s; }', \"%\"\"#\"}; mpc.x = 5;": [[5]],
    "mpc.a = 'x''; mpc.x = 40; %';": SAME,
    "mpc.a = ['ab'; 'cd']; mpc.b.c = [1 2; 3];": SAME,
    "mpc.x = mpc.x'; % '; mpc.x = 40;": [[1, 3], [2, 4]],
    "if 0\nmpc.x = unknown(40);\nend": SAME,
    "if 0, if 1, mpc.x = 40; end, mpc.x = 41; elseif 2 > 1, mpc.x = 5; else mpc.x = 42; end": [[5]],
    "fixed = false;\nif fixed\nmpc.x = 40;\nelse\nmpc.x = 5;\nendif\nend": [[5]],
    "if [1 0], mpc.x = 40; end\nif [], mpc.x = 41; end": SAME,
    "return\nmpc.x = 40; it's not code": SAME,
    "if 1, return, end\nmpc.x = 40;": SAME,
    "if 0\nreturn\nend\nmpc.x = 5;": [[5]],
    "a = 2; mpc.x = [1 -2, 1 - 2, 1-2 a (3) -a' +1.e1];": [[1, -2, -1, -1, 2, 3, -2, 10]],
    "mpc.x = [-2^2, 2^-1^2, 2^3^2, 12/2/3, 1+2*3, 8-2-1];": [[-4, 0.25, 64, 2, 7, 5]],
    "mpc.x = 12./mpc.x.^2 .* [1 2];": [[12, 6], [4 / 3, 1.5]],
    "mpc.x = [1:2 + 1, 5:-2:2, true + true, ~3, pi];": [[1, 2, 3, 5, 3, 2, 0, math.pi]],
    "old = mpc; mpc.x(:, :) = 0; mpc = old;": SAME,
    "mpc.x(:, [2 1]) = mpc.x;": [[2, 1], [4, 3]],
    "mpc.x(:, 1) = [7 8];": [[7, 2], [8, 4]],
    "mpc.x(end + 1, end) = mpc.x(end, 1);": [*SAME, [0, 3]],
    "mpc.x = [mpc.x, ones(size(mpc.x, 1), 1); []; zeros(1, 2) 9];": [
        [1, 2, 1],
        [3, 4, 1],
        [0, 0, 9],
    ],
    "mpc.x(mpc.x(:, 1) > 1 & 1, 2) = Inf;": [[1, 2], [3, math.inf]],
    "mpc.x(find(mpc.x(:, 2) == 2), :) = [];": [[3, 4]],
    "mpc.x(:, 1) = [];": [[2], [4]],
    "[~, b, c d, e] = idx_bus(); mpc.x = [b c d e];": [[2, 3, 4, 1]],
    "[a b c d e f g h i j k PF] = idx_brch; mpc.x = PF;": [[14]],
    "[a b c d e f g h i j MU_PMAX] = idx_gen; mpc.x = MU_PMAX;": [[22]],
    "define_constants; c = idx_dcline; mpc.x = [PD PMAX ANGMIN COST c.PMAX];": [[3, 9, 12, 5, 11]],
}


@pytest.mark.parametrize(("text", "expected"), READINGS.items())
def test_statements_give_matlabs_values(read, text, expected):
    assert read(START + text) == pytest.approx(np.array(expected))


def test_the_result_is_the_variable_that_the_function_names(read):
    assert read("function [grid] = example()\ngrid.x = 5; mpc.x = 40;").item() == 5
    assert read("mpc.x = 5;").item() == 5


FEEDER = """function mpc = feeder
mpc.baseMVA = 10;
mpc.bus = [ %% kVA
    1 3 0   0 0 0 1 1 0 20
    2 1 500 0 0 0 1 1 0 20
];
mpc.branch = [1 2 2 6];  %% ohms
[PQ, PV, REF, NONE, BUS_I, BUS_TYPE, PD, QD, GS, BS, BUS_AREA, VM, ...
    VA, BASE_KV] = idx_bus;
[F_BUS, T_BUS, BR_R, BR_X] = idx_brch;
volts = mpc.bus(1, BASE_KV) * 1e3;
mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / (volts^2 / (mpc.baseMVA * 1e6));
mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;
factor = 0.8;
mpc.bus(:, QD) = mpc.bus(:, PD) * sin(acos(factor));
mpc.bus(:, PD) = mpc.bus(:, PD) * factor;
"""


def test_a_feeder_converts_its_own_units(read):
    assert read(FEEDER, "branch")[0] == pytest.approx([1, 2, 0.05, 0.15])
    assert read(FEEDER, "bus")[1, :4] == pytest.approx([2, 1, 0.4, 0.3])


REFUSALS = [
    ("#{\nmpc.x = 40;", 3, "never closed"),
    ("%{\n#}\nmpc.x = 40;\n%}", 4, "different places"),
    ("a = 1; %{\nmpc.x = 40;\n%}", 3, "in Octave but not in MATLAB"),
    ('a = "\\"; mpc.x = 40; %";', 3, "MATLAB takes for its end"),
    ("mpc.x = [1 ...\n% 2 ...\n3];", 4, "in MATLAB but not in Octave"),
    ("a = 'open\nmpc.x = 40;", 3, "not closed"),
    ("if 0\nfor k = 1:2\nend\nmpc.x = 40;\nend", 4, "No code is run"),
    ("if 0\ntry\nend\nmpc.x = 40;\nend", 4, "No code is run"),
    ("if 0\nmpc.x = 40;", 3, "no `end`"),
    ("if nargin\nend", 3, "nargin is not set"),
    ("if NaN\nend", 3, "neither true nor false"),
    ("end\nmpc.x = 40;", 3, "not the end of the file"),
    ("function mpc = other\nmpc.x = 40;", 3, "No code is run"),
    ("mpc = scale_load(2, 3);", 3, "use of scale_load"),
    ("eval('mpc.x = 40');", 3, "No code is run"),
    ("[a, b] = size;", 3, "use of size"),
    ("define_constants; changes = [1 0 CT_TBRCH];", 3, "table of changes"),
    ("mpc.x *= 2;", 3, "No code is run"),
    ("mpc.x(:, PD) = 0;", 3, "PD is not set"),
    ("mpc.x = [1 2\n3 n];", 4, "n is not set"),
    ("mpc.x = [1 2\n3,,4];", 4, "Column 2 is not a number"),
    ("mpc.x = [1 2\n3 4i];", 4, "Column 2 is not a number"),
    ("mpc.x = [1 2\n3 1.2.3];", 4, "Column 2 is not a number"),
    ("mpc.x = [1 2];\n3 4", 4, "outside any matrix"),
    ("mpc.x = [1 2", 3, "never closed"),
    ("mpc.x = mpc.x * mpc.x;", 3, "between 2x2 and 2x2"),
    ("mpc.x = 1 / mpc.x;", 3, "between 1x1 and 2x2"),
    ("mpc.x = mpc.x ^ 2;", 3, "between 2x2 and 1x1"),
    ("mpc.x = mpc.x + [1 2 3];", 3, "2x2 and 1x3 do not agree"),
    ("mpc.x = [mpc.x; 1 2 3];", 3, "2x2 and 1x3 do not agree"),
    ("mpc.x(:, :) = [1 2];", 3, "2x2 and 1x2 do not agree"),
    ("mpc.x = mpc.x(3, 1);", 3, "no row 3"),
    ("mpc.x(1, 0) = 1;", 3, "no column 0"),
    ("mpc.x(1.5, 1) = 1;", 3, "no row 1.5"),
    ("mpc.x(2) = 1;", 3, "two subscripts"),
    ("mpc.x(1, 1) = [];", 3, "whole rows"),
    ("mpc.x.y = 1;", 3, "no fields"),
    ("a = [1 2; 3];\nmpc.x = 2 * a;", 4, "differ in length"),
    ("mpc.x = 2 * '5';", 3, "not a number"),
    ("mpc.x = acos(1.1);", 3, "not a real number"),
    ("mpc.x = 1:1e12;", 3, "more than 20,000,000"),
    ("mpc.x(1e6, 1e6) = 1;", 3, "more than 20,000,000"),
    pytest.param("a = " + "(" * 2000, 3, "nested too deeply", id="brackets"),
    pytest.param("a = 1" + "+1" * 2000, 3, "nested too deeply", id="terms"),
]


@pytest.mark.parametrize(("text", "line", "cause"), REFUSALS)
def test_anything_else_is_refused_with_its_line(read, text, line, cause):
    with pytest.raises(bl.DataError, match=rf"example\.m, line {line}: .*{re.escape(cause)}"):
        read(START + text)
