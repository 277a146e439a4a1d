"""What `solve` and `resume` share: start the workers, choose the search and see it through."""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from gal_deap.errors import InfeasibleError, InputError, NoPlanError
from gal_deap.evolution.toolboxes.plugins import Plugin
from gal_deap.model.problem import Problem
from gal_deap.model.result import Result
from gal_deap.model.what_if.partial import advised
from gal_deap.parallel.executor import Executor, open_executor
from gal_deap.solving.arguments import EXACT
from gal_deap.solving.process.warming import import_search
from gal_deap.solving.run import Run, Search
from gal_deap.solving.searches.explanation import explained

if TYPE_CHECKING:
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
        return [{"path": plugin.path, "digest": plugin.digest} for plugin in self.plugins]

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
            executor.submit(import_search, algorithm)
        yield executor


def launch(run: Run, code: UserCode, executor: Executor | None, *, on_cluster: bool) -> Result:
    try:
        with _search_for(run, code, executor, on_cluster) as search:
            return run.drive(search)
    except InfeasibleError as error:
        proof = str(error)
    except NoPlanError as error:
        advised(error, run.problem)
        raise
    finally:
        run.interrupts.deferring = run.journal.best is not None
    left = run.deadline - run.clock.now()
    seconds = min(max(left, _LEAST_EXPLANATION_SECONDS), _MOST_EXPLANATION_SECONDS)
    raise explained(run.problem, proof, seconds, lambda: run.interrupts.received is not None)


@contextmanager
def _search_for(
    run: Run, code: UserCode, executor: Executor | None, on_cluster: bool
) -> Iterator[Search]:
    settings = run.settings
    if settings.algorithm == EXACT:
        from gal_deap.solving.searches.exact import ExactSearch

        yield ExactSearch(run)
        return
    from gal_deap.evolution.islands.island import Job
    from gal_deap.solving.searches.archipelago import Archipelago, LockstepArchipelago

    reproducible = settings.limits.reproducible
    start = run.start if reproducible else run.journal.best or run.start
    job = Job(
        run.problem,
        **vars(settings),
        plugins=code.plugins,
        toolbox=code.toolbox,
        statistics=code.statistics,
        start=start,
    )
    run.states = run.states or [job.first_state(island) for island in range(job.islands)]
    kind = LockstepArchipelago if reproducible and job.islands > 1 else Archipelago
    with closing(job):
        yield kind(run, job, executor, on_cluster=on_cluster)
