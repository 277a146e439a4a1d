"""A network in which using some arcs incurs a charge."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gal_deap.model.columns import Columns, Floats, Ints, Mask
from gal_deap.model.supply import ranks

ROOT = 0
"""The node that gives and takes any amount."""
FREE = -1
ENOUGH = 1 - 1e-9
"""What a row of covers must add up to, allowing for rounding."""
_TIGHTENINGS = 3


@dataclass(frozen=True, eq=False)
class Arcs(Columns):
    tail: Ints
    head: Ints
    cost: Floats
    capacity: Floats
    charge: Ints
    """Paid once if any of its arcs, its *gates*, has flow. `FREE` for none."""
    cell: Ints
    """Its place among a plan's lots and then shipments, or -1."""


@dataclass(frozen=True, eq=False)
class Graph:
    """Arcs are sorted by tail. Amounts are whole numbers, so that sums of them are exact."""

    arcs: Arcs
    demand: Floats
    """For each node; negative where goods appear, and 0 at the root."""
    charges: Floats
    covers: Floats
    """Rows × charges: the charges that a flow pays add up to at least 1 in each row."""
    group: Ints
    limits: Floats
    """A flow pays at most so many of the charges in each group. The last group has no limit."""

    def keeping(self, arcs: Mask) -> "Graph":
        return replace(self, arcs=self.arcs.take(arcs))

    @cached_property
    def gates(self) -> Ints:
        """The arcs with a charge, sorted by it."""
        gates = np.flatnonzero(self.arcs.charge != FREE)
        return gates[np.argsort(self.arcs.charge[gates], kind="stable")]

    @cached_property
    def hub_charge(self) -> Ints:
        """A *hub* is a node that one gate alone feeds; its arcs, all free, are *spokes*.

        For each hub this is its gate's charge, and for other nodes `FREE`.
        """
        arcs, gates = self.arcs, self.gates
        charge = np.full(len(self.demand), FREE)
        charge[arcs.head[gates]] = arcs.charge[gates]
        charge[(self.sum_at(arcs.head) != 1) | (self.demand != 0)] = FREE
        charge[arcs.tail[gates]] = charge[ROOT] = FREE
        return charge

    @cached_property
    def owner(self) -> Ints:
        """For each arc, the charge without which it has no flow: a gate's own, a spoke's hub's."""
        return np.maximum(self.arcs.charge, self.hub_charge[self.arcs.tail])

    @cached_property
    def most(self) -> Floats:
        """What each arc carries at most in a flow without needless cycles."""
        arcs = self.arcs
        most = np.minimum(arcs.capacity, np.abs(self.demand).sum())
        for _ in range(_TIGHTENINGS):
            takes = self.sum_at(arcs.tail, most) + self.demand
            gives = self.sum_at(arcs.head, most) - self.demand
            takes[ROOT] = gives[ROOT] = np.inf
            most = np.minimum(most, np.minimum(takes[arcs.head], gives[arcs.tail])).clip(min=0)
        return most

    @cached_property
    def spread_costs(self) -> Floats:
        """Each arc's cost, with a charge spread over all that its gates can carry."""
        gates, costs = self.gates, self.arcs.cost.copy()
        charge = self.arcs.charge[gates]
        room = np.bincount(charge, self.most[gates], len(self.charges))
        costs[gates] += (self.charges / room.clip(min=1))[charge]
        return costs

    def sum_at(self, ends: Ints, amounts: Floats | None = None) -> Floats:
        return np.bincount(ends, amounts, len(self.demand)).astype(np.float64)

    @property
    def has_limits(self) -> bool:
        return len(self.limits) > 1

    @cached_property
    def limit_of(self) -> Floats:
        """For each charge, that of its group."""
        return self.limits[self.group]

    def room(self, is_open: Mask | Floats) -> Floats:
        """How many more charges each group may pay."""
        return self.limits - np.bincount(self.group, is_open, len(self.limits))

    def covering(self, is_open: Mask, order: Ints) -> Mask:
        """These charges, and others that help towards enough capacity, within the limits.

        `order` lists the charges that may be paid, from the most welcome.
        """
        place = np.full(len(is_open), len(order))
        place[order] = np.arange(len(order))
        is_open = is_open & (ranks(self.group, place + len(place) * ~is_open) < self.limit_of)
        covered, room = self.covers[:, is_open].sum(axis=1), self.room(is_open)
        for charge in order[~is_open[order]].tolist():
            if room[self.group[charge]] and self.covers[covered < ENOUGH, charge].any():
                is_open[charge] = True
                covered += self.covers[:, charge]
                room[self.group[charge]] -= 1
        for cover in self.covers[covered < ENOUGH]:
            self._exchange_smallest(is_open, order, cover)
        return is_open

    def _exchange_smallest(self, is_open: Mask, order: Ints, cover: Floats) -> None:
        """Where a limit leaves too little capacity, larger sites take the places of small ones."""
        while cover[is_open].sum() < ENOUGH:
            smallest = np.full(len(self.limits), np.inf)
            np.minimum.at(smallest, self.group[is_open], cover[is_open])
            larger = order[(~is_open & (cover > smallest[self.group]))[order]]
            if not len(larger):
                return
            fellows = np.flatnonzero(is_open & (self.group == self.group[larger[0]]))
            is_open[fellows[cover[fellows].argmin()]], is_open[larger[0]] = False, True

    def paid_by(self, used: Ints) -> Mask:
        """The charges that flow on these arcs incurs."""
        paid = np.zeros(len(self.charges) + 1, dtype=bool)
        paid[self.owner[used]] = True
        return paid[:FREE]


@dataclass(frozen=True, eq=False)
class Flow:
    """The arcs that carry anything, by their `cell`, and the whole cost."""

    cells: Ints
    amounts: Floats
    paid: Mask
    cost: float
