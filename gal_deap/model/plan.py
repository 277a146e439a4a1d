"""A plan: what each offer makes and each lane carries, period by period."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gal_deap.model.columns import FEED, ORDINARY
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
        offers, lanes = self.used_offers().sum(), self.shipping_lanes().sum()
        return f"<Plan: {offers} offers and {lanes} lanes used>"

    def fed(self) -> "Plan":
        """With each feeder's lots on its feed lane, whatever stood there."""
        feeders = self.problem.offers.is_feeder
        if not feeders.any():
            return self
        shipments = self.shipments.copy()
        shipments[self.problem.feed_lane[feeders]] = self.production[feeders]
        return Plan(self.problem, self.production, shipments)

    def used_lanes(self) -> Mask:
        return np.asarray((self.shipments > DUST).any(axis=1))

    def shipping_lanes(self) -> Mask:
        """The used ones, less feed and waste lanes."""
        return np.asarray(self.used_lanes() & (self.problem.lanes.kind == ORDINARY))

    def used_offers(self) -> Mask:
        """Those that make anything and, unless they have a store, those that ship anything."""
        problem = self.problem
        used = np.asarray((self.production > DUST).any(axis=1))
        origins = problem.lanes.origin[self.shipping_lanes()]
        used[origins[~problem.stocks.is_store[origins]]] = True
        return used

    def used_companies(self) -> Mask:
        """Those that make, ship or are sent anything."""
        problem, lanes = self.problem, self.shipping_lanes()
        used = np.zeros(len(problem.places), dtype=bool)
        used[problem.offers.company[self.used_offers()]] = True
        used[problem.stocks.company[problem.lanes.origin[lanes]]] = True
        used[problem.lanes.destination[lanes]] = True
        return used[: len(problem.companies)]

    def partners(self) -> list[tuple[str, str]]:
        """The company and item of each used offer, once for all of its routes."""
        used = np.flatnonzero(self.used_offers()).tolist()
        return list(dict.fromkeys(map(self.problem.offer_names, used)))

    def production_rows(self, *, routes: bool = False) -> list[tuple[Any, ...]]:
        """Company, item, period and quantity of everything made.

        With `routes`, the offer's route follows the item.
        """
        return [
            (
                *self.problem.offer_names(offer),
                *([self.problem.offer_route(offer)] if routes else []),
                period + 1,
                float(self.production[offer, period]),
            )
            for offer, period in np.argwhere(self.production > DUST).tolist()
        ]

    def shipment_rows(self, *, modes: bool = False) -> list[tuple[Any, ...]]:
        """Origin, item, destination, period of departure and quantity of everything shipped.

        With `modes`, the lane's mode follows the destination. Write-offs go to `(waste)`.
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
            if problem.lanes.kind[lane] != FEED
        ]
