"""The toolbox that a user is handed, to give to `solve` or to DEAP's own loops."""

import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from deap import base

from gal_deap.evolution.context import Context
from gal_deap.evolution.individual import Individual, Packed
from gal_deap.evolution.presets import Parameters
from gal_deap.evolution.tally import CountingToolbox, Tally, current_tally
from gal_deap.evolution.toolboxes.assembly import equip
from gal_deap.evolution.toolboxes.contracts import CONTRACTS, checked
from gal_deap.model.problem import Problem

_LOST_REPAIR = (
    "evaluate has repaired a copy of an individual, so its fitness is not the original's. "
    "Register the pool's map on the toolbox from make_toolbox and call toolbox.map, "
    "or call toolbox.repair first"
)


class CurrentContext:
    """Stands for the context of the task or island that is running, or else for its own."""

    _recipe: tuple[Problem, str, Parameters]
    _rng: np.random.Generator
    _island: Context | None
    _own: Context | None
    _threads: threading.local
    """Each has a context for its tasks, as an engine serves one thread."""
    users_repair: Callable[..., Any] | None
    is_stray: bool
    """Whether this is a copy that came without its toolbox."""

    def __init__(
        self, problem: Problem, algorithm: str, parameters: Parameters, rng: np.random.Generator
    ) -> None:
        vars(self).update(_recipe=(problem, algorithm, parameters), _rng=rng, _island=None)
        vars(self).update(_own=None, _threads=threading.local(), users_repair=None, is_stray=False)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._target(), name)

    def __setattr__(self, name: str, value: Any) -> None:
        if name in vars(self):
            vars(self)[name] = value
        else:
            setattr(self._target(), name, value)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (*self._recipe, self._rng), {"users_repair": self.users_repair}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, is_stray=True)

    @contextmanager
    def standing_for(self, context: Context) -> Iterator[None]:
        before, self._island = self._island, context
        try:
            yield
        finally:
            self._island = before

    def _target(self) -> Context:
        if (task := current_task.get()) is None:
            return self._island or self._own_context()
        thread = self._threads
        if not hasattr(thread, "context"):
            thread.context, thread.task = self._new_context(np.random.default_rng()), None
        if thread.task is not task:
            thread.task = task
            task.prepare(thread.context)
        return thread.context

    def _own_context(self) -> Context:
        """Made on first use, as a pool's worker seldom needs it."""
        if self._own is None:
            self._own = self._new_context(self._rng)
        return self._own

    def _new_context(self, rng: np.random.Generator) -> Context:
        problem, algorithm, parameters = self._recipe
        context = Context(problem, parameters, rng)
        equip(context, algorithm)
        context.steps = replace(context.steps, repair=partial(self._repair, context))
        return context

    def _repair(self, context: Context, individual: Individual) -> None:
        """DEAP's loops have no moment of assembly, so the user's is looked up each time."""
        if self.users_repair is not None:
            checked("repair", self.users_repair, context.layout)(individual)
        context.preset_steps["repair"](individual)


class PresetToolbox(CountingToolbox):
    """A preset's toolbox for one problem, to change and hand to `solve` or to DEAP's own loops.

    Its steps forward to those of the running island, so a user's function that wraps one of them
    works on every island and in every worker.
    """

    def __init__(self, context: CurrentContext, algorithm: str) -> None:
        plain = base.Toolbox()
        for step in CONTRACTS:
            plain.register(step, (_Evaluate if step == "evaluate" else _Forward)(context, step))
        as_made = {step: getattr(plain, step) for step in CONTRACTS}
        self.__dict__.update(vars(plain), algorithm=algorithm, context=context, _as_made=as_made)
        context.toolbox = self

    def __setattr__(self, name: str, value: Any) -> None:
        """`register` and `decorate` come here too."""
        if name == "map":
            value = partial(WriteBackMap(self.context, value))
        elif name == "repair":
            self.context.users_repair = value
        super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        if name == "repair":
            self.context.users_repair = None
        super().__delattr__(name)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "map": partial(map)}  # A pool cannot be pickled.

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self.context.toolbox, self.context.is_stray = self, False

    def changes(self) -> dict[str, Any]:
        """What the user has registered since; None for a step that was unregistered."""
        names = [name for name, value in vars(self).items() if callable(value)]
        current = {name: getattr(self, name, None) for name in [*CONTRACTS, *names]}
        made = self._as_made
        return {name: value for name, value in current.items() if value is not made.get(name)}


