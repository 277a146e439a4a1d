"""A plan: what each offer makes and each lane carries, period by period."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gal_deap.model.problem import Floats, Mask, Problem

DUST = 1e-9
"""Any quantity above this counts as made or shipped."""


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """`production` is offers × periods; `shipments` is lanes × periods of departure."""

    problem: Problem
    production: Floats
    shipments: Floats

    def __repr__(self) -> str:
        return f"<Plan: {self.used_offers().sum()} offers and {self.used_lanes().sum()} lanes used>"

    def used_lanes(self) -> Mask:
        return np.asarray((self.shipments > DUST).any(axis=1))

    def used_offers(self) -> Mask:
        """Those that make anything and, unless they have a store, those that ship anything."""
        problem = self.problem
        used = np.asarray((self.production > DUST).any(axis=1))
        origins = problem.lanes.origin[self.used_lanes()]
        used[origins[~problem.stocks.is_store[origins]]] = True
        return used

    def used_companies(self) -> Mask:
        """Those that make, ship or are sent anything."""
        problem, lanes = self.problem, self.used_lanes()
        used = np.zeros(len(problem.places), dtype=bool)
        used[problem.offers.company[self.used_offers()]] = True
        used[problem.stocks.company[problem.lanes.origin[lanes]]] = True
        used[problem.lanes.destination[lanes]] = True
        return used[: len(problem.companies)]

    def partners(self) -> list[tuple[str, str]]:
        """The company and item of each used offer."""
        return [
            self.problem.offer_names(int(offer)) for offer in np.flatnonzero(self.used_offers())
        ]

    def production_rows(self) -> list[tuple[str, str, int, float]]:
        """Company, item, period and quantity of everything made."""
        return [
            (*self.problem.offer_names(offer), period + 1, float(self.production[offer, period]))
            for offer, period in np.argwhere(self.production > DUST).tolist()
        ]

    def shipment_rows(self, *, modes: bool = False) -> list[tuple[Any, ...]]:
        """Origin, item, destination, period of departure and quantity of everything shipped.

        With `modes`, the lane's mode follows the destination.
        """
        problem = self.problem
        return [
            (
                *problem.lane_names(lane),
                *([problem.lane_mode(lane)] if modes else []),
                period + 1,
                float(self.shipments[lane, period]),
            )
            for lane, period in np.argwhere(self.shipments > DUST).tolist()
        ]
