"""CSV files as people save them give the clean case, or an error with the place."""

import re
import unicodedata

import pytest

import bilevel as bl
from bilevel.models.dso_vpp import Battery, Turbine, read_case
from tests.command_line import run_python
from tests.models.dso_vpp.saved import CLEAN, contents, save


def by_line(change):
    return lambda text: "".join(change(line) + "\n" for line in text.splitlines())


def header(change):
    return lambda text: change(text.partition("\n")[0]) + "\n" + text.partition("\n")[2]


def european(text):
    return text.replace(",", ";").replace(".", ",")


ENCODINGS = "utf-8-sig utf-16 utf-16-le utf-16-be utf-32 cp1252 cp1250 cp850"
FORMS = {
    **{name: lambda text, name=name: text.encode(name) for name in ENCODINGS.split()},
    "semicolons and decimal commas": european,
    "semicolons and points": lambda text: text.replace(",", ";"),
    "quoted decimal commas": lambda text: re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', text),
    "tabs": lambda text: text.replace(",", "\t"),
    "tabs and decimal commas": lambda text: european(text).replace(";", "\t"),
    "bars": lambda text: text.replace(",", "|"),
    "sep line": lambda text: "sep=;\r\n" + european(text),
    "windows line ends": lambda text: text.replace("\n", "\r\n") + "\x1a",
    "doubled line ends": lambda text: text.replace("\n", "\r\r\n"),
    "mac line ends": lambda text: text.replace("\n", "\r"),
    "no last line end": str.rstrip,
    "capitals": str.upper,
    "spaced header": header(lambda line: line.title().replace("_", " ").replace(",", " , ")),
    "padded quotes": by_line(lambda line: ' "' + line.replace(",", '" , "') + '" '),
    "no-break spaces": lambda text: text.replace(",", "\xa0,"),
    "reversed columns": by_line(lambda line: ",".join(line.split(",")[::-1])),
    "reversed rows": lambda t: "\n".join(t.splitlines()[:1] + t.splitlines()[:0:-1]),
    "extra columns": by_line(lambda line: f'7,{line},"a, b\nc",'),
    "omitted notes": header(lambda line: line + ",note"),
    "empty rows": by_line(lambda line: f"\n,,,\n{line}\n  "),
    "title": lambda text: 'Prices, by vpp, period\n"Draft" 2\n\n' + european(text),
    "comment": lambda text: text + "# checked, twice\n",
    "repeated header": lambda text: text + text.partition("\n")[0],
    "decomposed accents": lambda text: unicodedata.normalize("NFD", text),
    "units": lambda t: t.replace("demand", "demand (MW)").replace(",sale", ",sale [€/MWh]"),
    "percentages": lambda text: text.replace("0.4,0.2,0.9", "40%,20 %,90.0%"),
    "positive ramp_down": lambda text: text.replace("-3.5", "3.5"),
    "typeset minus": lambda text: text.replace("-", "\u2212"),
    "bracketed minus": lambda text: text.replace("-0.1", "(0.1)"),
    "trailing minus": lambda text: text.replace("-0.1", "0.1-"),
    "full-width digits": lambda text: text.replace("0.75", "\uff10\uff0e\uff17\uff15"),
    "currency": lambda text: text.replace("0.75", "0.75 €").replace("0.35", "€0.35"),
    "exponent": lambda text: text.replace("0.75", "7.5E-01"),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_resaved_case_is_the_clean_one(tmp_path, clean, form):
    changed = {name: FORMS[form](text) for name, text in CLEAN.items()}
    if form == "capitals":
        changed["vpps"] = header(str.upper)(CLEAN["vpps"])
    assert contents(read_case(save(tmp_path / "all", **changed))) == clean
    for name, text in changed.items():
        assert contents(read_case(save(tmp_path / name, **{name: text}))) == clean


def test_every_value_reaches_its_field(tmp_path):
    case = read_case(save(tmp_path))
    north, south = case.vpps
    assert (case.periods, case.sale.tolist()) == ((1, 2, 3), [-0.1, 0.35, 0.5])
    assert (north.demand.tolist(), north.wind.tolist()) == ([2.2, 1.875, 3], [0, 1.5, 1.6])
    assert (south.name, south.max_purchase, south.max_sale) == ("Süd", 8, 7.5)
    assert south.turbines == (Turbine(0.08, 0.9, 1.2, 6, -3.5, 3),)
    assert south.batteries == (Battery(0.05, 0.6, 1, 0.4, 0.2, 0.9),)
    assert north.turbines == north.batteries == ()


@pytest.mark.parametrize(
    ("table", "old", "new", "message"),
    [
        ("prices", "2,0.75,0.35\n", "", "row 3, column 'period': period 2 is missing"),
        ("prices", "3,1.2", "2,1.2", "row 4, column 'period': period 2 is repeated.* row 3"),
        ("prices", "0.35", "0.8", "row 3, column 'sale': .*0.8 is above .*0.75"),
        ("prices", "0.75,0.35", "$0.75,£0.35", "row 3, column 'sale': .*second currency"),
        ("prices", "0.75", "0,75", "row 3: it has 4 cells"),
        ("prices", "sale", "sale,Sale", "row 1, column 'sale': .*columns 3 and 4"),
        ("prices", "0.5\n", "0.5\n4,1,0\n", "row 5, column 'period': period 4 is missing from"),
        ("profiles", "2,Süd,5.5,0\n", "", "row 5, column 'period': period 2 of 'Süd' is missing"),
        ("profiles", "1,Süd,4,0\n", "", "row 5, column 'period': period 1 of 'Süd' is missing"),
        ("profiles", "2,Süd", "1,Süd", "row 6, column 'period': .* of 'Süd' is repeated"),
        ("profiles", "2,Süd", "2,Sud", "row 6, column 'vpp': unknown VPP 'Sud'.*'Süd'"),
        ("profiles", "2,Süd", "2.5,Süd", "row 6, column 'period': '2.5' is not a period"),
        ("profiles", "5.5", " ", "row 6, column 'demand': the cell is empty"),
        ("profiles", "6,0\n", "6", "row 7, column 'wind': the row ends"),
        ("profiles", "5.5,0", "5.5,-1", "row 6, column 'wind': .*0 or more"),
        ("profiles", "5.5", "55%", "row 6, column 'demand': .*unit"),
        ("profiles", "5.5", "1e999", "row 6, column 'demand': .*too large"),
        ("profiles", "5.5", '"5.5', "row 6: a quotation mark is not closed"),
        ("profiles", "demand", "load", "row 1, column 'demand': .*lacks.*'load' is that column"),
        *(
            ("profiles", "5.5", text, "row 6, column 'demand': .* is not a number")
            for text in ("nan", "inf", "n/a", "#DIV/0!", "1_0", "5.5.5", "5 5", "2²", "-", "'")
        ),
        ("batteries", "0.4", "0.95", "row 2, column 'soc_initial': .*from 0.2 to 0.9"),
        ("batteries", "0.4", "40", "row 2, column 'soc_initial': .*40% is 0.4"),
        ("turbines", "0.08", "-0.08", "row 2, column 'a': .*0 or more"),
        ("vpps", "8,", "-8,", "row 3, column 'max_purchase'"),
        ("vpps", "Süd", "Nord", "row 3, column 'vpp': 'Nord' is repeated"),
        ("vpps", "7.5\n", "7.5\nOst,18,17.5\n", "row 4, column 'vpp': 'Ost' has no rows"),
    ],
)
def test_a_mistake_is_named_with_its_file_row_and_column(tmp_path, table, old, new, message):
    with pytest.raises(bl.DataError, match=f"{table}.csv, {message}"):
        read_case(save(tmp_path, **{table: CLEAN[table].replace(old, new)}))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("Nord,10,10,\nSüd,8,7,5,\n", "row 3: it has 5 cells"),
        ("Nord,10,10,3\nSüd,7.5,4\n", "row 3: it has fewer cells"),
        ('Nord,10,10,"\nSüd,8,7.5,"\n', "row 2: a quotation mark"),
    ],
)
def test_an_extra_column_does_not_hide_a_slipped_cell(tmp_path, rows, message):
    with pytest.raises(bl.DataError, match=message):
        read_case(save(tmp_path, vpps="vpp,max_purchase,max_sale,extra\n" + rows))


