"""Flow covers: what one large lot leaves of an item's need takes whole decisions elsewhere.

A *way* is a lot at one price. If a way can give at most all but r of what must be made, the others
give r, and none of them gives more towards that than its quantity, or r times its decision. This
is what stops an LP from buying a small remainder at a bulk price and a fraction of a fixed cost.
"""

import numpy as np

from gal_deap.milp.formulation.assembly import Formulation
from gal_deap.milp.solver.linear import ABSENT, Cuts, pairs_of
from gal_deap.model.problem import Floats
from gal_deap.model.supply import ROUNDING

_LARGE, _LEAST_REST = 0.25, 1e-3
"""Shares of the item's need."""
_LEAST_VIOLATION = 0.01


class FlowCovers:
    def __init__(self, formulation: Formulation) -> None:
        scope, lots, structure = formulation.scope, formulation.lots, formulation.scope.structure
        offers, breaks = structure.problem.offers, structure.breaks
        tiers = formulation.columns_of("tier", len(breaks))
        listed, make = (formulation.columns_of(name, len(offers)) for name in ("listed", "make"))
        indicator = np.full(make.shape, ABSENT)
        indicator[scope.offers] = lots.indicator
        ways = np.vstack(
            [np.where(listed >= 0, listed, make), formulation.columns_of("bulk", len(breaks))]
        )
        row, period = np.nonzero(ways >= 0)
        self._quantity, self._decision = (
            ways[row, period],
            np.vstack([indicator, tiers])[row, period],
        )
        self._item = offers.item[np.append(np.arange(len(offers)), breaks.offer)[row]]

        # A lot is at its list price if it is made, and takes no break.
        number = np.full(ways.shape, ABSENT)
        number[row, period] = np.arange(len(row))
        tier, when = np.nonzero(tiers >= 0)
        self._list_way, self._break = number[breaks.offer[tier], when], tiers[tier, when]

        frozen = formulation.flows.made.frozen.sum(axis=1)
        frozen = np.bincount(offers.item[scope.offers], frozen, len(structure.must_make))
        need = (structure.must_make * (1 - ROUNDING) - frozen)[self._item]
        self._rest = need - formulation.model.upper[self._quantity]
        self._is_large = (self._rest > _LEAST_REST * need) & (self._rest < (1 - _LARGE) * need)

    def broken_by(self, values: Floats) -> Cuts:
        quantity, ways = values[self._quantity], len(self._quantity)
        large = np.flatnonzero(self._is_large & (quantity > _LEAST_VIOLATION * self._rest))
        cut, way = pairs_of(self._item[large], self._item)
        cut, way = cut[way != large[cut]], way[way != large[cut]]
        is_on = np.append(values, 1.0)[self._decision]
        is_on -= np.bincount(self._list_way, values[self._break], ways)
        rest = self._rest[large]
        part = quantity[way] / rest[cut]
        is_broken = (
            np.bincount(cut, np.minimum(part, is_on[way]), len(large)) < 1 - _LEAST_VIOLATION
        )

        way, part, cut = way[is_broken[cut]], part[is_broken[cut]], cut[is_broken[cut]]
        row, by_decision = (np.cumsum(is_broken) - 1)[cut], is_on[way] <= part
        rest, decided = rest[cut], np.flatnonzero(by_decision)
        at, tier = pairs_of(way[decided], self._list_way)
        is_always_on = by_decision & (self._decision[way] < 0)
        return Cuts.of(
            [
                (
                    row,
                    np.where(by_decision, self._decision[way], self._quantity[way]),
                    np.where(by_decision, rest, 1.0),
                ),
                (row[decided[at]], self._break[tier], -rest[decided[at]]),
            ],
            self._rest[large[is_broken]] - np.bincount(row, rest * is_always_on, is_broken.sum()),
            len(values),
        )
