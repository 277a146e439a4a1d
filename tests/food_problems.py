"""Small random problems with customers' terms, time to make, routes, ages, waste and weekdays.

Each is a random factory with its planted plan. A change to both is kept if the plan still holds.
Even seeds have one of `FEATURES`, in turn; the others mix them, and every fourth has policies too.
"""

import random
from collections import defaultdict, deque
from dataclasses import replace
from datetime import date, timedelta
from functools import cache
from itertools import count

import numpy as np
from factory_problems import _Factory
from policy_problems import KINDS, _Draft

from gal_deap.model.ages import round_trips
from gal_deap.model.assemble import assemble
from gal_deap.model.audit import audit
from gal_deap.model.plan import Plan
from gal_deap.model.weekdays import days_text

FEATURES = {
    "ready_after": (),
    "routes": (),
    "route_rows": ("routes",),
    "route_limits": ("routes",),
    "customers": (),
    "waste": (),
    "max_age": (),
    "batches": ("max_age",),
    "workdays": (),
    "weekdays": (),
}
"""Each with those that it needs."""
_VERDICTS = defaultdict(dict)
"""By seed, whether each attempt was kept. The audits are most of a draw, and are made once."""


def random_food_problem(seed, *, feasible=True):
    """With `feasible=False` some limits are cut below the planted plan: it may have no plan."""
    if feasible:
        return planted_food_plan(seed).problem
    tables, settings = random_food_tables(seed, feasible=False)
    return assemble(tables, **settings)


def random_food_tables(seed, *, feasible=True):
    """The rows by table (a blank is None) and the settings, without the policies."""
    draft = _Kitchen(seed)
    if not feasible:
        draft.tighten()
    return draft.finished_tables(), draft.settings


@cache
def _planted(seed):
    plan = _Kitchen(seed).plan()
    if seed % 4 != 3:
        return plan
    draft = _Draft(plan, random.Random(seed), feasible=True)
    for kind in draft.rng.sample(KINDS.split(), 3):
        any(draft.add(kind) for _ in range(20))
    return replace(plan, problem=draft.problem())


def planted_food_plan(seed):
    """A feasible plan for `random_food_problem(seed)`, with its feed lanes loaded."""
    plan = _planted(seed)
    return Plan(plan.problem, plan.production.copy(), plan.shipments.copy())


def food_plan(problem, made=(), shipped=()):
    """As `problems.plan_of`. An offer's route follows its item, and waste goes to `(waste)`."""
    offers = [(*problem.offer_names(n), problem.offer_route(n)) for n in range(len(problem.offers))]
    lanes = {
        (*problem.lane_names(lane), problem.lane_mode(lane)): lane
        for lane in np.setdiff1d(range(len(problem.lanes)), problem.feed_lane).tolist()
    }
    production = np.zeros((len(offers), problem.periods))
    shipments = np.zeros((len(problem.lanes), problem.periods))
    for names, quantities in dict(made).items():
        production[offers.index((*names, "")[:3])] = quantities
    for names, quantities in dict(shipped).items():
        shipments[lanes[(*names, "")[:4]]] = quantities
    return Plan(problem, production, shipments).fed()


def over_age(plan):
    """Replay each store with a max_age, oldest first: (company, item, period, units) too old."""
    problem, found = plan.problem, []
    for stock in np.flatnonzero(np.isfinite(problem.stocks.max_age)).tolist():
        site, limit = problem.stock_names(stock), problem.stocks.max_age[stock]
        entering, leaving = _movements(plan, stock)
        batches = zip(*(column.tolist() for column in problem.batches.arrays()), strict=True)
        old = [
            (-age, q)
            for c, i, age, q in batches
            if (problem.companies[c], problem.items[i]) == site
        ]
        entering[0] += problem.stocks.initial_stock[stock] - sum(q for _, q in old)
        shelf = deque(map(list, sorted(old)))
        for period in range(problem.periods):
            shelf.append([period, entering[period]])
            wanted = leaving[period]
            while shelf and wanted >= shelf[0][1]:
                wanted -= shelf.popleft()[1]
            if shelf:
                shelf[0][1] -= wanted
            stale = sum(units for entered, units in shelf if period - entered + 1 > limit)
            if stale > 1e-6 * max(1.0, leaving[: period + 1].sum() + stale):
                found.append((*site, period + 1, stale))
    return found


