"""One run, in a worker."""

import io
import logging
import time
import tokenize
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from gal_deap.errors import GalDeapError, InfeasibleError, InputError, NoPlanError
from gal_deap.evolution.limits import is_better
from gal_deap.evolution.toolboxes.plugins import FunctionPlugin, Plugin, read_plugin
from gal_deap.model.audit import audit
from gal_deap.model.problem import Problem
from gal_deap.solving.easing import only_the_cost
from gal_deap.solving.settings import OPEN_END, log
from gal_deap.solving.solve import solve
from gal_deap.study.baselines import BASELINES, run_baseline
from gal_deap.study.environment import describe_environment
from gal_deap.study.runs.preloading import preload
from gal_deap.study.spec.fields import Table


def perform_run(problem: Problem, keywords: Table, seed: int, keep_plan: bool = False) -> Table:
    """The run's record, with its logbook. Finding no plan is a result, not a failure.

    A plan to keep goes back as the whole `result`, since a worker may have no disk to share.
    """
    if keywords["algorithm"] in BASELINES:
        seconds, workers = keywords["time_limit"], keywords.get("workers", 1)
        record = run_baseline(keywords["algorithm"], problem, seconds, seed, workers)
    else:
        with TemporaryDirectory(prefix="gal-deap-") as folder:
            plugins = [_on_disk(plugin, Path(folder)) for plugin in keywords.get("plugins", ())]
            record = _solve(problem, keywords | {"plugins": plugins}, seed)
    if not keep_plan:
        record.pop("result", None)
    if "cost" in record:
        record["seconds_to_best"] = _seconds_to_best(record)
    return record | describe_environment()


def objective_of(record: Table) -> float | None:
    """What the run minimised. That is the cost for a baseline, and in older records."""
    objective: float | None = record.get("objective", record.get("cost"))
    return objective


def failure(error: BaseException) -> Table:
    """The record of a run that raised `error`."""
    message = str(error) if isinstance(error, GalDeapError) else f"{type(error).__name__}: {error}"
    trace = "".join(traceback.format_exception(error))
    return {"status": "failed", "message": message, "traceback": trace}


def _on_disk(plugin: Plugin, folder: Path) -> Path | FunctionPlugin:
    """The plugin's own file, so that it finds any data beside it; or else a copy in `folder`."""
    if isinstance(plugin, FunctionPlugin):
        return plugin
    with suppress(InputError):
        if read_plugin(plugin.path).source == plugin.source:
            return Path(plugin.path)
    copy = folder / plugin.digest[:8] / Path(plugin.path).name
    copy.parent.mkdir(exist_ok=True)
    encoding, _ = tokenize.detect_encoding(io.BytesIO(plugin.source.encode()).readline)
    copy.write_text(plugin.source, encoding=encoding)
    return copy


@contextmanager
def _without_notice_of_an_open_end() -> Iterator[None]:
    """The experiment gives it once for all its runs."""

    def is_other(record: logging.LogRecord) -> bool:
        return record.msg != OPEN_END

    log.addFilter(is_other)
    try:
        yield
    finally:
        log.removeFilter(is_other)


def _solve(problem: Problem, keywords: Table, seed: int) -> Table:
    preload(keywords["algorithm"])
    started = time.perf_counter()
    try:
        with _without_notice_of_an_open_end(), only_the_cost():
            result = solve(problem, seed=seed, **keywords)
    except (InfeasibleError, NoPlanError) as error:
        seconds = time.perf_counter() - started
        return {"status": error.status, "seconds": seconds, "message": str(error)}
    if result.stopped_by == "interrupt":
        raise GalDeapError("the run was interrupted before it reached a limit")
    summary = result.summary()
    accounts = audit(result.plan).policies if problem.policies else None
    kept = ("status", "cost", "lower_bound", "seconds", "evaluations", "stopped_by")
    return {key: summary[key] for key in kept} | {
        "objective": summary["objective"],
        "logbook": list(result.logbook),
        "result": result,
        **({"policies": accounts.by_policy()} if accounts else {}),
    }


def _seconds_to_best(record: Table) -> float:
    final = objective_of(record)
    found = (row for row in record["logbook"] if final is None or not is_better(final, row["best"]))
    row = next(found, record)
    return float(row.get("best_seconds", row["seconds"]))
