"""The whole MILP on HiGHS, as a search that a Run can drive."""

import logging
from concurrent.futures import Future
from dataclasses import replace
from functools import partial

from gal_deap.errors import InfeasibleError, NoPlanError
from gal_deap.evolution.individual import Individual, Layout
from gal_deap.evolution.messages import News
from gal_deap.milp.exact import solve_exact
from gal_deap.milp.solver.highs import Budget, Outcome
from gal_deap.model.plan import Plan
from gal_deap.solving.process.background import in_background
from gal_deap.solving.run import Run

_LAST_MOMENT = 0.1
_NO_PROOF = "HiGHS ended its search, but within its tolerances that proves no more"

log = logging.getLogger("gal_deap")


class ExactSearch:
    """Each better plan is a row of the logbook. A resumed search starts from the best of them."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self._started = False
        self._ending: str | None = None

    def advance(self) -> str | None:
        journal, limits = self.run.journal, self.run.settings.limits
        if journal.best is not None and (
            goal := limits.goal_met(journal.cost, journal.lower_bound)
        ):
            return goal
        if not self._started:
            self._start()
        return self._ending

    def cancel(self) -> None:
        """HiGHS asks the run itself."""

    def worth_waiting_for(self, reason: str) -> bool:
        return self._started and self._ending is None

    def _start(self) -> None:
        run, best = self.run, self.run.journal.best or self.run.start
        solve = partial(
            solve_exact,
            run.problem,
            Budget(seconds=run.deadline - run.clock.now(), cancelled=run.cancelled),
            start=best and best.unpack(Layout.of(run.problem)).to_plan(run.problem),
            seed=run.settings.seed % 2**31,
            target=run.settings.limits.target,
            gap=run.settings.limits.gap,
            on_bound=lambda bound: run.post(partial(run.hear, 0, News(lower_bound=bound))),
            on_improved=lambda *found: run.post(partial(self._note, run.clock.now(), *found)),
        )
        self._started = True
        in_background(solve).add_done_callback(lambda done: run.post(partial(self._end, done)))

    def _note(self, seconds: float, plan: Plan | None, cost: float, bound: float | None) -> None:
        journal, news = self.run.journal, News(lower_bound=bound)
        if plan is not None and cost < journal.cost:
            count = journal.rows[0][-1]["gen"] + 1 if journal.rows[0] else 0
            news = replace(
                news,
                rows=[{"gen": count, "seconds": seconds, "best": cost, "evaluations": count + 1}],
                improvements=[(seconds, cost)],
                best=Individual.from_plan(plan).pack()._replace(cost=cost),
            )
        self.run.hear(0, news)

    def _end(self, future: Future[Outcome]) -> None:
        self._ending = "time"
        outcome = future.result()
        if outcome.status == "infeasible":
            raise InfeasibleError("no plan can meet the demand within the rules")
        self._note(self.run.clock.now(), outcome.plan, outcome.cost, outcome.bound)
        run = self.run
        if outcome.status == "optimal" or run.cancelled():
            return
        is_early = run.clock.now() < run.deadline - _LAST_MOMENT
        if is_early and run.settings.limits.goal_met(outcome.cost, outcome.bound):
            return
        trouble = outcome.trouble or _NO_PROOF
        if is_early and run.journal.best is None:
            raise NoPlanError(f"no plan was found, nor a proof that there is none. {trouble}")
        if is_early or outcome.trouble:
            log.warning("%s.", trouble)
        if is_early:
            self._ending = "solver"
