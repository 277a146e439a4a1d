"""Read the sheets of an .xls workbook, the format of Excel until 2007."""

from contextlib import suppress
from io import StringIO
from struct import unpack_from
from typing import Any

import xlrd

from gal_deap.errors import InputError
from gal_deap.tables.sheet import Cell, error_cell
from gal_deap.tables.sources.book import FAR_DATE, Book, Contents, styled

_FORMULA, _SHARED_FORMULA, _ARRAY_FORMULA, _END = 0x06, 0x4BC, 0x221, 0x0A
_TOKENS_START = {_FORMULA: 22, _SHARED_FORMULA: 10, _ARRAY_FORMULA: 14}
_EMPTY_TEXT = b"\x17\x00"
_BY_XLWT = b"\x5c\x00\x70\x00None "
"""The author's record as that library writes it, which stores empty text for every formula."""


class XlsBook(Book):
    kind = ".xls"

    def _open(self) -> list[str]:
        if "EncryptedPackage".encode("utf-16-le") in self._data:
            raise InputError(f"{self.path}: is protected by a password; save it without one")
        options = dict.fromkeys(("formatting_info", "ragged_rows", "on_demand"), True)
        self._book = xlrd.open_workbook(file_contents=self._data, logfile=StringIO(), **options)
        return list(self._book.sheet_names())

    def _contents(self, title: str) -> Contents:
        sheet = self._book.sheet_by_name(title)
        contents = Contents()
        looks = contents.looks
        looks.merged = list(sheet.merged_cells)
        for index, row in enumerate(sheet.get_rows()):
            contents.rows.append(list(map(self._cell, row)))
            looks.struck.update((index, at) for at, cell in enumerate(row) if self._is_struck(cell))
        looks.hidden = bool(sheet.visibility)
        looks.hidden_rows = {index for index, row in sheet.rowinfo_map.items() if row.hidden}
        looks.hidden_columns = {at for at, column in sheet.colinfo_map.items() if column.hidden}
        if self._book.on_demand:  # Otherwise it is of Excel 4 or before, and its bytes are gone.
            self._find_formulas(sheet.number, contents)
        return contents

    def _find_formulas(self, sheet: int, contents: Contents) -> None:
        """xlrd gives their stored values, and does not say which cells they are."""
        stream, at, kind = self._book.mem, self._book._sh_abs_posn[sheet], None
        while kind != _END:
            kind, size = unpack_from("<HH", stream, at)
            at += 4 + size
            if kind == _FORMULA:
                contents.formulas.append(unpack_from("<HH", stream, at - size))
            if kind in _TOKENS_START:
                tokens = stream[at - size + _TOKENS_START[kind] : at]
                contents.gives_blanks |= _EMPTY_TEXT in tokens
        contents.gives_blanks &= _BY_XLWT not in self._data

    def _is_struck(self, cell: Any) -> bool:
        font = self._book.font_list[self._book.xf_list[cell.xf_index].font_index]
        return bool(font.struck_out) and cell.value != ""

    def _cell(self, cell: Any) -> Cell:
        match cell.ctype:
            case xlrd.XL_CELL_TEXT:
                return cell.value
            case xlrd.XL_CELL_NUMBER:
                known = self._book.format_map.get(self._book.xf_list[cell.xf_index].format_key)
                number = int(cell.value) if cell.value.is_integer() else cell.value
                return styled(number, (known and known.format_str) or "")
            case xlrd.XL_CELL_DATE:
                with suppress(OverflowError, ValueError):
                    return xlrd.xldate_as_datetime(cell.value, self._book.datemode)
                return FAR_DATE
            case xlrd.XL_CELL_BOOLEAN:
                return "TRUE" if cell.value else "FALSE"
            case xlrd.XL_CELL_ERROR:
                return error_cell(xlrd.error_text_from_code.get(cell.value, "#N/A"))
        return None
