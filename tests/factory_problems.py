"""Small random factories, with stores, purchases, packs, overtime and the rest of rules 10 to 18.

As in `problems`, a plan is drawn first and the limits are laid around it. Every third seed has one
of `FEATURES` alone, in turn; the others mix them.
"""

from collections import defaultdict
from math import ceil

from factory_flows import ItemFlows
from problems import Draft, plan_of

from gal_deap.model.assemble import assemble

FEATURES = {
    "stores": (),
    "transfers": ("stores",),
    "safety_stock": ("stores",),
    "safety_cost": ("stores",),
    "max_stock": ("stores",),
    "receipts": (),
    "buy": (),
    "recipes": (),
    "lot_multiple": (),
    "whole": (),
    "price_breaks": (),
    "resources": (),
    "overtime": (),
    "spans": (),
    "shortage_cost": (),
    "modes": (),
    "shipment_cost": (),
    "any_item": (),
    "max_share": (),
    "site_cost": (),
}
"""Each with those that it needs."""


def random_factory(seed, *, feasible=True):
    """With `feasible=False` some limits are cut below the planted plan: it may have no plan."""
    tables, settings = random_factory_tables(seed, feasible=feasible)
    return assemble(tables, **settings)


def random_factory_tables(seed, *, feasible=True):
    """The rows by table (a blank is None) and the settings behind `random_factory`."""
    draft = _Factory(seed)
    if not feasible:
        draft.tighten()
    return draft.finished_tables(), draft.settings


def planted_factory_plan(seed):
    """A feasible plan for `random_factory(seed)`."""
    draft = _Factory(seed)
    return plan_of(assemble(draft.finished_tables(), **draft.settings), draft.made, draft.shipped)


