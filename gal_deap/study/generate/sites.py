"""Site selection in one stage and in two."""

import math
from collections import defaultdict

from gal_deap.study.generate.draft import Range, numbered
from gal_deap.study.generate.markets import Market
from gal_deap.study.generate.sizes import Size, Sizes, sizes

SIZES = sizes(
    Size((1,), makers=30, customers=60, periods=1),
    Size((1,), makers=300, customers=300, periods=1),
    Size((1,), makers=500, customers=500, periods=1),
    Size((1,), makers=1000, customers=1000, periods=1),
)


def _two_stages(products: int) -> Sizes:
    return sizes(*(Size((products,), depots, 2 * depots, 1) for depots in (20, 50, 100, 200)))


ONE_PRODUCT, FIVE_PRODUCTS = _two_stages(1), _two_stages(5)
_ROOM = "room"
_PLANT_COST, _DEPOT_COST = (20_000, 30_000), (8_000, 12_000)
_FREIGHTS = (((35, 45), (55, 65)), ((50, 100), (50, 100)), ((35, 45), (800, 1000)))
"""The ranges of unit costs to the depots and from them."""


class Sites(Market):
    """Sites and customers are points in a square, and freight goes by distance."""

    def draw(self) -> None:
        random = self.random
        ample, freight = self.scale(3, 20), self.scale(5, 20)
        sites = numbered("W", self.size.makers)
        spots = {place: (random.random(), random.random()) for place in sites + self.customers}
        for item in self.products:
            demand = self.add_market(item, [random.randint(5, 35) for _ in self.customers])
            charges = {site: self.amount(100, 1300) for site in sites}
            self.add_sites(item, charges, demand, ample, spread=(10, 160))
            for customer in self.customers:
                for site in sites:
                    cost = freight * math.dist(spots[site], spots[customer])
                    self.add_lane(site, item, customer, unit_cost=round(cost, 4))


class Medians(Market):
    """Sites are free and unlimited, but only some may be used: the p-median problem."""

    def draw(self) -> None:
        random, sites = self.random, numbered("W", self.size.makers)
        spots = {place: (random.random(), random.random()) for place in sites + self.customers}
        for item in self.products:
            demand = self.add_market(item, [random.randint(5, 35) for _ in self.customers])
            self.add("items", item=item, max_sources=math.ceil(len(sites) * self.scale(0.02, 0.2)))
            self.witness[sites[0], item] = dict.fromkeys(self.horizon, demand)
            for site in sites:
                self.add("offers", company=site, item=item)
                for customer in self.customers:
                    cost = 10 * math.dist(spots[site], spots[customer])
                    self.add_lane(site, item, customer, unit_cost=round(cost, 4))


class Depots(Market):
    """Plants supply depots, and depots customers. Several products share a site's room and cost."""

    def draw(self) -> None:
        ample = self.scale(3, 20)
        inbound, outbound = self.random.choice(_FREIGHTS)
        plants, depots = numbered("P", self.size.makers // 2), numbered("D", self.size.makers)
        charges = [
            {site: self.amount(*cost, 0) for site in sites}
            for sites, cost in ((plants, _PLANT_COST), (depots, _DEPOT_COST))
        ]
        shared = len(self.products) > 1
        for item in self.products:
            bulk = f"{item} in bulk"
            self.add("bom", parent=item, component=bulk, quantity=1)
            demand = self.add_market(item, [self.random.randint(10, 20) for _ in self.customers])
            for made, stage in zip((bulk, item), charges, strict=True):
                own = dict.fromkeys(stage, 0.0) if shared else stage
                self.add_sites(made, own, demand, ample, spread=(1, 2))
            self._join(plants, bulk, depots, inbound)
            self._join(depots, item, self.customers, outbound)
        if shared:
            self._share_sites(charges[0] | charges[1])

    def _join(self, origins: list[str], item: str, places: list[str], freight: Range) -> None:
        for place in places:
            for origin in origins:
                self.add_lane(origin, item, place, unit_cost=self.amount(*freight, 0))

    def _share_sites(self, charges: dict[str, float]) -> None:
        """Every unit takes a unit of its site's room, which carries the site's cost."""
        room: dict[str, float] = defaultdict(float)
        used: dict[str, float] = defaultdict(float)
        for offer in self.tables["offers"]:
            room[offer["company"]] += offer["capacity"]
            used[offer["company"]] += self.witness[offer["company"], offer["item"]][1]
        for item in dict.fromkeys(offer["item"] for offer in self.tables["offers"]):
            self.add("bom", parent=item, component=_ROOM, quantity=1)
        for site, charge in charges.items():
            self.add("offers", company=site, item=_ROOM, capacity=room[site], fixed_cost=charge)
            self.witness[site, _ROOM] = dict.fromkeys(self.horizon, used[site])
