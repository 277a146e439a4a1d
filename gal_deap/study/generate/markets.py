"""Many customers, and sites that together can always serve them."""

import math

from gal_deap.study.generate.draft import Draft, Range, numbered


class Market(Draft):
    """Demand is the same in every period, and every site reaches every place of the next stage."""

    @property
    def customers(self) -> list[str]:
        return numbered("K", self.size.customers)

    @property
    def products(self) -> list[str]:
        return numbered("goods", self.size.levels[0])

    def add_market(self, item: str, quantities: list[int]) -> int:
        """Returns the demand of one period."""
        for customer, quantity in zip(self.customers, quantities, strict=True):
            self.add_orders(item, customer, dict.fromkeys(self.horizon, quantity))
        return sum(quantities)

    def add_sites(
        self, item: str, charges: dict[str, float], demand: int, ample: float, spread: Range
    ) -> None:
        """Offers with these one-time charges, and at least `ample` times the capacity needed."""
        weights = [self.random.uniform(*spread) for _ in charges]
        unit = ample * demand / sum(weights)
        capacities = [math.ceil(unit * weight) for weight in weights]
        busy = demand / sum(capacities)
        for (site, charge), capacity in zip(charges.items(), capacities, strict=True):
            self.add("offers", company=site, item=item, capacity=capacity, fixed_cost=charge)
            self.witness[site, item] = dict.fromkeys(self.horizon, busy * capacity)
