"""Supplier selection, where a company's fixed cost pays only over many items or periods."""

import math
from collections import Counter

from gal_deap.study.generate.draft import Draft, numbered
from gal_deap.study.generate.sizes import Size, sizes

SUPPLIERS = sizes(
    Size((60,), makers=15, customers=1, periods=1),
    Size((200,), makers=40, customers=1, periods=1),
    Size((400,), makers=80, customers=1, periods=1),
    Size((1000,), makers=100, customers=1, periods=1),
)
CONTRACTORS = sizes(
    Size((4,), makers=10, customers=1, periods=24),
    Size((8,), makers=20, customers=1, periods=120),
    Size((12,), makers=30, customers=1, periods=365),
    Size((40,), makers=60, customers=1, periods=365),
)
_CUSTOMER = "Customer"


class Suppliers(Draft):
    """Each part has one supplier, whose hours its parts share. Prices go by distance."""

    def draw(self) -> None:
        random, parts = self.random, numbered("Part ", self.size.levels[0])
        firms = numbered("S", self.size.makers)
        spots = {name: (random.random(), random.random()) for name in parts + firms}
        times = {part: random.randint(5, 35) for part in parts}
        ample, freight = self.scale(2, 6), self.scale(100, 300)
        work: Counter[str] = Counter()
        for part in parts:
            self.add("items", item=part, max_sources=1)
            self.add_orders(part, _CUSTOMER, dict.fromkeys(self.horizon, 1))
            for firm in firms:
                price = round(freight * math.dist(spots[part], spots[firm]))
                terms = {"make_or_buy": "buy", "unit_cost": price, "unit_time": times[part]}
                self.add("offers", company=firm, item=part, **terms)
            chosen = random.choice(firms)
            work[chosen] += times[part]
            self.witness[chosen, part] = dict.fromkeys(self.horizon, 1)
        usual = ample * sum(times.values()) / len(firms)
        for firm in firms:
            hours = max(round(usual * random.uniform(0.2, 1.8)), work[firm])
            cost = self.amount(0, 90) + self.amount(100, 110) * hours**0.5
            self.add("companies", company=firm, hours=hours, fixed_cost=cost * len(self.horizon))


class Contractors(Draft):
    """Seasonal demand on companies with hours and overtime. In half of them, goods may wait."""

    def draw(self) -> None:
        random, firms = self.random, numbered("C", self.size.makers)
        keeping = {"holding_cost": self.scale(0.05, 0.5)}
        terms = keeping if random.random() < 0.5 else {"make_or_buy": "buy"}
        work = {firm: Counter[int]() for firm in firms}
        for item in numbered("Product ", self.size.levels[0]):
            orders, time = self._orders(), self.amount(0.5, 2)
            self.add_orders(item, _CUSTOMER, orders)
            makers = random.sample(firms, max(len(firms) * 3 // 5, 1))
            for firm in makers:
                own = round(time * random.uniform(0.8, 1.25), 2)
                price = self.amount(8, 12) * time
                self.add("offers", company=firm, item=item, unit_cost=price, unit_time=own, **terms)
                lots = {period: due / len(makers) for period, due in orders.items()}
                work[firm].update({period: own * lot for period, lot in lots.items()})
                self.witness[firm, item] = lots
        self._add_companies(work)

    def _orders(self) -> dict[int, int]:
        random = self.random
        usual, swing, phase = self.scale(30, 150), random.uniform(0.1, 0.6), random.uniform(0, 2)
        season = 2 * math.pi / min(self.size.periods, 120)
        return {
            t: round(usual * (1 + swing * math.sin(season * t + phase)) * random.uniform(0.7, 1.3))
            for t in self.horizon
        }

    def _add_companies(self, work: dict[str, Counter[int]]) -> None:
        ample, rent = self.scale(2, 4), self.scale(2, 10)
        usual = ample * sum(own.total() for own in work.values()) / len(work) / self.size.periods
        for firm, own in work.items():
            hours = math.ceil(max([usual * self.random.uniform(0.4, 1.6), *own.values()]))
            daily = rent * usual * (hours / usual) ** 0.8 * self.random.uniform(0.8, 1.2)
            self.add(
                "companies",
                company=firm,
                hours=hours,
                fixed_cost=round(daily * self.size.periods),
                overtime_hours=hours // 4,
                overtime_cost=round(rent * self.random.uniform(1.5, 3), 2),
            )
