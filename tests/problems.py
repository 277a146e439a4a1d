"""Small random problems with every optional column in play.

A plan is drawn first and the limits are then laid around it, often with no slack, so that a
problem is feasible by construction without being easy.
"""

import random
from collections import defaultdict

import numpy as np

from gal_deap.model.assemble import assemble
from gal_deap.model.plan import Plan


def random_problem(seed, *, feasible=True):
    """With `feasible=False` some limits are cut below the planted plan: it may have no plan."""
    tables, settings = random_tables(seed, feasible=feasible)
    return assemble(tables, **settings)


def random_tables(seed, *, feasible=True):
    """The rows by table (a blank is None) and the settings behind `random_problem`."""
    draft = Draft(seed)
    if not feasible:
        draft.tighten()
    return dict(draft.tables), draft.settings


def planted_plan(seed):
    """A feasible plan for `random_problem(seed)`."""
    draft = Draft(seed)
    return plan_of(assemble(draft.tables, **draft.settings), draft.made, draft.shipped)


def plan_of(problem, made=(), shipped=()):
    """A plan from {(company, item): quantities} and {(origin, item, destination): quantities}.

    A lane's mode, if it has one, comes after its destination.
    """
    offers = {problem.offer_names(offer): offer for offer in range(len(problem.offers))}
    lanes = {
        (*problem.lane_names(lane), problem.lane_mode(lane)): lane
        for lane in range(len(problem.lanes))
    }
    production = np.zeros((len(offers), problem.periods))
    shipments = np.zeros((len(lanes), problem.periods))
    for names, quantities in dict(made).items():
        production[offers[names]] = quantities
    for names, quantities in dict(shipped).items():
        shipments[lanes[(*names, "")[:4]]] = quantities
    return Plan(problem, production, shipments)


