"""Run one island for a leg: some generations, here or in a worker.

A leg is a pure function of the island's state, and where one leg ends and the next begins makes no
difference to the search. So the plan does not depend on the clock or on which process did the work.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from math import ceil
from typing import Any

import numpy as np

from gal_deap.evolution import loop
from gal_deap.evolution.context import Context, SearchStopped
from gal_deap.evolution.individual import Individual, Packed
from gal_deap.evolution.islands import generators
from gal_deap.evolution.islands.messages import IslandState, News, Order, Report
from gal_deap.evolution.islands.state import admit_immigrants, capture, restore
from gal_deap.evolution.limits import Limits
from gal_deap.evolution.presets import Parameters, preset_named
from gal_deap.evolution.records import logbook_row
from gal_deap.evolution.toolboxes.assembly import equip
from gal_deap.evolution.toolboxes.plugins import Plugin
from gal_deap.evolution.toolboxes.toolbox import PresetToolbox
from gal_deap.model.problem import Problem
from gal_deap.parallel.executor import cancel_requested

ISLANDS_KEPT = 4


@dataclass(frozen=True)
class Job:
    """What all legs of a run share. It goes to each worker once."""

    problem: Problem
    algorithm: str
    parameters: Parameters
    limits: Limits
    seed: int
    islands: int = 1
    plugins: tuple[Plugin, ...] = ()
    toolbox: PresetToolbox | None = None
    statistics: Any = None
    start: Packed | None = None
    contexts: dict[int, Context] = field(default_factory=dict, init=False, repr=False)
    """Those of the islands that this process ran last."""
    kept: dict[str, IslandState] = field(default_factory=dict, init=False, repr=False)
    """In a worker: the states that it returned last, by receipt."""

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "contexts": {}, "kept": {}}

    @property
    def global_generators(self) -> generators.Globals:
        """Only a user's steps draw from them."""
        runs_users_code = self.plugins or self.toolbox is not None
        return generators.BorrowedGlobals() if runs_users_code else generators.Globals()

    def close(self) -> None:
        while self.contexts:
            self.contexts.popitem()[1].at_close.close()

    def first_state(self, island: int) -> IslandState:
        return IslandState(generators.seeded_states(self.seed, island))

    def work_done(self, island: IslandState | Context) -> str | None:
        """The limit on work that an island has reached, if any. Islands share the evaluations."""
        generations, evaluations = self.limits.generations, self.limits.evaluations
        if generations is not None and island.generation >= generations:
            return "generations"
        if evaluations is not None and island.evaluations >= ceil(evaluations / self.islands):
            return "evaluations"
        return None

    def is_stagnant(self, island: IslandState | Context) -> bool:
        patience = self.limits.stagnation
        return patience is not None and island.generation - island.improved_at >= patience


def run_leg(
    job: Job,
    order: Order,
    cancelled: Callable[[], bool] = cancel_requested,
    listener: Callable[[News], None] | None = None,
) -> Report:
    """A `listener` hears the news as it comes; otherwise it is all in the report."""
    waited = 0.0 if order.sent_on_wall_clock is None else time.time() - order.sent_on_wall_clock
    origin = time.monotonic() - order.sent - max(waited, 0.0)
    with _context_for(job, order.island) as context:
        context.deadline = origin + order.deadline
        context.cancelled = cancelled
        return _Leg(job, order, context, origin, listener).run()


@contextmanager
def _context_for(job: Job, island: int) -> Iterator[Context]:
    with ExitStack() as stack:
        stack.enter_context(job.global_generators.held())
        context = job.contexts.pop(island, None) or _new_context(job, island)
        if job.toolbox is not None:
            stack.enter_context(job.toolbox.context.standing_for(context))
        try:
            yield context
        except BaseException:
            context.at_close.close()
            raise
        job.contexts[island] = context
        for unused in list(job.contexts)[:-ISLANDS_KEPT]:
            if (dropped := job.contexts.pop(unused, None)) is not None:
                dropped.at_close.close()


def _new_context(job: Job, island: int) -> Context:
    # A user's operator may hold on to the handed toolbox's generator, so that one is reused.
    rng = np.random.default_rng() if job.toolbox is None else job.toolbox.context.rng
    # What a plugin draws while it registers must be the same in every process.
    states = job.first_state(island).generators
    rng.bit_generator.state = states["own"]
    job.global_generators.restore(states)
    context = Context(job.problem, job.parameters, rng, job.limits, island, job.islands)
    changes = None if job.toolbox is None else job.toolbox.changes()
    equip(context, job.algorithm, changes, job.plugins)
    return context


class _Leg:
    def __init__(
        self,
        job: Job,
        order: Order,
        context: Context,
        origin: float,
        listener: Callable[[News], None] | None,
    ) -> None:
        self.job, self.order, self.context = job, order, context
        self.origin, self.listener = origin, listener
        self.news = News()
        self.arrived = self._now()
        self.population = restore(context, order.state)
        job.global_generators.restore(order.state.generators)
        context.on_progress = self._note_progress

    def run(self) -> Report:
        began = self._now()
        completed = self._evolve(until=began + self.order.duration)
        searching = self._now() - began
        state = None
        if completed:
            borrowed = self.job.global_generators.capture()
            state = capture(self.context, self.population, self.order.state, borrowed)
        self._complete_news()
        self.context.on_progress = lambda best: None  # Lets go of the population.
        ended = self._now()
        overhead = ended - self.arrived - searching
        return Report(state, self.context.goal_met(), self.news, ended, overhead)

    def _evolve(self, until: float) -> bool:
        """Whether the last generation ran to its end undisturbed."""
        context = self.context
        if context.should_stop():
            return False
        while True:
            context.generation += 1
            try:
                self.population = self._generation()
            except SearchStopped:
                self._log(self.population)
                return False
            disturbed = context.should_stop()
            self._log(self.population)
            if disturbed or self._must_pause() or self._now() >= until:
                return not disturbed

    def _generation(self) -> list[Individual]:
        context, start, state = self.context, self.job.start, self.order.state
        if context.generation == 0:
            context.lower_bound = preset_named(self.job.algorithm).first_bound(context.problem)
            given = None if start is None else start.unpack(context.layout)
            return loop.first_generation(context, given)
        if context.generation == state.generation + 1:
            self.population = admit_immigrants(context, state, self.population)
        return loop.next_generation(context, self.population)

    def _must_pause(self) -> bool:
        context, migration = self.context, self.order.migration
        if self.job.work_done(context) or context.seconds_left() <= 0:
            return True
        if migration is None:
            return self.job.is_stagnant(context)
        return context.generation >= migration

    def _log(self, population: list[Individual]) -> None:
        if self.context.best is None:
            return
        population = population or [self.context.best]
        row = logbook_row(self.context, population, self._now(), self.job.statistics)
        self.news.rows.append(row)
        self._tell(population)

    def _note_progress(self, best: Individual | None) -> None:
        if best is not None:
            self.news.improvements.append((self._now(), best.cost))
        self._tell()

    def _tell(self, population: list[Individual] | None = None) -> None:
        if self.listener is not None:
            self._complete_news()
            news, self.news = self.news, News()
            news.population = population
            self.listener(news)

    def _complete_news(self) -> None:
        self.news.lower_bound = self.context.lower_bound
        if self.news.improvements and self.context.best is not None:
            self.news.best = self.context.best.pack()

    def _now(self) -> float:
        return time.monotonic() - self.origin
