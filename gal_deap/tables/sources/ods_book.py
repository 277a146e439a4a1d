"""Read the sheets of an .ods workbook.

The libraries for it give values alone. They would pass over hidden rows, percentages and errors.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from xml.etree.ElementTree import Element, fromstring

from gal_deap.tables.limits import LAST_COLUMN
from gal_deap.tables.sheet import Cell, Styled, Unreadable, error_cell
from gal_deap.tables.sources.book import FAR_DATE, Book, Contents, styled, with_unit

_TABLE, _OFFICE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("table", "office", "text", "style")
)
_RESULT_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_SPACES = (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break")
_SHOWN_NUMBER = re.compile(r"[-(]?\d(?:[\d\s.,'’/-]*\d)?\)?")
_LINKED = re.compile(r"'.*'#.*|")
# As #N/A, #DIV/0!, #NV and Err:502, and unlike the ### and #FMT of a value that cannot be shown.
_ERROR = re.compile(r"#(?!FMT)[¡¿]?[^\W\d]\D*(?:/0!?)?|(?:Err|Fehler) ?: ?\d{3}")
_TIME = Unreadable("is stored as a time of day; type it again")


class OdsBook(Book):
    kind = ".ods"

    def _open(self) -> list[str]:
        with self._archive() as archive:
            root = fromstring(archive.read("content.xml"))
        tables = {t.get(f"{_TABLE}name", ""): t for t in root.iter(f"{_TABLE}table")}
        # What formulas take from other files is kept in tables named 'file'#sheet, or not at all.
        self._tables = {name: t for name, t in tables.items() if not _LINKED.fullmatch(name)}
        self._struck = _styles(root, f"{_STYLE}text-line-through-style", but="none")
        self._hidden = _styles(root, f"{_TABLE}display", but="true")
        return list(self._tables)

    def _contents(self, title: str) -> Contents:
        table, contents = self._tables[title], Contents()
        looks = contents.looks
        looks.hidden = table.get(f"{_TABLE}style-name") in self._hidden
        column_styles: list[str | None] = []
        for span, column in _spans(table.iter(f"{_TABLE}table-column"), "columns"):
            within = range(span.start, min(span.stop, LAST_COLUMN))
            looks.hidden_columns.update(within if _is_hidden(column) else ())
            column_styles += [column.get(f"{_TABLE}default-cell-style-name")] * len(within)
        size = 0
        for span, row in _spans(table.iter(f"{_TABLE}table-row"), "rows"):
            # Empty cells are repeated to the very edge of the sheet.
            filled = [(at, cell) for at, cell in _spans(iter(row), "columns") if _is_filled(cell)]
            if not filled:
                continue
            size += len(span) * filled[-1][0].stop
            self._check_size(title, size + span.start)
            contents.rows += [[] for _ in range(span.start - len(contents.rows))]
            looks.hidden_rows.update(span if _is_hidden(row) else ())
            for index in span:
                contents.rows.append([None] * filled[-1][0].stop)
                for at, cell in ((at, cell) for across, cell in filled for at in across):
                    inherited = column_styles[at] if at < len(column_styles) else None
                    self._put(contents, index, at, cell, inherited)
        return contents

    def _put(self, contents: Contents, row: int, at: int, cell: Element, style: str | None) -> None:
        contents.rows[row][at] = _value(cell)
        if formula := cell.get(f"{_TABLE}formula"):
            contents.formulas.append((row, at))
            contents.gives_blanks |= '""' in formula
        if cell.get(f"{_TABLE}style-name", style) in self._struck:
            contents.looks.struck.add((row, at))
        down, across = (
            int(cell.get(f"{_TABLE}number-{n}-spanned", 1)) for n in ("rows", "columns")
        )
        if down * across > 1:
            contents.looks.merged.append((row, row + down, at, at + across))


def _styles(root: Element, attribute: str, but: str) -> set[str]:
    """The names of the styles that give this attribute another value."""
    styles = root.iter(f"{_STYLE}style")
    return {s.get(f"{_STYLE}name", "") for s in styles for p in s if p.get(attribute, but) != but}


def _spans(elements: Iterator[Element], direction: str) -> Iterator[tuple[range, Element]]:
    start = 0
    for element in elements:
        stop = start + int(element.get(f"{_TABLE}number-{direction}-repeated", 1))
        yield range(start, stop), element
        start = stop


def _is_hidden(element: Element) -> bool:
    return element.get(f"{_TABLE}visibility", "visible") != "visible"


def _is_filled(cell: Element) -> bool:
    has_value = cell.get(f"{_OFFICE}value-type") or cell.get(f"{_TABLE}formula")
    return cell.tag == f"{_TABLE}table-cell" and bool(has_value or cell.findall(f"{_TEXT}p"))


def _text(element: Element) -> str:
    inner = "".join(_text(child) + (child.tail or "") for child in element)
    return " " if element.tag in _SPACES else (element.text or "") + inner


def _value(cell: Element) -> Cell:
    paragraphs = cell.findall(f"{_TEXT}p")
    shown = "\n".join(map(_text, paragraphs))
    kind, text = cell.get(f"{_OFFICE}value-type"), cell.get(f"{_OFFICE}string-value")
    number = cell.get(f"{_OFFICE}value")
    # Most programs store an error as 0 of some type, with its name for text.
    is_error = kind not in (None, "string") and _ERROR.fullmatch(shown.strip())
    if is_error or "error" in (kind, cell.get(_RESULT_TYPE)):
        return error_cell(shown or text or "#N/A")
    match kind:
        case "float" | "percentage" | "currency" if number:
            return _number(float(number), shown.strip())
        case "date":
            with suppress(ValueError):
                return datetime.fromisoformat(cell.get(f"{_OFFICE}date-value", ""))
            return FAR_DATE
        case "time":
            return _TIME
        case "boolean":
            return cell.get(f"{_OFFICE}boolean-value", "").upper()
    return shown or text or ("" if paragraphs or text is not None else None)


def _number(value: float, shown: str) -> Cell:
    number = int(value) if value.is_integer() else value
    if re.search(r"\dE[+-]\d", shown):
        return Styled(number, None)
    if re.fullmatch(r"0[\d -]*\d", shown):
        return styled(number, re.sub(r"\d", "0", shown))
    return with_unit(number, _SHOWN_NUMBER.sub("", shown, count=1).strip(" \xa0-#"))
