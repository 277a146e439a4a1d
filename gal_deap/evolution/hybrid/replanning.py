"""Fix and optimise: HiGHS plans a part of the best member anew, for as long as that pays.

The annealing moves one lot at a time. On busy plants the last percent lies in several lots that
must move together, which a small MILP finds.
"""

import time

import numpy as np

from gal_deap.evolution.context import Context
from gal_deap.evolution.hybrid import ledger, pace
from gal_deap.evolution.hybrid.regions import Regions
from gal_deap.evolution.hybrid.subsolves import Subsolver
from gal_deap.evolution.individual import Individual
from gal_deap.evolution.limits import is_better
from gal_deap.milp.formulation.region import Region
from gal_deap.milp.solver.highs import Budget

_FAMILIES = ("doubts", "window", "patch", "differences")
_ANNEALING = "annealing"
# The least and the most of an island's time, where hours are scarce and where they are not.
_BUSY_SHARES, _CALM_SHARES = (0.25, 0.9), (0.03, 0.6)
_SLIGHT_EARNINGS = 1e-4  # of the cost, a second
_GOOD_RECORD = 0.002  # of the cost
_EXPLORATION = 0.3  # of the best family's earnings, which each is credited with

_SOLVES_A_RUN = 100
_USUAL_SECONDS, _LEAST_SECONDS, _MOST_SECONDS = 0.3, 0.1, 2.0
_NODES = 30
_FIRST_SIZE, _LEAST_SIZE = 35.0, 8.0
_PATIENCE_STEP, _MOST_PATIENCE = 1.07, 4.0  # solves get longer while they find nothing
_MOST_CREDIT = 3.0  # seconds, which keeps a generation short


class Replanner:
    def __init__(self, context: Context, regions: Regions, subsolver: Subsolver) -> None:
        self._context, self._regions, self._subsolver = context, regions, subsolver

    def improve(self, leader: Individual, others: list[Individual]) -> Individual | None:
        """A better, evaluated individual, if the time that is due finds one."""
        context, memory = self._context, self._context.memory
        if not self._regions.has_decisions():
            return None
        self._earn_credit(leader)
        best = leader
        while memory["hybrid.credit"] > 0 and not context.should_stop():
            best = self._attempt(best, others)
        memory["hybrid.leader"] = [best.cost, pace.seconds_spent(context)]
        return None if best is leader else best

    def _earn_credit(self, leader: Individual) -> None:
        """Book what the annealing has done since the last call, and match its time."""
        context, memory = self._context, self._context.memory
        cost, since = memory.get("hybrid.leader", [leader.cost, 0.0])
        seconds = max(pace.seconds_spent(context) - since, 0.0)
        if since:
            ledger.book(context, _ANNEALING, max(cost - leader.cost, 0.0), seconds)
        share = self._share(leader.cost)
        credit = memory.get("hybrid.credit", self._first_credit()) + seconds * share / (1 - share)
        memory["hybrid.credit"] = min(credit, _MOST_CREDIT)

    def _share(self, cost: float) -> float:
        """By recent earnings or, while neither earns much, by all that sub-solves have gained."""
        context = self._context
        least, most = _BUSY_SHARES if pace.is_busy(context) else _CALM_SHARES
        own = ledger.earnings(context, *_FAMILIES) or 0.0
        rival = ledger.earnings(context, _ANNEALING) or 0.0
        record = min(context.memory.get("hybrid.replanned", 0.0) / _GOOD_RECORD, 1.0) * most * 0.8
        slight = _SLIGHT_EARNINGS * cost or 1.0
        return min(max((own + slight * record) / (own + rival + slight), least), most)

    def _attempt(self, individual: Individual, others: list[Individual]) -> Individual:
        context, memory = self._context, self._context.memory
        timed, began = pace.seconds_allowed(context) is not None, time.monotonic()
        family, sizes = self._draw_family(bool(others)), memory.setdefault("hybrid.sizes", {})
        size, patience = sizes.get(family, _FIRST_SIZE), memory.get("hybrid.patience", 1.0)
        region = self._region(family, individual, size, others)
        aim, solving = self._usual_seconds() * patience, time.monotonic()
        seconds, nodes = (min(2 * aim, context.seconds_left()), None) if timed else (np.inf, _NODES)
        better = self._subsolver.replan(
            individual, region, Budget(seconds, nodes, context.should_stop)
        )
        spent = aim
        if timed:
            growth = min(max((aim / (time.monotonic() - solving + 1e-3)) ** 0.3, 0.7), 1.25)
            sizes[family] = max(
                min(size * growth, 2.0 * int(region.setups.sum())), 0.7 * size, _LEAST_SIZE
            )
            spent = time.monotonic() - began
        gained = better is not None and is_better(better.cost, individual.cost)
        best = better if better is not None and gained else individual
        ledger.book(context, family, individual.cost - best.cost, spent)
        if gained:
            memory["hybrid.replanned"] = (
                memory.get("hybrid.replanned", 0.0) + 1 - best.cost / individual.cost
            )
        patience *= 1 / _PATIENCE_STEP**2 if gained else _PATIENCE_STEP
        memory["hybrid.patience"] = min(max(patience, 1.0), _MOST_PATIENCE)
        memory["hybrid.credit"] -= spent
        context.counters["replans"] += 1
        return best

    def _region(
        self, family: str, individual: Individual, size: float, others: list[Individual]
    ) -> Region:
        if family == "differences":
            return self._regions.differences(individual, size, others)
        if family == "doubts":
            return self._regions.doubts(individual, size)
        return self._regions.patch(individual, size, wide=family == "window")

    def _draw_family(self, has_others: bool) -> str:
        context = self._context
        learns = context.parameters.options["learning"]
        families = _FAMILIES if has_others and learns else _FAMILIES[:-1]
        earnings = [ledger.earnings(context, family) for family in families]
        if None in earnings:
            return families[earnings.index(None)]
        weights = np.array(earnings, dtype=np.float64) * learns
        weights += _EXPLORATION * weights.max() or 1.0
        return families[int(context.rng.choice(len(families), p=weights / weights.sum()))]

    def _first_credit(self) -> float:
        """On busy plants each family gets a trial. Elsewhere the annealing must pay first."""
        trials = (
            len(_FAMILIES)
            if pace.is_busy(self._context) and pace.seconds_allowed(self._context)
            else -1
        )
        return trials * self._usual_seconds()

    def _usual_seconds(self) -> float:
        seconds = pace.seconds_allowed(self._context)
        if seconds is None:
            return _USUAL_SECONDS
        return min(max(seconds / _SOLVES_A_RUN, _LEAST_SECONDS), _MOST_SECONDS)