def _movements(plan, stock):
    """What enters and leaves a store, from the plan's rows and the names alone."""
    problem, offers = plan.problem, plan.problem.offers
    company, item = problem.stocks.company[stock], problem.stocks.item[stock]
    entering, leaving = problem.stocks.receipts[stock].copy(), np.zeros(problem.periods)

    def enter(quantities, later):
        entering[later:] += quantities[: max(problem.periods - later, 0)]

    for offer in np.flatnonzero(offers.company == company):
        if offers.item[offer] == item:
            enter(plan.production[offer], offers.ready_after[offer])
        own = problem.recipes
        own = own.take((own.parent == offers.item[offer]) & (own.company == company))
        general = problem.bom.take(problem.bom.parent == offers.item[offer])
        rows = own.take(own.route == offers.route[offer]) or own.take(own.route == 0) or general
        if not offers.bought[offer]:
            leaving += rows.quantity[rows.component == item].sum() * plan.production[offer]
    for lane in np.setdiff1d(np.flatnonzero(plan.used_lanes()), problem.feed_lane):
        origin = problem.lanes.origin[lane]
        if origin == stock:
            leaving += plan.shipments[lane]
        elif problem.stocks.item[origin] == item and problem.lanes.destination[lane] == company:
            enter(plan.shipments[lane], problem.lanes.lead_time[lane])
    return entering, leaving


