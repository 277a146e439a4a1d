"""A choice of partners for every item of a deep BOM, as in the paper.

Each item has two *witness* offers, which together make its mean demand in every period of a
window. They are drawn like all other offers, and a limit of theirs is eased only in the rare case
that it would forbid this steady plan, so nothing marks them out as good partners.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from random import Random

from gal_deap.model.assemble import DEFAULT_CUSTOMER
from gal_deap.study.generate.draft import Draft, Range, Row, numbered
from gal_deap.study.generate.products import Item, draw_levels, explode_rates
from gal_deap.study.generate.sizes import Size, sizes

SIZES = sizes(
    Size((1, 3, 5, 6), makers=4, customers=3, periods=12),
    Size((2, 6, 12, 20), makers=5, customers=5, periods=12),
    Size((3, 9, 18, 30, 40), makers=6, customers=8, periods=26),
    Size((12, 36, 72, 120, 160), makers=6, customers=12, periods=52),
)
_ONE_PERIOD_AWAY = 0.52


@dataclass(frozen=True)
class Terms:
    capacity: Range
    """As a multiple of the item's mean demand in a period."""
    setup_cost: Range
    """As a multiple of what one period's demand costs to make."""
    lane_fixed_cost: Range
    """As a multiple of what one period's flow costs to make, times the root of the horizon."""
    paper_rules: bool = False
    """One market, dear holding and transport, one item a manufacturer, no closing stock."""
    every_column: bool = False


TERMS = {
    "tight": Terms((0.6, 1.4), (0.7, 1.3), (0.5, 1.0), paper_rules=True),
    "batch": Terms((0.9, 3.5), (0.1, 0.6), (0.08, 0.42)),
    "full": Terms((0.9, 3.5), (0.1, 0.6), (0.08, 0.42), every_column=True),
}


