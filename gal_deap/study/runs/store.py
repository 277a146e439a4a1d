"""An experiment's folder: each run's record, logbook and plan, and the flat table of all runs."""

import json
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from statistics import fmean

from gal_deap.errors import InputError
from gal_deap.files import try_writing_in, write_text
from gal_deap.study.baselines import BASELINES
from gal_deap.study.runs.perform import objective_of
from gal_deap.study.runs.planning import Run
from gal_deap.study.spec.fields import Table
from gal_deap.tables.plans.records import SUMMARY_FILE
from gal_deap.tables.schema import PLAN_TABLES
from gal_deap.tables.sources.csv_file import csv_text
from gal_deap.tables.writing.plan_grids import logbook_grid
from gal_deap.tables.writing.plan_tables import save_result

FORMAT_VERSION = 1
COLUMNS = (
    *("run", "problem", "configuration", "seed", "status", "cost", "reference", "gap"),
    *("lower_bound", "seconds", "seconds_to_best", "seconds_to_proof", "evaluations"),
    *("generations", "stopped_by", "message", "objective", "plan"),
)
_ROUNDED = ("seconds", "seconds_to_best", "seconds_to_proof", "cost", "objective", "lower_bound")
_DECIMALS, _DECIMALS_OF_SECONDS = 9, 4


class Store:
    def __init__(self, folder: Path, keep_plans: bool = False) -> None:
        self.folder, self.keep_plans = folder, keep_plans
        try:
            for name in ("runs", "logbooks"):
                (folder / name).mkdir(parents=True, exist_ok=True)
                try_writing_in(folder / name)
        except OSError as error:
            raise InputError(f"{folder}: cannot hold results: {error.strerror}") from error

    def finished(self, run: Run) -> Table | None:
        """The run's record, unless it is missing, damaged, out of date or that of a failure.

        A run whose plan is wanted but not there is unfinished too.
        """
        path = self._record_path(run)
        try:
            record = json.loads(path.read_text(encoding="utf-8"))
            newer = record["format_version"] > FORMAT_VERSION
            current = record["digest"] == run.setup.digest and record["status"] != "failed"
        except (OSError, ValueError, KeyError, TypeError):
            return None
        if newer:
            raise InputError(f"{path}: was written by a newer gal-deap; upgrade, or use --out")
        if not current or not self._logbook_path(run).exists():
            return None
        if not (self.folder / _plan_folder(run) / SUMMARY_FILE).is_file():
            record.pop("plan", None)
        has_plan = "cost" in record and run.setup.keywords["algorithm"] not in BASELINES
        return None if self.keep_plans and has_plan and "plan" not in record else record

    def save(self, run: Run, outcome: Table) -> Table:
        """The record comes last, so a run that has one is whole."""
        record = {"format_version": FORMAT_VERSION, "digest": run.setup.digest, **outcome}
        logbook = record.pop("logbook", [])
        record["trends"] = _trends(logbook)
        if record.get("evaluations") and logbook:
            record["generations"] = logbook[-1]["gen"]
        with suppress(OSError):
            self._record_path(run).unlink()
        self._remove_plan(run)
        if result := record.pop("result", None):
            record["plan"] = _plan_folder(run)
            save_result(result, self.folder / record["plan"])
        write_text(self._logbook_path(run), csv_text(logbook_grid(logbook)))
        write_text(self._record_path(run), json.dumps(record))
        return record

    def write_table(self, rows: list[Table]) -> None:
        columns = list(rows[0])
        body = [[row[column] for column in columns] for row in rows]
        write_text(self.folder / "runs.csv", csv_text([columns, *body]))

    def _remove_plan(self, run: Run) -> None:
        """That of the run which this one replaces. Files of the user's own stay."""
        folder = self.folder / _plan_folder(run)
        for name in SUMMARY_FILE, *(f"{table.name}.csv" for table in PLAN_TABLES):
            with suppress(OSError):
                (folder / name).unlink()
        with suppress(OSError):
            folder.rmdir()

    def _record_path(self, run: Run) -> Path:
        return self.folder / "runs" / f"{run.name}.json"

    def _logbook_path(self, run: Run) -> Path:
        return self.folder / "logbooks" / f"{run.name}.csv"


def _plan_folder(run: Run) -> str:
    return f"plans/{run.name}"


def table_row(
    run: Run, record: Table, reference: float | None, policies: Iterable[str] = ()
) -> Table:
    """The run's row of runs.csv. `gap` is the share by which its objective exceeds `reference`.

    `policies` are those of all the experiment's problems, so that all rows have the same columns.
    """
    row: Table = {column: record.get(column) for column in COLUMNS}
    objective = row["objective"] = objective_of(record)
    if objective is not None and reference is not None and (reference or not objective):
        row["gap"] = round((objective - reference) / abs(reference or 1), _DECIMALS) + 0.0
    if row["status"] == "optimal":
        row["seconds_to_proof"] = row["seconds"]
    for column in _ROUNDED:
        if row[column] is not None:
            row[column] = round(
                row[column], _DECIMALS_OF_SECONDS if "seconds" in column else _DECIMALS
            )
    for policy in policies:
        total = record.get("policies", {}).get(policy)
        row[f"policy: {policy}"] = None if total is None else round(total, _DECIMALS)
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
