"""Lower bounds between generations, and for small problems a proof of optimality.

The MILP modules are imported on first use, so that the first plans do not wait for them.
"""

import logging
import time
from functools import partial
from math import inf
from typing import TYPE_CHECKING

import numpy as np

from gal_deap.evolution.hybrid.engines import Engines
from gal_deap.evolution.hybrid.params import BOUNDS
from gal_deap.evolution.hybrid.state import budget_for, progress, seconds_allowed, state_of
from gal_deap.evolution.individual import Individual
from gal_deap.evolution.limits import is_better
from gal_deap.milp.solver.highs import Budget
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Problem

if TYPE_CHECKING:
    from gal_deap.milp.bounds.ladder import Ladder

log = logging.getLogger("gal_deap")


class Prover:
    """The last island does this work, except where the proof is quicker than a worker's start."""

    def __init__(self, engines: Engines, only_branching: bool) -> None:
        """With `only_branching`, the search has a bound of its own that is as good as an LP's."""
        self._engines, self._only_branching = engines, only_branching
        self._context = context = engines.context
        self._decisions = _decisions(context.problem)
        self._ladder: Ladder | None = None
        self._turns = 0
        self._began = self._counted_at = self._gained_at = time.monotonic()
        self._credit, self._cost = 0.0, inf
        self._told: str | None = None
        context.at_close.callback(self._close)

    def take_turn(self) -> Individual | None:
        """Do what is due. That may bring a better individual than the best."""
        context, best = self._context, self._context.best
        if best is None or context.should_stop() or not context.minimises_cost:
            return None
        may_prove = self._engines.may_solve and not self._only_branching
        plan = self._prove(best) if may_prove and self._proof_is_due() else self._raise_bound(best)
        return self._engines.adopted(plan) if self._engines.may_solve else None

    def _raise_bound(self, best: Individual) -> Plan | None:
        context = self._context
        if context.island != context.islands - 1:
            return None
        take_turns = self._by_counts if context.limits.reproducible else self._by_the_clock
        take_turns(best.cost)
        found = self._ladder and self._ladder.best
        return found.plan if found and is_better(found.cost, best.cost) else None

    def _close(self) -> None:
        if self._ladder is not None:
            self._ladder.close()

    def _proof_is_due(self) -> bool:
        context = self._context
        if state_of(context).proof_in is not None:
            return False
        if self._decisions <= BOUNDS.tiny:
            is_late = (
                seconds_allowed(context) is not None and progress(context) > BOUNDS.proof_start
            )
            return context.island == 0 and (is_late or context.generation >= self._decisions / 4)
        # The ladder's last search has ended short of a proof: it rounds nothing, and mends no leak.
        is_left = self._ladder is not None and self._ladder.is_done and not self._ladder.trouble
        return is_left and self._decisions < inf and not context.limits.reproducible

    def _prove(self, best: Individual) -> Plan | None:
        from gal_deap.milp.exact import solve_exact

        context, limits = self._context, self._context.limits
        state_of(context).proof_in = context.generation
        share = (0.9 if context.islands > 1 else 0.5) * (1 - progress(context))
        budget, start = (
            budget_for(context, share, BOUNDS.proof_nodes),
            best.to_plan(context.problem),
        )
        outcome = solve_exact(
            context.problem, budget, start=start, target=limits.target, gap=limits.gap
        )
        context.lower_bound = outcome.bound
        self._tell(outcome.trouble)
        return outcome.plan

    def _by_the_clock(self, cost: float) -> None:
        """Time is earned at the present share. A turn may overdraw it, so none is left over."""
        context, now = self._context, time.monotonic()
        if cost < self._cost * (1 - BOUNDS.least_gain):
            self._cost, self._gained_at = cost, now
        share, elapsed = self._share(cost, now), now - self._began
        self._credit += (now - self._counted_at) * share / (1 - share)
        self._counted_at = now
        if self._credit <= 0 or elapsed < BOUNDS.first_seconds:
            return
        seconds = context.limits.time_limit or 2 * elapsed
        end = now + min(
            max(self._credit, BOUNDS.least_turn, BOUNDS.turn_share * elapsed),
            context.seconds_left(),
        )
        while (left := end - time.monotonic()) > 0 and not context.should_stop():
            if not self._climb(Budget(left, cancelled=context.should_stop), cost, seconds):
                self._credit = 0.0
                break
        self._counted_at = time.monotonic()
        self._credit -= self._counted_at - now

    def _share(self, cost: float, now: float) -> float:
        context, idle = self._context, now - self._gained_at
        has_stalled = idle > max(BOUNDS.stall * (now - self._began), BOUNDS.least_stall_seconds)
        bound = context.lower_bound or 0.0
        is_in_reach = bound >= cost * (1 - BOUNDS.in_reach)
        is_in_reach |= self._engines.lots.limits_counts and bound < cost * (1 - BOUNDS.wide)
        share = (BOUNDS.stalled_shares if has_stalled else BOUNDS.shares)[is_in_reach]
        return share if context.islands > 1 else share * BOUNDS.alone

    def _by_counts(self, cost: float) -> None:
        context, state, growth = self._context, state_of(self._context), BOUNDS.growth
        costs = state.bound_turns
        if self._turns > len(costs):
            self._ladder, self._turns = None, 0
        if state.work >= BOUNDS.first_work * (growth ** (len(costs) + 1) - 1) / (growth - 1):
            costs.append(cost)
        while self._turns < len(costs):
            nodes = round(BOUNDS.first_nodes * growth**self._turns)
            budget = Budget(nodes=nodes, cancelled=context.should_stop)
            self._climb(budget, costs[self._turns], nodes / BOUNDS.nodes_a_second)
            self._turns += 1
            if context.should_stop():
                self._ladder, self._turns = None, 0
                return

    def _climb(self, budget: Budget, cost: float, seconds: float) -> bool:
        from gal_deap.milp.bounds.ladder import Ladder

        context = self._context
        # Counted turns must come out the same in a process whose search has not used the LP yet.
        shared = (
            None if context.limits.reproducible or self._only_branching else self._engines.close_lp
        )
        best = None if context.limits.reproducible else context.best
        plan = None if best is None else partial(best.to_plan, context.problem)
        ladder = self._ladder or Ladder(
            context.problem,
            only_branching=self._only_branching,
            relaxed=shared,
        )
        self._ladder, has_worked = ladder, ladder.climb(budget, cost, seconds, plan)
        self._context.lower_bound = ladder.bound
        self._tell(ladder.trouble)
        return has_worked

    def _tell(self, trouble: str | None) -> None:
        if trouble and trouble != self._told:
            self._told = trouble
            log.warning("The lower bound may stay weak. %s.", trouble)


def _decisions(problem: Problem) -> float:
    """The number of binary variables, roughly; infinite if even the LP is large."""
    offers, lanes = problem.offers, problem.lanes
    if (len(offers) + len(lanes)) * problem.periods > BOUNDS.most_quantities:
        return inf
    lumpy = (offers.min_lot > 0) | (offers.setup_time > 0)
    setups = np.count_nonzero((offers.setup_cost > 0) | lumpy[:, None])
    trips = np.count_nonzero(lanes.shipment_cost) * problem.periods
    return int(
        setups + trips + np.count_nonzero(lanes.fixed_cost) + np.count_nonzero(offers.fixed_cost)
    )
