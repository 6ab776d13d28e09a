"""Optional columns, wide profiles and totals, and the notes on what is not read."""

import itertools
import math

import pytest

import bilevel as bl
from bilevel.formats.tables.reading import delimited
from bilevel.models.dso_vpp import Battery, Turbine, published_case, read_case
from tests.models.dso_vpp.saved import CLEAN, contents, edited, save

DEMAND = "period,Süd,Nord\n1,4,2.2\n2,5.5,1.875\n3,6,3\n"
WIDE = {"profiles": None, "demand": DEMAND, "wind": "period,Nord\n1,0\n2,1.5\n3,1.6\n"}
TOTALS = {"vpps": "Total,18,17.5\n", "profiles": ",Total,22.575,3.1\n"}
FORMS = {
    "wide": WIDE,
    "wide in a code page": WIDE | {"demand": DEMAND.encode("cp850")},
    "wide in kW": WIDE | {"wind": "Time;NORD [kW];Süd\n1;0;\n2;1500;\n3;1600;\n"},
    "wide with totals": WIDE | {"wind": "period,Nord,Total\n1,0,0\n2,1.5,0\n3,1.6,0\nSum,3.1,0\n"},
    "total of periods": {"prices": CLEAN["prices"] + "Total:,2.35,\n\nAverage,0.8,0.3\n"},
    "total among names": {"profiles": CLEAN["profiles"] + ",TOTAL,22.575,3.1\n"},
    "total of VPPs": {"vpps": CLEAN["vpps"] + "Total,18,17.5\n"},
    "total of units": {"turbines": CLEAN["turbines"] + "Grand total,,,,6,,\n"},
    "total everywhere": {name: text + "Total,,1\n" for name, text in CLEAN.items()},
    "totals of VPPs and profiles": {name: CLEAN[name] + TOTALS[name] for name in TOTALS},
    "empty optional columns": edited(turbines=("up\n", "up,min_power\n", "3\n", "3,\n")),
}


@pytest.mark.parametrize("form", FORMS)
def test_another_form_is_the_clean_case(read_with, clean, form):
    case = read_with(**FORMS[form])
    assert contents(case) == clean
    assert any("closing row" in note for note in case.notes) == ("total" in form)


def test_a_vpp_may_be_named_total(read_with):
    case = read_with(**{name: text.replace("Süd", "Total") for name, text in CLEAN.items()})
    assert (case.vpps[1].name, len(case.vpps[1].turbines), case.notes) == ("Total", 1, ())


def test_wide_headings_may_be_any_names(read_with):
    names = ["7", "A (kW)", "A-1", "A1", "time"]
    case = read_with(
        vpps="vpp,max_purchase,max_sale\n" + "".join(f"{name},9,9\n" for name in names),
        demand=f"period,{','.join(names)}\n1,1,2,3,4,5\n",
        prices="period,purchase,sale\n1,1,0\n",
        **dict.fromkeys(("profiles", "turbines", "batteries")),
    )
    assert {vpp.name: vpp.demand[0] for vpp in case.vpps} == dict(
        zip(names, range(1, 6), strict=True)
    )


