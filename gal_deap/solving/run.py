"""The main thread's part of a run: the clock, signals, callbacks, progress and saving."""

import logging
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from math import inf
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any, Protocol

import numpy as np

from gal_deap.errors import GalDeapError, InputError, NoPlanError
from gal_deap.evolution.ancestors import cost_of
from gal_deap.evolution.individual import Individual, Layout, Packed
from gal_deap.evolution.limits import Limits
from gal_deap.evolution.messages import IslandState, News
from gal_deap.model.problem import Problem
from gal_deap.model.result import Result
from gal_deap.model.revision import revision_of
from gal_deap.parallel.executor import cancel_requested
from gal_deap.solving.background import POLL_SECONDS
from gal_deap.solving.checkpoint import Checkpoint, Origin, write_checkpoint
from gal_deap.solving.journal import Journal
from gal_deap.solving.results import result_of
from gal_deap.solving.settings import Settings
from gal_deap.solving.signals import Interrupts
from gal_deap.tables.plans import save_result
from gal_deap.tables.sources.finding import is_workbook

FIRST_SAVE_SECONDS = 1.0
SAVE_EVERY_SECONDS = 10.0
MOST_TIME_SAVING = 0.05
_LEAST_SEARCH_SECONDS = 0.5
_WIND_DOWN_SECONDS = 0.5
_STEADYING_SHARE, _MOST_STEADYING_SECONDS = 0.08, 5.0
# Guesses at the seconds a gene for the audit and the files, until a save has been timed.
_AUDIT_PACE, _FOLDER_PACE, _WORKBOOK_PACE = 1.5e-7, 7e-7, 1.4e-6

log = logging.getLogger("gal_deap")


@dataclass(frozen=True)
class Progress:
    """How a run stands. `cost` is None until there is a plan."""

    seconds: float
    generation: int | None
    cost: float | None
    lower_bound: float | None
    limits: Limits
    record: dict[str, Any] = field(default_factory=dict, repr=False)
    """For a callback: the generation's row of the logbook."""
    population: Sequence[Individual] = field(default=(), repr=False)
    """For a callback: to read, not to change. Empty on a cluster and for `exact`."""


class SaveError(InputError):
    """The run ended well, but its files could not be written."""

    result: Result


class Search(Protocol):
    def advance(self) -> str | None:
        """Start whatever work can start, or say why the search is over."""

    def cancel(self) -> None: ...

    def worth_waiting_for(self, reason: str) -> bool: ...


class Clock:
    """Seconds since the run began."""

    def __init__(self) -> None:
        self._origin = time.monotonic()

    def now(self) -> float:
        return time.monotonic() - self._origin

    def add(self, seconds: float) -> None:
        self._origin -= seconds


