"""One warehouse and many retailers, whose costs of ordering change from period to period."""

from collections import Counter

from gal_deap.study.generate.draft import Draft, Range, numbered
from gal_deap.study.generate.sizes import Size, sizes

SIZES = sizes(
    Size((1,), makers=1, customers=20, periods=15),
    Size((1,), makers=1, customers=50, periods=15),
    Size((1,), makers=1, customers=100, periods=30),
    Size((1,), makers=1, customers=300, periods=52),
)
_WAREHOUSE = "Warehouse"


class Retailers(Draft):
    def draw(self) -> None:
        count = self.size.customers
        central, local = count * self.scale(20, 120), self.scale(50, 200)
        for item in numbered("goods", self.size.levels[0]):
            bulk = f"{item} in bulk"
            self.add("bom", parent=item, component=bulk, quantity=1)
            total: Counter[int] = Counter()
            for shop, customer in zip(numbered("R", count), numbered("K", count), strict=True):
                orders = {period: self.random.randint(5, 100) for period in self.horizon}
                total.update(orders)
                self.add_orders(item, customer, orders)
                self._add_offer(shop, item, self.amount(0.5, 1), (0.05 * local, local))
                self.add_lane(_WAREHOUSE, bulk, shop)
                self.add_lane(shop, item, customer)
                self.witness[shop, item] = dict(orders)
            self._add_offer(_WAREHOUSE, bulk, 0.5, (0.5 * central, 1.5 * central))
            self.witness[_WAREHOUSE, bulk] = dict(total)

    def _add_offer(self, company: str, item: str, holding: float, ordering: Range) -> None:
        self.add("offers", company=company, item=item, holding_cost=holding)
        for period in self.horizon:
            cost = self.amount(*ordering, 0)
            self.add("calendar", company=company, item=item, period=period, setup_cost=cost)
