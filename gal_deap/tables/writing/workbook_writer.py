"""Write tables as the sheets of an .xlsx workbook.

The XML is written here, because spreadsheet libraries spend seconds on the cells of a large plan,
which a time limit or Ctrl-C does not leave.
"""

import re
import zipfile
from collections.abc import Iterable, Mapping
from datetime import date
from functools import cache
from html import escape
from pathlib import Path
from typing import Any

from gal_deap.errors import InputError
from gal_deap.files import atomic_path
from gal_deap.tables.sources.sheet import Grid, number_text

_MAX_ROWS = 1_048_576
_ROWS_MEASURED = 200
_DAY_ZERO = date(1899, 12, 30)
# Control characters cannot stand in XML, and text that looks like their escape needs one itself.
_NEEDS_ESCAPE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")

_DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f"{_SCHEMAS}/spreadsheetml/2006/main"
_RELATIONS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_MEDIA = "application/vnd.openxmlformats"

# Places in cellXfs. Text has the format "@" (49), so that it is still text after it is edited.
_TEXT, _HEADING, _DATE = 1, 2, 3
_STYLES = f"""<styleSheet xmlns="{_MAIN}">
<numFmts count="1"><numFmt numFmtId="164" formatCode="yyyy-mm-dd"/></numFmts>
<fonts count="2"><font><sz val="11"/><name val="Calibri"/></font>
<font><b/><sz val="11"/><name val="Calibri"/></font></fonts>
<fills count="2"><fill><patternFill patternType="none"/></fill>
<fill><patternFill patternType="gray125"/></fill></fills>
<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>
<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>
<cellXfs count="4"><xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>
<xf numFmtId="49" fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1"/>
<xf numFmtId="49" fontId="1" fillId="0" borderId="0" xfId="0" applyNumberFormat="1" applyFont="1"/>
<xf numFmtId="164" fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1"/></cellXfs>
<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>
</styleSheet>"""
_FROZEN_HEADER = (
    '<sheetViews><sheetView workbookViewId="0">'
    '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>'
    "</sheetView></sheetViews>"
)


def write_workbook(path: Path, grids: Mapping[str, Grid]) -> None:
    for title, grid in grids.items():
        if len(grid) > _MAX_ROWS:
            raise InputError(f"{path}: {title} has too many rows for a sheet; write to a folder")
    sheets = {f"worksheets/sheet{n}.xml": grid for n, grid in enumerate(grids.values(), start=1)}
    with (
        atomic_path(path) as temporary,
        zipfile.ZipFile(temporary, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        for name, xml in _frame(list(grids), list(sheets)).items():
            archive.writestr(name, _DECLARATION + xml)
        for name, grid in sheets.items():
            archive.writestr(f"xl/{name}", _DECLARATION + _sheet(grid))


def _frame(titles: list[str], sheets: list[str]) -> dict[str, str]:
    """The parts of the package other than its sheets."""
    kinds = dict.fromkeys(sheets, "worksheet") | {"styles.xml": "styles"}
    types = "".join(
        f'<Override PartName="/xl/{part}" '
        f'ContentType="{_MEDIA}-officedocument.spreadsheetml.{kind}+xml"/>'
        for part, kind in (kinds | {"workbook.xml": "sheet.main"}).items()
    )
    tabs = "".join(
        f'<sheet name="{escape(title)}" sheetId="{number}" r:id="rId{number}"/>'
        for number, title in enumerate(titles, start=1)
    )
    return {
        "[Content_Types].xml": f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        f'<Default Extension="rels" ContentType="{_MEDIA}-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{types}</Types>',
        "_rels/.rels": _relationships([("xl/workbook.xml", "officeDocument")]),
        "xl/workbook.xml": f'<workbook xmlns="{_MAIN}" xmlns:r="{_RELATIONS}">'
        f"<bookViews><workbookView/></bookViews><sheets>{tabs}</sheets></workbook>",
        "xl/_rels/workbook.xml.rels": _relationships(kinds.items()),
        "xl/styles.xml": _STYLES,
    }


def _relationships(parts: Iterable[tuple[str, str]]) -> str:
    links = "".join(
        f'<Relationship Id="rId{number}" Type="{_RELATIONS}/{kind}" Target="{part}"/>'
        for number, (part, kind) in enumerate(parts, start=1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{links}</Relationships>'


def _sheet(grid: Grid) -> str:
    """Cells have no address, so they follow one another, and a blank one is written too."""
    cell = cache(_cell)  # Names and periods repeat from row to row.
    header = "".join(_text_cell(name, _HEADING) for name in grid[0])
    rows = [f'<row r="{n}">{"".join(map(cell, row))}</row>' for n, row in enumerate(grid[1:], 2)]
    return (
        f'<worksheet xmlns="{_MAIN}">{_FROZEN_HEADER}<cols>{_widths(grid)}</cols>'
        f'<sheetData><row r="1">{header}</row>{"".join(rows)}</sheetData></worksheet>'
    )


def _widths(grid: Grid) -> str:
    columns = zip(*grid[:_ROWS_MEASURED], strict=True)
    widest = (max(len(str(value)) for value in column) for column in columns)
    return "".join(
        f'<col min="{n}" max="{n}" width="{min(max(letters + 2, 10), 40)}" customWidth="1"/>'
        for n, letters in enumerate(widest, start=1)
    )


def _cell(value: Any) -> str:
    if isinstance(value, int | float):
        return f"<c><v>{number_text(value)}</v></c>"
    if isinstance(value, date):
        return f'<c s="{_DATE}"><v>{value.toordinal() - _DAY_ZERO.toordinal()}</v></c>'
    return "<c/>" if value is None else _text_cell(str(value), _TEXT)


def _text_cell(text: str, style: int) -> str:
    """Never a formula, whatever it starts with."""
    text = escape(_NEEDS_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", text), quote=False)
    spaces = ' xml:space="preserve"' if text != text.strip() else ""
    return f'<c s="{style}" t="inlineStr"><is><t{spaces}>{text}</t></is></c>'
