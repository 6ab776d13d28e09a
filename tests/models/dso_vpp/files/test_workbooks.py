"""Cases in xlsx workbooks."""

import datetime as dt
import re
import zipfile

import openpyxl
import pytest
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH

import bilevel as bl
from bilevel.models.dso_vpp import read_case
from tests.models.dso_vpp.saved import CLEAN, contents, save


@pytest.fixture
def book():
    book = openpyxl.Workbook()
    for name, text in CLEAN.items():
        sheet = book.create_sheet(name)
        for line in text.splitlines():
            sheet.append([float(c) if re.match(r"-?\d", c) else c for c in line.split(",")])
    return book


@pytest.fixture
def read(tmp_path):
    def read(book, old=b"", new=b""):
        """`old` and `new` edit the XML, for what openpyxl does not write."""
        book.save(draft := tmp_path / "draft.xlsx")
        with zipfile.ZipFile(draft) as source, zipfile.ZipFile(tmp_path / "a.XLSX", "w") as copy:
            for name in source.namelist():
                copy.writestr(name, re.sub(old, new, source.read(name)))
        return read_case(tmp_path / "a.XLSX")

    return read


def test_a_decorated_workbook_is_the_clean_case(tmp_path, book, read):
    book["batteries"]["E2"].number_format = "0%"
    book["batteries"]["F2"] = "20%"
    book["prices"]["B3"] = " 0,75"
    book["vpps"]["F2"], book["vpps"]["F9"] = "=1/0", "#N/A"
    book["profiles"].move_range("A1:D7", rows=3, cols=2)
    book["profiles"]["A1"] = "Forecast"
    book["turbines"].title = " TURBINES"
    case = read(book, rb'<dimension ref="[^"]*"', b'<dimension ref="A1:B2"')
    assert contents(case) == contents(read_case(save(tmp_path / "clean")))


def test_a_formula_gives_its_saved_value(book, read):
    book["prices"]["B3"] = "=B2*2"
    assert read(book, rb"</f><v ?(/>|></v>)", b"</f><v>0.8</v>").purchase[1] == 0.8


@pytest.mark.parametrize("saved", [b"<v/>", b"<v>0</v>"])
def test_a_row_of_formulas_that_were_never_worked_out_is_refused(book, read, saved):
    book["turbines"].append([f"={column}2" for column in "ABCDEFG"])
    with pytest.raises(bl.DataError, match="sheet 'turbines', row 3, column 'vpp': the formula"):
        read(book, rb"</f><v ?(/>|></v>)", b"</f>" + saved)


@pytest.mark.parametrize(
    ("value", "cause"),
    [(None, "empty"), ("#REF!", "#REF!"), (True, "not a number"), (dt.date(2025, 5, 1), "not a")],
)
def test_a_bad_cell_is_named_with_its_sheet(book, read, value, cause):
    book["prices"]["B3"] = value
    with pytest.raises(bl.DataError, match=f"sheet 'prices', row 3, column 'purchase': .*{cause}"):
        read(book)


either_date_system = pytest.mark.parametrize(
    "epoch", [WINDOWS_EPOCH, MAC_EPOCH], ids=["1900", "1904"]
)


def timed(book, epoch, days, shown):
    """Give the three periods these counts of days."""
    book.epoch = epoch
    for cell in (*book["prices"]["A"][1:], *book["profiles"]["A"][1:]):
        cell.value, cell.number_format = days[int(cell.value) - 1], shown
    return book


@either_date_system
@pytest.mark.parametrize("shown", ["h:mm", "[h]:mm", "h:mm AM/PM"])
@pytest.mark.parametrize(
    ("hours", "periods"),
    [
        ((0, 1, 2), ("00:00", "01:00", "02:00")),
        ((23.5, 23.75, 24), ("23:30", "23:45", "24:00")),
        ((22, 23 - 1e-5, 24 - 1e-9), ("22:00", "23:00", "24:00")),
        ((23, 24, 25), ("23:00", "24:00", "01:00")),
        ((12, 36, 60), ("12:00", "36:00", "60:00")),
    ],
)
def test_excels_times_and_durations_are_periods(book, read, epoch, shown, hours, periods):
    case = read(timed(book, epoch, [hour / 24 for hour in hours], shown))
    assert (case.periods, case.period_hours) == (periods, round(hours[1] - hours[0], 2))


@pytest.mark.parametrize(("epoch", "new_year"), [(WINDOWS_EPOCH, 45658), (MAC_EPOCH, 44196)])
def test_excels_dates_are_periods(book, read, epoch, new_year):
    case = read(timed(book, epoch, [new_year + k / 96 for k in (94, 95, 96)], "yyyy-mm-dd h:mm"))
    assert (case.periods[-1], case.period_hours) == ("2025-01-02 00:00", 0.25)


@either_date_system
def test_a_formulas_time_is_a_period(book, read, epoch):
    timed(book, epoch, [22 / 24, 23 / 24, "=1"], "h:mm")
    assert read(book, rb"</f><v ?(/>|></v>)", b"</f><v>1</v>").periods[-1] == "24:00"


@either_date_system
@pytest.mark.parametrize("shown", ["h:mm", "[h]:mm"])
def test_a_negative_time_is_refused_as_it_is_shown(book, read, epoch, shown):
    with pytest.raises(bl.DataError, match="'-00:30:00' is not a period"):
        read(timed(book, epoch, [-1 / 48, 0, 1 / 48], shown))


def test_a_name_may_be_a_number_in_one_sheet_and_text_in_another(book, read):
    book["vpps"]["A2"] = 7
    for row in (2, 3, 4):
        book["profiles"].cell(row, 2, "7")
    assert read(book).vpps[0].name == "7"


def test_a_missing_sheet_is_named(book, read):
    del book["prices"]
    with pytest.raises(bl.DataError, match="no sheet named 'prices'"):
        read(book)


def test_a_damaged_workbook_is_refused(tmp_path, book, read):
    with pytest.raises(bl.DataError, match="damaged"):
        read(book, b"</sheetData>", b"")
    (tmp_path / "empty.xlsx").touch()
    with pytest.raises(bl.DataError, match="not an xlsx workbook"):
        read_case(tmp_path / "empty.xlsx")


def test_a_zip_bomb_is_refused_unopened(tmp_path):
    with zipfile.ZipFile(tmp_path / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(11_000_000))
    with pytest.raises(bl.DataError, match="too large"):
        read_case(tmp_path / "bomb.xlsx")
