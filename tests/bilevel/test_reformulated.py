import pyscipopt
import pytest

import bilevel as bl

from .games import METHODS, players, retail

HOSTILE = ["é", "e", "end", "1st", "a b", "a_b", "x<=3:", "风", "$\\*{%", "Obj", "RHS", "n" * 300]


def hostile_game():
    """Every kind of row and column, under names that collide or look like syntax. Optimum 16."""
    game = bl.Model("Übung: 1\nEnd")
    leader, follower = game.leader("max"), game.follower("Süd-Ost")
    price = leader.variable("€/MWh", lb=0, ub=4)
    on = leader.variable("bin", binary=True)
    count = leader.variable("integers", lb=-3, integer=True)
    leader.variable("unused")
    parts = bl.stack([follower.variable(name, lb=0, ub=1) for name in HOSTILE])
    spare = follower.variable("free", ["Zürich", "a,b]"])
    follower.constraint("subject to", parts[:3].sum().between(1, 2))
    follower.constraint("Bounds", spare == -parts[:2])
    follower.minimize((price - 3) * parts[:3].sum() + parts[3:].sum())
    leader.constraint("st", bl.if_then(1 - on, price <= 1))
    leader.constraint("quadratic_part", (price * on).between(0, 3.5))
    leader.constraint("empty", 0 * price <= 1)
    leader.maximize(price * parts[:3].sum() + parts[3:].sum() - on - count + abs(price - 1) + 6)
    return game


def optimum(model):
    model.hideOutput()
    model.setParam("limits/gap", 1e-6)
    model.optimize()
    return model.getObjVal()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("suffix", [".lp", ".mps", ".cip"])
def test_a_written_file_has_the_games_optimum_whatever_the_names(tmp_path, method, suffix):
    path = tmp_path / f"modèle 1{suffix}"
    hostile_game().reformulate(method=method).write(path)
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))
    assert optimum(model) == pytest.approx(16, rel=1e-5)


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_a_written_file_keeps_a_quadratic_objective(tmp_path, suffix):
    path = tmp_path / f"retail{suffix}"
    retail().game.reformulate().write(path)
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))
    assert optimum(model) == pytest.approx(4.2625, rel=1e-5)


def test_the_live_scip_model_is_in_the_users_names_and_sense():
    model = retail().game.reformulate().to_scip()
    assert optimum(model) == pytest.approx(4.2625, rel=1e-5)
    assert "price(0)" in {variable.name for variable in model.getVars()}


def test_the_printout_shows_the_kkt_system_in_the_users_names_and_units():
    game, dso, vpp = players()
    x, y = dso.variable("x", lb=0, ub=9), vpp.variable("y", ["north"], lb=1)
    vpp.constraint("cap", 100 * y <= 800)
    vpp.minimize(50 * (y - x) ** 2)
    dso.maximize(y)
    lines = [line.strip() for line in str(game.reformulate(method="sos1")).splitlines()]
    assert lines[lines.index("maximise") + 1] == "y[north]"
    assert "0 <= y[north] - 1 _|_ y[north].lb_multiplier >= 0" in lines
    assert "0 <= -cap[north].value + 800 _|_ cap[north].ub_multiplier >= 0" in lines
    assert lines[lines.index("stationarity") + 1] == (
        "y[north].stationarity: -100 x + 100 y[north] - y[north].lb_multiplier "
        "+ 100 cap[north].ub_multiplier = 0"
    )


@pytest.mark.parametrize("name", ["game.txt", "missing/game.lp"])
def test_a_path_that_cannot_be_written_is_named(tmp_path, name):
    with pytest.raises(bl.BilevelError, match=r"cannot write .*game\."):
        retail().game.reformulate().write(tmp_path / name)
