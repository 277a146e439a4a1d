"""Logbooks that belong to no saved plan: a CSV file, or one from DEAP's own loops."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from gal_deap.tables.cells.names import unguarded
from gal_deap.tables.faults import Faults
from gal_deap.tables.schema import LOGBOOK
from gal_deap.tables.sources.csv_file import read_csv

Record = dict[str, Any]

_IN_EVERY_CHAPTER = ("gen", "nevals")


def read_logbook_file(path: Path) -> list[Record]:
    """Any columns will do, and the file may have been saved again by a spreadsheet."""
    faults = Faults()
    sheet = read_csv(path, LOGBOOK, faults)
    faults.report()
    header, *body = sheet.rows or [[]]
    names = [unguarded(str(cell).strip()) for cell in header]
    mark = "." if sheet.separator == "," else ","
    return [
        {name: _figure(str(cell), mark) for name, cell in zip(names, row, strict=False) if name}
        for row in body
        if any(row)
    ]


def _figure(cell: str, decimal_mark: str) -> float | None:
    with suppress(ValueError):
        return float(cell.replace(decimal_mark, "."))
    return None


def flat_records(logbook: Iterable[Mapping[str, Any]]) -> list[Record]:
    """A chapter's columns become `chapter_name`, and several objectives `name_1`, `name_2`, ..."""
    records = [dict(_columns(row)) for row in logbook]
    for chapter, rows in getattr(logbook, "chapters", {}).items():
        for record, row in zip(records, flat_records(rows), strict=False):
            record |= {
                f"{chapter}_{name}": row[name] for name in row if name not in _IN_EVERY_CHAPTER
            }
    return records


def _columns(row: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for name, value in row.items():
        value = value.tolist() if isinstance(value, np.ndarray) else value
        if not isinstance(value, list | tuple):
            yield name, value
        elif len(value) == 1:
            yield name, value[0]
        else:
            yield from ((f"{name}_{place}", part) for place, part in enumerate(value, start=1))
