"""`bilevel dso-vpp-sweep`."""

import attrs
import pandas as pd
import pytest
from click.testing import CliRunner

import bilevel as bl
from bilevel.cli import main
from bilevel.models.dso_vpp import VPP, Battery, Case, published_case, run_study, write_case
from bilevel.models.dso_vpp.commands.sweep_output import print_rows
from bilevel.models.dso_vpp.commands.sweeping import sweep_cases
from bilevel.models.dso_vpp.commands.variation import PARAMETERS, Change, changed
from tests.command_line import run_bilevel, strict_json

NOON = published_case().window(11, 12)
OPTIONAL = "profiles.pv", "profiles.shiftable", "batteries.efficiency", "batteries.soc_final"


def test_cases_give_both_modes_figures_and_a_bad_one_costs_its_row(tmp_path):
    write_case(NOON, tmp_path / "=noon")
    write_case(NOON, tmp_path / "noon.xlsx")
    cases = "=noon", "missing", "noon.xlsx"
    arguments = "dso-vpp-sweep", *cases, "--jobs=1", "--json", "--store=store", "--output=out.xlsx"
    done = run_bilevel(*arguments, cwd=tmp_path)
    assert done.returncode == 1, done.stderr
    first, bad, last = strict_json(done.stdout)["rows"]
    study = run_study(NOON)
    assert first["dso_profit"] == pytest.approx(study.result.objective)
    for name, mode in (("mode1", study.mode1), ("mode2", study.mode2)):
        costs = {vpp: dispatch.cost for vpp, dispatch in mode.vpps.items()}
        assert first[f"{name}_wholesale_inflow"] == pytest.approx(mode.wholesale_inflow)
        assert first[f"{name}_vpp_cost"] == pytest.approx(sum(costs.values()))
        assert first[f"{name}_cost[VPP2]"] == pytest.approx(costs["VPP2"])
    assert last == {**first, "case": "noon.xlsx"}
    assert (bad["status"], bad["dso_profit"]) == ("error", None)
    assert "missing" in bad["error"]
    assert tuple(pd.read_excel(tmp_path / "out.xlsx").case) == cases

    stored = (tmp_path / "store").read_text()
    assert stored.count("optimal") == 2
    again = run_bilevel(*arguments, cwd=tmp_path)
    assert again.stdout == done.stdout
    assert "reused" not in done.stderr
    assert "2 of 3 rows were reused" in again.stderr
    assert (tmp_path / "store").read_text() == stored


def test_parameters_give_a_row_for_each_combination(tmp_path):
    write_case(NOON, tmp_path / "noon")
    changes = "--vary", "batteries.capacity=2,-1", "--scale", "profiles.wind=0.5,1"
    done = run_bilevel(
        "dso-vpp-sweep", "noon", *changes, "--jobs=1", "--output=o.csv", cwd=tmp_path
    )
    assert done.returncode == 1, done.stderr
    table = pd.read_csv(tmp_path / "o.csv")
    assert table.iloc[:, 1:4].to_dict("list") == {
        "batteries.capacity": [2, 2, -1, -1],
        "profiles.wind.scale": [0.5, 1, 0.5, 1],
        "status": ["optimal", "optimal", "error", "error"],
    }
    assert table.mode1_vpp_cost[0] > table.mode1_vpp_cost[1]
    assert f"{table.mode1_vpp_cost[0]:.4f}" in done.stdout
    assert "capacity is -1" in done.stdout


def test_a_change_reaches_every_vpp_and_nothing_else():
    day = published_case()
    changes = [Change("batteries.capacity", 3), Change("turbines.ramp_down", 2)]
    case = changed(day, [*changes, Change("profiles.wind", 2, True), Change("prices.sale", 0)])
    assert list(case.sale) == [0] * 24
    for old, new in zip(day.vpps, case.vpps, strict=True):
        assert new.batteries == tuple(attrs.evolve(each, capacity=3) for each in old.batteries)
        assert new.turbines == tuple(attrs.evolve(each, ramp_down=-2) for each in old.turbines)
        assert (list(new.wind), list(new.demand)) == (list(2 * old.wind), list(old.demand))
    day = changed(day, [Change(parameter, 0.9) for parameter in OPTIONAL])
    assert [vpp.pv.tolist() for vpp in day.vpps] == [[0.9] * 24] * 3
    split = [parameter for parameter in PARAMETERS if "charge_" in parameter]
    same = changed(day, [Change(each, 1, True) for each in PARAMETERS if each not in split])
    assert repr(same) == repr(day)


def test_a_change_of_units_that_the_case_lacks_is_refused():
    bare = attrs.evolve(NOON, vpps=[attrs.evolve(vpp, batteries=()) for vpp in NOON.vpps])
    with pytest.raises(bl.DataError, match="no batteries"):
        changed(bare, [Change("batteries.capacity", 2)])
    with pytest.raises(bl.DataError, match=r"no profiles\.pv to scale"):
        changed(bare, [Change("profiles.pv", 2, scales=True)])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--vary batteries.size=1", "Choose from vpps.max_purchase"),
        ("--vary batteries.capacity", "has no values"),
        ("--scale profiles.wind=1,nan", "cannot be 'nan'"),
        ("--vary prices.sale=0 --scale prices.sale=1", "given 2 times"),
        ("--output out.txt", "ends in .csv or .xlsx"),
        ("--output out.csv --store out.csv", "it is the store"),
        ("case.xlsx --output case.xlsx", "it holds a case"),
        (". --output prices.csv", "it holds a case"),
        ("--jobs 2 --scheduler tcp://127.0.0.1:0", "no effect"),
    ],
)
def test_a_bad_option_is_status_2_before_any_work(arguments, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    done = CliRunner().invoke(main, ["dso-vpp-sweep", *arguments.split()])
    assert done.exit_code == 2
    assert cause in done.stderr
    assert not any(tmp_path.iterdir())


def test_the_table_names_the_currency_and_a_battery_that_wastes_energy(capsys):
    vpp = VPP("plant", 9, 9, [1], [0], batteries=[Battery(0, 1, 1, 0.5, 0, 1, efficiency=0.64)])
    table = sweep_cases([("c", Case([1], [-1], [-2], [vpp], currency="CHF"))], [], jobs=1)
    assert table.mode1_overlap[0] == pytest.approx(0.64, abs=1e-5)
    print_rows(table.to_dict("records"))
    assert "Money is in CHF.\nc: a lossy battery charges and" in capsys.readouterr().out


def test_the_table_says_within_what_a_row_is_optimal(capsys):
    money = {f"mode{k}_{what}": 1.0 for k in (1, 2) for what in ("wholesale_inflow", "vpp_cost")}
    print_rows(
        [
            {"case": "c", "status": status, "dso_profit": 10.0, "bound": 10 + 10 * gap}
            | {"gap": gap, "error": None, **money}
            for status, gap in (("optimal", 0.083), ("optimal", 0.0), ("feasible", 0.083))
        ]
    )
    rows = capsys.readouterr().out.splitlines()[2:5]
    statuses = [row[1 : row.index("10.0000")].strip() for row in rows]
    assert statuses == ["optimal within 8.3%", "optimal", "feasible"]
