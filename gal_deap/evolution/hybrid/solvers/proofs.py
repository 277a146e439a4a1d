"""Lower bounds between generations, and for small problems a proof of optimality.

The MILP modules are imported on first use, so that the first plans do not wait for them.
"""

import logging
import time
from functools import partial
from math import inf
from typing import TYPE_CHECKING

import numpy as np

from gal_deap.evolution.context import Context
from gal_deap.evolution.hybrid.pace import budget_for, progress, work_done
from gal_deap.evolution.hybrid.solvers.rounding import Rounder
from gal_deap.evolution.individual import Individual
from gal_deap.evolution.limits import is_better
from gal_deap.milp.solver.highs import Budget
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Problem

if TYPE_CHECKING:
    from gal_deap.milp.bounds.ladder import Ladder

_TINY = 100
"""HiGHS proves problems with up to so many yes-or-no decisions at once."""
_MOST_QUANTITIES = 5_000
_PROOF_NODES = 500

# By the clock: shares of the last island's time, by whether the search has stalled and a proof
# is in reach. A lone island gives less.
_SHARES = {(False, False): 0.25, (False, True): 0.5, (True, False): 0.75, (True, True): 0.9}
_ALONE = 0.6
_IN_REACH = 0.01
_STALLED, _LEAST_STALL_SECONDS = 0.25, 1.0
"""A search has stalled when this share of its time has brought no gain worth the name."""
_GAIN = 2e-4
_FIRST_SECONDS, _LEAST_TURN, _TURN_SHARE = 0.5, 0.3, 0.03

# By counts: each turn comes after more annealing, and has more nodes.
_FIRST_WORK, _FIRST_NODES, _GROWTH = 20_000_000, 60, 1.6
_NODES_A_SECOND = 100

log = logging.getLogger("gal_deap")


class Prover:
    """The last island does this work, except where the proof is quicker than a worker's start."""

    def __init__(
        self, context: Context, rounder: Rounder | None = None, *, only_branching: bool = False
    ) -> None:
        self._rounder = rounder
        self._context, self._only_branching = context, only_branching
        self._decisions = _decisions(context.problem)
        self._ladder: Ladder | None = None
        self._turns = 0
        self._began = self._counted_at = self._gained_at = time.monotonic()
        self._credit, self._cost = 0.0, inf
        self._told: str | None = None
        context.at_close.callback(self._close)

    def solve_whole(self, best: Individual) -> Plan | None:
        """A better plan from the whole MILP of a tiny problem, or from the work on bounds."""
        return self._prove(best) if self._proof_is_due() else self.raise_bound()

    def raise_bound(self) -> Plan | None:
        """Take the turn that is due, if any. Returns an audited plan that beats the best."""
        context, best = self._context, self._context.best
        if context.island != context.islands - 1 or best is None or context.should_stop():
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
        if "hybrid.proof" in context.memory:
            return False
        if self._decisions <= _TINY:
            return context.island == 0 and context.generation >= self._decisions / 4
        # The ladder's last search has ended short of a proof: it rounds nothing, and mends no leak.
        is_left = self._ladder is not None and self._ladder.is_done and not self._ladder.trouble
        return is_left and self._decisions < inf and not context.limits.reproducible

    def _prove(self, best: Individual) -> Plan | None:
        from gal_deap.milp.exact import solve_exact

        context, limits = self._context, self._context.limits
        context.memory["hybrid.proof"] = context.generation
        share = (0.9 if context.islands > 1 else 0.5) * (1 - progress(context))
        budget, start = budget_for(context, share, _PROOF_NODES), best.to_plan(context.problem)
        outcome = solve_exact(
            context.problem, budget, start=start, target=limits.target, gap=limits.gap
        )
        context.lower_bound = outcome.bound
        self._tell(outcome.trouble)
        return outcome.plan

    def _by_the_clock(self, cost: float) -> None:
        """Time is earned at the present share. A turn may overdraw it, so none is left over."""
        context, now = self._context, time.monotonic()
        if cost < self._cost * (1 - _GAIN):
            self._cost, self._gained_at = cost, now
        share, elapsed = self._share(cost, now), now - self._began
        self._credit += (now - self._counted_at) * share / (1 - share)
        self._counted_at = now
        if self._credit <= 0 or elapsed < _FIRST_SECONDS:
            return
        seconds = context.limits.time_limit or 2 * elapsed
        end = now + min(
            max(self._credit, _LEAST_TURN, _TURN_SHARE * elapsed), context.seconds_left()
        )
        while (left := end - time.monotonic()) > 0 and not context.should_stop():
            if not self._climb(Budget(left, cancelled=context.should_stop), cost, seconds):
                self._credit = 0.0
                break
        self._counted_at = time.monotonic()
        self._credit -= self._counted_at - now

    def _share(self, cost: float, now: float) -> float:
        context, idle = self._context, now - self._gained_at
        has_stalled = idle > max(_STALLED * (now - self._began), _LEAST_STALL_SECONDS)
        share = _SHARES[has_stalled, (context.lower_bound or 0.0) >= cost * (1 - _IN_REACH)]
        return share if context.islands > 1 else share * _ALONE

    def _by_counts(self, cost: float) -> None:
        """The memory has each turn's best cost, from which another process repeats the turns."""
        context = self._context
        costs = context.memory.get("hybrid.bound_turns", [])
        if self._turns > len(costs):
            self._ladder, self._turns = None, 0
        if work_done(context) >= _FIRST_WORK * (_GROWTH ** (len(costs) + 1) - 1) / (_GROWTH - 1):
            costs = context.memory["hybrid.bound_turns"] = [*costs, cost]
        while self._turns < len(costs):
            nodes = round(_FIRST_NODES * _GROWTH**self._turns)
            budget = Budget(nodes=nodes, cancelled=context.should_stop)
            self._climb(budget, costs[self._turns], nodes / _NODES_A_SECOND)
            self._turns += 1
            if context.should_stop():
                self._ladder, self._turns = None, 0
                return

    def _climb(self, budget: Budget, cost: float, seconds: float) -> bool:
        from gal_deap.milp.bounds.ladder import Ladder

        context, rounder = self._context, self._rounder
        # Counted turns must come out the same in a process whose search has not used the LP yet.
        shared = rounder and not context.limits.reproducible and rounder.is_close()
        best = None if context.limits.reproducible else context.best
        plan = None if best is None else partial(best.to_plan, context.problem)
        ladder = self._ladder or Ladder(
            context.problem,
            only_branching=self._only_branching,
            relaxed=rounder.relaxed if rounder and shared else None,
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
    if (len(offers) + len(lanes)) * problem.periods > _MOST_QUANTITIES:
        return inf
    lumpy = (offers.min_lot > 0) | (offers.setup_time > 0)
    setups = np.count_nonzero((offers.setup_cost > 0) | lumpy[:, None])
    trips = np.count_nonzero(lanes.shipment_cost) * problem.periods
    return int(
        setups + trips + np.count_nonzero(lanes.fixed_cost) + np.count_nonzero(offers.fixed_cost)
    )