@dataclass
class Run:
    """Searches work on other threads and processes, and reach this only through `post`."""

    problem: Problem
    origin: Origin
    settings: Settings
    journal: Journal
    states: list[IslandState]
    start: Packed | None
    clock: Clock
    interrupts: Interrupts
    out: Path | None
    callbacks: Sequence[Callable[[Progress], Any]]
    on_progress: Callable[[Progress], None] | None
    resumed: bool = False

    def __post_init__(self) -> None:
        self._inbox: SimpleQueue[Callable[[], None]] = SimpleQueue()
        self._stopped_by: str | None = None
        self._finish_seconds = _finishing_pace(self.out) * self.origin.genes
        self._earliest_end = self._next_save = self._next_tick = 0.0
        self._has_saved = False

    @property
    def deadline(self) -> float:
        """When the search must stop, to leave time for the audit and the files."""
        limit = self.settings.limits.time_limit
        if limit is None:
            return inf
        return max(limit - self._finish_seconds - self._steadying_seconds, self._earliest_end)

    @property
    def _steadying_seconds(self) -> float:
        """For taking back changes from the start. Only the built-in steps say what one saves."""
        if self.start is None or self.origin.plugins or self.origin.toolbox:
            return 0.0
        limit = self.settings.limits.time_limit
        return inf if limit is None else min(_STEADYING_SHARE * limit, _MOST_STEADYING_SECONDS)

    def cancelled(self) -> bool:
        """For any thread to ask."""
        return self._stopped_by is not None or self._interrupted()

    def post(self, event: Callable[[], None]) -> None:
        """From any thread: have the main one call `event`."""
        self._inbox.put(event)

    def hear(self, island: int, news: News) -> None:
        self.journal.hear(island, news)
        for row in news.rows if island == 0 and self.callbacks else ():
            if self._stopped_by != "callback":
                self._call_back(row, news.population or ())

    def drive(self, search: Search) -> Result:
        """Run `search` until it or anything else says stop; then audit and save the best plan."""
        self._begin()
        try:
            while not (reason := self._reason_to_stop() or search.advance()):
                self._attend()
                self._save_if_due()
            self._stopped_by = reason
            search.cancel()
            self._wind_down(search, reason)
        except Exception:
            if self._has_saved:
                with suppress(GalDeapError):
                    self._save(self._result("interrupt"))
            raise
        finally:
            self._stopped_by = self._stopped_by or "interrupt"
        return self._finish(reason)

    def _begin(self) -> None:
        now, limit = self.clock.now(), self.settings.limits.time_limit
        self._next_save = now + FIRST_SAVE_SECONDS
        if limit is not None and not self.resumed:
            # Start-up may have used up a very short limit.
            self._earliest_end = now + min(limit, _LEAST_SEARCH_SECONDS)
        self.interrupts.deferring = True

    def _interrupted(self) -> bool:
        return self.interrupts.received is not None or cancel_requested()

    def _reason_to_stop(self) -> str | None:
        if self._interrupted():
            return "interrupt"
        return self._stopped_by or ("time" if self.clock.now() >= self.deadline else None)

    def _attend(self) -> None:
        """Wait briefly for news, and take all there is."""
        with suppress(Empty):
            self._inbox.get(timeout=POLL_SECONDS)()
        for _ in range(self._inbox.qsize()):
            self._inbox.get()()
        if self.on_progress is not None and self.clock.now() >= self._next_tick:
            self._next_tick = self.clock.now() + POLL_SECONDS
            self.on_progress(self._progress())

    def _wind_down(self, search: Search, reason: str) -> None:
        give_up = self.clock.now() + _WIND_DOWN_SECONDS
        while search.worth_waiting_for(reason) and self.clock.now() < give_up:
            self._attend()

    def _progress(self) -> Progress:
        journal = self.journal
        return Progress(
            seconds=self.clock.now(),
            generation=journal.rows[0][-1]["gen"] if journal.rows[0] else None,
            cost=None if journal.best is None else journal.cost,
            lower_bound=journal.lower_bound,
            limits=self.settings.limits,
        )

    def _call_back(self, row: dict[str, Any], population: Sequence[Individual]) -> None:
        record = dict(row)
        record.update(record.pop("statistics", {}))
        progress = replace(
            self._progress(), generation=row["gen"], record=record, population=tuple(population)
        )
        answers = [callback(progress) for callback in self.callbacks]
        if any(isinstance(answer, bool | np.bool_) and answer for answer in answers):
            self._stopped_by = self._stopped_by or "callback"

    def _save_if_due(self) -> None:
        began = self.clock.now()
        if self.out is None or began < self._next_save or self.journal.best is None:
            return
        if self.cancelled() or began + 2 * self._finish_seconds > self.deadline:
            return
        try:
            # If these files are ever the last ones, the run will have been cut short.
            self._save(self._result("interrupt"))
        except InputError as error:
            log.warning("Could not save; the run goes on and will try again. %s", error)
        self._finish_seconds = self.clock.now() - began
        self._next_save = began + max(SAVE_EVERY_SECONDS, self._finish_seconds / MOST_TIME_SAVING)

    def _finish(self, reason: str) -> Result:
        if self.journal.best is None:
            if reason == "interrupt":
                raise KeyboardInterrupt
            raise NoPlanError(
                "no plan was found within the limit, nor a proof that there is none; "
                "try a longer time limit"
            )
        result = self._result(reason, self._steadied())
        try:
            self._save(result)
        except InputError as error:
            unsaved = SaveError(error.faults)
            unsaved.result = result
            raise unsaved from error
        return result

    def _steadied(self) -> Journal:
        """A copy, so that a resumed search goes on as if it had never stopped."""
        journal, best, reserved = self.journal, self.journal.best, self._steadying_seconds
        if not (reserved and best and self.start) or self._interrupted():
            return journal
        from gal_deap.solving.steady import steadied

        # It ends with an audit of its own. Even a search that overran leaves it a moment.
        limit = self.settings.limits.time_limit or inf
        until = max(limit - 2 * self._finish_seconds, self.clock.now() + reserved / 4)
        best = steadied(
            self.problem, best, self.start, lambda: self._interrupted() or self.clock.now() > until
        )
        found = [(self.clock.now(), cost_of(best))] if cost_of(best) < journal.cost else []
        bests: list[Packed | None] = [best] * len(journal.bests)
        return replace(journal, bests=bests, improvements=journal.improvements + found)

    def _result(self, reason: str, journal: Journal | None = None) -> Result:
        problem, origin, journal = self.problem, self.origin, journal or self.journal
        result = result_of(problem, self.settings, journal, reason, self.clock.now())
        if self.start is None:
            return result
        lots = self.start.unpack(Layout.of(problem)).pr, result.plan.production
        return replace(result, revision=revision_of(*lots, origin.lots_lost, origin.same_periods))

    def _save(self, result: Result) -> None:
        if self.out is None:
            return
        # The checkpoint goes first, so that whenever there is a plan it can be resumed.
        state = self.journal, self.states, self.start
        write_checkpoint(Checkpoint(self.origin, self.settings, result.seconds, *state), self.out)
        save_result(result, self.out)
        self._has_saved = True


def _finishing_pace(out: Path | None) -> float:
    if out is None:
        return _AUDIT_PACE
    return _WORKBOOK_PACE if is_workbook(out) else _FOLDER_PACE
