"""Reports, plots and exports of small and odd cases."""

import base64
import csv
import io
from datetime import datetime, timedelta

import attrs
import numpy as np
import pytest
from click.testing import CliRunner

import bilevel as bl
from bilevel.cli import main
from bilevel.models import dso_vpp as model
from bilevel.models.dso_vpp import VPP, Battery, Case, Turbine, write_case
from bilevel.models.dso_vpp.commands.outputs import Outputs
from bilevel.models.dso_vpp.reporting.wording import amount
from tests.command_line import run_python, strict_json
from tests.models.dso_vpp.pages import Page

pytestmark = pytest.mark.filterwarnings("error::UserWarning")  # As for a missing glyph.

MARKUP, FORMULA = '"><b id="x">{{ 1 }}', "=1+1"
BUYER, SELLER = VPP(MARKUP, 10, 10, [3, 1], [0, 0]), VPP(FORMULA, 10, 10, [0, 0], [2, 2])
PAIR = Case((1, 2), [1.0, 0.8], [0.4, 0.2], (BUYER, SELLER))


@pytest.fixture(scope="module")
def study():
    return model.run_study(PAIR)


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments, case=PAIR):
        write_case(case, tmp_path)
        return CliRunner().invoke(main, ["dso-vpp", str(tmp_path), *arguments])

    return run


@pytest.fixture
def undrawn(monkeypatch):
    """Drawing takes most of a report's time."""
    blank = "data:image/svg+xml;base64," + base64.b64encode(b"<svg/>").decode()
    monkeypatch.setattr(model.reporting.report, "as_data_uri", lambda figure: blank)


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def drawn(figure):
    figure.savefig(io.BytesIO(), format="png", dpi=30)
    return figure


def words(texts):
    return [text.get_text() for text in texts]


def test_names_stay_text_and_standard_output_stays_json(run, tmp_path):
    done = run("--json", "--report", "r.html", "--export", "out")
    assert strict_json(done.stdout)["mode2"]["status"] == "optimal"
    page = Page(tmp_path / "r.html")
    assert f"{MARKUP} cost" in page.column("money-table", "Without the DSO")
    assert ("b", {"id": "x"}) not in page.tags
    assert MARKUP in page.pictures["Demand and renewables"]
    assert not {"Turbine", "Battery"} & {*page.pictures[f"Dispatch of {MARKUP}"]}
    assert {row["vpp"] for row in rows_of(tmp_path / "out/costs.csv")} == {MARKUP, f"'{FORMULA}"}


@pytest.mark.parametrize(
    "request_",
    ["--report no/r.html", "--report vpps.csv", "--export no/r.xlsx", "--export vpps.csv"],
)
def test_a_bad_path_is_refused_before_the_solve(run, monkeypatch, request_):
    monkeypatch.setattr(bl.Model, "respond", lambda *_, **__: pytest.fail("solved"))
    option, path = request_.split()
    done = run("--json", option, path)
    assert (done.exit_code, done.stdout) == (2, "")
    assert f"cannot write {path}" in done.stderr


def test_an_export_never_replaces_the_case(run, tmp_path):
    assert run("--export", ".").exit_code == 0
    assert len(model.read_case(tmp_path).vpps) == 2
    (book := tmp_path / "case.xlsx").touch()
    with pytest.raises(bl.DataError, match="it holds the case"):
        Outputs(None, book, book).check()


