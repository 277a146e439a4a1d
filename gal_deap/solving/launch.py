"""What `solve` and `resume` share: start the workers, choose the search and see it through."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from gal_deap.errors import InfeasibleError, InputError, NoPlanError
from gal_deap.evolution.presets import Parameters
from gal_deap.evolution.toolboxes.plugins import Plugin
from gal_deap.model.problem import Problem
from gal_deap.model.result import Result
from gal_deap.model.spelling import respelt
from gal_deap.model.what_if.partial import advised
from gal_deap.parallel.executor import Executor, open_executor
from gal_deap.solving.arguments import EXACT
from gal_deap.solving.notebook import or_notebook_bar
from gal_deap.solving.process import compiler
from gal_deap.solving.process.warming import (
    Warming,
    load_kernels,
    load_or_interpret,
    prepare_workers,
    sets_for,
    start_worker,
)
from gal_deap.solving.run import Run, Search
from gal_deap.solving.searches.explanation import explained
from gal_deap.solving.searches.relay import Relay

if TYPE_CHECKING:
    from gal_deap.evolution.islands import Job
    from gal_deap.evolution.toolboxes.toolbox import PresetToolbox


_LEAST_EXPLANATION_SECONDS, _MOST_EXPLANATION_SECONDS = 0.5, 30.0


@dataclass(frozen=True)
class UserCode:
    plugins: tuple[Plugin, ...]
    toolbox: "PresetToolbox | None"
    statistics: Any
    callbacks: Sequence[Any]

    def __post_init__(self) -> None:
        if self.toolbox is not None and not hasattr(self.toolbox, "changes"):
            raise InputError("the toolbox must come from gal_deap.make_toolbox(problem)")
        if self.statistics is not None and not hasattr(self.statistics, "compile"):
            raise InputError("statistics must be a deap.tools.Statistics or MultiStatistics")
        if not all(map(callable, self.callbacks)):
            raise InputError("each callback must be a function of one argument")

    @property
    def changes_steps(self) -> bool:
        return bool(self.plugins) or self.toolbox is not None

    @property
    def plugin_records(self) -> list[dict[str, str]]:
        return [{"path": plugin.path, "digest": plugin.code_digest} for plugin in self.plugins]

    def check_fit(self, problem: Problem, algorithm: str) -> None:
        if algorithm == EXACT and (self.changes_steps or self.statistics is not None):
            raise InputError("the exact algorithm takes no plugin, toolbox or statistics")
        if self.toolbox is None:
            return
        if self.toolbox.algorithm != algorithm:
            raise InputError(f"the toolbox was made for {self.toolbox.algorithm}, not {algorithm}")
        if self.toolbox.context.problem != problem:
            raise InputError(
                "the toolbox was made for another problem; to exclude a company, "
                "make it for problem.without(...)"
            )


@contextmanager
def workers_for(algorithm: str, workers: int, scheduler: str | None) -> Iterator[Executor | None]:
    """The processes besides this one. They start while this one is still getting ready."""
    if algorithm == EXACT or (scheduler is None and workers == 1):
        yield None
        return
    with open_executor(workers - 1, scheduler) as executor:
        for _ in range(0 if scheduler else executor.workers):
            executor.submit(start_worker, algorithm)
        yield executor


def launch(
    run: Run, code: UserCode, executor: Executor | None, *, on_cluster: bool, explains: bool = True
) -> Result:
    try:
        with (
            closing(_Searches(run, code, executor, on_cluster)) as searches,
            or_notebook_bar(run.on_progress) as run.on_progress,
        ):
            return run.drive(searches.first())
    except InfeasibleError as error:
        if not explains:
            raise
        proof = str(error)
    except NoPlanError as error:
        advised(error, run.problem)
        raise
    finally:
        run.interrupts.deferring = run.journal.best is not None
    left = run.deadline - run.clock.now()
    seconds = min(max(left, _LEAST_EXPLANATION_SECONDS), _MOST_EXPLANATION_SECONDS)
    raise explained(run.problem, proof, seconds, lambda: run.interrupts.received is not None)


class _Searches:
    """Makes the run's search, and a slower one for as long as the kernels are missing."""

    def __init__(
        self, run: Run, code: UserCode, executor: Executor | None, on_cluster: bool
    ) -> None:
        self._run, self._code, self._executor, self._on_cluster = run, code, executor, on_cluster
        self._settings = run.settings
        self._stack = ExitStack()

    def close(self) -> None:
        self._stack.close()

    def first(self) -> Search:
        run, algorithm = self._run, self._settings.algorithm
        if algorithm == EXACT:
            return self._exact()
        if self._must_wait():
            is_ready = load_kernels(algorithm, run.clock, run.problem, executor=self._executor)
            return self._fast() if is_ready else self._slow()
        sets = sets_for(algorithm, run.problem)
        warming = self._stack.enter_context(closing(Warming(sets, run.deadline - run.clock.now())))

        def fast() -> Search:
            if self._executor is not None:
                prepare_workers(self._executor, run.clock, algorithm, sets)
            return self._fast()

        return fast() if warming.is_ready else Relay(self._slow(), lambda: warming.is_ready, fast)

    def _must_wait(self) -> bool:
        """A count of generations means nothing to a search of another kind, or a slower one."""
        limits = self._settings.limits
        is_counted = limits.reproducible or (limits.stagnation and not limits.time_limit)
        return bool(is_counted) or self._on_cluster or compiler.setting() == compiler.WAIT

    def _exact(self) -> Search:
        from gal_deap.solving.searches.exact import ExactSearch

        # It needs kernels only to stay near a start, which is little work for the interpreter too.
        if self._run.start is not None and self._must_wait():
            load_kernels(EXACT, self._run.clock)
        elif self._run.start is not None:
            load_or_interpret((compiler.LOTS,))
        return ExactSearch(self._run)

    def _fast(self) -> Search:
        self._run.note_search(is_compiled=True)
        return self._islands(self._settings.parameters, self._executor)

    def _slow(self) -> Search:
        """In this process alone, which leaves a core to the compiler."""
        run, code, parameters = self._run, self._code, self._settings.parameters
        run.note_search(is_compiled=False)
        is_watched = code.changes_steps or code.callbacks or code.statistics is not None
        if self._settings.algorithm != "hybrid":
            return self._islands(parameters, None)
        if parameters.options["milp"] and not (is_watched or self._must_wait()):
            from gal_deap.solving.searches.fix_and_optimise import FixAndOptimise

            self._job(parameters)  # A checkpoint needs the islands' first states.
            return FixAndOptimise(run)
        # Interpreted, not even the first anneal would end.
        options = {**parameters.options, "local_search": False}
        return self._islands(replace(parameters, options=options), None)

    def _islands(self, parameters: Parameters, executor: Executor | None) -> Search:
        from gal_deap.solving.searches.archipelago import Archipelago, LockstepArchipelago

        run, job = self._run, self._stack.enter_context(closing(self._job(parameters)))
        kind = LockstepArchipelago if job.limits.reproducible and job.islands > 1 else Archipelago
        return kind(run, job, executor, on_cluster=self._on_cluster and executor is not None)

    def _job(self, parameters: Parameters) -> "Job":
        from gal_deap.evolution.islands import Job

        run, code = self._run, self._code
        # A user's steps are shown the problem as its tables have it.
        is_own = self._settings.algorithm == "hybrid" and not code.changes_steps
        job = Job(
            respelt(run.problem) if is_own else run.problem,
            **vars(replace(self._settings, parameters=parameters)),
            plugins=code.plugins,
            toolbox=code.toolbox,
            statistics=code.statistics,
            start=run.start if run.settings.limits.reproducible else run.journal.best or run.start,
        )
        run.states = run.states or [job.first_state(island) for island in range(job.islands)]
        return job
