"""An experiment's folder: each run's record and logbook, and the flat table of all runs."""

import json
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from statistics import fmean

from gal_deap.errors import InputError
from gal_deap.files import try_writing_in, write_text
from gal_deap.study.runs.planning import Run
from gal_deap.study.spec.fields import Table
from gal_deap.tables.sources.csv_file import csv_text
from gal_deap.tables.writing.plan_grids import logbook_grid

FORMAT_VERSION = 1
COLUMNS = (
    *("run", "problem", "configuration", "seed", "status", "cost", "reference", "gap"),
    *("lower_bound", "seconds", "seconds_to_best", "seconds_to_proof", "evaluations"),
    *("generations", "stopped_by", "message"),
)
_DECIMALS, _DECIMALS_OF_SECONDS = 9, 4


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        try:
            for name in ("runs", "logbooks"):
                (folder / name).mkdir(parents=True, exist_ok=True)
                try_writing_in(folder / name)
        except OSError as error:
            raise InputError(f"{folder}: cannot hold results: {error.strerror}") from error

    def finished(self, run: Run) -> Table | None:
        """The run's record, unless it is missing, damaged, out of date or that of a failure."""
        path = self._record_path(run)
        try:
            record = json.loads(path.read_text(encoding="utf-8"))
            newer = record["format_version"] > FORMAT_VERSION
            current = record["digest"] == run.setup.digest and record["status"] != "failed"
        except (OSError, ValueError, KeyError, TypeError):
            return None
        if newer:
            raise InputError(f"{path}: was written by a newer gal-deap; upgrade, or use --out")
        return record if current and self._logbook_path(run).exists() else None

    def save(self, run: Run, outcome: Table) -> Table:
        """The record comes last, so a run that has one is whole."""
        record = {"format_version": FORMAT_VERSION, "digest": run.setup.digest, **outcome}
        logbook = record.pop("logbook", [])
        record["trends"] = _trends(logbook)
        if record.get("evaluations") and logbook:
            record["generations"] = logbook[-1]["gen"]
        with suppress(OSError):
            self._record_path(run).unlink()
        write_text(self._logbook_path(run), csv_text(logbook_grid(logbook)))
        write_text(self._record_path(run), json.dumps(record))
        return record

    def write_table(self, rows: Iterable[Table]) -> None:
        body = [[row[column] for column in COLUMNS] for row in rows]
        write_text(self.folder / "runs.csv", csv_text([COLUMNS, *body]))

    def _record_path(self, run: Run) -> Path:
        return self.folder / "runs" / f"{run.name}.json"

    def _logbook_path(self, run: Run) -> Path:
        return self.folder / "logbooks" / f"{run.name}.csv"


def table_row(run: Run, record: Table, reference: float | None) -> Table:
    """The run's row of runs.csv. `gap` is the share by which its cost exceeds the reference."""
    row: Table = {column: record.get(column) for column in COLUMNS}
    cost = row["cost"]
    if cost is not None and reference is not None and (reference or not cost):
        row["gap"] = round((cost - reference) / (reference or 1), _DECIMALS) + 0.0
    if row["status"] == "optimal":
        row["seconds_to_proof"] = row["seconds"]
    for column in ("seconds", "seconds_to_best", "seconds_to_proof", "cost", "lower_bound"):
        if row[column] is not None:
            row[column] = round(
                row[column], _DECIMALS_OF_SECONDS if "seconds" in column else _DECIMALS
            )
    names = {"run": run.name, "problem": run.setup.case, "configuration": run.setup.configuration}
    return row | names | {"seed": run.seed, "reference": reference}


def _trends(logbook: list[Table]) -> dict[str, list[float]]:
    """Each numeric column in the first, middle and last generation, and its mean over all."""
    columns: dict[str, list[float]] = {}
    for row in logbook:
        for column, value in row.items():
            if isinstance(value, int | float):
                columns.setdefault(column, []).append(value)
    return {
        column: [values[0], values[len(values) // 2], values[-1], fmean(values)]
        for column, values in columns.items()
    }
