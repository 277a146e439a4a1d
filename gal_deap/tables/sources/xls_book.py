"""Read the sheets of an .xls workbook, the format of Excel until 2007."""

from io import StringIO
from typing import Any

import xlrd

from gal_deap.tables.sheet import Cell, error_cell
from gal_deap.tables.sources.book import Book, Contents
from gal_deap.tables.sources.formats import styled


class XlsBook(Book):
    kind = ".xls"

    def _open(self) -> list[str]:
        self._book = xlrd.open_workbook(
            file_contents=self._data, formatting_info=True, ragged_rows=True, logfile=StringIO()
        )
        return list(self._book.sheet_names())

    def _contents(self, title: str) -> Contents:
        sheet = self._book.sheet_by_name(title)
        contents = Contents(merged=list(sheet.merged_cells))
        looks = contents.looks
        for index, row in enumerate(sheet.get_rows()):
            contents.rows.append(list(map(self._cell, row)))
            looks.struck.update((index, at) for at, cell in enumerate(row) if self._is_struck(cell))
        looks.hidden = bool(sheet.visibility)
        looks.hidden_rows = {index for index, row in sheet.rowinfo_map.items() if row.hidden}
        looks.hidden_columns = {at for at, column in sheet.colinfo_map.items() if column.hidden}
        return contents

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
                return xlrd.xldate_as_datetime(cell.value, self._book.datemode)
            case xlrd.XL_CELL_BOOLEAN:
                return "TRUE" if cell.value else "FALSE"
            case xlrd.XL_CELL_ERROR:
                return error_cell(xlrd.error_text_from_code.get(cell.value, "#N/A"))
        return None
