"""Games and their parts as text, as HTML and as LaTeX."""

import re
import shutil
import subprocess
from html.parser import HTMLParser

import numpy as np
import pytest

import bilevel as bl
from bilevel.display.latex_escapes import escaped
from tests.bilevel.games import players, retail

MARKUP = '<b>$x$</b> & "y"\''
NAMES = [
    *(MARKUP, "".join(map(chr, range(128))), r"\end{document}", "]\n\n[", "a + b - c", "^^M", "--"),
    *(
        "".join(map(chr, range(0xA0, 0x180))),
        "Zürich €/MWh",
        "λ_Δ",
        "风电",
        "цена",
        "🔋",
        "n" * 300,
    ),
]


def named_game(names):
    """Each name in each place where one can stand."""
    game = bl.Model(names[0])
    leader = game.leader(names[0] + "!")
    price = leader.variable(names[0], names, lb=0, ub=1)
    for at, name in enumerate(names):
        follower = game.follower(name)
        y = follower.variable(name, [name], lb=0)
        follower.constraint(name + "?", 1e-7 * y <= 1)
        follower.minimize((y - price[at]) ** 2)
    leader.maximize(abs(price - y).sum())
    return game


def long_game(size):
    game, dso, vpp = players()
    price, buy = dso.variable("price", size, lb=0, ub=1), vpp.variable("buy", size, lb=0)
    vpp.constraint("total", buy.sum() == 1)
    vpp.constraint("cap", buy <= np.arange(1, size + 1))
    vpp.minimize(price @ buy)
    dso.maximize(buy[0])
    return game


class Page(HTMLParser):
    def __init__(self, thing):
        super().__init__()
        self.tags, self.cells = set(), []
        self.feed(thing._repr_html_())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, text):
        if text.strip():
            assert self.lasttag == "code", "MathJax would typeset this"
            self.cells.append(text)


def test_a_game_prints_as_it_was_declared():
    game, dso, vpp = players()
    y = vpp.variable("y", ["a", "b"], lb=0, ub=[1, 2])
    on = dso.variable("on", 2, binary=True)
    need = vpp.constraint("need", y.sum() - 1 == on[0])
    dso.constraint("cap", bl.if_then(1 - on[1], bl.pos(y[0] - 1) <= 3))
    dso.maximize(need.dual - bl.pos(y[1]))
    assert str(game).splitlines() == [
        "Model 'market'",
        "",
        "leader 'dso'",
        "  maximise: need.dual - pos#2",
        "  over: 0 <= on[:] <= 1, integer",
        "  cap: pos#1 <= 3 if on[1] = 0",
        "",
        "follower 'vpp'",
        "  no objective yet",
        "  over: 0 <= y[a] <= 1",
        "  over: 0 <= y[b] <= 2",
        "  need: y[a] + y[b] - on[0] = 1",
        "",
        "where",
        "  pos#1 = max(y[a] - 1, 0)",
        "  pos#2 = max(y[b], 0)",
    ]


def test_reprs_show_the_first_row():
    example = retail()
    assert repr(example.price) == (
        "<Variable 'price' of 'retailer', shape (3,): 0.4 <= price[0] <= 1.2, and 2 more rows>"
    )
    assert repr(example.balance) == (
        "<Constraint 'balance' of 'plant', shape (3,): buy[0] + turbine[0] = 4, and 2 more rows>"
    )


def test_names_stay_text_in_html():
    game = named_game([MARKUP])
    follower = game.players[MARKUP]
    y, cap = follower.variables[MARKUP], follower.constraints[MARKUP + "?"]
    program, result = game.reformulate(method="sos1"), game.solve(time_limit=60)
    for thing in (game, follower, y, abs(2 * y), cap, cap.dual, program, result):
        page = Page(thing)
        assert page.tags == {"table", "tr", "th", "td", "code"}
        assert any(MARKUP in cell for cell in page.cells)


def test_html_is_cut_short_and_says_so():
    game = long_game(500)
    buy = game.players["vpp"].variables["buy"]
    for thing in (game, buy, buy + 1, game.reformulate(method="sos1", products="bilinear")):
        cells = Page(thing).cells
        assert len("".join(cells)) < 5000
        assert any(re.fullmatch(r"and \d+ more rows", cell) for cell in cells)
    assert "and 17 more followers" in Page(named_game([f"v{k}" for k in range(20)])).cells


def test_a_result_shows_the_values_that_it_holds():
    example = retail()
    result = example.game.solve(time_limit=60)
    example.plant.variable("later")
    cells = Page(result).cells
    assert cells[cells.index("price") + 1] == "0.9, 1.2, 1.05"
    assert "later" not in cells


def test_empty_things_and_a_result_without_a_solution_render():
    game, dso, vpp = players()
    x, y = dso.variable("x", 0), vpp.variable("y", lb=0)
    assert Page(bl.Model("new")).cells == ["Model 'new'"]
    assert Page(x + 1).cells == ["Expression of shape (0,)"]
    dso.constraint("negative", y <= -1)
    dso.minimize(y)
    vpp.minimize(y)
    assert "status: infeasible" in Page(game.solve(time_limit=60)).cells[1]


@pytest.mark.parametrize(
    ("name", "latex"),
    [
        ("a_b", r"a\_b"),
        ("$\\*{%", r"\$\textbackslash{}*\{\%"),
        ("Nîmes, Genève", r"N\^{\i}mes, Gen\`{e}ve"),
        ("e\N{COMBINING ACUTE ACCENT}", r"\'{e}"),
        ("λ", r"\ensuremath{\lambda}"),
        ("风", r"\textless{}U+98CE\textgreater{}"),
    ],
)
def test_latex_escapes_names(name, latex):
    assert escaped(name) == latex


def test_latex_sets_labels_as_subscripts():
    assert r"0.1\,\text{turbine}_{\text{0}}^2" in retail().game.to_latex()


needs_pdflatex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")


def compile_cleanly(source, folder):
    (folder / "game.tex").write_text(source, encoding="ascii")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "game.tex"]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=120)
    log = (folder / "game.log").read_text(errors="replace")
    assert run.returncode == 0, log[-2000:]
    assert not re.findall(r"(?:Overfull|Missing character).*", log)


@needs_pdflatex
@pytest.mark.parametrize("make", [lambda: named_game(NAMES), lambda: long_game(300)])
def test_the_game_and_its_kkt_system_compile_and_fit_the_page(make, tmp_path):
    game = make()
    compile_cleanly(game.to_latex(document=True), tmp_path)
    compile_cleanly(game.reformulate(method="sos1").to_latex(document=True), tmp_path)


@needs_pdflatex
def test_fragments_compile_in_a_document_with_amsmath(tmp_path):
    game = retail().game
    body = game.to_latex() + game.reformulate().to_latex() + bl.Model().to_latex()
    start = r"\documentclass{article}\usepackage{amsmath}\begin{document}"
    compile_cleanly(start + body + r"\end{document}", tmp_path)
