"""Go on with a run from its checkpoint."""

import logging
import os
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gal_deap.errors import InputError
from gal_deap.evolution.individual import Layout, Packed
from gal_deap.evolution.toolboxes.plugins import PluginSource
from gal_deap.model.problem import Problem
from gal_deap.model.result import Result
from gal_deap.model.what_if.freezing import freezing
from gal_deap.model.what_if.holding import holding
from gal_deap.model.what_if.partial import allowing_shortages
from gal_deap.parallel.executor import available_cores
from gal_deap.solving.arguments import as_tuple, checked_numbers
from gal_deap.solving.launch import UserCode, launch, workers_for
from gal_deap.solving.process.clock import Clock
from gal_deap.solving.process.signals import catching_signals
from gal_deap.solving.progress import Callback, Progress
from gal_deap.solving.run import Run
from gal_deap.solving.saving.checkpoint import Origin, checkpoint_path, read_checkpoint
from gal_deap.solving.saving.saver import claimed_output
from gal_deap.solving.saving.trust import same_plugins
from gal_deap.solving.settings import given_limits, usable_numbers
from gal_deap.solving.source import AnyPath, Source, as_problem
from gal_deap.wording import shell_word

if TYPE_CHECKING:
    from gal_deap.evolution.toolboxes.toolbox import PresetToolbox

log = logging.getLogger("gal_deap")


def resume(
    out: AnyPath,
    *,
    problem: Source | None = None,
    time_limit: float | None = None,
    generations: int | None = None,
    stagnation: int | None = None,
    target: float | None = None,
    gap: float | None = None,
    evaluations: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    plugins: PluginSource | Iterable[PluginSource] = (),
    toolbox: "PresetToolbox | None" = None,
    statistics: Any = None,
    callbacks: Callback | Iterable[Callback] = (),
    on_progress: Callable[[Progress], None] | None = None,
    save_to: AnyPath | None = None,
    overwrite: bool = False,
) -> Result:
    """Go on with a run from its checkpoint.

    Any limit that is given replaces the saved ones, and counts from the run's very beginning.

    Args:
        out: The run's folder or workbook.
        problem: Needed only if it has moved or was built in Python.
        time_limit: Stop after so many seconds.
        generations: Stop after so many generations.
        stagnation: Stop after so many generations without a better plan.
        target: Stop at a plan whose objective is no higher.
        gap: Stop when the lower bound is within so many percent of the cost.
        evaluations: Stop once so many plans have been priced.
        workers: How many processes search. By default the run's own, if there are cores for them.
        scheduler: The address of a Dask scheduler, to work on its cluster.
        plugins: The run's own. Needed unless all are files that are still at their absolute paths,
            outside the plan's folder.
        toolbox: The run's own, if it had one.
        statistics: A DEAP `Statistics` or `MultiStatistics`, for more columns in the logbook.
        callbacks: Functions that get a `Progress` after each generation. True stops the run.
        on_progress: A function that gets a `Progress` several times a second. In a notebook it
            takes the place of the progress bar.
        save_to: Another folder or workbook to save in.
        overwrite: Whether to replace an earlier result in `save_to`.
    """
    clock, out = Clock(), Path(out)
    numbers = checked_numbers(
        time_limit=time_limit,
        generations=generations,
        stagnation=stagnation,
        target=target,
        gap=gap,
        evaluations=evaluations,
        workers=workers,
    )
    destination = out if save_to is None else Path(save_to)

    with catching_signals() as interrupts, ExitStack() as stack:
        # First of all, or the checkpoint might be that of a run which has gone on since.
        stack.enter_context(
            claimed_output(destination, overwrite or _is_same_run(out, destination))
        )
        saved = read_checkpoint(out)
        origin, algorithm = saved.origin, saved.settings.algorithm
        numbers = usable_numbers(algorithm, numbers)
        settings = replace(saved.settings, limits=given_limits(numbers) or saved.settings.limits)
        if origin.toolbox and toolbox is None:
            raise InputError(
                f"{out}: the run was started with a toolbox; pass it to gal_deap.resume"
            )
        if toolbox is not None and not origin.toolbox:
            raise InputError(
                f"{out}: the run was started without a toolbox, so it cannot take one now"
            )
        code = UserCode(
            same_plugins(out, origin, as_tuple(plugins)), toolbox, statistics, as_tuple(callbacks)
        )
        workers = min(
            numbers.get("workers") or min(origin.workers, available_cores()), settings.islands
        )
        executor = stack.enter_context(workers_for(algorithm, workers, scheduler))
        if problem is None and toolbox is not None:
            problem = toolbox.context.problem
        problem = _same_problem(out, origin, problem, saved.start)
        code.check_fit(problem, algorithm)
        for plugin in code.plugins:
            log.warning("Loading the run's plugin %s", plugin.path)
        clock.add(saved.seconds)
        run = Run(
            problem=problem,
            origin=replace(origin, source=problem.source, plugins=code.plugin_records),
            settings=settings,
            journal=saved.journal,
            states=saved.states,
            start=saved.start,
            clock=clock,
            interrupts=interrupts,
            out=destination,
            callbacks=code.callbacks,
            on_progress=on_progress,
            resumed=True,
        )
        return launch(run, code, executor, on_cluster=scheduler is not None)


def _is_same_run(out: Path, other: Path) -> bool:
    return os.path.realpath(checkpoint_path(out)) == os.path.realpath(checkpoint_path(other))


def _same_problem(out: Path, origin: Origin, given: Source | None, start: Packed | None) -> Problem:
    source = origin.source if given is None else given
    if source is None:
        raise InputError(f"{out}: the run's problem was built in Python; give it again to resume")
    try:
        mapping = None if isinstance(source, Problem) else origin.mapping
        problem = as_problem(source, mapping, scenario=origin.scenario)
        problem = problem.without(name for name in origin.excluded if name not in problem.excluded)
    except InputError as error:
        head = f"{out}: the run's problem has changed or moved (if moved, give --problem):"
        raise InputError([head, *error.faults]) from error
    if origin.held is not None and problem.held is None:
        problem = holding(problem, origin.held)
    if origin.partial_shortage_cost is not None:
        problem = allowing_shortages(problem, origin.partial_shortage_cost)
    layout = Layout.of(problem)
    if start and not problem.commitments and layout.size == origin.genes:
        problem = freezing(start.unpack(layout).to_plan(problem), origin.frozen_periods)
    if problem.fingerprint != origin.fingerprint:
        raise InputError(
            f"{out}: the problem {problem.source or 'given'} has changed since the run was saved. "
            f"To go on from its plan, solve again with --start {shell_word(out)}"
        )
    return problem
