"""Take a table given in Python, as rows, columns or a data frame, without importing pandas."""

from collections.abc import Iterable, Mapping
from datetime import date, time, timedelta
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from gal_deap.errors import InputError
from gal_deap.tables.limits import MAX_NUMBER
from gal_deap.tables.schema import SETTINGS, Table
from gal_deap.tables.sheet import Cell, Sheet, Unreadable


def sheet_from(label: str, data: Any, table: Table) -> Sheet:
    """The header is row 0, so that the first row of data is row 1 in messages."""
    rows = _rows(label, data, table) or [table.header]
    return Sheet(label, [[_cell(value) for value in row] for row in rows], first_row=0)


def _rows(label: str, data: Any, table: Table) -> list[Any]:
    if hasattr(data, "itertuples"):
        return _from_pandas(data)
    if hasattr(data, "iter_rows") and hasattr(data, "columns"):
        return [data.columns, *data.iter_rows()]
    if isinstance(data, Mapping):
        return _from_mapping(label, data, table)
    if _is_sequence(data):
        rows = [row._asdict() if hasattr(row, "_asdict") else row for row in data]
        if all(isinstance(row, Mapping) for row in rows):
            header = list(dict.fromkeys(key for row in rows for key in row))
            return [header, *([row.get(key) for key in header] for row in rows)] if rows else []
        if all(map(_is_sequence, rows)):
            return rows
    raise InputError(
        f"{label}: must be a data frame, a list of dicts, or a list of rows under a header"
    )


def _is_sequence(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def _from_pandas(frame: Any) -> list[Any]:
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    # NaN is the only way that a frame has to say blank.
    cells = frame.astype(object).where(frame.notna(), None)
    return [list(frame.columns), *cells.itertuples(index=False, name=None)]


def _from_mapping(label: str, data: Mapping[Any, Any], table: Table) -> list[Any]:
    if table is SETTINGS and not any(map(_is_sequence, data.values())):
        return [table.header, *(item for item in data.items() if item[1] is not None)]
    columns = [list(column) for column in data.values() if _is_sequence(column)]
    if len(columns) < len(data) or len(set(map(len, columns))) > 1:
        raise InputError(f"{label}: a dict must hold one list for each column, all equally long")
    return [list(data), *zip(*columns, strict=True)] if data else []


def _cell(value: Any) -> Cell:
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[D]")
    if isinstance(value, np.generic):
        value = value.item()
    if value is None:
        return ""
    # Unlike a workbook's, Python's long integers have lost no digits, so they can be names.
    if isinstance(value, bool) or (isinstance(value, int) and abs(value) >= MAX_NUMBER):
        return str(value)
    if isinstance(value, Real | Decimal | date) and value != value:
        return Unreadable(f"{value} is not a finite number; for a blank, give None")
    if isinstance(value, str | int | date | time | timedelta):
        return value
    if isinstance(value, Real | Decimal):
        return float(value)
    return Unreadable(f"a {type(value).__name__} is neither text, a number nor a date")
