"""Busy plants that can all make every item, each with its own customer, and transfers."""

from itertools import permutations

from gal_deap.study.generate.draft import Draft, numbered
from gal_deap.study.generate.loading import Job, draw_orders, set_hours
from gal_deap.study.generate.sizes import Size, sizes

SIZES = sizes(
    Size((12,), makers=4, customers=4, periods=12),
    Size((50,), makers=2, customers=2, periods=12),
    Size((25,), makers=6, customers=6, periods=12),
    Size((70,), makers=15, customers=15, periods=12),
)
_MEAN_ORDER = 90


class Plants(Draft):
    """What a plant makes becomes the item that is sold at any plant, in a step that is free."""

    def draw(self) -> None:
        plants = numbered("P", self.size.makers)
        self.setup_cost, self.setup_time = self.scale(50, 600), self.scale(20, 60)
        items = numbered("I", self.size.levels[0])
        for item in items:
            self.add("bom", parent=item, component=f"{item} made", quantity=1)
        for origin, destination in permutations(plants, 2):
            freight = self.amount(0.2, 0.4)
            for item in items:
                self.add_lane(origin, f"{item} made", destination, unit_cost=freight)
        jobs = [
            self._job(plant, item, customer)
            for plant, customer in zip(plants, numbered("K", len(plants)), strict=True)
            for item in items
        ]
        set_hours(self, jobs, load=self.random.uniform(0.85, 0.97))

    def _job(self, plant: str, item: str, customer: str) -> Job:
        holding = self.amount(0.2, 0.4)
        orders = draw_orders(self, _MEAN_ORDER, spread=1.0)
        self.add_orders(item, customer, orders)
        self.add_lane(plant, item, customer)
        self.add("offers", company=plant, item=item, holding_cost=holding, unit_time=0)
        self.witness[plant, item] = dict(orders)
        offer = self.add(
            "offers",
            company=plant,
            item=f"{item} made",
            unit_cost=self.amount(1.5, 2.5),
            holding_cost=holding,
            setup_cost=self.amount(0.1 * self.setup_cost, 1.9 * self.setup_cost, 1),
            unit_time=self.amount(1, 5, 1),
            setup_time=self.amount(0.3 * self.setup_time, 1.7 * self.setup_time, 1),
        )
        return Job(offer, orders=orders)
