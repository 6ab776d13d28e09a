"""The full cases, through the command line. Each is solved once."""

from pathlib import Path

import attrs
import numpy as np
import pytest

from bilevel.models.dso_vpp import published_case, read_case, write_case
from bilevel.models.dso_vpp.reporting.paper import is_published
from tests.command_line import run_bilevel, strict_json

pytestmark = pytest.mark.xdist_group("published")  # One worker, so that the fixture runs once.

FLEET_3 = Path(__file__).parents[2] / "cases" / "fleet-3"


def solved(*arguments):
    done = run_bilevel("dso-vpp", "--json", *arguments)
    assert done.returncode == 0, done.stderr
    return strict_json(done.stdout)


@pytest.mark.parametrize(
    ("mode", "costs", "inflow"),
    [("mode1", [39.47, 9.18, 35.87], 53.70), ("mode2", [39.42, 8.91, 35.59], 41.52)],
)
def test_table_two_is_reproduced_to_its_last_digit(paper, mode, costs, inflow):
    assert [round(paper[mode]["vpps"][f"VPP{k}"]["cost"], 2) for k in (1, 2, 3)] == costs
    assert round(paper[mode]["wholesale_inflow"], 2) == inflow


def test_the_profit_is_proved_optimal_with_nothing_assumed(paper):
    game = paper["mode2"]
    assert game["status"] == "optimal"
    assert round(game["dso_profit"], 4) == 11.3433
    assert game["dso_profit"] <= game["bound"]
    assert game["gap"] <= 1e-6
    assert game["reformulation"]["assumed_m"] == []
    assert game["reformulation"]["remaining_products"] == []


@pytest.mark.parametrize(
    ("vpp", "trade", "first_hour", "more"),
    [
        ("VPP3", "purchase", 11, [0.30, 0.80, 1.14, 1.23]),
        ("VPP2", "sale", 19, [1.50, 0.57, 0.27, 0.62]),
    ],
)
def test_trades_differ_between_the_modes_as_in_the_paper(paper, vpp, trade, first_hour, more):
    before, after = (np.array(paper[mode]["vpps"][vpp][trade]) for mode in ("mode1", "mode2"))
    assert (after - before)[first_hour - 1 : first_hour + 3] == pytest.approx(more, abs=0.005)


def test_the_profit_is_what_the_printed_prices_and_trades_earn(paper):
    game = paper["mode2"]
    takings = sum(
        np.dot(game["purchase_price"], vpp["purchase"]) - np.dot(game["sale_price"], vpp["sale"])
        for vpp in game["vpps"].values()
    )
    assert takings - game["wholesale_inflow"] == pytest.approx(game["dso_profit"], abs=1e-6)


def test_curtailing_wind_at_a_zero_price_takes_most_of_the_profit(paper):
    assert round(paper["mode2"]["worst_case"], 2) == 3.06


def test_another_fleet_of_three_is_proved_optimal():
    game = solved(FLEET_3)["mode2"]
    assert game["status"] == "optimal"
    assert game["dso_profit"] == pytest.approx(11.01234, abs=1e-5)


def test_the_papers_formulation_reports_its_gap_at_a_time_limit():
    formulation = ["--method", "strong-duality", "--products", "bilinear"]
    done = run_bilevel("dso-vpp", "--json", "--time-limit", 5, *formulation)
    game = strict_json(done.stdout)["mode2"]
    assert (game["status"], done.returncode) in [("feasible", 0), ("unknown", 1)]
    assert game["reformulation"]["method"] == "strong-duality"
    assert game["reformulation"]["remaining_products"]
    profit, bound = game["dso_profit"], game["bound"]
    assert bound is None or bound >= 11.3433
    assert profit is None or profit <= 11.3434
    known = profit is not None and bound is not None
    assert game["gap"] == (pytest.approx((bound - profit) / max(profit, 1)) if known else None)


def test_a_copy_of_the_published_data_is_shown_beside_the_paper(tmp_path):
    case = published_case()
    write_case(attrs.evolve(case, vpps=case.vpps[::-1]), tmp_path)
    text = run_bilevel("dso-vpp", tmp_path, "--time-limit", 0).stdout
    row = next(line.split() for line in text.splitlines() if line.startswith("VPP2 cost"))
    assert (row[3], row[5]) == ("9.18", "8.91")


def test_the_papers_figures_do_not_apply_to_a_changed_case():
    case = published_case()
    assert is_published(case)
    assert not is_published(read_case(FLEET_3))
    assert not is_published(case.window(0, 23))
    assert not is_published(attrs.evolve(case, period_hours=0.5))
    assert not is_published(attrs.evolve(case, hourly_fixed_cost=True))