def test_a_failed_report_keeps_the_old_one(study, tmp_path, monkeypatch):
    (path := tmp_path / "r.html").write_text("old")
    monkeypatch.setattr(model.reporting.plots, "plot_profiles", lambda case: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        model.write_report(study, path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.usefixtures("unchecked_supply")
def test_without_any_solution_the_files_say_why(tmp_path):
    failed = model.run_study(attrs.evolve(PAIR, vpps=(attrs.evolve(BUYER, max_purchase=1),)))
    model.write_report(failed, tmp_path / "r.html")
    text = Page(tmp_path / "r.html").text
    assert f"Mode 2 has no solution. {failed.result.message}" in text
    assert "Mode 1 has no solution" in text
    tables = model.study_tables(failed)
    assert ("status", "infeasible") in tables["status"].rows
    assert tables["dispatch"].rows == []
    for plot in (model.plot_prices, model.plot_wholesale_money, model.plot_wholesale_volumes):
        assert "solution" in plot(failed).axes[0].texts[0].get_text()


@pytest.mark.usefixtures("undrawn")
def test_a_run_interrupted_before_an_answer_still_reports_mode_one(run, tmp_path, monkeypatch):
    solve = bl.Model.solve

    def interrupted(game, **options):
        raise bl.Interrupted(solve(game, time_limit=0))

    monkeypatch.setattr(bl.Model, "solve", interrupted)
    assert run("--report", "r.html").exit_code == 130
    page = Page(tmp_path / "r.html")
    assert "The run was interrupted" in page.text
    assert "Mode 2 has no solution to show. No verified solution was found" in page.text
    assert page.column("money-table", "Without the DSO")["Net wholesale inflow"] == "2.60"


@pytest.mark.usefixtures("undrawn")
def test_a_vpps_heading_says_what_it_saves(study, tmp_path):
    cheaper = attrs.evolve(study.mode2.vpps[MARKUP], cost=study.mode1.vpps[MARKUP].cost - 0.5)
    mode2 = attrs.evolve(study.mode2, vpps={**study.mode2.vpps, MARKUP: cheaper})
    model.write_report(attrs.evolve(study, mode2=mode2), tmp_path / "r.html")
    text = Page(tmp_path / "r.html").text
    assert "saves 0.500 with the DSO" in text
    assert "within" not in text


@pytest.mark.usefixtures("undrawn")
def test_a_wide_gap_is_not_called_a_proof_of_the_best(run, tmp_path, monkeypatch):
    solve = bl.Model.solve

    def stopped_early(game, **options):
        result = solve(game)
        result.bound, result.gap = 1.083 * result.objective, 0.083
        return result

    monkeypatch.setattr(bl.Model, "solve", stopped_early)
    assert run("--report", "r.html").exit_code == 0
    page = Page(tmp_path / "r.html")
    assert "Statusoptimal within 8.3%" in page.text
    assert "profit is proved only within 8.3% of the best" in page.text
    assert "as much or more" in page.text
    assert ("div", {"class": "good"}) not in page.tags


def test_a_loss_to_ties_counts_in_a_case_with_small_sums(study):
    assert not study.depends_on_ties
    small = model.run_study(attrs.evolve(PAIR, purchase=[1e-5, 8e-6], sale=[4e-6, 2e-6]))
    assert not small.depends_on_ties
    assert attrs.evolve(small, worst_case=small.result.objective / 2).depends_on_ties


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        (r"$\oops$", r"$\oops$"),
        ("_north", "_north"),
        ("Łany", "Łany"),
        ("a\x07\u0378", r"a\x07\u0378"),  # No font has the last, which is not assigned.
        ("a" * 99 + "z", "a" * 14 + "…" + "a" * 12 + "z"),
    ],
)
def test_a_name_in_a_legend_or_on_an_axis_is_drawn_as_text(name, shown):
    case = attrs.evolve(PAIR, periods=(name, "b"), vpps=(attrs.evolve(BUYER, name=name),))
    figure = drawn(model.plot_profiles(case))
    assert words(figure.legends[0].get_texts()) == [shown]
    assert words(figure.axes[0].get_xticklabels())[0] == shown


def test_a_name_in_another_script_is_drawn_or_spelt_out():
    case = attrs.evolve(PAIR, vpps=(attrs.evolve(BUYER, name="風"),))
    assert words(drawn(model.plot_profiles(case)).legends[0].get_texts()) in (["風"], [r"\u98a8"])


def test_a_large_fleet_over_timestamps_keeps_a_short_legend_and_round_hours():
    periods = tuple(str(datetime(2030, 5, 1) + k * timedelta(minutes=15)) for k in range(192))
    flat = np.ones(192)
    vpps = tuple(VPP(f"v{k}", 1, 1, k * flat, flat) for k in range(100))
    figure = model.plot_profiles(Case(periods, flat, flat, vpps, 0.25))
    assert words(figure.legends[0].get_texts()) == ["Range of 100 VPPs", "Mean"]
    ticks = words(figure.axes[0].get_xticklabels())
    assert ticks == ["00:00\n1 May", "12:00", "00:00\n2 May", "12:00"]


def test_the_plots_hold_the_studys_figures(study):
    purchase, _, sale, _ = (
        line.get_ydata()[::2] for line in model.plot_prices(study).axes[0].lines
    )
    assert [*purchase, *sale] == pytest.approx([1.0, 0.8, 0.4, 0.2], abs=1e-5)
    bars = [bar.get_height() for bar in model.plot_wholesale_money(study).axes[0].patches]
    assert bars == pytest.approx([3.8, 1.2, 2.6, 1.0, 0.2, 0.8], abs=1e-5)
    bought, sold = (a.lines[0].get_ydata()[::2] for a in model.plot_wholesale_volumes(study).axes)
    assert [*bought, *sold] == pytest.approx([1, 0, 0, 1], abs=1e-5)


