"""Cut the cells of the known columns out of the rows under a header."""

from gal_deap.errors import InputError
from gal_deap.tables.cells.spelling import folded
from gal_deap.tables.checks.limits import MAX_CELLS
from gal_deap.tables.faults import Faults
from gal_deap.tables.schema import COMPANIES, Table
from gal_deap.tables.sources.header import Layout
from gal_deap.tables.sources.sheet import Cell, Sheet, column_letters, is_blank

Numbered = list[tuple[int, list[Cell]]]

_TOTALS = ("total", "totals", "grandtotal", "sum")


def cut_out(
    sheet: Sheet, table: Table, layout: Layout, faults: Faults
) -> tuple[list[int], dict[str, list[Cell]]]:
    """Row numbers and columns, less repeats of the header and rows with nothing but notes."""
    header, first = sheet.rows[layout.header_row], layout.header_row + 1
    body = list(enumerate(sheet.rows[first:], first + sheet.first_row))
    if len(body) * len(layout.periods) > MAX_CELLS:
        raise InputError(f"{sheet.label}: is past the limit of {MAX_CELLS:,} cells")
    _report_unheaded(sheet, header, body, faults)
    core = set(table.core_header)
    read = [*(at for name, at in layout.positions.items() if name in core), *layout.periods]
    body = [(number, row) for number, row in body if row != header and _has_any(row, read)]
    numbers = [number for number, _ in body]
    columns = {
        name: [row[at] if at < len(row) else "" for _, row in body]
        for name, at in layout.positions.items()
    }
    if body:
        own = {name: cells for name, cells in columns.items() if name in core}
        _point_out_furniture(sheet, table, numbers, own, faults)
    if not layout.periods:
        return numbers, columns
    # Demand with periods across the page gets one row for each cell.
    across = layout.periods
    columns = {name: [cell for cell in cells for _ in across] for name, cells in columns.items()}
    columns["period"] = [header[at] for at in across] * len(body)
    columns["quantity"] = [
        row[at] if _has_any(row, [at]) else 0 for _, row in body for at in across
    ]
    return [number for number in numbers for _ in across], columns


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
        if not (sheet.separator and stray and stray[-1] >= width):
            first_seen = dict.fromkeys(stray, number) | first_seen
        elif faults.admits(sheet.label):
            faults.add(
                f"{sheet.label}, row {number}: has {stray[-1] + 1} cells but the header has "
                f"{width}; put quotes around a name or number that holds {sheet.separator!r}"
            )
    for at, number in sorted(first_seen.items()):
        where = sheet.where(number, at, column_letters(at))
        faults.warn(f"{where}: ignored, as the column has no heading")


def _point_out_furniture(
    sheet: Sheet, table: Table, numbers: list[int], columns: dict[str, list[Cell]], faults: Faults
) -> None:
    """Rows of units and of totals fail the checks; say why, but never drop what may be data."""
    first = [str(cells[0]) for cells in columns.values()]
    lacks_a_name = any(c.required and is_blank(columns.get(c.name, [0])[0]) for c in table.columns)
    if lacks_a_name and not any(map(str.isdigit, "".join(first))):
        faults.warn(f"{sheet.label}, row {numbers[0]}: if this is a row of units, remove it")
    last = [str(cells[-1]) for cells in columns.values()]
    words = [folded(text) for text in last if any(map(str.isalpha, text))]
    if table is not COMPANIES and len(words) == 1 and words[0] in _TOTALS:
        faults.warn(f"{sheet.label}, row {numbers[-1]}: if this is a row of totals, remove it")
