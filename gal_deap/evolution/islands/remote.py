"""Legs in workers, with only those individuals travelling that the other side lacks.

A worker keeps the state that it returned, and both sides write an individual that they already
share as its place in that state. The coordinator still has every state whole, for checkpoints and
for a worker that is new to the island.
"""

import uuid
from concurrent.futures import Future
from dataclasses import replace
from typing import Any

from gal_deap.evolution.individual import Packed
from gal_deap.evolution.islands.island import ISLANDS_KEPT, Job, run_leg
from gal_deap.evolution.islands.messages import LISTS_OF_INDIVIDUALS, IslandState, Order, Report
from gal_deap.parallel.executor import Executor, Shared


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
