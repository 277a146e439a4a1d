"""Small random problems in which the partners, or the orders in a tree, are what matters."""

from random import Random

from gal_deap.model.assemble import assemble


class _Tables(Random):
    def __init__(self, seed):
        super().__init__(seed)
        self.tables, self.periods = {}, self.randint(2, 5)

    def add(self, table, **columns):
        row = {name: value for name, value in columns.items() if value is not None}
        self.tables.setdefault(table, []).append(row)

    def maybe(self, chance, least, most):
        return self.randint(least, most) if self.random() < chance else None

    def order(self, item, customer):
        for period in range(1, self.periods + 1):
            quantity = self.maybe(0.8, 1, 12) or int(period == self.periods)
            self.add("demand", item=item, customer=customer, period=period, quantity=quantity)

    def problem(self):
        return assemble(self.tables, closing_stock=self.choice(["free", "free", "zero"]))


def random_sourcing(seed):
    """Companies with a fixed cost, hours and overtime. It may be infeasible."""
    random = _Tables(seed)
    items, firms = "PQR"[: random.randint(1, 3)], "ABCDE"[: random.randint(3, 5)]
    has_lots = random.random() < 0.4
    for firm in firms:
        hours, overtime = random.maybe(0.85, 8, 30), random.maybe(0.5, 1, 10)
        terms = {"overtime_hours": overtime, "overtime_cost": 3} if hours and overtime else {}
        terms |= {"fixed_cost": random.maybe(0.85, 200, 900), "max_items": random.maybe(0.2, 1, 2)}
        random.add("companies", company=firm, hours=hours, **terms)
        if hours and random.random() < 0.2:
            random.add("calendar", company=firm, period=random.periods, hours=0)
    for item in items:
        late, lost = random.maybe(0.3, 1, 9), random.maybe(0.15, 20, 80)
        terms = {"max_sources": random.maybe(0.5, 1, 2), "shortage_cost": lost}
        random.add("items", item=item, backlog_cost=late, **terms)
        random.order(item, "K")
        for firm in firms if item == "P" else random.sample(firms, random.randint(2, len(firms))):
            terms = {"unit_cost": random.randint(1, 15), "unit_time": random.maybe(0.9, 1, 2)}
            terms |= {"fixed_cost": random.maybe(0.2, 5, 40), "capacity": random.maybe(0.3, 5, 20)}
            terms |= {"holding_cost": 1, "initial_stock": random.maybe(0.1, 1, 9)}
            if has_lots:
                terms |= {
                    "setup_cost": random.maybe(0.7, 2, 20),
                    "min_lot": random.maybe(0.2, 2, 5),
                }
                terms |= {"setup_time": random.maybe(0.5, 1, 4)}
            random.add("offers", company=firm, item=item, **terms)
    if len(items) > 1 and random.random() < 0.3:
        random.add("bom", parent="P", component="Q", quantity=1)
    return random.problem()


def random_tree(seed):
    """A plant, hubs and shops with a cost for each trip, and a few lanes that spoil the tree."""
    random = _Tables(seed)
    hubs, shops = ["H1", "H2"][: random.randint(1, 2)], ["S1", "S2", "S3", "S4"]
    shops, is_slow = shops[: random.randint(2, 4)], random.random() < 0.5

    def lane(origin, destination, least, most, item="P"):
        terms = {"shipment_cost": random.maybe(0.9, least, most), "unit_cost": random.randint(0, 2)}
        terms |= {"fixed_cost": random.maybe(0.1, 5, 30)}
        terms |= {"lead_time": random.maybe(0.3 * is_slow, 1, 1)}
        random.add("lanes", origin=origin, item=item, destination=destination, **terms)

    late = 4 if is_slow and random.random() < 0.6 else random.maybe(0.2, 1, 5)
    terms = {"shortage_cost": random.maybe(0.2 + 0.5 * is_slow, 20, 60)}
    random.add("items", item="P", backlog_cost=late, **terms)
    terms = {"capacity": random.maybe(0.6, 20, 45), "min_lot": random.maybe(0.15, 5, 20)}
    terms |= {"setup_cost": random.randint(30, 200), "lot_multiple": random.maybe(0.1, 2, 7)}
    random.add("offers", company="Plant", item="P", holding_cost=random.randint(0, 3), **terms)
    for place in hubs + shops:
        terms = {"max_stock": random.maybe(0.4, 4, 20), "initial_stock": random.maybe(0.2, 1, 4)}
        if random.random() < 0.15:
            terms |= {"safety_stock": 3, "safety_cost": random.maybe(0.7, 1, 9)}
        random.add("stores", company=place, item="P", holding_cost=random.randint(0, 4), **terms)
        if random.random() < 0.1:
            random.add("receipts", company=place, item="P", period=2, quantity=random.randint(1, 9))
    ways = [("Plant", hub) for hub in hubs] + [(random.choice(hubs), shop) for shop in shops]
    ways += [random.sample(hubs + shops, 2) for _ in range(random.maybe(0.4, 1, 3) or 0)]
    for origin, destination in dict.fromkeys(map(tuple, ways)):
        lane(origin, destination, *((20, 90) if destination in hubs else (3, 30)))
    for shop in shops:
        random.order("P", f"K{shop}")
        random.add("lanes", origin=shop, item="P", destination=f"K{shop}")
    if random.random() < 0.3:
        random.add("bom", parent="P", component="R", quantity=random.randint(1, 2))
        random.add("offers", company="Mine", item="R", unit_cost=1, make_or_buy="buy")
        random.add("stores", company="Plant", item="R", holding_cost=1)
        lane("Mine", "Plant", 10, 60, "R")
    if random.random() < 0.15:
        random.add("offers", company=hubs[0], item="P", unit_cost=6, setup_cost=15, capacity=9)
    return random.problem()


SHAPES = {"sourcing": random_sourcing, "tree": random_tree}
