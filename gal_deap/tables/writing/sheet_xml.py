"""One sheet of a workbook as XML: its cells, their looks, and how it is shown and printed."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from enum import Enum
from functools import cache, partial
from html import escape
from math import ceil
from typing import Any, NamedTuple
from unicodedata import east_asian_width

from gal_deap.tables.sheet import Grid, cell_sized, column_letters, number_text

MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
_DAY_ZERO = date(1899, 12, 30)
# Control characters cannot stand in XML, and text that looks like their escape needs one itself.
_NEEDS_ESCAPE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_WIDEST, _GENERAL_DIGITS, _PADDING = 60, 11, 5
_LETTERS_UPRIGHT, _LETTERS_A_PAGE = 100, 230
_TOO_SMALL_FOR_DECIMALS = 0.01
_PLAIN, _BOLD, _LARGE, _WHITE = range(4)


class Look(Enum):
    """A number format, a font and an alignment. Text is "@", to stay text when it is edited."""

    GENERAL = "General", _PLAIN, "right"
    TEXT = "@", _PLAIN, "left"
    DATE = "yyyy-mm-dd", _PLAIN, "right"
    WHOLE = "#,##0", _PLAIN, "right"
    QUANTITY = "#,##0.0##", _PLAIN, "right"
    MONEY = "#,##0.00", _PLAIN, "right"
    PRICE = "#,##0.00##", _PLAIN, "right"
    SHARE = "0%", _PLAIN, "right"
    TOTAL = "#,##0.00", _BOLD, "right"
    SECTION = "@", _BOLD, "left"
    TITLE = "@", _LARGE, "left"
    HEADING = "@", _WHITE, "left"
    FIGURES_HEADING = "General", _WHITE, "right"
    DATE_HEADING = "yyyy-mm-dd", _WHITE, "right"
    PERCENT = "0.0%", _PLAIN, "right"


class Dressed(NamedTuple):
    """A cell with a look of its own."""

    value: Any
    look: Look


@dataclass(frozen=True)
class Page:
    """A table with a header and filters or, if it has `widths` of its own, free text."""

    grid: Grid
    looks: Sequence[Look] = ()
    """Of the numbers in each column."""
    key_columns: int = 0
    """Those that stay in view, and are printed on every page."""
    widths: Sequence[int] = ()

    @property
    def is_table(self) -> bool:
        return not self.widths

    @property
    def last_cell(self) -> tuple[str, int]:
        return column_letters(len(self.grid[0]) - 1), len(self.grid)


_STYLE_OF = {look: place for place, look in enumerate(Look, start=1)}
_BUILT_IN = {"General": 0, "@": 49}
_FIRST_OWN_FORMAT = 164


def styles_xml() -> str:
    own = [code for code in dict.fromkeys(look.value[0] for look in Look) if code not in _BUILT_IN]
    ids = {code: number for number, code in enumerate(own, _FIRST_OWN_FORMAT)} | _BUILT_IN
    formats = "".join(f'<numFmt numFmtId="{ids[code]}" formatCode="{code}"/>' for code in own)
    size = '<sz val="11"/>'
    kinds = size, f"<b/>{size}", '<b/><sz val="15"/>', f'<b/>{size}<color rgb="FFFFFFFF"/>'
    fonts = "".join(f'<font>{kind}<name val="Calibri"/></font>' for kind in kinds)
    # The indent keeps a heading clear of its filter's button.
    looks = "".join(
        f'<xf numFmtId="{ids[code]}" fontId="{font}" fillId="{2 * (font == _WHITE)}" borderId="0" '
        'xfId="0" applyNumberFormat="1" applyFont="1" applyFill="1" applyAlignment="1">'
        f'<alignment horizontal="{side}" indent="{1 + (side == "right")}"/></xf>'
        for code, font, side in (look.value for look in Look)
    )
    return f"""<styleSheet xmlns="{MAIN}"><numFmts count="{len(own)}">{formats}</numFmts>