def limits(delimiter, first, second):
    rows = [("vpp", "max_purchase", "max_sale"), ("Nord", first, second), ("Süd", "1", "1")]
    return "\n".join(delimiter.join(f'"{cell}"' for cell in row) for row in rows)


@pytest.mark.parametrize(
    ("delimiter", "number", "beside", "value"),
    [
        (",", "1.234", "1", 1.234),
        (";", "1,234", "1", 1.234),
        (",", "1,234", "0.5", 1234),
        (",", "1,234", "0,5", 1.234),
        (";", "1.234", "0,5", 1234),
        ("\t", "1.234", "0.5", 1.234),
        ("\t", "0,234", "1", 0.234),
        (";", "1.234,5", "1", 1234.5),
        (";", "1\u202f234,5", "1", 1234.5),
        (",", "1,234,567", "1", 1234567),
    ],
)
def test_the_table_decides_between_thousands_and_decimals(
    tmp_path, delimiter, number, beside, value
):
    case = read_case(save(tmp_path, vpps=limits(delimiter, number, beside)))
    assert case.vpps[0].max_purchase == value


@pytest.mark.parametrize(("delimiter", "number"), [(",", "1,234"), (";", "1.234"), ("\t", "1,234")])
def test_a_separator_that_nothing_decides_is_refused(tmp_path, delimiter, number):
    with pytest.raises(bl.DataError, match=r"row 2, column 'max_purchase'.* 1\.234 or 1234"):
        read_case(save(tmp_path, vpps=limits(delimiter, number, "1")))


