"""Fixed-charge transport: opening a lane costs more than using it, and supply is scarce."""

from gal_deap.study.generate.draft import numbered
from gal_deap.study.generate.markets import Market
from gal_deap.study.generate.sizes import Size, sizes

SIZES = sizes(
    Size((1,), makers=10, customers=20, periods=1),
    Size((1,), makers=30, customers=100, periods=1),
    Size((1,), makers=50, customers=100, periods=1),
    Size((1,), makers=100, customers=300, periods=1),
)
_MEAN_ORDER = 500


class DearLanes(Market):
    def draw(self) -> None:
        random = self.random
        least_charge, ample = self.scale(50, 6400), random.choice((1.0, 1.0, 1.05))
        sites = numbered("W", self.size.makers)
        for item in self.products:
            orders = [1 + round(random.expovariate(1 / _MEAN_ORDER)) for _ in self.customers]
            demand = self.add_market(item, orders)
            self.add_sites(item, dict.fromkeys(sites, 0.0), demand, ample, spread=(1, 10))
            for customer in self.customers:
                for site in sites:
                    charge = self.amount(least_charge, 4 * least_charge, 0)
                    self.add_lane(
                        site, item, customer, unit_cost=random.randint(3, 8), fixed_cost=charge
                    )
