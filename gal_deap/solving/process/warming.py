"""Get the kernels ready, here and in the workers, with the run's clock stopped for compiling."""

import logging
import threading
from collections.abc import Callable, Iterator
from importlib import import_module

from gal_deap.evolution.presets import PRESETS
from gal_deap.model.problem import Problem
from gal_deap.parallel.executor import Executor
from gal_deap.solving.arguments import EXACT
from gal_deap.solving.process.background import interruptibly
from gal_deap.solving.process.clock import Clock

Modules = tuple[str, ...]
"""Each has an `ensure_compiled`."""

_KERNELS = "gal_deap.kernels.engine"
_QUIET_SECONDS = 5.0
_WAITING = "Waiting for the cluster's workers to compile. This is not counted as run time."

log = logging.getLogger("gal_deap")


def import_search(algorithm: str) -> None:
    import_module("gal_deap.evolution.islands.remote")
    import_module(PRESETS[algorithm][0])


def load_kernels(
    algorithm: str,
    clock: Clock,
    problem: Problem | None = None,
    *,
    for_a_start: bool = False,
    executor: Executor | None = None,
) -> None:
    """Compile them if need be, off the clock: those that `problem` needs, or else all.

    `exact` needs them only to stay near a start.
    """
    if algorithm != EXACT:
        import_search(algorithm)
    elif not for_a_start:
        return
    modules = (_KERNELS, *(_extras(problem) if algorithm == "hybrid" else ()))
    clock.add(-interruptibly(_compile, modules, log.warning))
    if executor is not None:
        _prepare_workers(executor, clock, algorithm, modules)


def _extras(problem: Problem | None) -> Iterator[str]:
    """The hybrid's searches for some kinds of problem, which have kernels of their own."""
    from gal_deap.flows.choice import choice_for
    from gal_deap.setups.suiting import suits

    if problem is None or choice_for(problem) is not None:
        yield "gal_deap.flows.choice"
    if problem is None or suits(problem):
        yield "gal_deap.setups.compiled.entry_points"


def _compile(modules: Modules, notify: Callable[[str], None] | None = None) -> float:
    return float(sum(import_module(module).ensure_compiled(notify) for module in modules))


def _prepare_workers(executor: Executor, clock: Clock, algorithm: str, modules: Modules) -> None:
    from gal_deap.kernels.compiling.cache import unsaved

    began, notice = clock.now(), threading.Timer(_QUIET_SECONDS, log.warning, [_WAITING])
    notice.daemon = True
    notice.start()
    try:
        interruptibly(executor.prepare, _get_ready, algorithm, modules, unsaved)
    finally:
        notice.cancel()
    clock.add(began - clock.now())


def _get_ready(algorithm: str, modules: Modules, compiled: dict[str, bytes]) -> None:
    """In a worker. `compiled` is what the main process found no folder for."""
    from gal_deap.kernels.compiling.cache import unsaved

    unsaved.update(compiled)
    import_search(algorithm)
    _compile(modules)
