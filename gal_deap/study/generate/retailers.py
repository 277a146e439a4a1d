"""Distribution to many retailers, through one warehouse or through several."""

from collections import Counter

from gal_deap.study.generate.draft import Draft, Range, numbered
from gal_deap.study.generate.sizes import Size, sizes

SIZES = sizes(
    Size((1,), makers=1, customers=20, periods=15),
    Size((1,), makers=1, customers=50, periods=15),
    Size((1,), makers=1, customers=100, periods=30),
    Size((1,), makers=1, customers=300, periods=52),
)
ECHELONS = sizes(
    Size((1,), makers=3, customers=15, periods=12),
    Size((1,), makers=10, customers=50, periods=30),
    Size((1,), makers=10, customers=200, periods=30),
    Size((1,), makers=20, customers=500, periods=52),
)
_WAREHOUSE = "Warehouse"


class Retailers(Draft):
    """One warehouse, and costs of ordering that change from period to period."""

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


class Echelons(Draft):
    """A plant, warehouses and retailers, with a cost for each trip. Some may have little room."""

    def draw(self) -> None:
        random, count = self.random, self.size.customers
        warehouses = numbered("W", self.size.makers)
        cramped, room = random.choice(("warehouses", "retailers", None)), self.scale(1.5, 3)
        for item in numbered("goods", self.size.levels[0]):
            passing = {name: Counter[int]() for name in ("Plant", *warehouses)}
            for shop, customer in zip(numbered("R", count), numbered("K", count), strict=True):
                orders = Counter({period: random.randint(5, 100) for period in self.horizon})
                source = random.choice(warehouses)
                passing[source].update(orders)
                passing["Plant"].update(orders)
                self.add_orders(item, customer, orders)
                self._add_store(
                    shop, item, self.amount(0.5, 1), orders, room, cramped == "retailers"
                )
                self.add_lane(source, item, shop, shipment_cost=random.randint(5, 100))
                self.add_lane(shop, item, customer)
            for name in warehouses:
                self._add_store(name, item, 0.5, passing[name], room, cramped == "warehouses")
                self.add_lane("Plant", item, name, shipment_cost=random.randint(1500, 4500))
            self._add_plant(item, passing["Plant"])

    def _add_store(
        self,
        company: str,
        item: str,
        holding: float,
        flow: Counter[int],
        room: float,
        is_full: bool,
    ) -> None:
        most = round(room * flow.total() / self.size.periods) if is_full else None
        self.add("stores", company=company, item=item, holding_cost=holding, max_stock=most)

    def _add_plant(self, item: str, flow: Counter[int]) -> None:
        capacity = max(round(self.scale(1.5, 4) * flow.total() / len(flow)), *flow.values())
        terms = {"capacity": capacity, "setup_cost": self.random.randint(30_000, 45_000)}
        self.add("offers", company="Plant", item=item, holding_cost=0.25, **terms)
        self.witness["Plant", item] = dict(flow)