def test_every_optional_column_reaches_its_field(read_with):
    case = read_with(
        vpps="vpp,max_purchase,max_sale,shift_hours,shift_cost\nNord,,inf,,\nSüd,8,7.5,2,0.1\n",
        turbines="vpp,a,b,c,max_power,min_power\nSüd,0.08,0.9,1.2,6,1\n",
        batteries="vpp,e,max_power,capacity,soc_initial,soc_min,soc_max,efficiency,"
        "charge_efficiency,discharge_efficiency,soc_final\n"
        "Süd,0,1,1,0.4,,,81%,,,0.5\nSüd,0,,1,0.4,0,1,,0.9,0.8,\n",
        profiles=None,
        demand=DEMAND,
        pv="period,Nord\n1,0\n2,1\n3,2\n",
        shiftable="period,Süd\n1,1\n2,1\n3,0\n",
    )
    north, south = case.vpps
    assert (north.max_purchase, north.max_sale, north.shiftable) == (math.inf, math.inf, None)
    assert (north.pv.tolist(), north.wind.tolist(), south.pv) == ([0, 1, 2], [0, 0, 0], None)
    assert (south.shiftable.tolist(), south.shift_hours, south.shift_cost) == ([1, 1, 0], 2, 0.1)
    assert south.turbines == (Turbine(0.08, 0.9, 1.2, 6, -math.inf, math.inf, min_power=1),)
    assert south.batteries[0] == Battery(0, 1, 1, 0.4, 0, 1, efficiency=0.81, soc_final=0.5)
    assert [each.efficiencies for each in south.batteries] == [(0.9, 0.9), (0.9, 0.8)]
    assert case.notes == ()


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (WIDE | {"demand": "period,Nord\n1,1\n"}, "demand.csv, row 1, column 'Süd': .* lacks"),
        (WIDE | {"wind": "period,Nort\n1,1\n"}, "If 'Nort' is that column"),
        (WIDE | {"wind": "period,Farm\n1,1\n"}, "no column beside it is named for a VPP"),
        (WIDE | {"wind": "period,Nord\n1,1\n2,\n3,1\n"}, "row 3, column 'Nord': the cell is empty"),
        (WIDE | {"pv": "period,Nord\n1,1\n2,-1\n3,1\n"}, "pv.csv, row 3, .* 0 or more"),
        (WIDE | {"pv": "period,Nord\n1,1\n2,1\n"}, "period 3 is missing from .*pv.csv"),
        ({"profiles": None}, "named 'profiles', nor one named 'demand'"),
        (edited(profiles=("wind", "wind power")), "If 'wind power' is that column"),
        (edited(turbines=("ramp_down", "ramp_dwn")), "If 'ramp_dwn' is that column"),
        (edited(prices=("2,", "Total,")), "row 3, column 'period': 'Total' is not a period"),
        (edited(vpps=("8,7.5", "8")), "row 3, column 'max_sale': the row ends"),
        (edited(vpps=("7.5", "n/a")), "For no limit, leave it empty"),
        (edited(turbines=("up\n", "up,min_power\n", "3\n", "3,7\n")), "'min_power': .* 0 to 6"),
        (edited(batteries=("max\n", "max,efficiency\n", "9\n", "9,90\n")), "90% is 0.9"),
    ],
)
def test_a_doubtful_form_is_refused(read_with, tables, message):
    with pytest.raises(bl.DataError, match=message):
        read_with(**tables)


def test_whatever_is_not_read_is_noted_with_the_nearest_name(read_with, caplog):
    batteries = edited(batteries=("max\n", "max,efficency,colour,\n", "9\n", "9,0.9,me,7\n"))
    notes = " ".join(read_with(**batteries, solar="1", wind=DEMAND, memo="").notes)
    assert "'efficency' (nearest known name: 'efficiency'), 'colour'." in notes
    assert "no heading and are not read: 10." in notes
    assert "'memo.csv', 'solar.csv' (nearest known name: 'pv'), 'wind.csv'" in notes
    assert "wind is read only in a case that has no table profiles" in notes
    assert caplog.text.count("Note: ") == 4


def test_a_unit_in_a_title_is_pointed_out(read_with):
    (note,) = read_with(profiles="All in kW\n" + CLEAN["profiles"]).notes
    assert "mentions 'kW', but no column states a unit" in note


def test_the_published_case_needs_no_note():
    assert published_case().notes == ()


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2,Süd,x,0", "not a number"),
        ("2,Süd,1,-1", "0 or more"),
        ("2,Süd,1,", "empty"),
        ("two,Süd,1,0", "not a period"),
        ("1,Süd,1,0", "repeated"),
        ("2,Ost,1,0", "unknown VPP"),
    ],
)
def test_an_early_error_is_raised_before_the_rest_is_read(tmp_path, monkeypatch, row, cause):
    rest = "".join(f"{period},Süd,1,0\n" for period in range(3, 20_000))
    save(tmp_path, profiles=f"period,vpp,demand,wind\n1,Süd,1,0\n{row}\n{rest}")
    lines, count = delimited._lines, itertools.count()
    monkeypatch.setattr(delimited, "_lines", lambda *a: (x for x in lines(*a) if next(count) >= 0))
    with pytest.raises(bl.DataError, match=f"row 3, .*{cause}"):
        read_case(tmp_path)
    assert next(count) < 2000
