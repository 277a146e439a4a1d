"""Start a run."""

import logging
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gal_deap.errors import InfeasibleError, InputError, NoPlanError
from gal_deap.evolution.individual import Layout
from gal_deap.evolution.messages import News
from gal_deap.evolution.presets import DEFAULT_ALGORITHM
from gal_deap.evolution.toolboxes.plugins import PluginSource, read_plugin
from gal_deap.model.diagnosis import quick_infeasibility, require_possible
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Problem
from gal_deap.model.result import Result
from gal_deap.model.what_if.carrying import Carried
from gal_deap.model.what_if.freezing import impossible_lots
from gal_deap.model.what_if.holding import holding
from gal_deap.model.what_if.partial import allowing_shortages
from gal_deap.model.what_if.softening import softened
from gal_deap.solving.arguments import as_tuple, checked_algorithm, checked_numbers
from gal_deap.solving.journal import Journal
from gal_deap.solving.launch import UserCode, launch, workers_for
from gal_deap.solving.process.clock import Clock
from gal_deap.solving.process.signals import catching_signals
from gal_deap.solving.progress import Callback, Progress
from gal_deap.solving.run import Run
from gal_deap.solving.saving.checkpoint import Origin
from gal_deap.solving.saving.saver import claimed_output
from gal_deap.solving.settings import default_workers, settle, usable_numbers, with_time_left
from gal_deap.solving.source import AnyPath, Source, as_problem
from gal_deap.solving.starting.freeze import frozen, require_kept
from gal_deap.solving.starting.start import carried_start, held_award, starting_point

if TYPE_CHECKING:
    from gal_deap.evolution.toolboxes.toolbox import PresetToolbox

_MAY_EXIST = (
    "No plan that keeps every limit was found in time, though one may exist. "
    "The search goes on for one that breaks as little as it can."
)

log = logging.getLogger("gal_deap")


