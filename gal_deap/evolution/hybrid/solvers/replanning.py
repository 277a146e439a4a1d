"""Share time among the ways of improving the best member, and the annealing, by what each earns.

The annealing moves one lot at a time. On busy plants the last percent lies in several lots that
must move together, which takes an LP or a small MILP.
"""

import time
from collections.abc import Callable
from math import sqrt
from typing import Protocol

import numpy as np

from gal_deap.evolution.context import Context
from gal_deap.evolution.hybrid import pace
from gal_deap.evolution.hybrid.solvers import ledger
from gal_deap.evolution.individual import Individual
from gal_deap.evolution.limits import is_better
from gal_deap.evolution.operators import by_cost

_ANNEALING = "annealing"
# The least and the most of an island's time, where hours are scarce and where they are not.
_BUSY_SHARES, _CALM_SHARES = (0.75, 0.9), (0.03, 0.6)
_SLIGHT_EARNINGS = 1e-4  # of the cost, a second
_GOOD_RECORD = 0.002  # of the cost
_EXPLORATION = 0.3  # of the best family's earnings, which each is credited with

_SOLVES_A_RUN = 100
_USUAL_SECONDS, _LEAST_SECONDS, _MOST_SECONDS = 0.3, 0.1, 2.0
_PATIENCE_STEP, _MOST_PATIENCE = 1.07, 4.0  # solves get longer while they find nothing
_MOST_CREDIT = 15  # usual sub-solves
_LONGEST_TURN = 10.0  # seconds, which keeps a generation short


class Way(Protocol):
    def families(self, has_others: bool) -> dict[str, float]:
        """The kinds of attempt on offer now, and the length of each in usual sub-solves."""

    def attempt(
        self, family: str, individual: Individual, others: list[Individual], seconds: float
    ) -> Individual | None:
        """An evaluated individual, after about so much time or the work that it stands for."""


class Replanner:
    def __init__(self, context: Context, ways: list[Way]) -> None:
        self._context, self._ways = context, ways

    def improve(
        self, leader: Individual, others: list[Individual], between: Callable[[], Individual | None]
    ) -> list[Individual]:
        """Evaluated individuals from the time that is due: a better one, and some that differ.

        `between` has a turn after each attempt, and may bring a better individual too.
        """
        context, memory = self._context, self._context.memory
        if not self._ways:
            return []
        self._earn_credit(leader)
        best, rivals = leader, list[Individual]()
        while memory["hybrid.credit"] > 0 and not context.should_stop():
            family = self._draw_family(bool(others or rivals))
            found, spent = self.attempt(family, best, rivals + others)
            memory["hybrid.credit"] -= spent
            if is_better(found.cost, best.cost):
                best = found
            elif is_better(best.cost, found.cost):
                rivals.append(found)
            if (other := between()) is not None:
                best = min(best, other, key=by_cost)
        memory["hybrid.leader"] = [best.cost, pace.seconds_spent(context)]
        return rivals if best is leader else [best, *rivals]

    def _earn_credit(self, leader: Individual) -> None:
        """Book what the annealing has done since the last call, and match its time."""
        context, memory = self._context, self._context.memory
        cost, since = memory.get("hybrid.leader", [leader.cost, 0.0])
        seconds = max(pace.seconds_spent(context) - since, 0.0)
        if since:
            ledger.book(context, _ANNEALING, max(cost - leader.cost, 0.0), seconds)
        share = memory[pace.SHARE_OF_SOLVERS] = self._share(leader.cost)
        credit = memory.get("hybrid.credit", self._first_credit()) + seconds * share / (1 - share)
        memory["hybrid.credit"] = min(credit, _MOST_CREDIT * self._usual_seconds(), _LONGEST_TURN)

    def _share(self, cost: float) -> float:
        """By recent earnings or, while neither earns much, by all that sub-solves have gained."""
        context = self._context
        least, most = _BUSY_SHARES if self._solvers_lead() else _CALM_SHARES
        own = ledger.earnings(context, *self._lengths(has_others=True)) or 0.0
        rival = ledger.earnings(context, _ANNEALING) or 0.0
        record = min(context.memory.get("hybrid.replanned", 0.0) / _GOOD_RECORD, 1.0) * most * 0.8
        slight = _SLIGHT_EARNINGS * cost or 1.0
        return min(max((own + slight * record) / (own + rival + slight), least), most)

    def attempt(
        self, family: str, individual: Individual, others: list[Individual]
    ) -> tuple[Individual, float]:
        """What one attempt makes of the individual, which may be worse, and the seconds it took."""
        context, memory = self._context, self._context.memory
        way = next(way for way in self._ways if family in way.families(has_others=True))
        began, spent = time.monotonic(), self._seconds_for(family)
        found = way.attempt(family, individual, others, spent)
        if pace.seconds_allowed(context) is not None:
            spent = time.monotonic() - began
        gained = found is not None and is_better(found.cost, individual.cost)
        best = found if found is not None and gained else individual
        ledger.book(context, family, individual.cost - best.cost, spent)
        if gained:
            memory["hybrid.replanned"] = (
                memory.get("hybrid.replanned", 0.0) + 1 - best.cost / individual.cost
            )
        steps = -2 if gained else self._lengths(has_others=True)[family] ** 0.5
        patience = memory.get("hybrid.patience", 1.0) * _PATIENCE_STEP**steps
        memory["hybrid.patience"] = min(max(patience, 1.0), _MOST_PATIENCE)
        context.counters["replans"] += 1
        return (individual if found is None else found), spent

    def _lengths(self, has_others: bool) -> dict[str, float]:
        return {
            family: length
            for way in self._ways
            for family, length in way.families(has_others).items()
        }

    def _seconds_for(self, family: str) -> float:
        """Patience lengthens the short ones most."""
        length = self._lengths(has_others=True)[family]
        patience: float = self._context.memory.get("hybrid.patience", 1.0)
        return length * self._usual_seconds() * (patience if length == 1 else sqrt(patience))

    def _draw_family(self, has_others: bool) -> str:
        """Each is tried once, as a rule the short first, and then gets time by its earnings."""
        context, lengths = self._context, self._lengths(has_others)
        families = (
            list(lengths)
            if pace.is_outclassed(context)
            else sorted(lengths, key=lengths.__getitem__)
        )
        earnings = [ledger.earnings(context, family) for family in families]
        if None in earnings:
            return families[earnings.index(None)]
        weights = np.array(earnings, dtype=np.float64) * context.parameters.options["learning"]
        weights += _EXPLORATION * weights.max() or 1.0
        weights /= np.sqrt([lengths[family] for family in families])
        return families[int(context.rng.choice(len(families), p=weights / weights.sum()))]

    def _first_credit(self) -> float:
        """On busy plants some families are tried at once. Elsewhere the annealing pays first."""
        at_once = self._solvers_lead() and pace.seconds_allowed(self._context)
        return (_MOST_CREDIT if at_once else -1) * self._usual_seconds()

    def _solvers_lead(self) -> bool:
        return pace.is_busy(self._context) and not pace.is_huge(self._context.problem)

    def _usual_seconds(self) -> float:
        seconds = pace.seconds_allowed(self._context)
        if seconds is None:
            return _USUAL_SECONDS
        return min(max(seconds / _SOLVES_A_RUN, _LEAST_SECONDS), _MOST_SECONDS)
