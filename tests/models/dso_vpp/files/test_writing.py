"""The template, and cases written from Python."""

import math

import attrs
import openpyxl
import pytest
from click.testing import CliRunner

import bilevel as bl
from bilevel.cli import main
from bilevel.formats.tables import writing
from bilevel.models.dso_vpp import (
    VPP,
    Battery,
    Case,
    Turbine,
    published_case,
    read_case,
    write_case,
)
from tests.models.dso_vpp.saved import contents

BOTH = pytest.mark.parametrize("name", ["case", "case.xlsx"])


def template(path):
    return CliRunner().invoke(main, ["dso-vpp-template", str(path)])


@BOTH
def test_the_template_is_the_published_case_and_is_written_once(tmp_path, name):
    assert template(tmp_path / name).exit_code == 0
    assert contents(read_case(tmp_path / name)) == contents(published_case())
    again = template(tmp_path / name)
    assert (again.exit_code, "exists already" in again.stderr) == (2, True)


def test_one_table_in_a_folder_stops_the_whole_template(tmp_path):
    (tmp_path / "Prices.CSV").write_text("mine")
    assert template(tmp_path).exit_code == 2
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]


def test_a_failed_write_leaves_nothing_behind(tmp_path, monkeypatch):
    def full(table, path):
        raise OSError("the disk is full")

    monkeypatch.setattr(writing, "_fill_csv", full)
    with pytest.raises(bl.DataError, match="disk is full"):
        write_case(published_case(), tmp_path / "case")
    assert [*tmp_path.iterdir()] == []


@BOTH
def test_awkward_names_and_times_come_back_unchanged(tmp_path, name):
    names = ["-1", "007", "=1+1", "_x0041_", 'a,"b";c', "Łódź"]
    vpps = [VPP(each, 1.234, 1000, [1, -2], [0, 0]) for each in names]
    case = Case(["10:00", "10:15"], [1, -1], [0, -2], vpps, period_hours=0.25)
    write_case(case, tmp_path / name)
    read = read_case(tmp_path / name)
    assert {vpp.name for vpp in read.vpps} == {*names}
    ordered = sorted(read.vpps, key=lambda vpp: names.index(vpp.name))
    assert contents(attrs.evolve(read, vpps=ordered)) == contents(case)


def test_a_name_is_never_written_as_a_formula(tmp_path):
    write_case(Case(["night"], [1], [0], [VPP("=1+1", 1, 1, [1], [0])]), tmp_path / "a.xlsx")
    assert openpyxl.load_workbook(tmp_path / "a.xlsx")["vpps"]["A2"].data_type == "s"
    assert read_case(tmp_path / "a.xlsx").periods == (1,)


def test_the_template_workbook_explains_every_column(tmp_path):
    template(tmp_path / "case.xlsx")
    guide, *sheets = openpyxl.load_workbook(tmp_path / "case.xlsx")
    explained = {(s, f"{name} ({unit})" if unit else name) for s, name, unit, _ in guide.values}
    assert {(sheet.title, cell.value) for sheet in sheets for cell in sheet[1]} <= explained
    case = read_case(tmp_path / "case.xlsx")
    assert (case.currency, case.notes) == ("100 EUR", ())


@BOTH
def test_optional_fields_and_the_currency_come_back(tmp_path, name):
    turbine = Turbine(1, 1, 1, math.inf, -math.inf, math.inf, min_power=0.5)
    batteries = Battery(0, 1, 1, 0, 0, 1, efficiency=0.9, soc_final=1), Battery(0, 1, 1, 0, 0, 1)
    extras = {"pv": [0, 1], "shiftable": [1, 1], "shift_hours": 2}
    full = VPP("a", math.inf, 1, [1, 2], [0, 0], [turbine], batteries, **extras)
    case = Case([1, 2], [1, 1], [0, 0], [full, VPP("b", 1, 1, [1, 1], [0, 0])], currency="CHF")
    write_case(case, tmp_path / name)
    read = read_case(tmp_path / name)
    assert (contents(read), read.currency) == (contents(case), "CHF")
