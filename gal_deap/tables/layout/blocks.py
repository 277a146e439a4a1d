"""Make one plain table of a sheet that has merged cells, a table beside it, or a second header."""

from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from itertools import groupby

from gal_deap.tables.cells.numbers import resembles_number
from gal_deap.tables.cells.spelling import folded
from gal_deap.tables.cells.values import NUMERIC
from gal_deap.tables.faults import Faults, quoted
from gal_deap.tables.layout.header import SheetLayout, find_layout
from gal_deap.tables.layout.stacked import unstacked
from gal_deap.tables.schema import PROBLEM_TABLES, Table
from gal_deap.tables.sheet import Sheet, Unreadable, cell_at, filled, is_blank, put

_COVERED = Unreadable("is merged with another cell; unmerge them and give each its own value")
# These hold for each row. A quantity, a limit or a fixed cost might be shared among the rows.
_PER_UNIT = ("unit_cost", "holding_cost", "backlog_cost", "shortage_cost", "unit_time", "lead_time")


def plain_table(sheet: Sheet, table: Table, faults: Faults) -> Sheet:
    """What is wrong with the header itself is left for those who read the result."""
    steps = [_without_sides, _unmerged, unstacked] if table in PROBLEM_TABLES else [_unmerged]
    layout = find_layout(sheet, table, Faults())
    for step in steps:
        if layout and (changed := step(sheet, table, layout, faults)):
            sheet, layout = changed, find_layout(changed, table, Faults())
    return sheet


def _unmerged(sheet: Sheet, table: Table, layout: SheetLayout, _: Faults) -> Sheet | None:
    """A workbook has already repeated the words that are merged downwards."""
    if not sheet.looks.merged:
        return None
    header, rows = sheet.rows[layout.header_row], [list(row) for row in sheet.rows]
    shared = {*layout.across} | {
        at
        for name, at in layout.positions.items()
        if table.column(name).kind in NUMERIC and name not in _PER_UNIT
    }
    for top, bottom, left, right in sheet.looks.merged:
        value = rows[top][left]
        is_word = isinstance(value, str) and not resembles_number(value)
        if is_word or top <= layout.header_row:
            continue
        headed = [at for at in range(left + 1, min(right, len(header))) if not is_blank(header[at])]
        for row in filter(filled, rows[top:bottom]):
            put(row, left, _COVERED if left in shared else value)
            for at in headed:
                put(row, at, _COVERED)
        rows[top][left] = value
    return replace(sheet, rows=rows)


def _without_sides(sheet: Sheet, table: Table, layout: SheetLayout, faults: Faults) -> Sheet | None:
    """Beyond an empty column, a block with headings of its own may be another table."""
    header, body = sheet.rows[layout.header_row], sheet.rows[layout.header_row + 1 :]
    runs = groupby(range(len(header)), key=lambda at: is_blank(header[at]))
    blocks = [list(block) for is_gap, block in runs if not is_gap]
    keys = {at for name, at in layout.positions.items() if table.column(name).required}
    read = {*layout.positions.values(), *layout.across}
    words = [folded(cell) for cell in header]
    repeated = {words[at] for at in read} & {word for word, n in Counter(words).items() if n > 1}

    def extent(columns: Collection[int]) -> list[int]:
        return [n for n, row in enumerate(body) if filled([cell_at(row, at) for at in columns])]

    aside: set[int] = set()
    for block in blocks if len(blocks) > 1 and keys else ():
        ours = [at for at in block if at in read or words[at] in repeated]
        own = [at for at in block if at not in ours and words[at] not in sheet.renames]
        if not (own and ours) or any(at in keys and words[at] not in repeated for at in block):
            continue
        beside = block[0] - 1 if block[0] > min(keys) else block[-1] + 1
        if extent([beside]) or any(words[at] in sheet.renames for at in ours):
            continue
        where = sheet.where(layout.header_row + sheet.first_row, ours[0], quoted(header[ours[0]]))
        lines, main = extent(block), extent(keys.difference(block))
        is_keyed = own[0] == block[0] and header[own[0]] in layout.foreign
        is_shorter = is_keyed and extent(own[:1]) == lines == main[: len(lines)] != main
        if main and lines and (is_shorter or not set(main).issuperset(lines)):
            aside.update(block)
            faults.warn(
                f"{where}: ignored, as it is in a second table with {quoted(header[own[0]])}; "
                f"if it belongs to {table.name}, remove the empty column between them"
            )
        elif ours[0] in read:
            faults.warn(
                f"{where}: read, though it stands with {quoted(header[own[0]])} beyond an empty "
                "column; if that is a second table, move it, and otherwise remove the empty column"
            )
    if not aside:
        return None
    rows = [["" if at in aside else cell for at, cell in enumerate(row)] for row in sheet.rows]
    return replace(sheet, rows=rows)
