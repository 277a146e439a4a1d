"""Run one island for a leg: some generations, here or in a worker.

A leg is a pure function of the island's state, and where one leg ends and the next begins makes no
difference to the search. So the plan does not depend on the clock or on which process did the work.
"""

import json
import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager
from copy import deepcopy
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from deap import tools

from gal_deap.errors import OperatorError
from gal_deap.evolution import loop, messages
from gal_deap.evolution.context import Context, SearchStopped
from gal_deap.evolution.individual import Individual, Packed
from gal_deap.evolution.limits import Limits
from gal_deap.evolution.messages import (
    LISTS_OF_INDIVIDUALS,
    IslandState,
    News,
    Order,
    Report,
    States,
)
from gal_deap.evolution.operators import with_best
from gal_deap.evolution.presets import Parameters, preset_named
from gal_deap.evolution.toolboxes.assembly import equip
from gal_deap.evolution.toolboxes.contracts import blamed_on
from gal_deap.evolution.toolboxes.plugins import Plugin
from gal_deap.evolution.toolboxes.toolbox import PresetToolbox
from gal_deap.model.problem import Problem
from gal_deap.parallel.executor import Executor, Shared, cancel_requested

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
    def global_generators(self) -> messages.Globals:
        """Only a user's steps draw from them."""
        runs_users_code = self.plugins or self.toolbox is not None
        return messages.BorrowedGlobals() if runs_users_code else messages.Globals()

    def close(self) -> None:
        while self.contexts:
            self.contexts.popitem()[1].at_close.close()

    def first_state(self, island: int) -> IslandState:
        return IslandState(messages.seeded_states(self.seed, island))

    def work_done(self, island: IslandState | Context) -> str | None:
        """The limit on work that an island has reached, if any."""
        generations = self.limits.generations
        if generations is not None and island.generation >= generations:
            return "generations"
        if island.evaluations >= self.limits.evaluations_each(self.islands):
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
                self.population = self._counted_generation()
            except SearchStopped:
                self._log(self.population)
                return False
            disturbed = context.should_stop()
            self._log(self.population)
            if disturbed or self._must_pause() or self._now() >= until:
                return not disturbed

    def _counted_generation(self) -> list[Individual]:
        """One that runs out of evaluations leaves the parents, and the best that it has seen."""
        context, tally = self.context, self.context.tally
        with tally.counting():
            try:
                return self._generation()
            except SearchStopped:
                if not tally.is_spent:
                    raise
                cheapest = tally.cheapest
        if cheapest is not None and (context.best is None or cheapest.cost < context.best.cost):
            context.report(cheapest)
        assert context.best is not None
        return with_best(context, self.population or [context.best.clone()])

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
        self.news.own_steps = sorted(self.context.steps.replaced)
        if self.news.improvements and self.context.best is not None:
            self.news.best = self.context.best.pack()

    def _now(self) -> float:
        return time.monotonic() - self.origin


# Put a context in an island's state, and take the state back out.


def restore(context: Context, state: IslandState) -> list[Individual]:
    """Put `context` in `state`, and return the population."""
    context.rng.bit_generator.state = state.generators["own"]
    context.generation = state.generation
    context.tally.count = state.evaluations
    context.improved_at = state.improved_at
    context.proven_bound = state.lower_bound
    context.last_repaired = None
    context.counters.clear()
    context.memory.clear()
    context.memory.update(deepcopy(state.memory))
    if tuple(context.ancestors) != state.ancestors:  # Equal if the last leg ran here too.
        context.ancestors.clear()
        context.ancestors.merge(state.ancestors)
    context.hall_of_fame.clear()
    if state.best is not None:
        context.hall_of_fame.insert(state.best.unpack(context.layout))
    return [packed.unpack(context.layout) for packed in state.population]


def admit_immigrants(
    context: Context, state: IslandState, population: list[Individual]
) -> list[Individual]:
    context.ancestors.merge(state.immigrant_ancestors)
    immigrants = [packed.unpack(context.layout) for packed in state.immigrants]
    for immigrant in immigrants:
        context.record(immigrant)
    return context.toolbox.migrate(population, immigrants) if immigrants else population


def capture(
    context: Context, population: list[Individual], earlier: IslandState, generators: States
) -> IslandState:
    packed = tuple(individual.pack() for individual in population)
    _require_plain([entry.attributes for entry in packed], "an attribute set on an individual")
    _require_plain(context.memory, "context.memory")
    return IslandState(
        generators={**earlier.generators, **generators, "own": context.rng.bit_generator.state},
        generation=context.generation,
        evaluations=context.evaluations,
        improved_at=context.improved_at,
        migrated_at=earlier.migrated_at,
        lower_bound=context.lower_bound,
        memory=deepcopy(context.memory),
        best=None if context.best is None else context.best.pack(),
        population=packed,
        ancestors=tuple(context.ancestors),
    )


