"""Coordinate the islands: who runs where, when they migrate and when the search is over."""

import pickle
import threading
import time
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from typing import Any

from gal_deap.engines.compiling.record import stoppable
from gal_deap.errors import InputError
from gal_deap.evolution.context import SearchStopped
from gal_deap.evolution.islands import Courier, Job, run_leg
from gal_deap.evolution.limits import is_better
from gal_deap.evolution.messages import IslandState, News, Order, Report
from gal_deap.parallel.executor import Executor, Shared
from gal_deap.solving.process.background import POLL_SECONDS, in_background
from gal_deap.solving.run import Run

LEG_SECONDS = 0.5
_MOST_OVERHEAD = 0.04
_BOOT_SECONDS = 1.0


class Archipelago:
    """Islands that run freely: each takes migrants as it passes, and none waits for another.

    On one machine this process is a worker too, and takes island 0 and its share of the others.
    """

    def __init__(self, run: Run, job: Job, executor: Executor | None, *, on_cluster: bool) -> None:
        self.run, self.job, self.executor = run, job, executor
        self.journal, self.states = run.journal, run.states
        self.islands = range(job.islands)
        workers = 1 + (executor.workers if executor else 0)
        self._on_cluster = on_cluster
        self._here = set() if on_cluster else set(self.islands[::workers])
        self._courier = Courier(executor, _shared(job, executor)) if executor else None
        self._idle = list(self.islands)
        self._leg_seconds = [LEG_SECONDS for _ in self.islands]
        self._heard_from: set[int] = set()
        self._is_cancelled = False
        self._began = run.clock.now()
        self.goals: dict[int, str] = {}
        self.ignored = range(0)
        for island, state in enumerate(self.states):
            self.journal.hear(island, News(best=state.best))

    def advance(self) -> str | None:
        if reason := self.verdict():
            return reason
        for island in list(self._idle):
            if self.may_run(island) and not (island in self._here and self._busy_here()):
                self.prepare(island)
                self._send(island)
        return None

    def cancel(self) -> None:
        self._is_cancelled = True
        if self.executor is not None:
            self.executor.cancel_running()

    def worth_waiting_for(self, reason: str) -> bool:
        """A worker may hold a better plan, unless it is still starting or none is needed."""
        if self._busy_here():
            return True
        if reason in ("optimal", "target", "gap"):
            return False
        started = self.run.clock.now() - self._began > _BOOT_SECONDS or self.journal.best is None
        return any(started or island in self._heard_from for island in self._running())

    def verdict(self) -> str | None:
        """Why the search is over, if it is."""
        return self.goal_met() or self.stagnation() or self.work_done()

    def may_run(self, island: int) -> bool:
        return not self.job.work_done(self.states[island])

    def prepare(self, island: int) -> None:
        state = self.states[island]
        if state.generation < 0:
            return
        due = state.generation - state.migrated_at >= self.job.parameters.epoch
        # After a resume, the best plan may come from a generation that was never completed.
        resumed = island not in self._heard_from and not self.job.limits.reproducible
        if (due and self.job.islands > 1) or (
            self._is_behind(state) and (resumed or self.job.is_stagnant(state))
        ):
            self.states[island] = state.after_migration(
                self.states[island - 1], self.journal.best, self.journal.lower_bound
            )

    def next_migration(self, island: int) -> int | None:
        return None

    def goal_met(self) -> str | None:
        if self.journal.best is None:
            return None
        return self.job.limits.goal_met(self.journal.cost, self.journal.lower_bound)

    def stagnation(self) -> str | None:
        leaders = [state for state in self.states if not self._is_behind(state)]
        return "stagnation" if any(map(self.job.is_stagnant, leaders)) else None

    def work_done(self) -> str | None:
        reasons = [self.job.work_done(state) for state in self.states]
        return reasons[0] if all(reasons) else None

    def _is_behind(self, state: IslandState) -> bool:
        return is_better(self.journal.cost, state.best_cost)

    def _running(self) -> set[int]:
        return set(self.islands).difference(self._idle)

    def _busy_here(self) -> bool:
        return not self._here.issubset(self._idle)

    def _send(self, island: int) -> None:
        state, run = self.states[island], self.run
        self._idle.remove(island)
        self.journal.forget_rows(island, after=state.generation)
        order = Order(
            island,
            state,
            sent=run.clock.now(),
            sent_on_wall_clock=None if self._on_cluster else time.time(),
            deadline=run.deadline,
            duration=self._leg_seconds[island],
            migration=self.next_migration(island),
        )
        future: Future[Any]
        if island in self._here:
            future = in_background(self._run_here, order)
        else:
            assert self._courier is not None
            future = self._courier.send(order)
        future.add_done_callback(lambda done: run.post(partial(self._receive, order, done)))

    def _run_here(self, order: Order) -> Report | None:
        with suppress(SearchStopped), stoppable(self._is_over, SearchStopped):
            return run_leg(self.job, order, self._is_over, partial(self._relay, order.island))
        return None

    def _is_over(self) -> bool:
        return self._is_cancelled or self.run.cancelled()

    def _relay(self, island: int, news: News) -> None:
        """On the search thread. It waits for callbacks, so that they can stop it on the spot."""
        if not (self.run.callbacks and news.rows):
            news.population = None
            self.run.post(partial(self._hear, island, news))
            return
        heard = threading.Event()
        self.run.post(partial(self._hear, island, news))
        self.run.post(heard.set)
        while not (heard.wait(POLL_SECONDS) or self.run.cancelled()):
            pass

    def _hear(self, island: int, news: News) -> None:
        if island not in self.ignored:
            self.run.hear(island, news)

    def _receive(self, order: Order, future: Future[Any]) -> None:
        island, now = order.island, self.run.clock.now()
        self._idle.append(island)
        if island in self.ignored:
            return
        if self.run.cancelled() and future.exception() and self.journal.best is not None:
            return  # The signal that stops the run may have killed the worker too.
        report: Report | None = future.result()
        if self._courier and island not in self._here:
            report = self._courier.receive(order, report)
        if report is None:
            return  # The island is idle again, so the same leg is sent anew.
        if self._on_cluster:
            report.news.delay(max(0.0, now - report.ended))
        if report.state is not None:
            self.states[island] = report.state
        if report.goal_met:
            self.goals[island] = report.goal_met
        self._heard_from.add(island)
        self._leg_seconds[island] = max(LEG_SECONDS, report.overhead / _MOST_OVERHEAD)
        self.run.hear(island, report.news)


