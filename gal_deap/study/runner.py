"""Run what is missing of an experiment, and write its table and summary."""

import logging
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field
from functools import partial
from os import PathLike
from pathlib import Path

from gal_deap.files import sole_writer, write_text
from gal_deap.model.problem import Problem
from gal_deap.parallel.executor import Executor, Shared, available_cores, open_executor
from gal_deap.solving.arguments import checked_numbers
from gal_deap.solving.settings import is_open_ended
from gal_deap.study.runs.perform import failure, perform_run
from gal_deap.study.runs.planning import Run, plan_runs
from gal_deap.study.runs.preloading import preload
from gal_deap.study.runs.store import Store, table_row
from gal_deap.study.spec import Spec, read_spec
from gal_deap.study.spec.fields import Table
from gal_deap.study.summary import summaries

log = logging.getLogger("gal_deap")


@dataclass(frozen=True)
class Experiment:
    out: Path
    """The folder with runs.csv, summary.md and summary.tex."""
    runs: list[Table] = field(repr=False)
    """The rows of runs.csv, with numbers as numbers and blanks as None."""
    reused: int
    """How many of them were already stored."""

    @property
    def failed(self) -> list[Table]:
        return [row for row in self.runs if row["status"] == "failed"]


def run_experiment(
    spec: str | PathLike[str] | Table,
    *,
    out: str | PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Experiment:
    """Run an experiment, but for the runs that `out` already holds.

    A failed run raises nothing: see `Experiment.failed`.

    Args:
        spec: A TOML file, or a dict of the same content. A dict's paths are relative to the working
            folder, and it may hold a `Problem` for a problem and a function for a plugin.
        out: The folder for the results. By default `results/NAME` beside the spec, where a dict is
            named after its title.
        workers: How many cores the runs share. By default all.
        scheduler: The address of a Dask scheduler, to work on its cluster.
        progress: `progress(done, total)` is called at the start and after each run.
    """
    workers = checked_numbers(workers=workers).get("workers")
    design = read_spec(spec)
    runs = plan_runs(design)
    folder = Path(out) if out else design.path.parent / "results" / design.path.stem
    with sole_writer(folder):
        return _complete(
            design, runs, Store(folder, design.keep_plans), workers, scheduler, progress
        )


def _complete(
    design: Spec,
    runs: list[Run],
    store: Store,
    workers: int | None,
    scheduler: str | None,
    progress: Callable[[int, int], None] | None,
) -> Experiment:
    records = {run: record for run in runs if (record := store.finished(run))}
    missing = [run for run in runs if run not in records]
    if any(is_open_ended(run.setup.keywords) for run in missing):
        log.warning("No time limit: runs go on until they reach another limit or prove an optimum.")
    progress = progress or (lambda done, total: None)
    try:
        if missing:
            cores = workers or available_cores()
            with open_executor(min(cores, len(missing)), scheduler) as executor:
                if scheduler is None:  # Compile once here, not in every worker at the same time.
                    for algorithm in {run.setup.keywords["algorithm"] for run in missing}:
                        preload(algorithm)
                progress(len(records), len(runs))
                capacity = cores if scheduler is None else executor.workers
                for run, outcome in _outcomes(executor, missing, capacity, design.keep_plans):
                    records[run] = store.save(run, outcome)
                    progress(len(records), len(runs))
    finally:
        # After Ctrl-C too, so that the table never describes runs that have been replaced.
        rows = _report(design, store, runs, records) if records else []
    return Experiment(store.folder, rows, reused=len(runs) - len(missing))


def _outcomes(
    executor: Executor, runs: list[Run], cores: int, keep_plans: bool
) -> Iterator[tuple[Run, Table]]:
    """Runs as they finish. Together they use at most `cores`; one that needs more runs alone."""
    # Seed by seed, so that a change in the machine's load does not fall on one configuration.
    waiting = deque(sorted(runs, key=lambda run: (-run.setup.cores, run.seed)))
    running: dict[Future[Table], Run] = {}
    shared: dict[Problem, Shared] = {}
    perform = partial(perform_run, keep_plan=keep_plans)
    while waiting or running:
        busy = sum(run.setup.cores for run in running.values())
        if waiting and (not running or busy + waiting[0].setup.cores <= cores):
            run = waiting.popleft()
            problem, keywords = run.setup.problem, run.setup.keywords
            if problem not in shared:
                shared[problem] = executor.share(problem)
            running[executor.submit(perform, shared[problem], keywords, run.seed)] = run
            continue
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            error = future.exception()
            yield running.pop(future), future.result() if error is None else failure(error)


def _report(spec: Spec, store: Store, runs: list[Run], records: dict[Run, Table]) -> list[Table]:
    references = {case.name: spec.reference(case) for case in spec.cases}
    done = [run for run in runs if run in records]
    policies = dict.fromkeys(name for run in done for name in records[run].get("policies", ()))
    rows = [table_row(run, records[run], references[run.setup.case], policies) for run in done]
    store.write_table(rows)
    details = [records[run] | row for run, row in zip(done, rows, strict=True)]
    for name, text in summaries(spec, details, planned=len(runs)).items():
        write_text(store.folder / name, text)
    return rows
