import re
import zipfile
from datetime import datetime

import openpyxl
import pytest

from gal_deap.tables.faults import DataWarning
from gal_deap.tables.load import load
from gal_deap.tables.sources import book as any_book

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def book():
    sheets = {
        "Offers": [
            ["Spring offers"],
            ["Company", "Item", "Capacity", "Unit Cost"],
            ["Süd", "Bike", 1200, "2,5"],
            ["South", "Frame", None, 1234.75],
        ],
        " DEMAND": [["item", 1, 2, 3], ["Bike", 10, None, 20]],
        "BOM": [["parent", "component", "quantity"], ["Bike", "Frame", 2]],
        "lanes": [["origin", "item", "destination", "unit_cost"], ["South", "Frame", "Süd", 4]],
    }
    made = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = made.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return made


@pytest.fixture
def save(book, tmp_path):
    """Save the workbook, with a pattern in its XML replaced as another program would write it."""

    def write(pattern=None, replacement=None):
        path = tmp_path / "Network.XLSX"
        book.save(path)
        if pattern:
            with zipfile.ZipFile(path) as archive:
                parts = {name: archive.read(name) for name in archive.namelist()}
            assert any(re.search(pattern, data) for data in parts.values())
            with zipfile.ZipFile(path, "w") as archive:
                for name, data in parts.items():
                    archive.writestr(name, re.sub(pattern, replacement, data))
        return path

    return write


def test_a_workbook_equals_the_folder(save, clean):
    assert load(save()) == clean
    assert load(save(rb'<dimension ref="[^"]*"', b'<dimension ref="A1:B2"')) == clean


def test_other_sheets_warn_and_near_misses_fail(book, save, faults):
    book.create_sheet("Read me")["A1"] = "hello"
    with pytest.warns(DataWarning, match="sheet Read me: ignored"):
        load(save())
    book["Read me"].title = "Calender"
    assert "sheet Calender: unknown table; did you mean 'calendar'?" in faults(save())[0]


def test_date_cells_as_periods(book, save, clean):
    for column, day in zip("BCD", (4, 11, 18), strict=True):
        book[" DEMAND"][f"{column}1"] = datetime(2027, 1, day, 8)
    settings = book.create_sheet("Settings")
    for row in (["setting", "value"], ["bucket", "week"], ["start", datetime(2027, 1, 4)]):
        settings.append(row)
    assert load(save()) == clean


@pytest.mark.parametrize(
    ("value", "number_format", "name"),
    [
        (112233, "General", "112233"),
        (112233, "0000000", "0112233"),
        (123, r"00\-000", "00-123"),
        (1.5, "General", "1.5"),
    ],
)
def test_numbers_as_names(value, number_format, name, book, save):
    book["Offers"].append([value, "Frame", 7, 1])
    book["Offers"]["A5"].number_format = number_format
    book["Offers"]["C5"].number_format = "0.00E+00"
    problem = load(save())
    assert problem.offers.capacity[problem.offers.company == problem.companies.index(name), 0] == 7


@pytest.mark.parametrize(
    ("row", "number_format", "message"),
    [
        ([datetime(2027, 3, 1), "Frame"], "d-mmm", "(cell A5): a name is stored as a date"),
        ([100000, "Frame"], "0.00E+00", "(cell A5): a name is stored as the number 100000"),
        ([12345678901234567, "Frame"], "General", "its spelling lost"),
        (
            ["A", "Frame", datetime(2027, 5, 1)],
            "General",
            "(cell C5): a number is stored as a date",
        ),
        (["A", "Frame", "#REF!"], "General", "(cell C5): #REF! is a spreadsheet error"),
        (["A", "Frame", "=C3*2"], "General", "(cell C5): is a formula with no stored value"),
        (["A", "Frame", True], "General", "'TRUE' is not a number"),
    ],
)
def test_refused_cells(row, number_format, message, book, save, faults):
    book["Offers"].append(row)
    book["Offers"]["A5"].number_format = number_format
    (fault,) = faults(save())
    assert "sheet Offers, row 5" in fault
    assert message in fault


def test_formulas_give_their_stored_value(book, save, clean):
    book["BOM"]["C2"] = "=1+1"
    assert load(save(rb"</f><v ?/>|</f><v></v>", b"</f><v>2</v>")) == clean
    book["BOM"]["C2"] = 2
    book["Offers"]["C4"] = '=""'
    assert load(save(rb'<c r="C4"[^>]*><f>', b'<c r="C4" t="str"><f>')) == clean


def test_merged_names_hold_for_each_row_but_merged_numbers_are_refused(book, save, faults):
    book["Offers"].append([None, "Bike", None, 1])
    book["Offers"].merge_cells("A4:A5")
    problem = load(save())
    assert ("South", "Bike") in map(problem.offer_names, range(3))
    book["Offers"].merge_cells("C3:C4")
    (fault,) = faults(save())
    assert "(cell C4): is merged" in fault


def test_damaged_and_oversized_workbooks(save, faults, monkeypatch):
    assert "not a readable .xlsx" in faults(save(rb"</sheetData>", b""))[0]
    path = save()
    path.write_bytes(path.read_bytes()[:500])
    assert "not a readable .xlsx" in faults(path)[0]
    monkeypatch.setattr(any_book, "MAX_FILE_BYTES", 1000)
    assert "unpacks to" in faults(save())[0]