def renamed(name, encoding):
    return {table: text.replace("Süd", name).encode(encoding) for table, text in CLEAN.items()}


def names(case):
    return {vpp.name for vpp in case.vpps} - {"Nord"}


PAGES = [("Peñíscola", "cp1252"), ("Łódź", "cp1250"), ("Москва", "cp1251"), ("東京電力", "cp932")]
UNTELLABLE = [("Plzeň", "cp1250"), ("Αθήνα", "cp1253"), ("Süd", "mac_roman"), ("서울", "cp949")]


@pytest.mark.parametrize(("name", "page"), [*PAGES, *UNTELLABLE])
def test_one_unicode_file_settles_the_code_page_of_the_rest(tmp_path, caplog, name, page):
    tables = renamed(name, page) | {"turbines": renamed(name, "utf-16")["turbines"]}
    assert names(read_case(save(tmp_path, **tables))) == {name}
    assert caplog.text == ""


@pytest.mark.parametrize(("name", "page"), PAGES)
def test_a_guessed_code_page_is_announced_once(tmp_path, caplog, name, page):
    assert names(read_case(save(tmp_path, **renamed(name, page)))) == {name}
    assert caplog.text.count("--encoding") == 1


def test_a_given_code_page_replaces_the_guess(tmp_path):
    folder = save(tmp_path, **renamed("Plzeň", "cp1250"))
    assert names(read_case(folder, encoding="cp1250")) == {"Plzeň"}
    with pytest.raises(bl.DataError, match="'latin-99' is not a text encoding"):
        read_case(folder, encoding="latin-99")


@pytest.mark.parametrize("name", ["007", "1.50", "NA", "nan", "TRUE", "#1", "vpp", "nord"])
def test_a_name_is_text_whatever_it_looks_like(tmp_path, name):
    assert names(read_case(save(tmp_path, **renamed(name, "utf-8")))) == {name}


@pytest.mark.parametrize("form", ["absent", "empty", "header", "zeros"])
def test_a_case_needs_no_batteries(tmp_path, form):
    top = CLEAN["batteries"].splitlines()[0]
    text = {"absent": None, "empty": "", "header": top, "zeros": top + "\nSüd,0,0,0,0,0,0"}[form]
    case = read_case(save(tmp_path, batteries=text, turbines=None))
    assert [(vpp.turbines, vpp.batteries) for vpp in case.vpps] == [((), ())] * 2


def test_file_names_may_be_in_any_letter_case(tmp_path, clean):
    folder = save(tmp_path / "case")
    (folder / "turbines.csv").rename(folder / "Turbines.CSV")
    (folder / "prices.csv").rename(folder / "PRICES.txt")
    assert contents(read_case(folder)) == clean


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"prices": None}, "no CSV file named 'prices'"),
        ({"prices": ""}, "prices.csv: it has no rows"),
        ({"prices": b"PK\x03\x04"}, "prices.csv: this is a workbook"),
        ({"prices": b"\xff\xfep\x00e"}, "prices.csv, row 1: this is not utf-16"),
        ({"batteries": None, "battery": CLEAN["batteries"]}, "'battery.csv' is that table"),
        ({"prices ": CLEAN["prices"]}, "both .* hold prices"),
        ({"vpps": CLEAN["vpps"].encode() + b"\xc9st,1,1"}, "row 4: the file is UTF-8, but"),
        ({"prices": "," * 200_000}, "limit is 100,000 characters"),
        ({"prices": "\n" * 5_000_001}, "limit is 5,000,000 rows"),
    ],
    ids=range(9),
)
def test_a_file_that_cannot_be_the_table_is_refused(tmp_path, changed, message):
    with pytest.raises(bl.DataError, match=message):
        read_case(save(tmp_path, **changed))


def test_a_huge_file_is_refused_by_its_size(tmp_path):
    with (save(tmp_path) / "profiles.csv").open("ab") as file:
        file.truncate(256_000_001)
    with pytest.raises(bl.DataError, match=r"profiles\.csv: .* limit is 256 MB"):
        read_case(tmp_path)


def test_a_clean_case_loads_no_heavy_library():
    script = (
        "import sys; from bilevel.models.dso_vpp import published_case; published_case();"
        "print({'openpyxl', 'charset_normalizer', 'pandas'} & {*sys.modules})"
    )
    assert run_python("-c", script).stdout.strip() == "set()"
