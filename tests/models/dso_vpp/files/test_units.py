"""Units in headers and in a row of their own are converted, or refused by name."""

import openpyxl
import pytest

import bilevel as bl
from bilevel.models.dso_vpp import published_case, read_case, write_case
from tests.models.dso_vpp.saved import CLEAN, contents, edited

CENTS = "period,purchase {0},sale {0}\n1,0.04,-0.01\n2,0.075,0.035\n3,0.12,0.05\n"
PERCENT = "soc_initial,soc_min,soc_max", "soc_initial (%),soc_min [%],soc_max (%)"
FORMS = {
    "kW": edited(turbines=("max_power", "max_power (kW)", ",6,", ",6000,")),
    "kWh": edited(batteries=("capacity", "Capacity [kWh]", ",1,", ",1000,")),
    "suffix": edited(batteries=("capacity", "capacity_kwh", ",1,", ",1000,")),
    "in": edited(batteries=("capacity", "capacity in GWh", ",1,", ",0.001,")),
    "ramp": edited(turbines=("ramp_up", "ramp_up (kW/min)", ",3\n", ",50\n")),
    "ct": {"prices": CENTS.format("(ct/kWh)")},
    "cent": {"prices": CENTS.format("[€ cent per kWh]")},
    "per kWh": edited(turbines=(",b,", ",b (EUR/kWh),", "0.9", "0.0009")),
    "square": edited(turbines=(",a,", ",a (€/(kWh)^2),", "0.08", "8e-8")),
    "kEUR": edited(turbines=(",c,", ",c (kEUR),", "1.2", "0.0012")),
    "percent": edited(batteries=(*PERCENT, "0.4,0.2,0.9", "40,20%,90")),
    "bare percent": edited(batteries=("initial", "initial%", "0.4", "40")),
    "shares under percent": edited(batteries=PERCENT),
    "row": edited(batteries=("max\n", "max\n,EUR/MWh²,kW,kWh,%,-,\n", "0.6,1,0.4", "600,1000,40")),
    "labelled row": edited(
        vpps=("sale\n", "sale\nUnit,[MWh],(kWh)\n", "0\nS", "0000\nS", ".5", "500")
    ),
    "row of dashes": edited(prices=("sale\n", "sale\n,-,-\n")),
    "full-width": edited(batteries=("capacity", "capacity\uff08kWh\uff09", ",1,", ",1000,")),
    "second copy": {
        "vpps": "vpp,max_purchase (kWh),max_purchase,max_sale\nNord,1,10,10\nSüd,1,8,7.5\n"
    },
}


@pytest.mark.parametrize("form", FORMS)
def test_a_case_in_other_units_is_exactly_the_clean_one(read_with, clean, form):
    assert contents(read_with(**FORMS[form])) == clean


def test_the_length_of_a_period_turns_power_into_energy_and_back(read_with):
    case = read_with(
        vpps="vpp,max_purchase (MW),max_sale (kW)\nSüd,8,2000\n",
        turbines=CLEAN["turbines"].replace(",a,", ",a (EUR/MW²h),").replace("up", "up (MW/period)"),
        prices="period,purchase,sale\n10:00,1,0\n10:15,1,0\n",
        profiles="period,vpp,demand (kWh),pv (kWh/15 min)\n10:00,Süd,500,0\n10:15,Süd,250,100\n",
    )
    (vpp,) = case.vpps
    assert (vpp.max_purchase, vpp.max_sale) == (2, 0.5)
    assert (vpp.turbines[0].a, vpp.turbines[0].ramp_up) == (0.32, 12)
    assert (vpp.demand.tolist(), vpp.pv.tolist()) == ([2, 1], [0, 0.4])


@pytest.mark.parametrize(
    ("unit", "currency", "price"),
    [
        ("€/MWh", "EUR", 0.04),
        ("p/kWh", "GBP", 0.4),
        ("$/kWh", "$", 40),
        ("kCHF/MWh", "CHF", 40),
        ("100 EUR/MWh", "100 EUR", 0.04),
        ("money/MWh", "", 0.04),
        ("doubloons/MWh", "", 0.04),
    ],
)
def test_the_headers_name_the_currency(read_with, unit, currency, price):
    case = read_with(prices=CENTS.format(f"({unit})"))
    assert (case.currency, case.purchase[0]) == (currency, price)


def test_a_multiple_beside_the_currency_itself_is_converted(read_with):
    turbines = edited(turbines=(",b,", ",b (100 EUR/MWh),"))
    case = read_with(prices=CENTS.format("(EUR/MWh)"), **turbines)
    assert (case.currency, case.vpps[1].turbines[0].b) == ("EUR", 90)
    assert "without a unit are read so: a in EUR/MWh², c in EUR." in " ".join(case.notes)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (edited(profiles=("demand", "demand (hp)")), "row 1, column 'demand': 'hp' is an unknown"),
        (edited(profiles=("wind\n", "wind\n,,MW,knots\n")), "row 2, column 'wind': 'knots' is an"),
        (edited(profiles=("wind\n", "wind (MW)\n,,MW,kW\n")), "'kW', but the header says 'MW'"),
        (edited(profiles=("period", "period (kW)")), "column 'period': 'kW' is an unknown unit"),
        (edited(profiles=("1,Süd", "period,vpp,demand (kW),wind\n1,Süd")), "row 5: .*other units"),
        (edited(batteries=("capacity", "capacity (kW)")), "'kW' does not fit this column"),
        (edited(turbines=(",c,", ",c (EUR/h),")), "'EUR/h' does not fit this column"),
        (edited(prices=("sale", "sale (gr/kWh)")), "'gr/kWh' is an unknown unit"),
        (edited(prices=("sale", "sale (EUR/therm)")), "'EUR/therm' is an unknown unit"),
        (edited(prices=("sale", "sale ($/MWh)"), turbines=(",c,", ",c (kEUR),")), "second curr"),
        (edited(prices=("sale", "sale (EUR/MWh)"), turbines=(",c,", ",c [£],")), "second curr"),
        (edited(prices=("sale", "sale (GBP/MWh)", "0.75", "€0.75")), "row 3.*second currency"),
        (edited(batteries=(*PERCENT, "0.4,", "40,")), "'0.2' may be 0.2% or 20%"),
        (edited(vpps=("10,10", "10 MW,10 MW")), "'10 MW' is not a number"),
        (edited(prices=("0.4,-0.1", "100 EUR/MWh,10 EUR/MWh")), "row 2.* is not a number"),
    ],
)
def test_a_unit_that_could_be_misread_is_refused(read_with, tables, message):
    with pytest.raises(bl.DataError, match=message):
        read_with(**tables)


def test_a_cell_shown_as_a_percentage_is_one_beside_typed_percents(tmp_path):
    write_case(published_case().window(0, 1), path := tmp_path / "case.xlsx")
    book = openpyxl.load_workbook(path)
    sheet = book["batteries"]
    sheet["E1"], sheet["E2"], sheet["E3"], sheet["E4"] = "soc_initial (%)", 50, 0.6, "70%"
    sheet["E3"].number_format = "0%"
    book.save(path)
    assert [vpp.batteries[0].soc_initial for vpp in read_case(path).vpps] == [0.5, 0.6, 0.7]
