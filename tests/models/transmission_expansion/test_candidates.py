import openpyxl
import pytest

import bilevel as bl
from bilevel.models.networks import Line
from bilevel.models.transmission_expansion import read_candidates, read_network
from tests.models.networks.commands import two_buses

HEADER = "from_bus,to_bus,reactance,rating,cost"
LINE = Line(1, 7, 9, 50 / 0.25, -40, 40)


@pytest.fixture
def read(tmp_path):
    def read(text=None, name="lines.csv", encoding="utf-8"):
        if text is not None:
            (tmp_path / name).write_text(text, encoding=encoding)
        return read_candidates(tmp_path / name, read_network(two_buses(tmp_path)))

    return read


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_european_export_is_read_on_the_networks_own_base(read, encoding, caplog):
    text = "Plan\nName;From bus;To bus;Reactance (p.u.);Rating (MW);Cost (€/year)\n"
    (candidate,) = read(text + "Süd;7;9;0,25;40;1.200,50 €\n", encoding=encoding)
    assert (candidate.line, candidate.cost, candidate.origin) == (LINE, 1200.5, "row 3")
    assert "not read: 'Name'" in caplog.text


@pytest.mark.parametrize("titles", [["Sheet1"], ["Notes", "Candidates"]])
def test_a_workbook_gives_its_only_sheet_or_the_one_so_named(read, tmp_path, titles, caplog):
    book = openpyxl.Workbook(write_only=True)
    *_, sheet = map(book.create_sheet, titles)
    sheet.append(HEADER.split(","))
    sheet.append([7, 9, 0.25, 40, 5])
    book.save(tmp_path / "plan.xlsx")
    assert [candidate.line for candidate in read(name="plan.xlsx")] == [LINE]
    assert ("not read: 'Notes'" in caplog.text) == ("Notes" in titles)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("7,8,0.1,40,5", "row 2, column 'to_bus': two has no bus 8"),
        ("7.5,9,0.1,40,5", "no bus 7.5"),
        ("7,7,0.1,40,5", "to itself"),
        ("7,9,0,40,5", "column 'reactance'"),
        ("7,9,0.1,0,5", "column 'rating'"),
        ("7,9,0.1,40,-5", "column 'cost'"),
        ("7,9,0.1,,5", "the cell is empty"),
        ("", "no rows of data"),
    ],
)
def test_a_bad_row_is_refused_with_its_place(read, row, words):
    with pytest.raises(bl.DataError, match=words):
        read(f"{HEADER}\n{row}\n")


def test_a_unit_that_would_change_the_meaning_is_refused(read):
    with pytest.raises(bl.DataError, match="column 'reactance'"):
        read(HEADER.replace("reactance", "reactance (ohm)") + "\n7,9,12,40,5\n")


@pytest.mark.parametrize("name", ["absent.csv", "."])
def test_what_is_not_a_file_is_refused(read, name):
    with pytest.raises(bl.DataError, match="file"):
        read(name=name)


@pytest.mark.parametrize("unit", ["1000 EUR", "1,000 $/year", "kEUR"])
def test_a_multiple_in_the_cost_heading_is_applied(read, unit):
    (candidate,) = read(f'from_bus,to_bus,reactance,rating,"cost ({unit})"\n7,9,0.25,40,1.5\n')
    assert candidate.cost == 1500
