"""A maker of chilled food, day by day. It may write off its stock and give up every order."""

import math
from collections import defaultdict
from datetime import date
from random import Random

from gal_deap.model.policies import Condition, Policy
from gal_deap.model.weekdays import days_in
from gal_deap.study.generate.draft import Draft, numbered
from gal_deap.study.generate.sizes import Size, sizes

SIZES = sizes(
    Size((10, 12), makers=6, customers=3, periods=14),
    Size((25, 30), makers=12, customers=4, periods=28),
    Size((100, 120), makers=30, customers=8, periods=56),
    Size((200, 240), makers=50, customers=12, periods=91),
)
_MONDAY = date(2027, 3, 1)
_WEEK = (0.9, 0.9, 0.95, 1.1, 1.25, 0.9, 0.0)
"""Sales on each day, against the mean."""
_PALLET = 120
_SET_UP_HOURS, _WASH_HOURS = 0.25, 0.75


class Food(Draft):
    def __init__(self, size: Size, random: Random) -> None:
        super().__init__(size, random)
        self.settings |= {"start": _MONDAY, "bucket": "day"}
        self.soups = numbered("Soup ", size.levels[0])
        self.ingredients = numbered("Ingredient ", size.levels[1])
        self.suppliers = numbered("Supplier ", size.makers)
        self.kitchens = numbered("Kitchen ", random.choice([1, 1, 1 + (len(self.soups) > 3)]))
        self.depots = numbered("Depot ", random.choice([0, 0, 1, 2]))
        each = max(2, len(self.soups) // 16 // len(self.kitchens))
        self.lines = [(site, line) for site in self.kitchens for line in numbered("Line ", each)]
        self.families = numbered("Family ", max(len(self.lines), round(len(self.soups) ** 0.5)))
        self.substitution = random.choice([0.0, 0.15, 0.4])
        self.is_whole = random.random() < 0.25
        self.prices = {name: self.scale(0.4, 2.0) for name in self.ingredients}
        self.days: dict[str, int] = {}
        """On which each grocer takes deliveries."""
        self.served_from: dict[str, str] = {}
        """The depot of each grocer that has one."""
        self.rates: dict[tuple[str, str], float] = defaultdict(float)
        """What leaves each store in a day."""
        self.work: dict[tuple[str, str], float] = defaultdict(float)
        """The hours of each line on a working day."""

    def draw(self) -> None:
        for number, grocer in enumerate(numbered("Grocer ", self.size.customers)):
            self._grocer(grocer, is_key=number % 2 == 0)
        for number, soup in enumerate(self.soups):
            self._soup(soup, number % len(self.families))
        for ingredient in self.ingredients:
            self._ingredient(ingredient)
        self._lines()
        self._lanes()
        self._policies()

    def _chance(self, share: float) -> bool:
        return self.random.random() < share

    def _grocer(self, grocer: str, is_key: bool) -> None:
        self.days[grocer] = days_in("Mon-Sat" if is_key or self._chance(0.5) else "Tue Fri")
        if self.depots and self._chance(0.7):
            self.served_from[grocer] = self.random.choice(self.depots)
        fine = 3.0 if is_key else None
        late = self.amount(0.3, 1.5) if not is_key and self._chance(0.5) else None
        self.add("customers", customer=grocer, shortage_cost=fine, backlog_cost=late)

    def _soup(self, soup: str, family: int) -> None:
        random, price = self.random, self.random.uniform(4.5, 9)
        terms = {"whole": "yes" if self.is_whole else None, "shortage_cost": self.amount(0.5, 1)}
        own = {"family": self.families[family], "pallets": round(1 / _PALLET, 5), "chilled": "yes"}
        self.add("items", item=soup, **terms, **own)
        grocers = random.sample(list(self.days), random.randint(1, len(self.days)))
        rates = {grocer: self.scale(25, 160) for grocer in grocers}
        for grocer, rate in rates.items():
            self._orders(soup, grocer, rate)
            self.add("customers", customer=grocer, item=soup, price=self._near(price, 0.08))
        rate, life = sum(rates.values()), random.choice([3, 4, 4, 7])
        usual = self.lines[family % len(self.lines)]
        second = random.choice([line for line in self.lines if line != usual])
        lines = [usual, second][: 1 + self._chance(0.35)]
        self._routes(soup, lines, rate)
        for kitchen in sorted({kitchen for kitchen, _ in lines}):
            self._store(kitchen, soup, rate * (kitchen == usual[0]), life, price)
        for depot in self.depots:
            if sold := sum(rates[one] for one in grocers if self.served_from.get(one) == depot):
                self._store(depot, soup, sold / 2, random.randint(1, 3), price)
        if self._chance(0.2):
            lot = {"min_lot": 400, "lot_multiple": 100, "setup_cost": 80}
            bid = {"capacity": max(400, round(5 * rate)), "unit_cost": self._near(0.75 * price)}
            self.add("offers", company="Co-packer", item=soup, make_or_buy="buy", **lot, **bid)
            self.add_lane("Co-packer", soup, usual[0], unit_cost=0.1, lead_time=2)

    def _near(self, value: float, spread: float = 0.05) -> float:
        return self.amount(value * (1 - spread), value * (1 + spread), 3)

    def _orders(self, soup: str, grocer: str, rate: float) -> None:
        """What sells between two deliveries comes with the later one. Some have a promotion."""
        promoted = self.random.randint(5, 5 * self.size.periods)
        orders, sold = {}, 0.0
        for period in self.horizon:
            day = (period - 1) % 7
            uplift = 2.5 if promoted <= period < promoted + 5 else 1
            sold += rate * _WEEK[day] * uplift * self.random.uniform(0.8, 1.2)
            if self.days[grocer] >> day & 1 and period > 1:
                orders[period], sold = round(sold), 0.0
        self.add_orders(soup, grocer, orders or {self.size.periods: round(rate)})

    def _routes(self, soup: str, lines: list[tuple[str, str]], rate: float) -> None:
        random = self.random
        parts = random.sample(self.ingredients, min(len(self.ingredients), random.randint(4, 6)))
        recipe = {part: self.amount(0.1, 0.8) for part in parts}
        for part, quantity in recipe.items():
            self.add("bom", parent=soup, component=part, quantity=quantity)
            for kitchen, _ in lines:
                self.rates[kitchen, part] += rate * quantity / len(lines)
        hours = 1 / random.uniform(320, 560)
        self.work[lines[0]] += 1.2 * rate * hours + _SET_UP_HOURS / 2
        offer = {"item": soup, "capacity": 200 + round(8 * rate), "ready_after": 1}
        offer |= {"min_lot": 200, "lot_multiple": 50, "setup_cost": 30, "setup_time": _SET_UP_HOURS}
        routes = [("usual", lines[0], 1.0), *(("second", line, 1.3) for line in lines[1:])]
        spare = [part for part in self.ingredients if part not in recipe]
        if spare and self._chance(self.substitution):
            routes.append(("substitute", lines[0], 1.1))
            other, quantity = random.choice(spare), recipe.pop(parts[0])
            self.rates[lines[0][0], other] += rate * quantity / 4
            for part, amount in (recipe | {other: quantity}).items():
                own = {"company": lines[0][0], "route": "substitute"}
                self.add("bom", parent=soup, component=part, quantity=amount, **own)
        for route, (kitchen, line), effort in routes:
            work = {"unit_cost": round(0.55 * effort, 2), "unit_time": round(hours * effort, 5)}
            self.add("offers", company=kitchen, route=route, resource=line, **offer, **work)

    def _store(self, company: str, soup: str, rate: float, life: int, price: float) -> None:
        site, holding = {"company": company, "item": soup}, self._near(0.0035 * price)
        safety = {"safety_stock": round(0.4 * rate), "safety_cost": round(5 * holding, 3)}
        stock = {"holding_cost": holding, "initial_stock": round(1.5 * rate)}
        self.add("stores", **site, **stock, **safety, max_age=life, waste_cost=0.3)
        if rate:
            self.add("receipts", **site, period=1, quantity=round(rate), age=min(2, life))
        self.rates[company, soup] = rate

    def _ingredient(self, part: str) -> None:
        random, price = self.random, self.prices[part]
        rates = {site: self.rates[site, part] for site in self.kitchens if self.rates[site, part]}
        rates = rates or {self.kitchens[0]: 0.0}
        life = random.choice([4, 6, 10, None, None])
        self.add("items", item=part)
        for kitchen, rate in rates.items():
            stock = {"holding_cost": self._near(0.003 * price), "initial_stock": round(5 * rate)}
            age = {"max_age": life, "waste_cost": round(price / 10, 3)} if life else {}
            self.add("stores", company=kitchen, item=part, **stock, **age)
        pack = random.choice([10, 20, 25])
        lot = {"min_lot": pack, "lot_multiple": pack, "make_or_buy": "buy"}
        lot["capacity"] = pack + round(20 * sum(rates.values()))
        for supplier in random.sample(self.suppliers, random.choice([1, 2, 2, 3])):
            self.add("offers", company=supplier, item=part, unit_cost=self._near(price, 0.1), **lot)

    def _lines(self) -> None:
        load, washes = self.random.uniform(0.75, 1.0), len(self.families) / len(self.lines)
        for kitchen, line in self.lines:
            hours = round((self.work[kitchen, line] + _WASH_HOURS * (1 + washes / 2)) / load, 1)
            overtime = {"overtime_hours": round(hours / 5, 1), "overtime_cost": 180}
            days = "Mon-Sat" if self._chance(0.2) else "Mon-Fri"
            place = {"company": kitchen, "resource": line}
            self.add("resources", **place, hours=hours, workdays=days, **overtime)

    def _lanes(self) -> None:
        random, sellers = self.random, {row["company"] for row in self.tables["offers"]}
        spend = sum(self.prices.get(item, 0) * rate for (_, item), rate in self.rates.items())
        for supplier in (name for name in self.suppliers if name in sellers):
            least = round(spend / len(self.suppliers) * random.uniform(0.8, 2.5))
            terms = {"order_value": float(least), "drop_charge": float(random.randint(25, 90))}
            workdays = "Mon-Fri" if self._chance(0.3) else None
            self.add("companies", company=supplier, workdays=workdays, **terms)
            days, lead = random.choice(["Mon-Fri", "Mon Wed Fri", "Tue Fri"]), random.randint(1, 3)
            for kitchen in self.kitchens:
                self.add_lane(supplier, None, kitchen, lead_time=lead, weekdays=days)
        stocked = {row["company"] for row in self.tables["stores"]}
        for depot in (name for name in self.depots if name in stocked):
            for kitchen in self.kitchens:
                self._truck(kitchen, depot, 1, "Mon-Sat")
        for grocer in sorted({row["customer"] for row in self.tables["demand"]}):
            if nearby := self.served_from.get(grocer):
                self._truck(nearby, grocer, 0, "Mon-Sat", 0.3)
            for kitchen in self.kitchens:
                self._truck(kitchen, grocer, 1, "Mon-Sat", 1.5 if nearby else 1)

    def _truck(self, origin: str, to: str, lead: int, days: str, distance: float = 1) -> None:
        terms = {"unit_cost": 0.02, "truck_cost": float(round(distance * self.amount(150, 300)))}
        self.add_lane(origin, None, to, lead_time=lead, weekdays=days, **terms)

    def _policies(self) -> None:
        pallets = sum(self.rates[site, soup] for site in self.kitchens for soup in self.soups)
        pallets /= _PALLET
        room = float(math.ceil(pallets * self.random.uniform(1.8, 3) / len(self.kitchens)))
        truck = float(math.ceil(pallets / len(self.days) * self.random.uniform(1, 3)))
        self.rules += [
            Policy(
                "Orders",
                ("purchases",),
                each=("company", "period"),
                measure="spend",
                min="order_value",
                if_used=True,
                penalty=0.2 if self._chance(0.3) else None,
                step_cost="drop_charge",
            ),
            Policy(
                "Cold store",
                ("stock",),
                where=(Condition("chilled", ("yes",)),),
                each=("company", "period"),
                weight="pallets",
                max=room,
                penalty=9.0 if self._chance(0.6) else None,
            ),
            Policy(
                "Trucks",
                ("shipments",),
                where=(Condition("truck_cost", ("",), is_negated=True),),
                each=("origin", "destination", "period"),
                weight="pallets",
                step=truck,
                step_cost="truck_cost",
            ),
            Policy(
                "Wash-down",
                ("production",),
                each=("company", "resource", "family", "period"),
                step_cost=105.0,
                step_hours=_WASH_HOURS,
            ),
        ]
