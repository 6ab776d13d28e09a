"""Tables as CSV and xlsx files."""

import csv
import math

import numpy as np
import openpyxl
import pytest

from bilevel import DataError
from bilevel.formats.tables.writing import Table, check_destination, write_csv, write_tables

FORMULAS = ["=1+1", "+A1", "-A1", "@SUM(A1)", " =1", "\t=1"]


def through_csv(cells, folder):
    write_csv(Table(["x"] * len(cells), [cells]), folder / "t.csv")
    with (folder / "t.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))[1]


def through_xlsx(cells, folder):
    write_tables({"t": Table(["x"] * len(cells), [cells])}, folder / "t.XLSX")
    return openpyxl.load_workbook(folder / "t.XLSX")["t"][2]


def test_csv_defuses_formulas_and_nothing_else(tmp_path):
    assert through_csv(FORMULAS, tmp_path) == [f"'{text}" for text in FORMULAS]
    cells = [-1.5, np.int64(-2), -math.inf, None, math.nan, 'Łany, "a"\nb']
    assert through_csv(cells, tmp_path) == ["-1.5", "-2", "-inf", "", "", cells[-1]]


def test_xlsx_keeps_formulas_and_error_codes_as_text(tmp_path):
    texts = [*FORMULAS, "#N/A", "007"]
    cells = through_xlsx(texts, tmp_path)
    assert [(cell.value, cell.data_type) for cell in cells] == [(text, "s") for text in texts]


def test_xlsx_keeps_numbers_and_spells_out_what_it_cannot_hold(tmp_path):
    cells = through_xlsx([np.float64(-1.5), math.nan, math.inf, "a\x07\uffff\ud800"], tmp_path)
    assert [cell.value for cell in cells] == [-1.5, None, "inf", r"a\x07\uffff\ud800"]


def test_a_failure_in_one_table_leaves_every_old_file(tmp_path):
    write_tables({"a": Table(["old"], []), "b": Table(["old"], [])}, tmp_path)
    with pytest.raises(TypeError):
        write_tables({"a": Table(["new"], []), "b": Table(["new"], [None])}, tmp_path)
    assert [file.read_text("utf-8-sig") for file in tmp_path.iterdir()] == ["old\n"] * 2


def test_a_table_too_long_for_a_sheet_is_refused(tmp_path):
    with pytest.raises(DataError, match="Write CSV instead"):
        write_tables({"t": Table(["x"], [[1]] * 2**20)}, tmp_path / "t.xlsx")


@pytest.mark.parametrize("name", ["no/t.xlsx", "no/t", "file", "t.csv", "dir.xlsx", "x" * 300])
def test_a_bad_destination_is_refused_and_nothing_is_made(tmp_path, name):
    (tmp_path / "file").touch()
    (tmp_path / "dir.xlsx").mkdir()
    with pytest.raises(DataError, match="cannot write"):
        check_destination(tmp_path / name)
    assert len(list(tmp_path.iterdir())) == 2
