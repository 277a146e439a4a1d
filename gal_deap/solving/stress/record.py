"""A stress test's folder: the runs that are finished, and the table."""

import hashlib
import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from gal_deap.errors import InputError
from gal_deap.files import write_text
from gal_deap.model.plan import Plan
from gal_deap.solving.stress.trial import COLUMNS, Row
from gal_deap.tables.sources.csv_file import csv_text
from gal_deap.tables.sources.finding import is_workbook
from gal_deap.tables.writing.destination import check_writable

FORMAT_VERSION = 1
TABLE_FILE, _RUNS_FILE = "stress.csv", "stress.json"


class Record:
    """Runs count as finished only for the same data, plan and settings."""

    def __init__(self, folder: Path | None, plan: Plan, settings: dict[str, Any]) -> None:
        digest = hashlib.sha256(json.dumps([plan.problem.fingerprint, settings]).encode())
        digest.update(plan.production.tobytes() + plan.shipments.tobytes())
        self._folder, self._digest = folder, digest.hexdigest()
        self.rows: dict[str | None, Row] = {}
        if folder is not None:
            if is_workbook(folder):
                raise InputError(f"{folder}: a stress test is written to a folder")
            check_writable(folder)
            self._read(folder / _RUNS_FILE)

    def add(self, row: Row) -> None:
        self.rows[row["company"]] = row
        if self._folder is not None:
            head = {"format_version": FORMAT_VERSION, "digest": self._digest}
            content = json.dumps(head | {"rows": list(self.rows.values())}, indent=2)
            write_text(self._folder / _RUNS_FILE, content + "\n")

    def write_table(self, rows: list[Row]) -> None:
        if self._folder is not None:
            body = [[row[column] for column in COLUMNS] for row in rows]
            write_text(self._folder / TABLE_FILE, csv_text([COLUMNS, *body]))

    def _read(self, path: Path) -> None:
        """A damaged record only costs its runs again."""
        is_newer = False
        with suppress(OSError, ValueError, KeyError, TypeError, RecursionError):
            saved = json.loads(path.read_bytes())
            is_newer = saved["format_version"] > FORMAT_VERSION
            if saved["digest"] == self._digest:
                rows = ({column: row[column] for column in COLUMNS} for row in saved["rows"])
                self.rows = {row["company"]: row for row in rows}
        if is_newer:
            raise InputError(f"{path}: was written by a newer gal-deap; upgrade, or change --out")