def solve(
    problem: Source,
    algorithm: str | None = None,
    *,
    time_limit: float | None = None,
    generations: int | None = None,
    stagnation: int | None = None,
    target: float | None = None,
    gap: float | None = None,
    evaluations: int | None = None,
    population: int | None = None,
    crossover_rate: float | None = None,
    mutation_rate: float | None = None,
    options: Mapping[str, Any] | None = None,
    seed: int | None = None,
    workers: int | None = None,
    islands: int | None = None,
    scheduler: str | None = None,
    plugins: PluginSource | Iterable[PluginSource] = (),
    toolbox: "PresetToolbox | None" = None,
    statistics: Any = None,
    callbacks: Callback | Iterable[Callback] = (),
    on_progress: Callable[[Progress], None] | None = None,
    mapping: AnyPath | None = None,
    strict: bool = False,
    scenario: str | None = None,
    hold: Plan | Result | AnyPath | None = None,
    exclude: str | Iterable[str] = (),
    partial: bool = False,
    start: Plan | Result | AnyPath | None = None,
    freeze: int | None = None,
    change_cost: float | None = None,
    out: AnyPath | None = None,
    overwrite: bool = False,
) -> Result:
    """Find a cheap plan for a problem, or for anything that `load` reads.

    Any limit that is given replaces the algorithm's default ones; the first reached ends the run.
    Ctrl-C ends it too, and the best plan so far is returned. Nothing is written without `out`.
    Raises InputError, OperatorError, InfeasibleError or NoPlanError.

    Args:
        problem: A `Problem`, or anything that `load` reads.
        algorithm: `hybrid`, `gal`, `cga` or `exact`. By default the toolbox's, or else `hybrid`.
        time_limit: Stop after so many seconds.
        generations: Stop after so many generations.
        stagnation: Stop after so many generations without a better plan.
        target: Stop at a plan whose objective is no higher.
        gap: Stop when the lower bound is within so many percent of the cost.
        evaluations: Stop once so many plans have been priced.
        population: The individuals on each island.
        crossover_rate: The chance that a pair of parents is crossed.
        mutation_rate: The chance that a gene is mutated.
        options: The algorithm's and the plugins' options, by name.
        seed: For all random numbers. One is drawn if none is given.
        workers: How many processes search. By default all cores for the hybrid, and else one.
        islands: How many populations there are. By default one for each worker.
        scheduler: The address of a Dask scheduler, to work on its cluster.
        plugins: Files that define `register(toolbox)`, or such functions.
        toolbox: One from `make_toolbox`, with your changes.
        statistics: A DEAP `Statistics` or `MultiStatistics`, for more columns in the logbook.
        callbacks: Functions that get a `Progress` after each generation. True stops the run.
        on_progress: A function that gets a `Progress` several times a second. In a notebook it
            takes the place of the progress bar.
        mapping: A file that says what the source's own sheet names and headings mean.
        strict: Whether a warning about the data is a fault.
        scenario: One of the table `scenarios`, to plan under its changes.
        hold: A plan whose offers alone may be used, with their fixed costs paid in any case.
        exclude: Each `COMPANY` or `COMPANY:ITEM` to plan without.
        partial: Whether any demand may go unmet, at a high price. If that leaves no plan, stock
            limits, frozen lots and policies may be broken, and the status is `breached`.
        start: A plan to start from and stay near, or its folder or workbook.
        freeze: Keep the lots of `start` in so many first periods.
        change_cost: What it is worth not to move, resize or drop a lot of `start`. It is no part
            of the plan's cost. By default it is small, and higher in the near periods.
        out: A folder or an .xlsx for the plan, which is saved there with a checkpoint.
        overwrite: Whether to replace an earlier result in `out`.
    """
    clock = Clock()
    numbers = checked_numbers(
        time_limit=time_limit,
        generations=generations,
        stagnation=stagnation,
        target=target,
        gap=gap,
        evaluations=evaluations,
        population=population,
        crossover_rate=crossover_rate,
        mutation_rate=mutation_rate,
        seed=seed,
        workers=workers,
        islands=islands,
    )
    if (freeze := checked_numbers(freeze=freeze).get("freeze")) and start is None:
        raise InputError("--freeze needs --start, the plan whose lots are to be kept")
    code = UserCode(
        tuple(map(read_plugin, as_tuple(plugins))), toolbox, statistics, as_tuple(callbacks)
    )
    change_cost = _checked_change_cost(change_cost, start is not None, code)
    if algorithm is None:
        algorithm = DEFAULT_ALGORITHM if toolbox is None else toolbox.algorithm
    numbers = usable_numbers(checked_algorithm(algorithm), numbers)
    workers = numbers.get("workers") or default_workers(algorithm)
    workers = min(workers, numbers.get("islands", workers))
    folder = None if out is None else Path(out)

    with (
        catching_signals() as interrupts,
        claimed_output(folder, overwrite),
        workers_for(algorithm, workers, scheduler) as executor,
    ):
        problem = as_problem(problem, mapping, strict, scenario).without(as_tuple(exclude))
        problem = problem if hold is None else holding(problem, held_award(problem, hold))
        problem = allowing_shortages(problem) if partial else problem
        # A toolbox is bound to its problem, and so cannot search a softened copy.
        may_breach = partial and toolbox is None
        if not may_breach:
            require_possible(problem)
        carried = None if start is None else carried_start(problem, start)
        gone: list[str] = []
        if carried and freeze:
            problem, gone = frozen(carried, freeze)
            if not may_breach:
                require_kept(carried, problem, gone, time_limit)
        code.check_fit(problem, algorithm)
        if scheduler and executor and "workers" not in numbers:
            workers = max(executor.workers, 1)
        defaults = None if toolbox is None else toolbox.context.parameters
        islands = numbers.get("islands", workers)
        origin = replace(_origin(problem, code, workers, carried, gone), change_cost=change_cost)

        def search(*, is_softened: bool) -> Result:
            searched = softened(problem) if is_softened else problem
            settings = settle(
                searched, algorithm, numbers, options, islands, defaults, code.plugins
            )
            first = None if carried is None else starting_point(searched, carried)
            journal = Journal.empty(settings.islands)
            if first is not None and first.cost is not None and not code.changes_steps:
                journal.hear(0, News(improvements=[(clock.now(), first.cost)], best=first))
            run = Run(
                problem=problem,
                origin=replace(origin, is_softened=is_softened),
                settings=with_time_left(settings, clock.now()) if is_softened else settings,
                journal=journal,
                states=[],
                start=first,
                clock=clock,
                interrupts=interrupts,
                out=folder,
                callbacks=code.callbacks,
                on_progress=on_progress,
            )
            explains = is_softened or not may_breach
            return launch(run, code, executor, on_cluster=bool(scheduler), explains=explains)

        if not may_breach:
            return search(is_softened=False)
        is_hopeless = bool(carried and freeze and impossible_lots(carried.plan, freeze))
        if not (is_hopeless or quick_infeasibility(problem)) and (kept := _within_limits(search)):
            return kept
        return search(is_softened=True)


def _checked_change_cost(given: float | None, has_start: bool, code: UserCode) -> float | None:
    cost: float | None = checked_numbers(change_cost=given).get("change_cost")
    if cost and not has_start:
        raise InputError("--change-cost needs --start, the plan whose lots are to stay put")
    if cost and code.changes_steps:
        raise InputError("--change-cost cannot be weighed against a plugin's or a toolbox's steps")
    return cost


def _within_limits(search: Callable[..., Result]) -> Result | None:
    try:
        return search(is_softened=False)
    except InfeasibleError:
        return None
    except NoPlanError:
        log.warning(_MAY_EXIST)
        return None


def _origin(
    problem: Problem, code: UserCode, workers: int, start: Carried | None, gone: list[str]
) -> Origin:
    return Origin(
        source=problem.source,
        mapping=problem.mapping,
        scenario=problem.scenario,
        held=problem.held,
        excluded=list(problem.excluded),
        fingerprint=problem.fingerprint,
        genes=Layout.of(problem).size,
        plugins=code.plugin_records,
        toolbox=code.toolbox is not None,
        partial_shortage_cost=problem.partial_shortage_cost,
        frozen_periods=problem.frozen_periods,
        lots_lost=len(start.lost) if start else 0,
        frozen_lots_lost=[f"{lot} is frozen, but that offer is gone" for lot in gone],
        same_periods=not start or start.span == range(problem.periods),
        workers=workers,
    )