class _Factory(Draft):
    def __init__(self, seed):
        alone = list(FEATURES)[seed // 3 % len(FEATURES)]
        self.only = {alone, *FEATURES[alone]} if seed % 3 == 0 else None
        self.free_deliveries = set()
        super().__init__(seed)
        self.blank_some_items()

    def has(self, feature):
        if self.only and feature in FEATURES:
            return feature in self.only and self.chance(0.8)
        return super().has(feature)

    def finished_tables(self):
        """Every row of a table has the same columns."""
        tables = {}
        for name, rows in self.tables.items():
            blanks = dict.fromkeys(column for row in rows for column in row)
            tables[name] = [blanks | row for row in rows]
        return tables

    def add_item(self, item):
        whole, may_be_late = self.has("whole"), not self.has("on_time_only")
        optional = self.has("shortage_cost")
        is_product = all(row["component"] != item for row in self.tables["bom"])
        if is_product or self.has("sold_component"):
            for customer in self.random.sample(["K1", "K2", "market"], self.random.randint(1, 2)):
                self.add_orders(item, customer, whole, may_be_late, optional)
        flows = ItemFlows(self, item, whole)
        for company in flows.makers:
            self.add_factory_offer(company, flows)
        for company in flows.stores:
            self.add_store(company, flows)
        totals = [self.made[company, item].sum() for company in flows.makers]
        share = ceil(100 * max(totals) / sum(totals)) / 100 if sum(totals) else 1
        sources = sum((company, item) in self.used for company in flows.makers)
        self.tables["items"].append(
            {
                "item": item,
                "backlog_cost": (self.cost(15) or 0.0) if may_be_late else None,
                "max_sources": max(1, sources) if self.has("max_sources") else None,
                "whole": "yes" if flows.whole else self.random.choice(["no", None]),
                "shortage_cost": (self.cost(60) or 0.0) if optional else None,
                "max_share": min(share, 1) if self.has("max_share") else None,
            }
        )

    def add_orders(self, item, customer, whole, may_be_late, optional):
        # A common grain lets packs divide the lots, and fractional ratios give whole needs.
        grain = self.random.choice([1, 1, 2, 5])
        for period in self.random.sample(range(self.periods), self.random.randint(1, self.periods)):
            quantity = grain * self.random.randint(1, 20 // grain)
            quantity += 0.25 if self.has("fractions") and not whole else 0
            self.tables["demand"].append(
                {"item": item, "customer": customer, "period": period + 1, "quantity": quantity}
            )
            if optional:
                quantity = self.random.choice([quantity, quantity, quantity // 2, 0])
            delayed = may_be_late and self.has("late")
            arrival = self.random.randrange(period, self.periods) if delayed else period
            self.wanted[item][customer][arrival] += quantity

    def add_factory_offer(self, company, flows):
        item, bought, stored = flows.item, company in flows.sellers, company in flows.stores
        made = self.made[company, item] = flows.made[company]
        if made.any() or (not stored and flows.leaving[company].any()):
            self.used.add((company, item))
        for row in () if bought else self.recipe(company, item):
            self.wanted[row["component"]][company] += row["quantity"] * made
        # Where there is a store too, the two rows share the initial stock.
        stock = flows.initial[company] // 2 if stored else flows.initial[company]
        flows.initial[company] -= stock
        offer = self.list_offer(company, item, stock)
        offer["make_or_buy"] = "buy" if bought else self.random.choice(["make", None])
        pack = offer["lot_multiple"] = flows.packs.get(company)
        if pack and offer["capacity"] and not made.any():
            offer["capacity"] += 2 * pack  # An idle offer must still have room for a lot.
        offer["resource"] = self.random.choice(["Paint", "Weld"]) if self.has("resources") else None
        if self.has("price_breaks"):
            self.add_price_breaks(offer, float(made.max()) or 10.0)

    def recipe(self, company, item):
        later = self.items[self.items.index(item) + 1 :]
        if not later or not self.has("recipes"):
            rows = self.tables["bom"]
            return [row for row in rows if row["parent"] == item and "company" not in row]
        own = [
            {
                "parent": item,
                "component": component,
                "quantity": self.random.choice([1, 2, 0.5, 1.5]),
                "company": company,
            }
            for component in self.random.sample(later, self.random.randint(1, min(2, len(later))))
        ]
        self.tables["bom"] += own
        return own

    def add_price_breaks(self, offer, largest_lot):
        price = offer["unit_cost"] = offer["unit_cost"] or 5.0
        sizes = {ceil(largest_lot * self.random.choice([0.5, 1, 1.2, 2])) for _ in range(2)}
        for quantity in sorted(sizes):
            price = round(price * self.random.uniform(0.5, 0.95), 3)
            site = {"company": offer["company"], "item": offer["item"]}
            self.tables["price_breaks"].append(site | {"quantity": quantity, "unit_cost": price})

    def add_store(self, company, flows):
        stock, site = flows.stock[company], {"company": company, "item": flows.item}
        safety = safety_cost = None
        if self.has("safety_cost"):
            safety, safety_cost = self.random.randint(1, 12), self.cost(6) or 0.0
        elif self.has("safety_stock"):
            safety = int(stock.min()) or None
        fullest = max(float(stock.max()), safety or 0)
        columns = {
            "holding_cost": self.cost(3),
            "initial_stock": flows.initial[company] or None,
            "safety_stock": safety,
            "safety_cost": safety_cost,
            "max_stock": self.limit_above(fullest) if self.has("max_stock") else None,
        }
        self.tables["stores"].append(site | columns)
        if company not in flows.makers and self.has("spans"):
            self.tables["calendar"].append(site | self.span()[0] | {"holding_cost": 1.5})

    def add_company_rules(self):
        worked = defaultdict(self.zeros)
        for offer in self.tables["offers"]:
            worked[offer["company"], offer["resource"]] += self.hours_of(offer)
        sites = self.tables["offers"] + self.tables["stores"]
        for company in dict.fromkeys(row["company"] for row in sites):
            items = sum(user == company for user, _ in self.used)
            row = {
                "company": company,
                "max_items": max(1, items) if self.has("max_items") else None,
                "fixed_cost": self.cost(90) if self.has("site_cost") else None,
                "hours": None,
            }
            if (company, None) in worked:
                row |= self.hours_around(worked[company, None], self.has("hours"))
            self.tables["companies"].append(row)
        for (company, resource), hours in worked.items():
            if resource:
                pool = {"company": company, "resource": resource}
                self.tables["resources"].append(pool | self.hours_around(hours, self.chance(0.9)))
            if self.has("spans"):
                self.add_shift(company, resource, hours)

    def hours_around(self, worked, limited):
        peak = float(worked.max()) or 20.0
        if not self.has("overtime"):
            return {"hours": self.limit_above(peak) if limited else None}
        hours = peak * self.random.choice([0.5, 0.75, 1])
        if self.chance(0.4):
            return {"hours": hours, "overtime_cost": self.cost(8) or 0.0}
        extra = self.limit_above(peak - hours) or 3.0
        return {"hours": hours, "overtime_hours": extra, "overtime_cost": self.cost(8)}

    def span(self):
        first, last = sorted(self.random.randint(1, self.periods) for _ in range(2))
        return {"period": first, "until": last if last > first else None}, slice(first - 1, last)

    def add_shift(self, company, resource, worked):
        """A calendar row without an item, which closes the pool if the plan leaves it idle."""
        row, periods = self.span()
        row |= {"company": company, "resource": resource}
        row["hours"] = self.limit_above(worked[periods].max())
        if not resource and self.chance(0.5):
            lots = [lots[periods].max() for site, lots in self.made.items() if site[0] == company]
            row |= {"capacity": self.limit_above(max(lots)), "setup_cost": self.cost(50)}
        self.tables["calendar"].append(row)

    def add_useless_lane(self):
        """Lanes that the plan leaves idle are plentiful already."""

    def blank_some_items(self):
        """Widen lanes to every item, unless that would end a customer's free lanes."""
        widened, fragile = set(), {customer for _, customer in self.free_deliveries}
        for row in self.tables["lanes"]:
            ends = row["origin"], row["destination"], row["mode"]
            safe = ends[0] != ends[1] and ends[1] not in fragile
            if safe and ends not in widened and self.has("any_item"):
                row["item"] = None
                widened.add(ends)

    def tighten(self):
        super().tighten()
        cuts = [
            ("offers", "lot_multiple", lambda row: self.random.choice([3, 7])),
            ("stores", "max_stock", lambda row: row["safety_stock"] or 0),
            ("stores", "initial_stock", lambda row: None),
            ("receipts", "period", lambda row: self.periods),
            ("resources", "hours", lambda row: (row["hours"] or 40) / 2),
            ("items", "shortage_cost", lambda row: None),
        ]
        for table, column, cut in self.random.sample(cuts, 2):
            for row in self.tables[table]:
                if self.chance(0.5):
                    row[column] = cut(row)
        for row in self.tables["items"]:  # The reader refuses a share that one source must meet.
            if row["max_sources"] and (row["max_share"] or 1) * row["max_sources"] < 1:
                row["max_sources"] = None
