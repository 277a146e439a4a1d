"""Cut the cells of the known columns out of the rows under a header."""

from gal_deap.errors import InputError
from gal_deap.tables.faults import Faults
from gal_deap.tables.layout.header import SheetLayout
from gal_deap.tables.layout.indented import with_parents
from gal_deap.tables.layout.matrix import named_in
from gal_deap.tables.layout.odd_rows import OddRows, is_rule, refuse_long_row
from gal_deap.tables.limits import MAX_CELLS
from gal_deap.tables.schema import PROBLEM_TABLES, Table
from gal_deap.tables.sheet import Cell, Numbered, Sheet, column_letters, is_blank


def cut_out(
    sheet: Sheet, table: Table, layout: SheetLayout, faults: Faults
) -> tuple[list[int], dict[str, list[Cell]], list[int]]:
    """Row numbers and columns, less the rows that hold no data.

    A matrix gets a row for each cell, and the last list has the positions of those.
    """
    body = _data_rows(sheet, table, layout, faults)
    columns: dict[str, list[Cell]] = {}
    if layout.level is not None:
        body, columns = with_parents(sheet, layout, body, faults)
    across: list[int] = []
    if layout.across:
        (heading, value), header = layout.spread, sheet.rows[layout.header_row]
        # A blank is a demand of 0, but no bid.
        is_demand = bool(layout.periods)
        cells = [(r, at) for r in body for at in layout.across if is_demand or _has_any(r[1], [at])]
        body, across = [numbered for numbered, _ in cells], [at for _, at in cells]
        names = header if is_demand else list(map(named_in, header))
        columns[heading] = [names[at] for at in across]
        columns[value] = [row[at] if _has_any(row, [at]) else 0 for (_, row), at in cells]
    given = {
        name: [row[at] if at < len(row) else "" for _, row in body]
        for name, at in (layout.positions | layout.own).items()
    }
    return [number for number, _ in body], given | columns, across


def _data_rows(sheet: Sheet, table: Table, layout: SheetLayout, faults: Faults) -> Numbered:
    header, first = sheet.rows[layout.header_row], layout.header_row + 1
    body = list(enumerate(sheet.rows[first:], first + sheet.first_row))
    if len(body) * len(layout.across) > MAX_CELLS:
        raise InputError(f"{sheet.label}: is past the limit of {MAX_CELLS:,} cells")
    odd, is_input = OddRows(sheet, table, layout, faults), table in PROBLEM_TABLES
    body = [(number, row) for number, row in body if row != header and not is_rule(row)]
    if is_input:
        body = odd.without_comments(odd.with_rows_above(body))
        odd.report_shifts(body)
    _report_unheaded(sheet, header, body, faults)
    core = set(table.core_header)
    read = [*(at for name, at in layout.positions.items() if name in core), *layout.across]
    return odd.without_totals([(number, row) for number, row in body if _has_any(row, read)])


def _has_any(row: list[Cell], positions: list[int]) -> bool:
    for at in positions:  # noqa: SIM110 - a generator for each row would take twice as long
        if at < len(row) and not is_blank(row[at]):
            return True
    return False


def _report_unheaded(sheet: Sheet, header: list[Cell], body: Numbered, faults: Faults) -> None:
    width = len(header)
    headed = {at for at, cell in enumerate(header) if not is_blank(cell)}
    first_seen: dict[int, int] = {}
    for number, row in body:
        if len(row) <= width == len(headed):
            continue
        stray = [at for at, cell in enumerate(row) if at not in headed and not is_blank(cell)]
        # In a CSV file, a row longer than the header has most likely had its cells shifted.
        if sheet.separator and stray and stray[-1] >= width:
            refuse_long_row(sheet, number, stray[-1] + 1, width, faults)
        else:
            first_seen = dict.fromkeys(stray, number) | first_seen
    for at, number in sorted(first_seen.items()):
        where = sheet.where(number, at, column_letters(at))
        faults.warn(f"{where}: ignored, as the column has no heading")