class Draft:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.periods = self.random.randint(1, 6)
        self.settings = {
            "periods": self.periods,
            "link_charge": self.random.choice(["used", "selected"]),
            "closing_stock": self.random.choice(["free", "zero"]),
        }
        # Each problem has its own mix, so that columns are met alone as well as together.
        self.rates = defaultdict(lambda: self.random.choice([0, 0.4, 0.4, 0.9]))
        self.free_share = self.random.choice([0, 0, 0.2, 0.2, 0.2, 0.5, 0.5, 0.9])
        self.tables = defaultdict(list)
        self.made = {}
        self.shipped = defaultdict(self.zeros)
        self.wanted = defaultdict(lambda: defaultdict(self.zeros))
        self.used = set()

        self.items = [f"I{number}" for number in range(1, self.random.randint(1, 6) + 1)]
        self.companies = [f"M{number}" for number in range(1, self.random.randint(2, 7) + 1)]
        self.add_bom()
        for item in self.items:  # Parents first: their production is what components must meet.
            self.add_item(item)
        self.add_company_rules()
        self.add_useless_lane()

    def zeros(self):
        return np.zeros(self.periods)

    def chance(self, probability):
        return self.random.random() < probability

    def has(self, feature):
        return self.chance(self.rates[feature])

    def cost(self, highest):
        if self.chance(self.free_share):
            return self.random.choice([0.0, None])
        return round(self.random.uniform(0, highest), 2)

    def limit_above(self, amount):
        return float(amount * self.random.choice([1, 1, 1.2, 2]))

    def add_bom(self):
        for position, item in enumerate(self.items[1:], start=1):
            count = min(position, self.random.choice([0, 1, 1, 1, 2, 2]))
            for parent in self.random.sample(self.items[:position], count):
                ratio = self.random.choice([1, 1, 2, 3, 0.5, 0.125, 1.7, 1 / 3])
                self.tables["bom"].append({"parent": parent, "component": item, "quantity": ratio})

    def add_item(self, item):
        makers = self.random.sample(
            self.companies, self.random.randint(1, min(3, len(self.companies)))
        )
        chosen = makers[: self.random.randint(1, len(makers))]
        may_be_late = not self.has("on_time_only")
        is_product = all(row["component"] != item for row in self.tables["bom"])
        if is_product or self.has("sold_component"):
            for customer in self.random.sample(["K1", "K2", "market"], self.random.randint(1, 2)):
                self.add_demand(item, customer, may_be_late)
        for place, arrivals in self.wanted[item].items():
            self.add_supply(item, place, arrivals, makers, chosen)
        for company in makers:
            self.add_offer(company, item)
        sources = sum((company, item) in self.used for company in makers)
        self.tables["items"].append(
            {
                "item": item,
                "backlog_cost": (self.cost(15) or 0.0) if may_be_late else None,
                "max_sources": max(1, sources) if self.has("max_sources") else None,
            }
        )

    def add_demand(self, item, customer, may_be_late):
        for period in self.random.sample(range(self.periods), self.random.randint(1, self.periods)):
            quantity = self.random.randint(1, 20) + (0.25 if self.has("fractions") else 0)
            self.tables["demand"].append(
                {"item": item, "customer": customer, "period": period + 1, "quantity": quantity}
            )
            delayed = may_be_late and self.has("late")
            arrival = self.random.randrange(period, self.periods) if delayed else period
            self.wanted[item][customer][arrival] += quantity

    def add_supply(self, item, place, arrivals, makers, chosen):
        """Lanes into one place, and shipments on some of them that arrive just as wanted."""
        sources = self.random.sample(chosen, self.random.randint(1, len(chosen)))
        periods = np.flatnonzero(arrivals).tolist()
        lead_times = dict.fromkeys(sources, 0)
        has_rows = place in self.companies or self.chance(0.6)
        for origin in makers if has_rows else ():
            in_house = origin == place and self.chance(0.7)
            if in_house or (origin not in sources and self.chance(0.25)):
                continue
            longest = min([2, *periods[:1]]) if origin in sources else 3
            lead_times[origin] = self.random.randint(0, longest) if self.has("lead_time") else 0
            self.add_lane(origin, item, place, lead_times[origin])
        for period in periods:
            senders = self.random.sample(sources, self.random.randint(1, min(2, len(sources))))
            for origin in senders:
                departure = period - lead_times[origin]
                self.shipped[origin, item, place][departure] += arrivals[period] / len(senders)

    def add_lane(self, origin, item, destination, lead_time):
        self.tables["lanes"].append(
            {
                "origin": origin,
                "item": item,
                "destination": destination,
                "unit_cost": self.cost(4),
                "fixed_cost": self.cost(60) if self.has("lane_fixed_cost") else None,
                "lead_time": lead_time or None,
            }
        )

    def add_offer(self, company, item):
        leaving = sum(
            (sent for lane, sent in self.shipped.items() if lane[:2] == (company, item)),
            self.zeros(),
        )
        may_keep = self.settings["closing_stock"] == "free"
        stock = float(self.random.randint(1, 25)) if self.has("initial_stock") else 0.0
        stock = stock if may_keep else min(stock, float(leaving.sum()))
        made = self.made[company, item] = self.lots(leaving, stock, may_keep)
        if made.any() or leaving.any():
            self.used.add((company, item))
        for row in self.tables["bom"]:
            if row["parent"] == item:
                self.wanted[row["component"]][company] += row["quantity"] * made
        self.list_offer(company, item, stock)

    def list_offer(self, company, item, stock):
        made = self.made[company, item]
        sizes = made[made > 0].tolist() or [self.random.randint(1, 30)]
        min_lot = min(sizes) * self.random.choice([1, 0.5])
        offer = {
            "company": company,
            "item": item,
            "capacity": None if self.has("no_capacity") else self.limit_above(max(sizes)),
            "unit_cost": self.cost(10),
            "setup_cost": self.cost(50),
            "holding_cost": self.cost(3),
            "fixed_cost": self.cost(80) if self.has("fixed_cost") else None,
            "min_lot": min_lot if self.has("min_lot") else None,
            "initial_stock": stock or None,
            "unit_time": self.random.choice([0, 0.5, 2]) if self.has("unit_time") else None,
            "setup_time": self.random.randint(1, 5) if self.has("setup_time") else None,
        }
        self.tables["offers"].append(offer)
        self.add_calendar(company, item, made)
        return offer

    def lots(self, leaving, stock, may_keep):
        """Production that covers what leaves, at times early and at times with a surplus."""
        made = self.zeros()
        for period, quantity in enumerate(leaving):
            short, stock = quantity - stock, max(0.0, stock - quantity)
            if short > 1e-9:
                made[self.random.randint(0, period) if self.has("early") else period] += short
        if may_keep and made.any() and self.chance(0.15):
            made[made.argmax()] += self.random.randint(1, 5)
        return made

    def add_calendar(self, company, item, made):
        for period in range(self.periods) if self.has("calendar") else ():
            if self.chance(0.5):
                self.tables["calendar"].append(
                    {
                        "company": company,
                        "item": item,
                        "period": period + 1,
                        "capacity": self.limit_above(made[period]) if self.chance(0.6) else None,
                        "unit_cost": self.cost(10) if self.chance(0.5) else None,
                        "setup_cost": self.cost(50) if self.chance(0.5) else None,
                        "holding_cost": self.cost(3) if self.chance(0.5) else None,
                    }
                )

    def hours_of(self, offer):
        made = self.made[offer["company"], offer["item"]]
        unit_time = 1 if offer["unit_time"] is None else offer["unit_time"]
        return unit_time * made + (offer["setup_time"] or 0) * (made > 0)

    def add_company_rules(self):
        hours = defaultdict(self.zeros)
        for offer in self.tables["offers"]:
            hours[offer["company"]] += self.hours_of(offer)
        for company, worked in hours.items():
            items = sum(user == company for user, _ in self.used)
            self.tables["companies"].append(
                {
                    "company": company,
                    "max_items": max(1, items) if self.has("max_items") else None,
                    "hours": self.limit_above(worked.max() or 20) if self.has("hours") else None,
                }
            )

    def add_useless_lane(self):
        """Now and then, a lane to a place that has no use for the item."""
        origin, item = self.random.choice(list(self.made))
        places = {company for company, _ in self.made}
        places |= {row["customer"] for row in self.tables["demand"]}
        unneeded = sorted(places - set(self.wanted[item]) - {origin})
        if unneeded and self.chance(0.2):
            self.add_lane(origin, item, self.random.choice(unneeded), 0)

    def tighten(self):
        cuts = [
            ("offers", "capacity", lambda value: (value or 20) * self.random.uniform(0.3, 1)),
            ("offers", "min_lot", lambda value: (value or 5) * self.random.uniform(1, 2)),
            ("companies", "hours", lambda value: (value or 40) * self.random.uniform(0.3, 1)),
            ("companies", "max_items", lambda value: 1),
            ("items", "max_sources", lambda value: 1),
            ("items", "backlog_cost", lambda value: None),
            ("lanes", "lead_time", lambda value: (value or 0) + 1),
        ]
        for table, column, cut in self.random.sample(cuts, 2):
            for row in self.tables[table]:
                if self.chance(0.5):
                    row[column] = cut(row[column])
        for offer in self.tables["offers"]:
            if offer["min_lot"] and offer["capacity"]:
                offer["min_lot"] = min(offer["min_lot"], offer["capacity"])
