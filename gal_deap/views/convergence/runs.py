"""Gather the runs behind a convergence picture: logbooks, results, saved plans, experiments."""

import csv
import os
import warnings
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from gal_deap.errors import InputError
from gal_deap.model.result import Result
from gal_deap.tables.cells.names import unguarded
from gal_deap.tables.plans import load_logbook, load_summary
from gal_deap.tables.plans.records import SUMMARY_FILE
from gal_deap.views.convergence.logbooks import flat_records, read_logbook_file

_FEWEST_POOLED = 3
_MOST_PANELS = 30


@dataclass(frozen=True, eq=False)
class Run:
    """Runs with one problem and label are drawn as one curve.

    A run that is `alone` still has to be pooled with its like, or told apart from them.
    """

    label: str
    records: Sequence[Mapping[str, Any]]
    problem: str = ""
    alone: bool = False
    facts: Mapping[str, Any] = field(default_factory=dict)
    """Its summary, or its row of runs.csv."""


def gather(source: Any, *, pool: bool) -> list[Run]:
    if isinstance(source, Mapping):
        runs = [
            replace(run, label=str(label), alone=False)
            for label, group in source.items()
            for run in _runs_in(group)
        ]
    else:
        runs = _runs_in(source)
    named = {run.problem for run in runs} - {""}
    if len(named) == 1:  # A bare logbook does not say which problem it belongs to.
        runs = [replace(run, problem=min(named)) for run in runs]
    return _told_apart(_pooled(runs) if pool else runs)


def finished(runs: list[Run]) -> list[Run]:
    """A run that found no plan is a result. One that failed is none."""
    kept = [run for run in runs if run.facts.get("status") != "failed"]
    if not kept:
        raise InputError("nothing to plot: there is no finished run")
    if len(kept) < len(runs):
        failed = f"{len(runs) - len(kept)} of {len(runs)} runs"
        warnings.warn(f"left out {failed}, which failed", stacklevel=3)
    return kept


def by_problem(runs: list[Run], problem: str | None, most: float | None) -> dict[str, list[Run]]:
    """`most` is how many problems there is room for, by default at a panel each."""
    problems = defaultdict(list)
    for run in runs:
        problems[run.problem].append(run)
    names = ", ".join(map(repr, problems))
    if problem is not None:
        if problem not in problems:
            raise InputError(f"no run is of problem {problem!r}; there are {names}")
        return {problem: problems[problem]}
    if len(problems) > (most or _MOST_PANELS):
        raise InputError(f"the runs are of {len(problems)} problems; pick one of {names}")
    return dict(problems)


def labels_of(runs: Iterable[Run]) -> list[str]:
    return list(dict.fromkeys(run.label for run in runs))


def _runs_in(source: Any) -> list[Run]:
    if isinstance(source, Result):
        return [_summarised(source.algorithm, flat_records(source.logbook), source.summary())]
    if isinstance(source, str | os.PathLike):
        return _runs_at(Path(source))
    if not isinstance(source, Iterable) or isinstance(source, Mapping | bytes):
        raise InputError(f"expected a logbook, Result or folder, not {type(source).__name__}")
    members = list(source)
    if members and all(isinstance(member, Mapping) for member in members):
        return [
            Run("run", flat_records(source if isinstance(source, list) else members), alone=True)
        ]
    return [run for member in members for run in _runs_in(member)]


def _runs_at(path: Path) -> list[Run]:
    if not path.exists():
        raise InputError(f"{path}: there is no such folder or file")
    if path.is_dir() or path.suffix.lower() != ".csv":
        return _experiment(path) if (path / "runs.csv").is_file() else [_saved(path)]
    if path.name == "runs.csv" and (path.parent / "logbooks").is_dir():
        return _experiment(path.parent)
    records = read_logbook_file(path)
    if path.name != "logbook.csv":
        return [Run(path.stem, records, alone=True)]
    # Every plan's has this name, so the folder tells them apart.
    folder = path.resolve().parent
    summary = load_summary(folder) if (folder / SUMMARY_FILE).is_file() else None
    return [_summarised(folder.name, records, summary or {})]


def _saved(path: Path) -> Run:
    records = load_logbook(path)
    if not records:
        raise InputError(f"{path}: holds neither a plan's logbook nor an experiment's runs.csv")
    return _summarised(path.resolve().name, records, load_summary(path) or {})


def _summarised(label: str, records: Sequence[Any], summary: Mapping[str, Any]) -> Run:
    problem = Path(str(summary.get("problem") or "")).name
    if isinstance(excluded := summary.get("excluded"), list) and excluded:
        problem = f"{problem} without {', '.join(map(str, excluded))}".strip()
    return Run(label, records, problem, alone=True, facts=summary)


def _experiment(folder: Path) -> list[Run]:
    rows = _read_rows(folder / "runs.csv", required=("run", "problem", "configuration"))
    runs = []
    for row in rows:
        logbook = folder / "logbooks" / f"{Path(row['run']).name}.csv"
        if logbook.is_file():
            runs.append(Run(row["configuration"], _read_rows(logbook), row["problem"], facts=row))
    if not runs:
        raise InputError(f"{folder}: no run of this experiment has a logbook")
    if len(runs) < len(rows):
        missing = f"{len(rows) - len(runs)} of {len(rows)} runs"
        warnings.warn(f"{folder}: left out {missing}, which have no logbook", stacklevel=2)
    return runs


def _read_rows(path: Path, required: Sequence[str] = ()) -> list[dict[str, str]]:
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            reader = csv.DictReader(file, restval="")
            rows, columns = list(reader), reader.fieldnames or ()
    except (OSError, UnicodeError, csv.Error) as error:
        raise InputError(f"{path}: cannot be read: {error}") from error
    if missing := [column for column in required if column not in columns]:
        raise InputError(f"{path}: has no column {', '.join(missing)}")
    for row in rows:
        row.update({column: unguarded(row[column]) for column in required})
    return rows


def _pooled(runs: list[Run]) -> list[Run]:
    """Pool what looks like a series of seeds; two runs are more likely a comparison."""
    series = defaultdict(list)
    for run in runs:
        if run.alone:
            algorithm = str(run.facts.get("algorithm") or run.label)
            series[run.problem, str(run.facts.get("fingerprint")), algorithm].append(run)
    labels = {}
    for (*_, algorithm), members in series.items():
        seeds = {str(run.facts.get("seed", id(run))) for run in members}
        if len(seeds) == len(members) >= _FEWEST_POOLED:
            labels.update(dict.fromkeys(members, algorithm))
    return [replace(run, label=labels[run], alone=False) if run in labels else run for run in runs]


def _told_apart(runs: list[Run]) -> list[Run]:
    namesakes = defaultdict(list)
    for run in runs:
        namesakes[run.problem, run.label].append(run)
    return [
        replace(run, label=f"{run.label} {group.index(run) + 1}")
        if len(group := namesakes[run.problem, run.label]) > 1 and run.alone
        else run
        for run in runs
    ]
