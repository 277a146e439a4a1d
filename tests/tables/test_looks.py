"""What a workbook shows besides its values, in each format that is read."""

import zipfile
from datetime import date
from pathlib import Path

import pytest
from exports import LANES, OFFERS, PLAIN, STORES, assert_said, book_of, meant, read, settings
from openpyxl.styles import Font

SAVED = Path(__file__).parents[1] / "fixtures" / "workbooks"
TABLES = (
    PLAIN
    | settings(bucket="week")
    | {
        "offers": OFFERS + "Kitano,Pump,11,100,1\n",
        "lanes": LANES.replace("unit_cost", "lead_time").replace("5", "1"),
        "stores": STORES,
        "items": "item,max_share\nPump,0.6",
    }
)


@pytest.fixture
def book():
    return book_of(TABLES)


@pytest.fixture
def said(book, tmp_path):
    def warnings():
        book.save(tmp_path / "book.xlsx")
        problem = read(tmp_path / "book.xlsx")
        assert problem == meant(TABLES)
        return problem.warnings

    return warnings


@pytest.mark.parametrize(
    ("formats", "messages"),
    [
        ({"offers!E2": "0.0%"}, [r"\(cell E2\): shows the percentage 100%"]),
        ({"lanes!D2": '0" days"'}, ["shows '1 days', and no unit is converted"]),
        ({"lanes!D2": r"0\ \d"}, ["shows '1 d'"]),
        ({"stores!C2": '#,##0 "t"'}, ["shows '10 t'"]),
        ({"offers!C2": '0.00 "€/kg"'}, ["no unit is converted"]),
        ({"offers!C2": r"#,##0.00\ [$€-407]", "offers!C3": "[$¥-411]#,##0"}, ["EUR and ¥"]),
        ({"offers!C2": '"$"#,##0', "offers!C3": "[$GBP] 0"}, [r"\$ and GBP"]),
        ({"lanes!D2": '0 "weeks"', "stores!C2": '0 "pcs"', "items!B2": "0%"}, []),
        (
            {"offers!C2": '_-* #,##0.00 €_-;-* #,##0.00 €_-;_-* "-"?? €_-', "offers!C3": '0 "EUR"'},
            [],
        ),
        ({"offers!C2": "[Blue][$-409]#,##0_);[Red](#,##0)", "offers!C3": "# ?/?"}, []),
    ],
)
def test_number_formats(formats, messages, book, said):
    for place, number_format in formats.items():
        sheet, cell = place.split("!")
        book[sheet][cell].number_format = number_format
    assert_said(said(), *messages)


def test_what_is_hidden_or_struck_is_read_with_a_warning(book, said):
    book["offers"].row_dimensions[3].hidden = True
    book["offers"].row_dimensions[9].hidden = True
    book["offers"].column_dimensions["D"].hidden = True
    book["stores"].sheet_state = "hidden"
    book["demand"]["D3"].font = Font(strike=True)
    assert_said(
        said(),
        "offers, row 3: is hidden",
        "'setup_cost' .*column is hidden",
        "stores: is hidden",
        "row 3: cell D3 is struck through",
    )


def test_a_month_merged_over_its_days(tmp_path):
    header = ",,,,\nitem,customer,18,25,1\nPump,Depot,30,40,20"
    book = book_of(PLAIN | settings(bucket="week") | {"demand": header})
    book["demand"]["C1"], book["demand"]["E1"] = date(2027, 1, 1), date(2027, 2, 1)
    book["demand"].merge_cells("C1:D1")
    book.save(tmp_path / "book.xlsx")
    problem = read(tmp_path / "book.xlsx")
    assert (problem, problem.start) == (meant({}), date(2027, 1, 18))


def stored(book, path, values, calculation=b'fullCalcOnLoad="1"'):
    """Save with these values for the formulas, as scripts other than openpyxl do."""
    book["offers"]["D2"] = book["offers"]["D3"] = "=50*2"
    book.save(path)
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in parts.items():
            data = data.replace(b"<v></v>", b"<v />").replace(b"<v/>", b"<v />")
            for value in values:
                data = data.replace(b"<v />", b"<v>%d</v>" % value, 1)
            archive.writestr(name, data.replace(b'fullCalcOnLoad="1"', calculation))
    return path


def test_formulas_that_a_script_left_uncalculated(book, tmp_path, faults):
    path, stale = tmp_path / "book.xlsx", "may never have been calculated"
    assert_said(faults(stored(book, path, [0, 0])), r"\(cell D2\) \(also row 3\): is a formula")
    assert_said(read(stored(book, path, [100, 0])).warnings, "cell D3 .*" + stale)
    assert_said(read(stored(book, path, [0, 0], b"")).warnings, stale)
    assert_said(read(stored(book, path, [100, 0], b"")).warnings)


@pytest.mark.parametrize("ending", ["ods", "xls"])
def test_other_formats_as_libreoffice_saves_them(ending, faults, tmp_path):
    problem = read(SAVED / f"pumps.{ending}")
    offers = OFFERS + "0112233,Pump,11,100,0.02\nSüd Werk,Pump,11,100,1"
    assert problem == meant({"offers": offers})
    assert str(problem.start) == "2027-01-04"
    assert_said(
        problem.warnings,
        "offers, row 5: is hidden",
        "cell A4 is struck through",
        r"\(cell E4\): shows the percentage 2%",
        "EUR and ¥",
    )
    assert_said(faults(SAVED / f"error.{ending}"), r"\(cell C2\): #DIV/0! is a spreadsheet error")
    (tmp_path / f"cut.{ending}").write_bytes((SAVED / f"pumps.{ending}").read_bytes()[:900])
    assert_said(faults(tmp_path / f"cut.{ending}"), f"not a readable .{ending} workbook")