class _Forward:
    __slots__ = ("context", "step")  # Toolbox.register copies a function's __dict__.

    def __init__(self, context: CurrentContext, step: str) -> None:
        self.context = context
        self.step = step

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.context.preset_steps[self.step](*arguments, **keywords)


class _Evaluate(_Forward):
    __slots__ = ()

    def __call__(self, individual: Individual) -> Any:
        if not self.context.is_stray or current_task.get() is not None:
            return super().__call__(individual)
        given = individual.clone()
        fitness = super().__call__(individual)
        if individual != given:
            warnings.warn(_LOST_REPAIR, RuntimeWarning, stacklevel=2)
        return fitness


# DEAP's `map`, for steps that change their individual.
# `evaluate` repairs a genome in place. A pool hands it a copy, so the change must be brought back,
# or the fitness would be that of a plan which the caller never sees.


@dataclass(frozen=True)
class MapTask:
    """One individual's turn in a worker. Its outcome does not depend on which worker that is."""

    individual: Individual
    seed: int
    fingerprint: str
    feasible: Packed
    """For the repair to fall back on, in the problem with that fingerprint."""

    def prepare(self, context: Context) -> None:
        """Make a worker's context forget its earlier tasks."""
        generator = context.rng.bit_generator
        generator.state = type(generator)(self.seed).state
        for kept in (context.ancestors, context.memory, context.counters, context.hall_of_fame):
            kept.clear()
        is_ours = context.problem.fingerprint == self.fingerprint
        context.last_repaired = self.feasible.unpack(context.layout) if is_ours else None


current_task: ContextVar[MapTask | None] = ContextVar("current_task", default=None)


class WriteBackMap:
    """Stands for the `map` that a user has registered."""

    __slots__ = ("context", "spread")  # Toolbox.register copies a function's __dict__.

    def __init__(self, context: Any, spread: Callable[..., Iterable[Any]]) -> None:
        self.context = context
        self.spread = spread

    def __call__(
        self, function: Callable[..., Any], items: Iterable[Any], *more: Any, **keywords: Any
    ) -> Iterable[Any]:
        context, items = self.context, list(items)
        if not items or not all(_belongs_to(context, item) for item in items):
            return self.spread(function, items, *more, **keywords)
        if (tally := current_tally.get()) is not None:
            tally.stop_if_spent()
        # Without it, each worker whose repair fails would have to ask HiGHS for a first plan.
        feasible = items[0].clone()
        context.preset_steps["repair"](feasible)
        shared = context.problem.fingerprint, feasible.pack()._replace(attributes={})
        tasks = [MapTask(item, context.draw_seed(), *shared) for item in items]
        done = list(self.spread(_Running(function, tally is not None), tasks, *more, **keywords))
        for original, (_, changed, counted) in zip(items, done, strict=False):
            original.genes[:] = changed.genes
            vars(original).update(vars(changed) | {"genes": original.genes})
            if tally is not None:
                tally.add(counted)
        return [returned for returned, *_ in done]


@dataclass(frozen=True)
class _Running:
    function: Callable[..., Any]
    is_in_a_run: bool

    def __call__(self, task: MapTask, *more: Any) -> tuple[Any, Individual, Tally]:
        token, tally = current_task.set(task), Tally()
        try:
            with tally.counting() if self.is_in_a_run else nullcontext():
                return self.function(task.individual, *more), task.individual, replace(tally)
        finally:
            current_task.reset(token)


def _belongs_to(context: Context, item: object) -> bool:
    return isinstance(item, Individual) and item.layout == context.layout
