"""Small random problems that are flows with charges, with every column that such a one may have."""

from collections import defaultdict
from itertools import product
from random import Random

from gal_deap.model.assemble import assemble

PLANTS, DEPOTS, CUSTOMERS = ["P1", "P2", "P3"], ["D1", "D2", "D3"], ["K1", "K2", "K3", "K4"]


def random_flow_problem(seed, limited=False):
    """Two products go from plants through depots to customers. A few of these are infeasible.

    If it is `limited`, the items that can carry a site's charge have a `max_sources`.
    """
    draft = Draft(Random(seed))
    if limited:
        draft.charged = draft.random.choice(["offers", "kit", "nothing"])
    for item in "A", "B":
        stored = draft.random.random() < 0.5
        (draft.through_stores if stored else draft.through_a_second_step)(item)
        draft.sell(item)
    draft.charge_companies()
    if limited:
        draft.limit_sources()
    closing_stock = draft.random.choice(["free", "free", "zero"])
    return assemble(draft.tables, periods=draft.periods, closing_stock=closing_stock)


class Draft:
    def __init__(self, random):
        self.random, self.tables = random, defaultdict(list)
        self.periods = random.choice([1, 1, 3])
        self.charged = random.choice(["offers", "companies", "kit", "lanes"])

    def some(self, low, high, chance=1.0):
        return round(self.random.uniform(low, high), 1) if self.random.random() < chance else None

    def add(self, table, **row):
        self.tables[table].append(row)

    def offer(self, company, item, opening=0.0):
        some, single = self.some, self.periods == 1
        row = {"capacity": some(15, 90), "unit_cost": some(1, 4), "holding_cost": some(0, 1)}
        if self.charged == "offers":
            row |= {"fixed_cost": some(20, 200, 0.9), "setup_cost": some(0, 30, single)}
        if not (self.charged == "offers" and single):
            row["initial_stock"] = some(0, 9, opening)
        self.add("offers", company=company, item=item, **row)
        if self.charged == "kit":
            self.add("bom", parent=item, component="kit", quantity=1 / len(PLANTS))

    def join(self, origins, item, destinations):
        some, single = self.some, self.periods == 1
        for origin, destination in product(origins, destinations):
            if origin != destination and self.random.random() < 0.85:
                row = {"origin": origin, "item": item, "destination": destination}
                if self.charged == "lanes":
                    row |= {"fixed_cost": some(5, 60, single), "shipment_cost": some(0, 9)}
                lead_time = int(not single and self.random.random() < 0.2)
                self.add("lanes", **row, unit_cost=some(0, 6), lead_time=lead_time)

    def through_stores(self, item):
        some = self.some
        for plant, depot in zip(PLANTS, DEPOTS, strict=True):
            self.offer(plant, item, opening=0.2)
            terms = {"initial_stock": some(0, 20, 0.3), "max_stock": some(5, 30, 0.5)}
            self.add("stores", company=depot, item=item, holding_cost=some(0, 2), **terms)
        self.add("receipts", company="D1", item=item, period=self.periods, quantity=some(1, 5, 0.5))
        self.join(PLANTS + DEPOTS, item, DEPOTS)

    def through_a_second_step(self, item):
        for plant, depot in zip(PLANTS, DEPOTS, strict=True):
            self.offer(plant, f"bulk {item}", opening=0.2)
            self.offer(depot, item)
        quantity = self.random.choice([1, 2, 0.3])
        self.add("bom", parent=item, component=f"bulk {item}", quantity=quantity)
        self.join(PLANTS, f"bulk {item}", DEPOTS)

    def sell(self, item):
        some = self.some
        self.join(DEPOTS, item, CUSTOMERS)
        self.add("items", item=item, backlog_cost=some(0, 3, 0.5), shortage_cost=some(5, 30, 0.3))
        for customer, period in product(CUSTOMERS, range(1, self.periods + 1)):
            self.add("demand", item=item, customer=customer, period=period, quantity=some(1, 12))

    def limit_sources(self):
        rows = {row["item"]: row for row in self.tables["items"]}
        for item in dict.fromkeys(offer["item"] for offer in self.tables["offers"]):
            if (item == "kit") == (self.charged == "kit"):
                limit = self.random.choice([4, 5] if item == "kit" else [1, 2, 2])
                rows.setdefault(item, {"item": item})["max_sources"] = limit
        self.tables["items"] = list(rows.values())

    def charge_companies(self):
        for company in PLANTS + DEPOTS:
            if self.charged == "companies":
                self.add("companies", company=company, fixed_cost=self.some(20, 200, 0.9))
            if self.charged == "kit":
                costs = {"unit_cost": self.some(0, 1), "fixed_cost": self.some(9, 99)}
                self.add("offers", company=company, item="kit", **costs)