def _require_plain(value: Any, name: str) -> None:
    try:
        survives = json.loads(json.dumps(value)) == value
    except (TypeError, ValueError):
        survives = False
    if not survives:
        raise OperatorError(
            f"{name} cannot go into a checkpoint: it may hold only numbers other than NaN, text, "
            "lists, and dicts with text keys"
        )


# One generation's row of the logbook.
Row = dict[str, Any]

_COUNTERS = ("delta_below_1", "delta_1", "fallbacks")
_ADDED_LATER = ("best_seconds", "island")

_POPULATION = tools.Statistics()
_POPULATION.register("mean", lambda members: sum(one.cost for one in members) / len(members))
_POPULATION.register("distinct_y", lambda members: len({one.y_key() for one in members}))


def logbook_row(
    context: Context, population: list[Individual], seconds: float, statistics: Any
) -> Row:
    """The row of the generation that has just ended. The counters start again."""
    assert context.best is not None
    row = {
        "gen": context.generation,
        "seconds": seconds,
        "best": context.best.cost,
        "evaluations": context.evaluations,
        **_POPULATION.compile(population),
        "list_size": len(context.ancestors),
        **dict.fromkeys(_COUNTERS, 0),
        **{name: _plain(count) for name, count in context.counters.items()},
    }
    context.counters.clear()
    if statistics is None:
        return row
    with blamed_on("the statistics"):
        extra = _flattened(statistics.compile(population))
    if taken := sorted(extra.keys() & {*row, *_ADDED_LATER}):
        raise OperatorError(f"the statistic {taken[0]!r} needs another name: the logbook has one")
    return {**row, "statistics": extra}


def _flattened(record: Row, prefix: str = "") -> Row:
    """MultiStatistics gives a dict for each chapter; its columns become `chapter_name`."""
    flat: Row = {}
    for name, value in record.items():
        if isinstance(value, dict):
            flat.update(_flattened(value, f"{prefix}{name}_"))
        else:
            flat[f"{prefix}{name}"] = _plain(value)
    return flat


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return _plain(value[0]) if len(value) == 1 else [_plain(part) for part in value]
    return value if isinstance(value, int | float | str | None) else str(value)


# Legs in workers, with only those individuals travelling that the other side lacks.
# A worker keeps the state that it returned, and both sides write an individual that they already
# share as its place in that state. The coordinator still has every state whole, for checkpoints and
# for a worker that is new to the island.


class Courier:
    """The coordinator's side."""

    def __init__(self, executor: Executor, job: Shared) -> None:
        self._executor, self._job = executor, job
        self._kept: dict[int, tuple[str, IslandState]] = {}

    def send(self, order: Order) -> Future[Report | None]:
        receipt, kept = self._kept.get(order.island, (None, None))
        if kept is not None:
            order = replace(order, state=_abridged(order.state, kept))
        return self._executor.submit(run_remote_leg, self._job, order, receipt)

    def receive(self, order: Order, report: Report | None) -> Report | None:
        """The whole report; or None if the order must be sent again, which it then is in full."""
        self._kept.pop(order.island, None)
        if report is None or report.state is None:
            return report
        assert report.receipt is not None
        state = _completed(report.state, order.state)
        self._kept[order.island] = report.receipt, state
        return replace(report, state=state)


def run_remote_leg(job: Job, order: Order, receipt: str | None) -> Report | None:
    """The worker's side. None if it does not have the state that the order refers to."""
    if receipt is not None:
        if receipt not in job.kept:
            return None
        order = replace(order, state=_completed(order.state, job.kept.pop(receipt)))
    report = run_leg(job, order)
    if report.state is None:
        return report
    receipt = uuid.uuid4().hex
    job.kept[receipt] = report.state
    for old in list(job.kept)[:-ISLANDS_KEPT]:
        del job.kept[old]
    return replace(report, state=_abridged(report.state, order.state), receipt=receipt)


def _abridged(state: IslandState, known: IslandState) -> IslandState:
    """Good only for `_completed`: each individual that `known` has too becomes a number."""
    entries = _individuals(known)
    # Costs nearly always tell individuals apart, and are far quicker to hash than their genes.
    places = {entry.cost: place for place, entry in enumerate(entries)}

    def shortened(entry: Packed) -> Packed | int:
        place = places.get(entry.cost)
        return place if place is not None and entries[place] == entry else entry

    return _with_each(state, shortened)


def _completed(state: IslandState, known: IslandState) -> IslandState:
    entries = _individuals(known)
    return _with_each(state, lambda entry: entries[entry] if isinstance(entry, int) else entry)


def _individuals(state: IslandState) -> list[Packed]:
    return [entry for name in LISTS_OF_INDIVIDUALS for entry in getattr(state, name)]


def _with_each(state: IslandState, convert: Any) -> IslandState:
    lists: dict[str, Any] = {
        name: tuple(map(convert, getattr(state, name))) for name in LISTS_OF_INDIVIDUALS
    }
    return replace(state, **lists)
