"""Warn of what is read although its author has hidden it, struck it out or switched it off."""

import re
from collections.abc import Iterator

from gal_deap.tables.cells.spelling import folded
from gal_deap.tables.faults import quoted
from gal_deap.tables.rows import Rows
from gal_deap.tables.sheet import Cell, cell_at, cell_text, column_letters

_IS_ON = re.compile("(?:is)?(?:active|enabled?|used?|inuse|included?|valid|approved|aktiv)")
_IS_OFF = re.compile("(?:is)?(?:inactive|disabled?|excluded?|blocked|deleted|obsolete|ignore|skip)")
_NO, YES = ("no", "n", "false", "0", "off", "nein"), ("yes", "y", "true", "1", "x", "ja")
OFF_WORDS = (
    r"inactive|disabled|deleted|blocked|obsolete|discontinued|cancell?ed|closed|expired|void"
    r"|do not use|don't use|not used|on hold|gesperrt"
)
OFF = re.compile(rf"(?:{OFF_WORDS}|quarantined?|rejected|damaged|scrapped)\W*", re.IGNORECASE)


def warn_of_looks(rows: Rows) -> None:
    sheet, looks, warn = rows.sheet, rows.sheet.looks, rows.faults.warn
    if not (sheet.in_workbook and rows):
        return
    read = {number - sheet.first_row for number in rows.numbers}
    positions = {*rows.layout.positions.values(), *rows.layout.across, *rows.layout.own.values()}
    if looks.hidden:
        warn(f"{sheet.label}: is hidden, and is read all the same; unhide it, or remove it")
    if hidden := sorted(index + sheet.first_row for index in looks.hidden_rows & read):
        warn(
            f"{sheet.where_rows(hidden)}: is hidden or filtered out, and is read all the same; "
            "unhide it, or delete it"
        )
    if columns := sorted(looks.hidden_columns & positions):
        where = rows.where_heading(columns[0])
        more = f" with {len(columns) - 1} more" if columns[1:] else ""
        warn(f"{where}: the column is hidden{more}, and is read all the same; unhide or delete it")
    for cells, doubt in (
        (looks.struck, "is struck through, and is read all the same; delete it if it is not meant"),
        (
            looks.stale,
            "is a formula that may never have been calculated; "
            "recalculate the workbook in a spreadsheet program and save it",
        ),
    ):
        found = sorted((row, at) for row, at in cells if row in read and at in positions)
        if found:
            numbers = list(dict.fromkeys(row + sheet.first_row for row, _ in found))
            cell = f"{column_letters(found[0][1])}{numbers[0]}"
            warn(f"{sheet.where_rows(numbers)}: cell {cell} {doubt}")


def warn_of_switches(rows: Rows) -> None:
    """A column that is not read may say that a row no longer counts."""
    for heading, texts in unread_columns(rows):
        word = folded(heading)
        off = _NO if _IS_ON.fullmatch(word) else YES if _IS_OFF.fullmatch(word) else ()
        marks = {text for text in set(texts) if text.lower() in off or OFF.fullmatch(text)}
        if marked := {
            n: text for n, text in zip(rows.numbers, texts, strict=True) if text in marks
        }:
            rows.faults.warn(
                f"{rows.sheet.where_rows(list(marked))}: has {quoted(marked[min(marked)])} under "
                f"{quoted(heading)}, and is read all the same; delete the row if it does not count"
            )


def unread_columns(rows: Rows) -> Iterator[tuple[Cell, list[str]]]:
    """The heading and texts of each that is neither ours nor ignored by the mapping."""
    read = {*rows.layout.positions.values(), *rows.layout.across, *rows.layout.own.values()}
    for at, heading in enumerate(rows.header if rows else ()):
        if at not in read and folded(heading) not in rows.sheet.renames:
            yield heading, [cell_text(cell_at(rows.cells(i), at)) for i in range(len(rows))]
