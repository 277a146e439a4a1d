"""What the workbook formats allow, as programs other than Excel and LibreOffice write it."""

import json
import re
import shutil
import zipfile
from datetime import date
from pathlib import Path

import openpyxl
import pytest
from exports import (
    PLAIN,
    as_folder,
    as_workbook,
    assert_said,
    book_of,
    meant,
    read,
    settings,
    write_ods,
)

from gal_deap.tables.faults import Faults
from gal_deap.tables.plans.records import read_summary
from gal_deap.tables.sources.csv_file import csv_text
from gal_deap.tables.sources.finding import open_path
from gal_deap.tables.writing.workbook_writer import write_workbook

SAVED = Path(__file__).parents[1] / "fixtures" / "workbooks"
STALE, UNSET = "may never have been calculated", "is a formula with no stored value"
pytestmark = pytest.mark.filterwarnings("ignore::gal_deap.tables.faults.DataWarning")


def rewritten(path, *replacements):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    for pattern, replacement in replacements:
        assert any(re.search(pattern, text) for text in parts.values())
        parts = {name: re.sub(pattern, replacement, text) for name, text in parts.items()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return path


def ods(path, price, note="<table:table-cell/>", more=""):
    """The cells of a price and of a note, and further tables, as XML."""

    def row(line, rest=""):
        cells = (f"<table:table-cell><text:p>{t}</text:p></table:table-cell>" for t in line.split())
        return f"<table:table-row>{''.join(cells)}{rest}</table:table-row>"

    offers = row("company item unit_cost notes") + row("Norvik Pump", price + note)
    demand = row("item period quantity") + row("Pump 1 30")
    return write_ods(
        path,
        f'<table:table table:name="offers">{offers}</table:table>'
        f'<table:table table:name="demand">{demand}</table:table>{more}',
    )


def ods_cell(shown, **values):
    attributes = " ".join(f'office:{name.replace("_", "-")}="{v}"' for name, v in values.items())
    text = "" if shown is None else f"<text:p>{shown}</text:p>"
    return f'<table:table-cell table:formula="of:=[.X1]" {attributes}>{text}</table:table-cell>'


NINE = ods_cell("9", value_type="float", value=9)


@pytest.mark.parametrize("shown", ["#N/A", "#DIV/0!", "#NV", "#¡REF!", "Err:502"])
@pytest.mark.parametrize("kind", ["float", "currency", "date", "error"])
def test_an_error_that_is_stored_as_zero(shown, kind, tmp_path, faults):
    path = ods(tmp_path / "a.ods", ods_cell(shown, value_type=kind, value=0))
    assert_said(faults(path), rf"\(cell C2\): {shown} is a spreadsheet error")


@pytest.mark.parametrize("values", [{}, {"value_type": "float"}, {"value_type": "string"}])
def test_an_ods_formula_without_a_value(values, tmp_path, faults):
    assert_said(faults(ods(tmp_path / "a.ods", ods_cell(None, **values))), "C2.*" + UNSET)


def test_a_number_too_wide_for_its_column_is_no_error(tmp_path):
    path = ods(tmp_path / "a.ods", ods_cell("###", value_type="float", value=9))
    assert read(path).offers.unit_cost[0, 0] == 9


def test_the_copy_of_a_linked_file_is_passed_over(tmp_path):
    copy = "<table:table table:name=\"'file:///lanes.ods'#lanes\"><table:table-source/>"
    problem = read(ods(tmp_path / "a.ods", NINE, more=copy + "</table:table>"))
    assert_said(problem.warnings, "'notes'.*ignored")


@pytest.mark.parametrize("day", ["32767-12-31", "-0001-01-01", "10000-01-01T00:00:00"])
def test_a_far_date_is_a_fault_only_where_it_is_read(day, tmp_path, faults):
    far = ods_cell("#FMT", value_type="date", date_value=day)
    assert read(ods(tmp_path / "a.ods", NINE, far)).offers.unit_cost[0, 0] == 9
    assert_said(faults(ods(tmp_path / "a.ods", far)), "C2.*is a date outside the years")


def test_a_far_date_in_xls():
    assert read(SAVED / "far-date.xls").offers.unit_cost[:, 0].tolist() == [9, 12]


@pytest.mark.parametrize("result", ["blank", "zero"])
def test_uncalculated_formulas_in_xls(result):
    assert_said(read(SAVED / f"formula-{result}.xls").warnings, "cell [CD]2 .*" + STALE)


@pytest.mark.parametrize(("author", "messages"), [(b"Anna", []), (b"None", [STALE])])
def test_an_xls_formula_may_give_empty_text_unless_a_script_wrote_it(author, messages, tmp_path):
    data = (SAVED / "formula-blank.xls").read_bytes().replace(b"None", author)
    five, empty_text = b"\x1e\x05\x00", b"\x17\x00\x00"
    (tmp_path / "a.xls").write_bytes(data.replace(five + b"\x1e", empty_text + b"\x1e"))
    assert_said(read(tmp_path / "a.xls").warnings, *messages)


@pytest.mark.parametrize("value", ["", "<v/>", "<v>0</v>"])
def test_an_uncalculated_formula_of_text(value, tmp_path, faults):
    path = as_workbook(tmp_path / "a", {"offers": "company,item,capacity\nNorvik,Pump,=5*20"})
    rewritten(path, ('<c r="C2"[^>]*><f>.*?</c>', f'<c r="C2" t="str"><f>5*20</f>{value}</c>'))
    assert_said(faults(path), "C2.*" + UNSET)


def test_a_calculated_formula_may_give_empty_text(tmp_path):
    path = as_workbook(tmp_path / "a", {"offers": "company,item,capacity\nNorvik,Pump,=1"})
    cell = '<c r="C2" t="str"><f>IF(X1,5,"")</f><v/></c>'
    rewritten(path, ('<c r="C2"[^>]*><f>.*?</c>', cell), ('fullCalcOnLoad="1"', ""))
    assert read(path).warnings == ()


def dated_book(path, **options):
    book = book_of(PLAIN | settings(bucket="week"))
    vars(book).update(options)
    for row, day in enumerate((4, 11, 18), start=2):
        book["demand"][f"C{row}"] = date(2027, 1, day)
        book["demand"][f"C{row}"].number_format = "mm-dd-yy"
    book.save(path)
    return path


@pytest.mark.parametrize("number", [27, 31, 36, 50, 58, 71, 81])
def test_local_date_formats(number, tmp_path):
    path = rewritten(dated_book(tmp_path / "a.xlsx"), ('numFmtId="14"', f'numFmtId="{number}"'))
    assert (read(path), read(path).start) == (meant({}), date(2027, 1, 4))


def test_strict_open_xml(tmp_path):
    ordinary = r"http://schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006/"
    path = dated_book(tmp_path / "a.xlsx", iso_dates=True)
    problem = read(rewritten(path, (ordinary, r"http://purl.oclc.org/ooxml/\1/")))
    assert (problem, problem.start) == (meant({}), date(2027, 1, 4))


@pytest.mark.parametrize("ending", ["xls", "xlsx", "ods"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_text_under_the_name_of_a_workbook(ending, encoding, tmp_path, faults):
    path = as_folder(tmp_path / "a", {"demand": None}) / f"demand.{ending}"
    path.write_text(PLAIN["demand"].replace(",", "\t"), encoding)
    assert read(path.parent) == meant({})
    assert_said(faults(path), "holds plain text.*give its folder")


@pytest.mark.parametrize("ending", ["xls", "xlsx", "ods", "csv"])
def test_a_workbook_under_another_name(ending, tmp_path):
    for source in SAVED / "pumps.xls", SAVED / "pumps.ods", as_workbook(tmp_path / "a", {}):
        assert read(shutil.copy(source, tmp_path / f"b.{ending}")) == read(source)
    folder = as_folder(tmp_path / "folder", {"demand": None})
    book_of({"Sheet1": PLAIN["demand"]}).save(folder / f"demand.{ending}")
    assert read(folder) == meant({})


@pytest.mark.parametrize("name", ["demand.xls", "demand.csv"])
@pytest.mark.parametrize("start", ["\ufeff\n<HTML>", "<table>", "<?xml?>", "MIME-Version: 1.0"])
def test_a_web_page_says_what_it_is(name, start, tmp_path, faults):
    folder = as_folder(tmp_path / "a", {"demand": None, name: start})
    assert_said(faults(folder), "holds a web page or XML.*save it as .xlsx")


@pytest.mark.parametrize("name", ["item", "Product", "unit_cost"])
def test_ignoring_a_sheet_spares_the_columns_of_its_name(name, tmp_path):
    tables = {
        table: text.replace("item", "Product", name == "Product") for table, text in PLAIN.items()
    }
    tables |= {name: "Name,Text\nPump,A pump", "mapping": f"name,means\n{name},ignore"}
    assert read(as_folder(tmp_path / "a", tables), strict=True) == meant({})


@pytest.mark.parametrize("letter", ["a", "\N{PACKAGE}", "_x0041_"])
def test_no_cell_is_longer_than_excel_allows(letter, tmp_path):
    names = [f"{letter * 100} {number}" for number in range(700)]
    text, path = json.dumps(names, ensure_ascii=False), tmp_path / "plan.xlsx"
    write_workbook(path, {"summary": [("field", "value"), ("excluded", text), (text, 1)]})
    cells = [cell for row in openpyxl.load_workbook(path)["summary"].values for cell in row]
    assert max(len(str(c).replace("_x005F", "").encode("utf-16-le")) for c in cells) <= 2 * 32_767
    assert read_summary(path, open_path(path, Faults()))["excluded"] == names
    assert len(csv_text([["=" + letter * 40_000]]).strip("\ufeff\n")) <= 32_767
