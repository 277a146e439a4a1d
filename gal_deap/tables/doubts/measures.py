"""Warn of numbers that may be in another unit, currency or notation than their neighbours."""

import re
from collections.abc import Mapping

from gal_deap.tables.cells.numbers import NumberReader
from gal_deap.tables.cells.units import PER, TIME_UNITS, currency_in, measure_in
from gal_deap.tables.cells.values import IN_PERIODS, NUMERIC
from gal_deap.tables.faults import quoted
from gal_deap.tables.rows import Rows
from gal_deap.tables.schema import BOM, Column, Kind
from gal_deap.tables.sheet import Cell, Styled

_THOUSANDS_END = re.compile(r"0\d\d")
_ROUND_THOUSANDS = re.compile(r"\d+\.\d\d0")


def warn_of_units(rows: Rows, bucket: str | None) -> None:
    """A number format may show a unit, which is no part of the value."""
    for column in _numeric(rows) if rows.sheet.in_workbook else ():
        cells = [
            cell for cell in dict.fromkeys(rows.stored[column.name]) if isinstance(cell, Styled)
        ]
        doubtful = {
            unit
            for unit in {c.unit for c in cells}
            if _needs_converting(unit, column, rows, bucket)
        }
        shown = [cell for cell in cells if cell.unit in doubtful and cell.number]
        if not shown:
            continue
        number, unit = shown[0].number, shown[0].unit
        if "%" in unit:
            doubt = f"shows the percentage {number * 100:g}%, and is read as the amount {number:g}"
            advice = "give the amount itself"
        else:
            doubt = f"shows {quoted(f'{number:g} {unit}')}, and no unit is converted"
            advice = "give it in periods" if column.name in IN_PERIODS else "use one unit"
        advice += ", in a plain number format"
        rows.warn(rows.holding(column.name, set(shown)), column.name, f"{doubt}; {advice}")


def warn_of_money(rows: Rows) -> None:
    """A forecast may be one of revenue."""
    cells = set(rows.stored.get("quantity", ()))
    if money := {cell for cell in cells if isinstance(cell, str) and currency_in(cell)}:
        rows.warn(rows.holding("quantity", money), "quantity", "is money and not a quantity")


def _needs_converting(unit: str, column: Column, rows: Rows, bucket: str | None) -> bool:
    if "%" in unit:
        return column.kind is not Kind.SHARE and rows.table is not BOM
    measure = measure_in(PER.sub("", unit) if column.name.endswith("_cost") else unit)
    if column.name in IN_PERIODS:
        return bool(measure) and TIME_UNITS.get(measure, measure) != bucket
    is_time = column.name.endswith(("hours", "time"))
    return bool(measure) and not (is_time and TIME_UNITS.get(measure) == "hour")


def warn_of_split_numbers(rows: Rows) -> None:
    """Unquoted, 1,000 leaves 000 in the next column, even if no cell is pushed off the row."""
    for column in _numeric(rows) if rows.sheet.separator == "," else ():
        cells = set(rows.stored[column.name])
        ends = {cell for cell in cells if isinstance(cell, str) and _THOUSANDS_END.fullmatch(cell)}
        is_padded = len(ends) > 1 and len({len(str(cell)) for cell in cells - {"", 0}}) == 1
        if ends and not is_padded:
            indices = rows.holding(column.name, ends)
            rows.warn(
                indices,
                column.name,
                f"{quoted(rows.stored[column.name][indices[0]])} has leading zeros, so a comma may "
                "have split a number; put quotes around that, or remove the zeros",
            )


def check_decimal_marks(tables: Mapping[str, Rows], readers: Mapping[str, NumberReader]) -> None:
    """`1.200` was read as a decimal for want of a sign. Another table may give one."""
    assuming = [name for name, reader in readers.items() if reader.assumed]
    commas = [name for name in tables if assuming and "comma" in readers[name].shown]
    for name in assuming:
        rows, cells = tables[name], readers[name].assumed
        for column in _numeric(rows):
            if not (indices := rows.holding(column.name, cells)):
                continue
            stored = rows.stored[column.name]
            text, value = stored[indices[0]], rows[column.name][indices[0]] or 0
            doubt = f"{quoted(text)} is ambiguous"
            advice = (
                f"in the settings table, set decimal to point for {value:g} "
                f"or to comma for {value * 1000:g}"
            )
            if commas:
                doubt += f", as {commas[0]} has {quoted(readers[commas[0]].shown['comma'])}"
            elif _stands_out([stored[index] for index in indices], stored):
                doubt += " among whole numbers"
            else:
                continue
            # A table with another separator may well come from another program.
            if any(tables[other].sheet.separator == "," for other in commas):
                rows.fault(indices, column.name, f"{doubt}: {advice}")
            else:
                rows.warn(indices, column.name, f"{doubt}, and is read as {value:g}: {advice}")


def _stands_out(assumed: list[str], column: list[Cell]) -> bool:
    """No program writes 1.2 as 1.200 and, beside it, 800 without decimals."""
    whole = (isinstance(cell, str) and cell.isdigit() and cell != "0" for cell in column)
    return all(map(_ROUND_THOUSANDS.fullmatch, assumed)) and any(whole)


def _numeric(rows: Rows) -> list[Column]:
    return [c for c in rows.table.columns if c.kind in NUMERIC and c.name in rows.stored]