class LockstepArchipelago(Archipelago):
    """Islands that migrate all together, after the same generations, so that runs repeat."""

    def verdict(self) -> str | None:
        if self.goals:
            return self._first_goal()
        if any(map(self.may_run, self.islands)):
            return None
        if reason := super().verdict():
            return reason
        states, bound = list(self.states), self.journal.lower_bound
        champion = min(states, key=lambda state: state.best_cost).best
        for island, state in enumerate(states):
            self.states[island] = state.after_migration(states[island - 1], champion, bound)
        return None

    def may_run(self, island: int) -> bool:
        waiting = self.states[island].generation >= self.next_migration(island)
        outranked = any(winner <= island for winner in self.goals)
        return super().may_run(island) and not waiting and not outranked

    def prepare(self, island: int) -> None:
        """Migration is done in `verdict`, when all have arrived."""

    def next_migration(self, island: int) -> int:
        return self.states[island].migrated_at + self.job.parameters.epoch

    def _first_goal(self) -> str | None:
        """Of the islands that reach the goal in one epoch the first in order wins, not in time."""
        winner = min(self.goals)
        if any(map(self.may_run, range(winner))):
            return None
        self.ignored = self.islands[winner + 1 :]
        for island in self.ignored:
            self.journal.bests[island] = None
            self.journal.forget_rows(island, after=self.states[island].migrated_at or -1)
        return self.goals[winner]


def _shared(job: Job, executor: Executor) -> Shared:
    try:
        return executor.share(job)
    except (pickle.PicklingError, TypeError, ValueError) as error:
        raise InputError(
            f"a function, the toolbox or statistics cannot be sent to workers ({error}); "
            "use workers=1, or put the operators in a plugin file"
        ) from error