<fonts count="{len(kinds)}">{fonts}</fonts>
<fills count="3"><fill><patternFill patternType="none"/></fill>
<fill><patternFill patternType="gray125"/></fill>
<fill><patternFill patternType="solid"><fgColor rgb="FF1F4E79"/></patternFill></fill></fills>
<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>
<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>
<cellXfs count="{len(Look) + 1}">
<xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>{looks}</cellXfs>
<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>
</styleSheet>"""


def sheet_xml(page: Page) -> str:
    """Cells have no address, so they follow one another, and a blank one is written too."""
    header, *body = page.grid
    looks = page.looks or [Look.GENERAL] * len(header)
    columns = list(zip(*body, strict=True)) or [()] * len(header)
    widths = page.widths or list(map(_width, header, columns, looks))
    # Names and periods repeat from row to row.
    cells = (
        map(cache(partial(_cell, look, is_last=number == len(header))), column)
        for number, (look, column) in enumerate(zip(looks, columns, strict=True), start=1)
    )
    first = map(_heading, header, columns) if page.is_table else map(_cell, looks, header)
    rows = enumerate([first, *zip(*cells, strict=True)], start=1)
    data = "".join(f'<row r="{number}">{"".join(row)}</row>' for number, row in rows)
    sizes = "".join(
        f'<col min="{number}" max="{number}" width="{width}" customWidth="1"/>'
        for number, width in enumerate(widths, start=1)
    )
    filters = '<autoFilter ref="A1:{}{}"/>'.format(*page.last_cell) if page.is_table else ""
    return (
        f'<worksheet xmlns="{MAIN}"><sheetPr><pageSetUpPr fitToPage="1"/></sheetPr>'
        f"<sheetViews>{_view(page)}</sheetViews><cols>{sizes}</cols><sheetData>{data}</sheetData>"
        f"{filters}{_printing(page, sum(widths))}</worksheet>"
    )


def _view(page: Page) -> str:
    if not page.is_table:
        return '<sheetView showGridLines="0" workbookViewId="0"/>'
    keys = page.key_columns
    split = f'xSplit="{keys}" activePane="bottomRight"' if keys else 'activePane="bottomLeft"'
    pane = f'<pane {split} ySplit="1" topLeftCell="{column_letters(keys)}2" state="frozen"/>'
    return f'<sheetView workbookViewId="0">{pane}</sheetView>'


def _printing(page: Page, letters: int) -> str:
    across = ceil(letters / _LETTERS_A_PAGE) if page.key_columns else 1
    orientation = "landscape" if page.is_table and letters > _LETTERS_UPRIGHT else "portrait"
    return (
        f'<printOptions gridLines="{int(page.is_table)}"/>'
        '<pageMargins left="0.5" right="0.5" top="0.6" bottom="0.7" header="0.3" footer="0.3"/>'
        f'<pageSetup orientation="{orientation}" fitToWidth="{across}" fitToHeight="0"/>'
        "<headerFooter><oddFooter>&amp;L&amp;F: &amp;A&amp;R&amp;P</oddFooter></headerFooter>"
    )


def _width(heading: Any, column: Sequence[Any], look: Look) -> int:
    values = {cell.value if isinstance(cell, Dressed) else cell for cell in set(column)} - {None}
    numbers = [value for value in values if isinstance(value, int | float)]
    texts = [str(heading), *map(str, values.difference(numbers))]
    widest = max(sum(1 + (east_asian_width(letter) in "WF") for letter in text) for text in texts)
    if numbers:
        whole = look in (Look.GENERAL, Look.QUANTITY) and not any(value % 1 for value in numbers)
        decimals = 0 if whole else _GENERAL_DIGITS // 2 if look is Look.GENERAL else 3
        widest = max(widest, len(f"{max(map(abs, numbers)):,.{decimals}f}"))
    return min(widest + _PADDING, _WIDEST)


def _heading(value: Any, column: Sequence[Any]) -> str:
    if isinstance(value, date):
        return _cell(Look.GENERAL, Dressed(value, Look.DATE_HEADING))
    sample = next((cell for cell in column if cell is not None), value)
    look = Look.HEADING if isinstance(sample, str) else Look.FIGURES_HEADING
    return _cell(Look.GENERAL, Dressed(value, look))


def _cell(look: Look, value: Any, is_last: bool = False) -> str:
    """Too long a text is cut, unless it `is_last` in its row and can go on in further cells."""
    value, look = value if isinstance(value, Dressed) else (value, _look_of(value, look))
    style = f's="{_STYLE_OF[look]}"'
    if isinstance(value, int | float):
        return f"<c {style}><v>{number_text(value)}</v></c>"
    if isinstance(value, date):
        return f"<c {style}><v>{value.toordinal() - _DAY_ZERO.toordinal()}</v></c>"
    if value is None:
        return "<c/>"
    pieces = cell_sized(str(value))
    return "".join(_text_cell(style, piece) for piece in (pieces if is_last else pieces[:1]))


def _text_cell(style: str, text: str) -> str:
    """Never a formula, whatever it starts with."""
    text = _NEEDS_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", text)
    spaces = ' xml:space="preserve"' if text != text.strip() else ""
    return f'<c {style} t="inlineStr"><is><t{spaces}>{escape(text, quote=False)}</t></is></c>'


def _look_of(value: Any, of_numbers: Look) -> Look:
    if not isinstance(value, int | float):
        return Look.DATE if isinstance(value, date) else Look.TEXT
    if of_numbers in (Look.QUANTITY, Look.PRICE) and 0 < abs(value) < _TOO_SMALL_FOR_DECIMALS:
        return Look.GENERAL
    return Look.WHOLE if of_numbers is Look.QUANTITY and not value % 1 else of_numbers
