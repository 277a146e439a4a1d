"""Costs to compare with: the best known for each problem, and any published beside it."""

import csv
import math
from collections import defaultdict

from gal_deap.study.spec.fields import COST, Reader, Table
from gal_deap.tables.sources.finding import PAPER_PREFIX

BEST_KNOWN = "best_known"

References = dict[str, dict[str, float]]
"""For each problem's name, its values by column."""


def read_references(reader: Reader, entries: list[str | Table]) -> References:
    references: References = defaultdict(dict)
    for entry in entries:
        if isinstance(entry, dict):
            inline = reader.checked("references", entry, dict.fromkeys(entry, COST))
            found = {name: {BEST_KNOWN: float(cost)} for name, cost in inline.items()}
        else:
            found = _read_file(reader, entry)
        for name, values in found.items():
            references[name.removeprefix(PAPER_PREFIX)] |= values
    return dict(references)


def _read_file(reader: Reader, name: str) -> References:
    """The first column names the problem. Cells without a number, such as notes, are left out."""
    try:
        with reader.locate(name).open(encoding="utf-8-sig", newline="") as file:
            header, *rows = [[cell.strip() for cell in row] for row in csv.reader(file)] or [[]]
    except (OSError, UnicodeError, csv.Error) as error:
        reader.fault("references", f"cannot read {name}: {getattr(error, 'strerror', error)}")
        return {}
    if BEST_KNOWN not in header[1:]:
        reader.fault("references", f"{name} needs a column of names, then one called {BEST_KNOWN}")
    references: References = defaultdict(dict)
    for line, row in enumerate(rows, start=2):
        for column, cell in zip(header[1:], row[1:], strict=False):
            if (value := _number(cell)) is not None:
                references[row[0]][column] = value
            elif column == BEST_KNOWN and cell not in ("", "infeasible"):
                reader.fault(f"{name}, row {line}, column {column}", f"{cell!r} is not a cost")
    return references


def _number(cell: str) -> float | None:
    try:
        return float(cell) if math.isfinite(float(cell)) else None
    except ValueError:
        return None
