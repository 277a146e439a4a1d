"""Get the kernels ready, here and in the workers, with the run's clock stopped for compiling."""

import logging
import threading
from collections.abc import Callable
from importlib import import_module

from gal_deap.evolution.presets import PRESETS
from gal_deap.model.problem import Problem
from gal_deap.parallel.executor import Executor
from gal_deap.solving.arguments import EXACT
from gal_deap.solving.background import interruptibly
from gal_deap.solving.clock import Clock

_QUIET_SECONDS = 5.0
_WAITING = "Waiting for the cluster's workers to compile. This is not counted as run time."

log = logging.getLogger("gal_deap")


def import_search(algorithm: str) -> None:
    import_module("gal_deap.evolution.remote")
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
    with_flows = algorithm == "hybrid" and (problem is None or _is_a_flow(problem))
    clock.add(-interruptibly(_compile, with_flows, log.warning))
    if executor is not None:
        _prepare_workers(executor, clock, algorithm, with_flows)


def _is_a_flow(problem: Problem) -> bool:
    from gal_deap.flows.choice import choice_for

    return choice_for(problem) is not None


def _compile(with_flows: bool, notify: Callable[[str], None] | None = None) -> float:
    seconds: float = import_module("gal_deap.kernels.engine").ensure_compiled(notify)
    if with_flows:
        seconds += import_module("gal_deap.flows.choice").ensure_compiled(notify)
    return seconds


def _prepare_workers(executor: Executor, clock: Clock, algorithm: str, with_flows: bool) -> None:
    from gal_deap.kernels.compiling.cache import unsaved

    began, notice = clock.now(), threading.Timer(_QUIET_SECONDS, log.warning, [_WAITING])
    notice.daemon = True
    notice.start()
    try:
        interruptibly(executor.prepare, _get_ready, algorithm, with_flows, unsaved)
    finally:
        notice.cancel()
    clock.add(began - clock.now())


def _get_ready(algorithm: str, with_flows: bool, compiled: dict[str, bytes]) -> None:
    """In a worker. `compiled` is what the main process found no folder for."""
    from gal_deap.kernels.compiling.cache import unsaved

    unsaved.update(compiled)
    import_search(algorithm)
    _compile(with_flows)
