"""Read what a run recorded beside its plan: the summary and the logbook."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from gal_deap.errors import InputError
from gal_deap.model.result import FORMAT_VERSION
from gal_deap.tables.cells.names import unguarded
from gal_deap.tables.cells.spelling import folded
from gal_deap.tables.faults import Faults, quoted
from gal_deap.tables.layout.headings import best_header
from gal_deap.tables.schema import LOGBOOK, SUMMARY
from gal_deap.tables.sheet import Cell, Sheet, Styled, is_blank
from gal_deap.tables.sources.csv_file import read_bytes
from gal_deap.tables.sources.finding import open_path
from gal_deap.tables.sources.folder import current_files
from gal_deap.tables.sources.source import Source

SUMMARY_FILE = "summary.json"


def read_summary(path: Path, source: Source) -> dict[str, Any] | None:
    summary = _summary_file(path) if path.is_dir() else _summary_sheet(source)
    version = (summary or {}).get("format_version", FORMAT_VERSION)
    if not isinstance(version, int | float) or version > FORMAT_VERSION:
        raise InputError(
            f"{path}: the plan has format version {quoted(version)}, newer than the "
            f"{FORMAT_VERSION} that this gal-deap reads; upgrade gal-deap"
        )
    return summary


def _summary_file(folder: Path) -> dict[str, Any] | None:
    path = current_files(folder).get(SUMMARY_FILE)
    if path is None:
        return None
    data = read_bytes(path)
    with suppress(ValueError, RecursionError):
        if isinstance(summary := json.loads(data), dict):
            return summary
    raise InputError(f"{path}: is damaged; the plan can be read without it")


def _summary_sheet(source: Source) -> dict[str, Any] | None:
    sheet = source.sheet(SUMMARY)
    named, header = best_header(sheet.rows, SUMMARY) if sheet else (0, 0)
    if not sheet or named < len(SUMMARY.columns):
        return None
    summary: dict[str, Any] = {}
    for row in sheet.rows[header + 1 :]:
        field, value = (*row, "", "")[:2]
        name, _, part = str(field).partition(".")
        if part and isinstance(summary.setdefault(name, {}), dict):
            summary[name][part] = _summary_value(value)
        elif name:
            summary[name] = _summary_value(value)
    return summary


def _summary_value(cell: Cell) -> Any:
    if isinstance(cell, str) and cell.startswith("["):
        with suppress(ValueError):
            return json.loads(cell)
    return None if is_blank(cell) else cell.number if isinstance(cell, Styled) else cell


def read_logbook(path: Path) -> list[dict[str, Any]]:
    faults = Faults()
    source = open_path(path, faults)
    read_summary(path, source)
    sheet = source.sheet(LOGBOOK)
    records = _logbook_records(sheet, faults) if sheet else []
    faults.report()
    return records


def _logbook_records(sheet: Sheet, faults: Faults) -> list[dict[str, Any]]:
    named, first = best_header(sheet.rows, LOGBOOK)
    if named < len(LOGBOOK.columns):
        faults.add(f"{sheet.label}: a logbook needs the columns {', '.join(LOGBOOK.header)}")
        return []
    header, *body = sheet.rows[first:]
    known = {at: folded(cell) for at, cell in enumerate(header) if folded(cell) in LOGBOOK.header}
    names = [known.get(at) or unguarded(str(cell).strip()) for at, cell in enumerate(header)]
    # Neither we nor a spreadsheet's default format group thousands, so any mark is the decimal one.
    commas = sheet.separator != "," and any("," in str(cell) for row in body for cell in row)
    records = []
    for number, row in enumerate(body, first + sheet.first_row + 1):
        record = {}
        for at, (name, cell) in enumerate(zip(names, row, strict=False)):
            if name and not is_blank(cell):
                record[name] = _figure(cell, commas)
                if at in known and isinstance(record[name], str) and faults.admits(sheet.label):
                    faults.add(f"{sheet.where(number, at, name)}: {quoted(cell)} is not a number")
        if record:
            records.append(record)
    return records


def _figure(cell: Cell, decimal_comma: bool) -> int | float | str:
    """A user's own statistics may be negative, or text."""
    if isinstance(cell, int | float | Styled):
        return cell.number if isinstance(cell, Styled) else cell
    for convert in (int, float):
        with suppress(ValueError):
            return convert(str(cell).replace(",", ".") if decimal_comma else str(cell))
    return unguarded(str(cell))
