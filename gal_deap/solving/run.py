"""The main thread's part of a run: it attends to the search, and says when to save and stop."""

import logging
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from math import inf
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Protocol

import numpy as np

from gal_deap.errors import GalDeapError, NoPlanError
from gal_deap.evolution.individual import Individual, Layout, Packed
from gal_deap.evolution.limits import is_better
from gal_deap.evolution.messages import IslandState, News
from gal_deap.model.audit import audit
from gal_deap.model.problem import Floats, Problem
from gal_deap.model.result import USE_A_POLICY, KernelUse, Result
from gal_deap.model.what_if.partial import with_dearer_shortages
from gal_deap.model.what_if.revision import anchored, usual_change_cost
from gal_deap.model.what_if.softening import softened
from gal_deap.parallel.executor import cancel_requested
from gal_deap.solving.arguments import EXACT
from gal_deap.solving.easing import easing_seconds, with_savings
from gal_deap.solving.journal import Journal
from gal_deap.solving.process.background import POLL_SECONDS
from gal_deap.solving.process.clock import Clock
from gal_deap.solving.process.signals import Interrupts
from gal_deap.solving.progress import Callback, Progress, call_back, progress_of
from gal_deap.solving.results import as_stated, result_of, with_revision
from gal_deap.solving.saving.checkpoint import Checkpoint, Origin
from gal_deap.solving.saving.saver import Saver
from gal_deap.solving.settings import Settings

_LEAST_SEARCH_SECONDS = 0.5
_WIND_DOWN_SECONDS = 0.5
_STEADYING_SHARE, _MOST_STEADYING_SECONDS = 0.08, 5.0
_LONGER_WITH_CHARGES, _STEADYING_NODES = 2.5, 200
_SHARE_AFTER_AN_OVERRUN = 0.25

log = logging.getLogger("gal_deap")