class _Kitchen(_Factory):
    def __init__(self, seed):
        rng, alone = random.Random(-seed - 1), list(FEATURES)[seed // 2 % len(FEATURES)]
        chosen = rng.sample(list(FEATURES), rng.randint(3, 8)) if seed % 2 else [alone]
        self.features = {name for one in chosen for name in (one, *FEATURES[one])}
        self.is_plain, self.verdicts, self.turns = seed % 4 == 0, _VERDICTS[seed], count()
        super().__init__(3 * seed + 1)
        for name in FEATURES:
            if name in self.features and name != "ready_after":
                getattr(self, f"add_{name}")()

    def has(self, feature):
        if feature == "stores" and self.features & {"waste", "max_age"}:
            return self.chance(0.9)
        if feature in ("max_sources", "max_items", "max_share") and "route_limits" in self.features:
            return False
        self.only = {"stores", "buy", "resources"} if self.is_plain else None
        return super().has(feature)

    def add_factory_offer(self, company, flows):
        """Lots that would have begun before period 1 become receipts."""
        wait, lots = self.random.choice([0, 1, 1, 2]), flows.made[company]
        may_wait = wait < self.periods and (flows.keeps_stock(company) or not lots[:wait].any())
        wait *= may_wait and "ready_after" in self.features
        flows.receive(company, lots * (np.arange(self.periods) < wait))
        flows.made[company] = np.append(lots[wait:], np.zeros(wait))
        super().add_factory_offer(company, flows)
        self.tables["offers"][-1]["ready_after"] = wait or None

    def plan(self):
        shipped = {lane: loads for lane, loads in self.shipped.items() if loads.any()}
        return food_plan(assemble(self.finished_tables(), **self.settings), self.made, shipped)

    def holds(self):
        plan = self.plan()
        return audit(plan).feasible and not round_trips(plan.problem)

    def attempt(self, change, *arguments):
        before = (
            {name: [row.copy() for row in rows] for name, rows in self.tables.items()},
            *({key: row.copy() for key, row in one.items()} for one in (self.made, self.shipped)),
        )
        change(*arguments)
        if (turn := next(self.turns)) not in self.verdicts:
            is_same = change == self.update and self.tables == before[0]
            self.verdicts[turn] = is_same or self.holds()
        if self.verdicts[turn]:
            return True
        for table, old in zip((self.tables, self.made, self.shipped), before, strict=True):
            table.clear()
            table.update(old)
        return False

    def update(self, table, index, cells):
        self.tables[table][index].update(cells)

    def some(self, table, rate=0.7):
        return [index for index in range(len(self.tables[table])) if self.chance(rate)]

    def add_routes(self):
        loops = {
            (row["origin"], row["item"])
            for row in self.tables["lanes"]
            if row["origin"] == row["destination"]
        }
        for index in self.some("offers", 0.6):
            row = self.tables["offers"][index]
            if (row["company"], row["item"]) not in loops:
                self.attempt(self.split, index)

    def split(self, index):
        first = self.tables["offers"][index]
        site, lots = (
            (first["company"], first["item"]),
            self.made.pop((first["company"], first["item"])),
        )
        first["route"] = self.random.choice(["a", "a", None])
        costs = {"unit_cost": self.cost(10) or 1.0, "setup_cost": self.cost(50)}
        second = first | costs | {"route": "b", "initial_stock": None, "holding_cost": None}
        moved = lots * [self.random.choice([0, 1, 1, 0.5 * self.chance(0.3)]) for _ in lots]
        if self.chance(0.3):
            moved, second["make_or_buy"] = 0 * lots, self.random.choice(["make", "buy"])
            second["ready_after"] = self.random.randint(0, 1) * ("ready_after" in self.features)
        self.tables["offers"].append(second)
        self.made[*site, first["route"] or ""], self.made[*site, "b"] = lots - moved, moved
        self.shipped.pop((*site, site[0], ""), None)

    def add_route_rows(self):
        for row in [row for row in self.tables["offers"] if row.get("route") == "b"]:
            site = {name: row[name] for name in ("company", "item", "route")}
            lots, period = self.made[tuple(site.values())], self.random.randrange(self.periods)
            change = {"capacity": self.limit_above(lots[period]), "unit_cost": self.cost(10)}
            self.tables["calendar"].append(site | change | {"period": period + 1})
            price = {"quantity": np.ceil(lots.max()) + 2.5, "unit_cost": row["unit_cost"] / 2}
            self.tables["price_breaks"].append(site | price)
            rows = [one for one in self.tables["bom"] if one["parent"] == row["item"]]
            own = [one for one in rows if one.get("company") == row["company"]]
            own = [one for one in own if not one.get("route")]
            factor = 1 if lots.any() else self.random.choice([0.5, 2])
            for one in own or [one for one in rows if not one.get("company")]:
                link = {
                    "company": row["company"],
                    "route": "b",
                    "quantity": one["quantity"] * factor,
                }
                self.tables["bom"] += [one | link] * (row["make_or_buy"] != "buy")

    def add_route_limits(self):
        for table, column, limits in (
            ("items", "max_sources", [1, 2, 3]),
            ("companies", "max_items", [1, 2, 3]),
            ("items", "max_share", [0.5, 0.6, 0.8, 0.95]),
        ):
            for index in self.some(table, 0.6):
                item = self.tables[table][index].get("item")
                made = any(lots.any() for site, lots in self.made.items() if site[1] == item)
                if made or column != "max_share":
                    any(self.attempt(self.update, table, index, {column: one}) for one in limits)

    def add_customers(self):
        orders = sorted({(row["customer"], row["item"]) for row in self.tables["demand"]})
        for customer, item in [*sorted({(customer, None) for customer, _ in orders}), *orders]:
            terms = {"price": 30, "backlog_cost": 15, "shortage_cost": 40}
            row = {name: self.cost(most) for name, most in terms.items() if self.chance(0.5)}
            self.tables["customers"].append(
                {"customer": customer, "item": item, "price": None} | row
            )
        for index in self.some("items"):
            for column in ("backlog_cost", "shortage_cost"):
                self.attempt(self.update, "items", index, {column: None})

    def add_waste(self):
        for index in self.some("stores"):
            self.update("stores", index, {"waste_cost": self.cost(4) or 0.0})
            self.attempt(self.write_off, index, self.random.randrange(self.periods), None)

    def write_off(self, index, period, age):
        """A receipt that nobody wants."""
        site = {name: self.tables["stores"][index][name] for name in ("company", "item")}
        quantity = float(self.random.randint(1, 9))
        self.tables["receipts"].append(
            site | {"period": period + 1, "quantity": quantity, "age": age}
        )
        self.shipped[*site.values(), "(waste)"][period] += quantity

    def add_max_age(self):
        plan = self.plan()
        stocks = {plan.problem.stock_names(n): n for n in range(len(plan.problem.stocks))}
        held = audit(plan).stock
        for index in self.some("stores"):
            row = self.tables["stores"][index]
            stock = stocks[row["company"], row["item"]]
            had = _movements(plan, stock)[0].cumsum() + plan.problem.stocks.initial_stock[stock]
            # No audit is spent on an age that the plan clearly passes.
            longest = np.tril(had > (had - held[stock] + 0.01)[:, None]).sum(axis=1).max()
            ages = range(max(self.random.choice([0, 1, 1]), int(longest)), 5)
            any(self.attempt(self.update, "stores", index, {"max_age": age}) for age in ages)

    def add_batches(self):
        for index in self.some("stores", 0.9):
            if limit := self.tables["stores"][index].get("max_age"):
                self.attempt(self.write_off, index, 0, self.random.randint(1, limit))
                self.attempt(self.age_stock, index, self.random.randint(1, limit))

    def age_stock(self, index, age):
        row = self.tables["stores"][index]
        if old := (row["initial_stock"] or 0) // 2:
            row["initial_stock"] -= old
            site = {"company": row["company"], "item": row["item"]}
            self.tables["receipts"].append(site | {"period": 1, "quantity": old, "age": age})

    def add_workdays(self):
        self.close_days("companies", "workdays")
        self.close_days("resources", "workdays")

    def add_weekdays(self):
        self.close_days("lanes", "weekdays")

    def close_days(self, table, column):
        start = date(2027, 3, 1) + timedelta(self.random.randrange(7))
        start, self.settings["bucket"] = self.settings.setdefault("start", start), "day"
        for index in self.some(table, min(0.7, 4 / (1 + len(self.tables[table])))):
            days = 127
            for period in self.random.sample(range(self.periods), min(2, self.periods)):
                fewer = days & ~(1 << (start.weekday() + period) % 7)
                if self.attempt(self.update, table, index, {column: days_text(fewer)}):
                    days = fewer

    def tighten(self):
        super().tighten()
        for table, column, cut in (
            ("stores", "max_age", lambda age: max(age - 1, 0)),
            ("offers", "ready_after", lambda wait: wait + 1),
            ("lanes", "weekdays", lambda _: "Tue Fri"),
            ("customers", "shortage_cost", lambda _: None),
        ):
            for row in self.tables[table]:
                if row.get(column) is not None and self.chance(0.3):
                    row[column] = cut(row[column])