class Partners(Draft):
    def __init__(self, style: Terms, size: Size, random: Random) -> None:
        super().__init__(size, random)
        self.style = style
        if style.paper_rules:
            self.settings = {"link_charge": "selected", "closing_stock": "zero"}
        self.levels = draw_levels(random, list(size.levels))
        depth = len(self.levels)
        # With lead times, demand starts once goods can have crossed every level.
        self.lead_in = depth if style.every_column and size.periods > depth else 0
        self.active = size.periods - self.lead_in
        self.makers: dict[Item, list[str]] = {}
        self.flows: dict[tuple[Item, str], float] = defaultdict(float)
        """The mean need of each place for each item."""
        self.sites: dict[str, tuple[float, float]] = defaultdict(
            lambda: (random.random(), random.random())
        )

    def draw(self) -> None:
        for product in self.levels[0]:
            self._add_demand(product)
        explode_rates(self.levels)
        for items in self.levels:
            self._choose_makers(items)
            for item in items:
                self._add_item(item)
                self._add_offers(item)
        for (item, destination), flow in self.flows.items():
            self._add_lanes(item, destination, flow)
        self._add_companies()

    def _add_demand(self, product: Item) -> None:
        random, single = self.random, self.style.paper_rules
        for customer in [DEFAULT_CUSTOMER] if single else numbered("K", self.size.customers):
            mean = random.uniform(10, 30)
            periods = range(self.lead_in + 1, self.size.periods + 1)
            ordering = [period for period in periods if single or random.random() < 0.8]
            orders = {
                period: max(1, round(random.gammavariate(4, mean / 4)))
                for period in ordering or periods
            }
            self.add_orders(product.name, customer, orders)
            rate = sum(orders.values()) / self.active
            product.rate += rate
            if not single:
                self.flows[product, customer] = rate

    def _choose_makers(self, items: list[Item]) -> None:
        """The first two makers of an item are its witnesses, and of no other item."""
        level, each = items[0].level, self.size.makers
        letter, share = ("M", 0.7) if items[0].components else ("S", 0.4)
        count = max(each + 1, 2 * len(items), int(share * each * len(items)) + 1)
        pool = [f"{letter}{level}-{number + 1}" for number in range(count)]
        self.random.shuffle(pool)
        for index, item in enumerate(items):
            witnesses = pool[2 * index : 2 * index + 2]
            others = [name for name in self.random.sample(pool, each) if name not in witnesses]
            self.makers[item] = [*witnesses, *others][:each]

    def _add_item(self, item: Item) -> None:
        row: Row = {"item": item.name}
        if self.style.paper_rules:
            row["backlog_cost"] = round(item.unit_cost * self.random.uniform(1.4, 2.0), 2)
        elif item.level == 0:
            row["backlog_cost"] = round(item.value * self.random.uniform(0.15, 0.27), 2)
        if self.style.every_column:
            row["max_sources"] = self.random.choice([None, 2, 3])
        self.tables["items"].append(row)
        self.add_recipe(item)
        for component, ratio in item.components.items():
            for maker in self.makers[item]:
                self.flows[component, maker] += ratio * item.rate

    def _add_offers(self, item: Item) -> None:
        offers = [self._offer(item, company) for company in self.makers[item]]
        closed: list[int | None] = [None] * len(offers)
        if self.style.every_column:
            closed = self._add_calendar(offers)
        first = self.lead_in - item.level if self.lead_in else 1
        for offer, own, partners in zip(offers[:2], closed[:2], closed[1::-1], strict=True):
            lots = {
                period: item.rate * {own: 0.0, partners: 1.0}.get(period, 0.5)
                for period in range(first, first + self.active)
            }
            self.witness[offer["company"], item.name] = lots
            offer["capacity"] = max(offer["capacity"], math.ceil(max(lots.values())))
            offer["min_lot"] = min(offer.get("min_lot", 0), math.floor(item.rate / 2))
        self.tables["offers"] += offers

    def _offer(self, item: Item, company: str) -> Row:
        uniform, chance = self.random.uniform, self.random.random
        unit_cost = item.unit_cost * uniform(0.8, 1.2)
        if self.style.paper_rules:
            holding_cost = unit_cost * uniform(0.55, 0.75)
        else:
            holding_cost = item.value * uniform(0.02, 0.05)
        offer = {
            "company": company,
            "item": item.name,
            "capacity": math.ceil(item.rate * uniform(*self.style.capacity)),
            "unit_cost": round(unit_cost, 2),
            "setup_cost": round(unit_cost * item.rate * uniform(*self.style.setup_cost), 1),
            "holding_cost": round(holding_cost, 3),
        }
        if self.style.every_column:
            offer |= {
                "fixed_cost": round(unit_cost * item.rate * uniform(0, 0.5), 1),
                "min_lot": round(item.rate * uniform(0.2, 0.6)) if chance() < 0.4 else 0,
                "initial_stock": round(item.rate * uniform(0.2, 1)) if chance() < 0.15 else 0,
                "unit_time": float(f"{uniform(32, 48) / item.rate:.5g}"),
                "setup_time": self.random.randint(2, 10),
            }
        return offer

    def _add_calendar(self, offers: list[Row]) -> list[int | None]:
        """Add shutdowns and price rises. Returns the period in which each offer is shut, if any."""
        last = self.size.periods
        closed = [
            self.random.randint(1, last) if self.random.random() < 0.3 else None for _ in offers
        ]
        if closed[0] == closed[1]:
            closed[1] = None
        for offer, shutdown in zip(offers, closed, strict=True):
            changes: dict[int, Row] = defaultdict(dict)
            if shutdown:
                changes[shutdown]["capacity"] = 0
            if self.random.random() < 0.2:
                for period in range(last // 2 + 1, last + 1):
                    changes[period]["unit_cost"] = round(1.15 * offer["unit_cost"], 2)
            self.tables["calendar"] += [
                {"company": offer["company"], "item": offer["item"], "period": period, **change}
                for period, change in changes.items()
            ]
        return closed

    def _add_lanes(self, item: Item, destination: str, flow: float) -> None:
        uniform = self.random.uniform
        scale = item.unit_cost * flow * math.sqrt(self.size.periods)
        for origin in self.makers[item]:
            distance = math.dist(self.sites[origin], self.sites[destination])
            freight = uniform(0.8, 1.7) if self.style.paper_rules else 0.05 + 0.4 * distance
            self.tables["lanes"].append(
                {
                    "origin": origin,
                    "item": item.name,
                    "destination": destination,
                    "unit_cost": round(item.unit_cost * freight, 2),
                    "fixed_cost": round(scale * uniform(*self.style.lane_fixed_cost), 1),
                    "lead_time": int(self.lead_in > 0 and distance > _ONE_PERIOD_AWAY),
                }
            )

    def _add_companies(self) -> None:
        made: dict[str, list[Item]] = defaultdict(list)
        for item, makers in self.makers.items():
            for company in makers:
                made[company].append(item)
        for company, items in made.items():
            row: Row = {"company": company}
            if self.style.paper_rules and items[0].components:
                row["max_items"] = 1
            if self.style.every_column:
                # A witness needs at most 48 hours and 10 to set up, for one item only.
                row["hours"] = 70 + 24 * len(items)
            self.tables["companies"].append(row)