class Search(Protocol):
    def advance(self) -> str | None:
        """Start whatever work can start, or say why the search is over."""

    def cancel(self) -> None: ...

    def worth_waiting_for(self, reason: str) -> bool: ...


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
    callbacks: Sequence[Callback]
    on_progress: Callable[[Progress], None] | None
    resumed: bool = False

    def __post_init__(self) -> None:
        self._stated = self.problem
        if self.origin.is_softened:
            self.problem = softened(self.problem)
        self._inbox: SimpleQueue[Callable[[], None]] = SimpleQueue()
        self._stopped_by: str | None = None
        self._saver = Saver(self.out, self.problem, self.clock)
        self._is_driven = self._has_warned = False
        self._earliest_end = self._half_time = self._next_tick = 0.0

    @property
    def deadline(self) -> float:
        """When the search must stop, to leave time for the audit and the files."""
        limit = self.settings.limits.time_limit
        if limit is None:
            return inf
        reserved = (
            self._saver.seconds + self._steadying_seconds + easing_seconds(self.problem, limit)
        )
        end = max(limit - reserved, self._earliest_end)
        # To have a plan matters more than to leave all the time that saving it may take.
        return end if self.journal.best else max(end, self._half_time)

    @property
    def _steadying_seconds(self) -> float:
        """For taking back changes from the start. Only the built-in steps say what one saves."""
        if self.start is None or self.origin.plugins or self.origin.toolbox:
            return 0.0
        limit = self.settings.limits.time_limit
        seconds = inf if limit is None else min(_STEADYING_SHARE * limit, _MOST_STEADYING_SECONDS)
        return seconds if self.origin.change_cost == 0 else _LONGER_WITH_CHARGES * seconds

    def cancelled(self) -> bool:
        """For any thread to ask."""
        return self._stopped_by is not None or self._interrupted()

    def post(self, event: Callable[[], None]) -> None:
        """From any thread: have the main one call `event`."""
        self._inbox.put(event)

    def hear(self, island: int, news: News) -> None:
        self.journal.hear(island, news)
        if self.journal.undone_repairs and not self._has_warned:
            self._has_warned = True
            log.warning("The built-in repair is undoing your repair step. %s", USE_A_POLICY)
        for row in news.rows if island == 0 and self.callbacks else ():
            if self._stopped_by == "callback":
                return
            if call_back(self.callbacks, self._progress(), row, news.population or ()):
                self._stopped_by = self._stopped_by or "callback"

    def note_search(self, *, is_compiled: bool) -> None:
        """Record the kind of search that is about to begin, if there is time for it."""
        kind: KernelUse = "compiled" if is_compiled else "missing"
        if not (self.resumed or self._is_driven):
            self.journal.kernels = kind
        elif kind != self.journal.kernels and self.clock.now() < self.deadline:
            self.journal.kernels = "partly"

    def drive(self, search: Search) -> Result:
        """Run `search` until it or anything else says stop; then audit and save the best plan."""
        self._begin()
        try:
            while not (reason := self._reason_to_stop() or search.advance()):
                self._attend()
                if self._saver.is_due(self.deadline) and self.journal.best and not self.cancelled():
                    self._saver.save_on_the_way(self._snapshot)
            self._stopped_by = reason
            search.cancel()
            self._wind_down(search, reason)
        except Exception:
            if self._saver.has_saved:
                with suppress(GalDeapError):
                    self._saver.save_last(*self._snapshot())
            raise
        finally:
            self._stopped_by = self._stopped_by or "interrupt"
        return self._finish(reason)

    def _begin(self) -> None:
        now, limit = self.clock.now(), self.settings.limits.time_limit
        self._half_time = (now + limit) / 2 if limit is not None and now < limit else 0.0
        if limit is not None and not self.resumed:
            # Start-up may have used up a very short limit.
            self._earliest_end = now + min(limit, _LEAST_SEARCH_SECONDS)
        self.interrupts.deferring = self._is_driven = True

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
        give_up, limit = self.clock.now() + _WIND_DOWN_SECONDS, self.settings.limits.time_limit
        while search.worth_waiting_for(reason):
            # A compiled repair cannot be stopped, and may be about to bring the first plan.
            is_hopeful = self.journal.best is None and not self._interrupted()
            if self.clock.now() >= max(give_up, limit if limit and is_hopeful else 0.0):
                return
            self._attend()

    def _progress(self) -> Progress:
        return progress_of(self.journal, self.settings.limits, self.clock.now())

    def _finish(self, reason: str) -> Result:
        if self.journal.best is not None:
            result, checkpoint = self._snapshot(reason, self._steadied(reason))
        elif reason == "interrupt":
            raise KeyboardInterrupt
        else:
            result, checkpoint = self._doing_nothing(reason)
        left = (self.settings.limits.time_limit or inf) - self._saver.seconds - self.clock.now()
        result = with_savings(result, left, self._interrupted)
        self._saver.save_last(result, checkpoint)
        return result

    def _doing_nothing(self, reason: str) -> tuple[Result, Checkpoint]:
        """The last resort. The checkpoint does not have it, so a resumed search starts afresh."""
        from gal_deap.milp.formulation.scope import idle_plan

        # A user's steps may add rules that the audit knows nothing of.
        if not (self.origin.plugins or self.origin.toolbox):
            idle = idle_plan(self.problem)
            if (verdict := audit(idle)).feasible:
                best = Individual.from_plan(idle).pack()._replace(cost=verdict.cost)
                journal = self.journal.with_best(best, self.clock.now())
                result, checkpoint = self._snapshot(reason, journal)
                return replace(result, is_idle=True), checkpoint
        advice = "" if self.journal.kernels == "compiled" else ", or `gal-deap compile` first"
        raise NoPlanError(
            "no plan was found within the limit, nor a proof that there is none; "
            f"try a longer time limit{advice}"
        )

    def _steadied(self, reason: str) -> Journal:
        """A copy, so that a resumed search goes on as if it had never stopped."""
        best, reserved = self.journal.best, self._steadying_seconds
        if not (reserved and best and self.start) or self._interrupted():
            return self.journal
        from gal_deap.solving.starting.steady import steadied

        # It ends with an audit of its own. Even a search that overran leaves it a moment.
        limit = self.settings.limits.time_limit or inf
        until = max(
            limit - 2 * self._saver.seconds, self.clock.now() + reserved * _SHARE_AFTER_AN_OVERRUN
        )
        problem, layout = self.problem, Layout.of(self.problem)
        charge: float | Floats | None = self.origin.change_cost
        # A plan that has just reached what was asked for has nothing to spare.
        if charge is None and reason not in ("target", "gap"):
            charge = usual_change_cost(best.unpack(layout).to_plan(problem))
        if charge is not None and np.any(charge):
            # A unit may need a lot of each item, and is still worth more than keeping them.
            more = float(np.max(charge)) * len(problem.items)
            problem = with_dearer_shortages(self._stated, more)
            problem = softened(problem, more) if self.origin.is_softened else problem
            problem = anchored(problem, self.start.unpack(layout).pr, charge)
        ends_in_a_milp = problem.anchors and (
            reason == "optimal" or self.settings.algorithm == EXACT
        )
        end = until
        if ends_in_a_milp:
            end = self.clock.now() + min(until - self.clock.now(), reserved) / 2
        found = steadied(
            problem, best, self.start, lambda: self._interrupted() or self.clock.now() > end
        )
        if ends_in_a_milp:
            found = self._solved(problem, found, until - self.clock.now())
        cost = audit(found.unpack(layout).to_plan(self.problem)).cost
        cost = cost if is_better(self.journal.cost, cost) else min(cost, self.journal.cost)
        return self.journal.with_best(found._replace(cost=cost), self.clock.now())

    def _solved(self, problem: Problem, best: Packed, seconds: float) -> Packed:
        from gal_deap.milp.solver.task import Budget
        from gal_deap.solving.starting.steady import solved

        is_exact = self.settings.algorithm == EXACT
        if not (is_exact and self.origin.change_cost):
            seconds = min(seconds, self._steadying_seconds)
        if seconds <= 0 or not (is_exact or self.settings.parameters.options.get("milp")):
            return best
        nodes = None if is_exact else _STEADYING_NODES
        return solved(problem, best, Budget(seconds, nodes, self._interrupted))

    def _snapshot(
        self, reason: str = "interrupt", journal: Journal | None = None
    ) -> tuple[Result, Checkpoint]:
        """If files saved on the way are ever the last ones, the run will have been cut short."""
        origin, settings, now = self.origin, self.settings, self.clock.now()
        result = result_of(self.problem, settings, journal or self.journal, reason, now)
        checkpoint = Checkpoint(origin, settings, now, self.journal, self.states, self.start)
        forgone = journal.cost - self.journal.cost if journal and self.journal.best else 0.0
        result = with_revision(result, self.start, origin, forgone)
        return as_stated(result, self._stated, origin), checkpoint
