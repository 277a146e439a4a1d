"""The paper's learning list: the best individual seen for each Y."""

import heapq
from collections import OrderedDict
from collections.abc import Iterable, Iterator
from math import inf
from typing import Any

from numpy.typing import NDArray

from gal_deap.evolution.individual import Individual, Layout, Packed, key_of

MAX_BYTES = 16 * 2**20
_ENTRY_OVERHEAD = 500


class Ancestors:
    """Entries are packed. Past `max_bytes`, the one consulted least recently is forgotten."""

    def __init__(self, layout: Layout, max_bytes: int = MAX_BYTES) -> None:
        self._layout = layout
        self._max_bytes = max_bytes
        self._entries: OrderedDict[bytes, Packed] = OrderedDict()
        self.bytes = 0

    def __len__(self) -> int:
        return len(self._entries)

    def __iter__(self) -> Iterator[Packed]:
        """From the least to the most recently consulted."""
        return iter(self._entries.values())

    def offer(self, individual: Individual) -> bool:
        """List an evaluated individual if its Y is new or it beats the listed one; say if so."""
        key = individual.y_key()
        if not self._is_best(key, individual.cost):
            return False
        self._store(key, individual.pack())
        return True

    def listed_for(self, individual: Individual) -> Individual | None:
        """A copy of the best individual with the same Y."""
        return self.listed_with(individual.y)

    def listed_with(self, y: NDArray[Any]) -> Individual | None:
        """A copy of the best individual with this Y."""
        entry = self._entries.get(key_of(y))
        return None if entry is None else entry.unpack(self._layout)

    def merge(self, entries: Iterable[Packed]) -> None:
        """Offer each entry of another list."""
        for entry in entries:
            key = entry.y_key(self._layout)
            if self._is_best(key, cost_of(entry)):
                self._store(key, entry)

    def clear(self) -> None:
        self._entries.clear()
        self.bytes = 0

    def _is_best(self, key: bytes, cost: float) -> bool:
        if key not in self._entries:
            return True
        self._entries.move_to_end(key)
        return cost < cost_of(self._entries[key])

    def _store(self, key: bytes, entry: Packed) -> None:
        if key in self._entries:
            self.bytes -= _size(key, self._entries[key])
        self._entries[key] = entry
        self.bytes += _size(key, entry)
        while self.bytes > self._max_bytes:
            self.bytes -= _size(*self._entries.popitem(last=False))


def cost_of(entry: Packed | None) -> float:
    """Infinite for no entry, and for one that was never evaluated."""
    return inf if entry is None or entry.cost is None else entry.cost


def cheapest(entries: Iterable[Packed], count: int) -> list[Packed]:
    return heapq.nsmallest(count, entries, key=cost_of)


def _size(key: bytes, entry: Packed) -> int:
    return len(key) + len(entry.indices) + len(entry.values) + _ENTRY_OVERHEAD
