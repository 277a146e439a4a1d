"""Write tables as the sheets of an .xlsx workbook.

The XML is written here, because spreadsheet libraries spend seconds on the cells of a large plan,
which a time limit or Ctrl-C does not leave.
"""

import zipfile
from collections.abc import Iterable, Mapping
from html import escape
from pathlib import Path

from gal_deap.errors import InputError
from gal_deap.files import atomic_path
from gal_deap.tables.limits import LAST_ROW
from gal_deap.tables.sheet import Grid, column_letters
from gal_deap.tables.writing.sheet_xml import MAIN, Page, sheet_xml, styles_xml

_DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_SCHEMAS = "http://schemas.openxmlformats.org"
_RELATIONS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_MEDIA = "application/vnd.openxmlformats"


def write_workbook(path: Path, grids: Mapping[str, Grid | Page]) -> None:
    pages = {title: grid if isinstance(grid, Page) else Page(grid) for title, grid in grids.items()}
    for title, page in pages.items():
        if len(page.grid) > LAST_ROW:
            raise InputError(f"{path}: {title} has too many rows for a sheet; write to a folder")
    sheets = {f"worksheets/sheet{n}.xml": page for n, page in enumerate(pages.values(), start=1)}
    with (
        atomic_path(path) as temporary,
        zipfile.ZipFile(temporary, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        for name, xml in _frame(pages, list(sheets)).items():
            archive.writestr(name, _DECLARATION + xml)
        for name, page in sheets.items():
            archive.writestr(f"xl/{name}", _DECLARATION + sheet_xml(page))


def _frame(pages: Mapping[str, Page], sheets: list[str]) -> dict[str, str]:
    """The parts of the package other than its sheets."""
    kinds = dict.fromkeys(sheets, "worksheet") | {"styles.xml": "styles"}
    types = "".join(
        f'<Override PartName="/xl/{part}" '
        f'ContentType="{_MEDIA}-officedocument.spreadsheetml.{kind}+xml"/>'
        for part, kind in (kinds | {"workbook.xml": "sheet.main"}).items()
    )
    tabs = "".join(
        f'<sheet name="{escape(title)}" sheetId="{number}" r:id="rId{number}"/>'
        for number, title in enumerate(pages, start=1)
    )
    return {
        "[Content_Types].xml": f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        f'<Default Extension="rels" ContentType="{_MEDIA}-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{types}</Types>',
        "_rels/.rels": _relationships([("xl/workbook.xml", "officeDocument")]),
        "xl/workbook.xml": f'<workbook xmlns="{MAIN}" xmlns:r="{_RELATIONS}">'
        f"<bookViews><workbookView/></bookViews><sheets>{tabs}</sheets>"
        f"<definedNames>{_ranges(pages)}</definedNames></workbook>",
        "xl/_rels/workbook.xml.rels": _relationships(kinds.items()),
        "xl/styles.xml": styles_xml(),
    }


def _ranges(pages: Mapping[str, Page]) -> str:
    """What each table filters, and what it repeats on every printed page."""
    names = []
    for place, (title, page) in enumerate(pages.items()):
        if not page.is_table:
            continue
        sheet, (column, row) = f"'{escape(title)}'!", page.last_cell
        keys = f"{sheet}$A:${column_letters(page.key_columns - 1)}," if page.key_columns else ""
        for name, hidden, cells in (
            ("_FilterDatabase", 1, f"{sheet}$A$1:${column}${row}"),
            ("Print_Titles", 0, f"{keys}{sheet}$1:$1"),
        ):
            attributes = f'name="_xlnm.{name}" localSheetId="{place}" hidden="{hidden}"'
            names.append(f"<definedName {attributes}>{cells}</definedName>")
    return "".join(names)


def _relationships(parts: Iterable[tuple[str, str]]) -> str:
    links = "".join(
        f'<Relationship Id="rId{number}" Type="{_RELATIONS}/{kind}" Target="{part}"/>'
        for number, (part, kind) in enumerate(parts, start=1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{links}</Relationships>'
