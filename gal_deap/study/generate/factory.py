"""A manufacturer: suppliers, busy plants with stores, depots and customers.

Demand may go unmet and safety stock has a price, so doing nothing is feasible, and very dear.
"""

import math
from collections import defaultdict
from itertools import permutations
from random import Random

from gal_deap.study.generate.draft import Draft, numbered
from gal_deap.study.generate.products import Item, draw_levels, explode_rates
from gal_deap.study.generate.purchasing import add_purchase
from gal_deap.study.generate.sizes import Size, sizes

SIZES = sizes(
    Size((3, 3, 10), makers=2, customers=4, periods=26),
    Size((12, 14, 40), makers=3, customers=10, periods=26),
    Size((50, 60, 200), makers=4, customers=20, periods=52),
    Size((100, 120, 400), makers=6, customers=40, periods=52),
)
LOAD = (0.85, 0.97)
"""Of a resource's regular hours, by its units and a set-up of each item every other period."""
_NAMES = ("Product", "Assembly", "Part")
_RESOURCES = ("Assembly", "Fabrication")
_SHUTDOWN = 2
_HOLDING = 0.005
"""For a period, as a share of an item's value."""


class Factory(Draft):
    def __init__(self, size: Size, random: Random) -> None:
        super().__init__(size, random)
        self.levels = draw_levels(random, list(size.levels))
        self.plants = numbered("Plant ", size.makers)
        self.depots = numbered("Depot ", size.makers - 1)
        self.suppliers = numbered("Supplier ", 5 + size.levels[-1] // 3)
        self.makers: dict[Item, list[str]] = {}
        self.needs: dict[Item, dict[str, float]] = defaultdict(lambda: defaultdict(float))
        """What each plant or depot takes of an item in a period, if makers share work equally."""
        self.work: dict[tuple[str, str], float] = defaultdict(float)

    def draw(self) -> None:
        products, assemblies, parts = self.levels
        for name, items in zip(_NAMES, self.levels, strict=True):
            for number, item in enumerate(items, 1):
                item.name = f"{name} {number}"
        for product in products:
            self._sell(product)
        explode_rates(self.levels)
        for item in products + assemblies:
            self._make(item)
        for product in products:
            self._distribute(product)
        for assembly in assemblies:
            self._keep_at_plants(assembly)
        for part in parts:
            self._buy(part)
        self._add_resources()
        for supplier in sorted({name for part in parts for name in self.makers[part]}):
            self.add("companies", company=supplier, fixed_cost=self.random.randint(500, 3000))

    def _sell(self, product: Item) -> None:
        random, customers = self.random, numbered("Customer ", self.size.customers)
        peak = random.uniform(0, 2 * math.pi)
        for position in random.sample(range(len(customers)), max(2, len(customers) // 3)):
            mean = random.uniform(5, 40)
            ordering = [period for period in self.horizon if random.random() < 0.85]
            orders = {}
            for period in ordering or self.horizon:
                season = 1 + 0.25 * math.sin(peak + 2 * math.pi * period / self.size.periods)
                orders[period] = max(1, round(mean * season * random.uniform(0.7, 1.3)))
            self.add_orders(product.name, customers[position], orders)
            rate = sum(orders.values()) / self.size.periods
            product.rate += rate
            for depot in random.sample(self.depots, serving := min(2, len(self.depots))):
                self.needs[product][depot] += rate / serving
                self._road(depot, product, customers[position], lead_time=0)
        self.add(
            "items",
            item=product.name,
            whole="yes",
            backlog_cost=round(0.2 * product.value, 2),
            shortage_cost=round(5 * product.value, 2),
        )

    def _make(self, item: Item) -> None:
        random, resource = self.random, _RESOURCES[item.level]
        self.makers[item] = plants = random.sample(self.plants, 1 if random.random() < 0.2 else 2)
        self.add_recipe(item)
        unit_time = random.uniform(0.4, 1.3)
        for plant in plants:
            offer = self.add(
                "offers",
                company=plant,
                item=item.name,
                capacity=math.ceil(4 * item.rate),
                unit_cost=self.amount(0.85 * item.unit_cost, 1.15 * item.unit_cost),
                setup_cost=round(item.unit_cost * item.rate * random.uniform(0.02, 0.1)),
                holding_cost=round(_HOLDING * item.value, 4),
                min_lot=math.floor(0.4 * item.rate),
                resource=resource,
                unit_time=self.amount(0.95 * unit_time, 1.05 * unit_time),
                setup_time=round(unit_time * item.rate * random.uniform(0.05, 0.25), 1),
            )
            rate = item.rate / len(plants)
            self.work[plant, resource] += rate * offer["unit_time"] + offer["setup_time"] / 2
            for component, ratio in item.components.items():
                self.needs[component][plant] += ratio * rate
        if item.level and len(plants) > 1 and random.random() < 0.3:
            self._add_own_recipe(item, plants[1])

    def _add_own_recipe(self, item: Item, plant: str) -> None:
        """This plant's older line takes one more of the first part."""
        for position, (component, ratio) in enumerate(item.components.items()):
            row = {"parent": item.name, "component": component.name, "company": plant}
            self.add("bom", **row, quantity=ratio + (position == 0))

    def _distribute(self, product: Item) -> None:
        for depot, rate in self.needs[product].items():
            self._store(depot, product, rate, cover=2, max_stock=math.ceil(6 * rate))
            for plant in self.makers[product]:
                self._road(plant, product, depot, shipment_cost=self.random.randint(3, 30))

    def _keep_at_plants(self, assembly: Item) -> None:
        self.add("items", item=assembly.name, whole="yes")
        makers, needs = self.makers[assembly], self.needs[assembly]
        plants = list(dict.fromkeys([*makers, *needs]))
        for plant in plants:
            self._store(plant, assembly, needs.get(plant, 0.0), cover=1.5)
        for origin, destination in permutations(plants, 2):
            if origin in makers and destination in needs:
                self._road(origin, assembly, destination)

    def _buy(self, part: Item) -> None:
        random, plants = self.random, list(self.needs[part])
        self.makers[part] = suppliers = random.sample(self.suppliers, random.randint(1, 3))
        for supplier in suppliers:
            add_purchase(self, part, supplier, plants, first=supplier == suppliers[0])
        self.add(
            "items",
            item=part.name,
            whole="yes" if random.random() < 0.85 else None,
            max_share=0.8 if len(suppliers) > 1 and random.random() < 0.25 else None,
        )
        for plant, rate in self.needs[part].items():
            self._store(plant, part, rate, cover=3.5)
            if random.random() < 0.3:
                period = min(random.randint(2, 3), self.size.periods)
                quantity = math.ceil(2 * rate)
                self.add(
                    "receipts", company=plant, item=part.name, period=period, quantity=quantity
                )

    def _store(self, company: str, item: Item, rate: float, cover: float, **limits: int) -> None:
        """It opens with about `cover` periods of stock."""
        holding = round(_HOLDING * item.value, 4)
        safety = math.floor(rate / 2)
        self.add(
            "stores",
            company=company,
            item=item.name,
            holding_cost=holding,
            initial_stock=round(rate * cover * self.random.uniform(0.8, 1.2)),
            safety_stock=safety,
            safety_cost=round(6 * holding, 4) if safety else None,
            **limits,
        )

    def _road(
        self, origin: str, item: Item, destination: str, lead_time: int = 1, **terms: int
    ) -> None:
        freight = self.amount(0.02 * item.value, 0.06 * item.value)
        terms["lead_time"] = min(lead_time, self.size.periods - 1)
        self.add_lane(origin, item.name, destination, mode="road", unit_cost=freight, **terms)

    def _add_resources(self) -> None:
        periods = self.size.periods
        closes = periods >= 6 * _SHUTDOWN
        starts = {plant: self.random.randint(periods // 2, periods - 1) for plant in self.plants}
        for (plant, resource), work in self.work.items():
            open_share = 1 - _SHUTDOWN * closes / periods
            hours = round(work / open_share / self.random.uniform(*LOAD), 1)
            pool = {"company": plant, "resource": resource}
            overtime = {
                "overtime_hours": round(hours / 10, 1),
                "overtime_cost": self.amount(15, 30, 0),
            }
            self.add("resources", **pool, hours=hours, **overtime)
            if closes:
                first = starts[plant]
                self.add("calendar", **pool, period=first, until=first + _SHUTDOWN - 1, hours=0)