def test_several_units_are_summed_in_the_plot_and_apart_in_the_export():
    batteries = Battery(0.01, 1, 1, 0.0, 0, 1), Battery(0.01, 0, 3, 1.0, 0, 1)
    turbines = (Turbine(0.01, 0.1, 0, 0.5, -1, 1),) * 2
    vpp = VPP("plant", 10, 10, [3, 3], [0, 0], turbines, batteries)
    study = model.run_study(Case((1, 2), [0.4, 1.2], [0, 0], (vpp,)))
    charge = model.plot_dispatch(study, "plant").axes[2].lines[0].get_ydata()
    assert charge == pytest.approx([75, 100, 75], abs=1e-3)
    first = [row for row in model.study_tables(study)["units"].rows if (row[0], row[4]) == (1, 1)]
    assert [row[5] for row in first] == pytest.approx([0.5, 0.5, -1, 0], abs=1e-5)


def test_an_unknown_vpp_is_named(study):
    with pytest.raises(bl.DataError, match="no VPP named 'nobody'"):
        model.plot_dispatch(study, "nobody")


def test_the_libraries_load_only_when_used_and_pyplot_never():
    script = (
        "import sys, bilevel.models.dso_vpp.commands.solve, bilevel.models.dso_vpp as m;"
        "print({'matplotlib', 'jinja2', 'openpyxl'} & {*sys.modules});"
        "m.plot_profiles(m.published_case()); print('matplotlib.pyplot' in sys.modules)"
    )
    assert run_python("-P", "-c", script).stdout.split() == ["set()", "False"]


def test_a_period_is_drawn_from_its_tick_to_the_next(study):
    (axes,) = model.plot_prices(study).axes
    first, second = axes.get_xticks()
    assert [*axes.lines[0].get_xdata()[:3]] == [first, second, second]


@pytest.mark.parametrize(
    ("value", "unit", "written"),
    [
        (11.34333, "100 EUR", "1,134 EUR"),
        (1234567.8, "EUR", "1,235,000 EUR"),
        (48.3, "GBP", "48 GBP"),
        (0.474, "EUR", "0.47 EUR"),
        (11.34333, "", "11.3"),
        (1.2e-5, "", "0.0000120"),
    ],
)
def test_a_sum_is_rounded_as_a_person_would(value, unit, written):
    assert amount(value, unit) == written


@pytest.mark.usefixtures("undrawn")
def test_the_currency_the_notes_and_a_wasteful_battery_reach_every_output(run, tmp_path):
    (tmp_path / "<i>solar.csv").touch()
    battery = Battery(0, 1, 1, 0.5, 0, 1, efficiency=0.8)
    vpp = VPP("plant", 10, 10, [1], [0], batteries=[battery])
    done = run(
        "--report", "r.html", "--export", "out", case=Case([1], [-1], [-2], [vpp], currency="CHF")
    )
    status = rows_of(tmp_path / "out/status.csv")
    exported = " ".join(row["value"] for row in status)
    page = Page(tmp_path / "r.html")
    for text in done.stdout, page.text, exported:
        assert "CHF" in text
        assert "'plant' charges and discharges at once without the DSO, in 1 period" in text
    for text in page.text, exported:
        assert "'<i>solar.csv' (nearest known name: 'pv')" in text
        assert str(tmp_path) not in text


@pytest.mark.usefixtures("undrawn")
def test_a_large_fleet_is_ranked_and_only_its_top_is_drawn(study, tmp_path):
    names = [f"v{k}" for k in range(12)]

    def fleet(mode, saving):
        own = mode.vpps[MARKUP]
        vpps = {name: attrs.evolve(own, cost=20 - saving * k) for k, name in enumerate(names)}
        return attrs.evolve(mode, vpps=vpps)

    case = attrs.evolve(PAIR, vpps=[attrs.evolve(BUYER, name=name) for name in names])
    large = attrs.evolve(study, case=case, mode1=fleet(study.mode1, 0), mode2=fleet(study.mode2, 1))
    model.write_report(large, tmp_path / "r.html")
    page = Page(tmp_path / "r.html")
    assert [*page.column("ranking", "Saving").items()] == [
        (f"v{k}", f"{k}.00") for k in reversed(range(12))
    ]
    assert [name for name in names if f"Dispatch of {name}" in page.pictures] == names[9:]
    assert "The whole fleet" in page.pictures
    assert "v11 saves the most, 11.0, and 1 VPP saves nothing" in page.text
