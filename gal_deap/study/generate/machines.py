"""Lot sizing on busy machines with set-up times: each item has one machine, which it shares."""

from random import Random

from gal_deap.model.assemble import DEFAULT_CUSTOMER
from gal_deap.study.generate.draft import Draft, numbered
from gal_deap.study.generate.loading import Job, draw_orders, set_hours
from gal_deap.study.generate.products import Item, draw_levels, explode_rates
from gal_deap.study.generate.sizes import Size, sizes

ONE_LEVEL = sizes(
    Size((6,), makers=1, customers=1, periods=15),
    Size((12,), makers=1, customers=1, periods=30),
    Size((24,), makers=1, customers=1, periods=30),
    Size((100,), makers=1, customers=1, periods=52),
)
SIZES = sizes(
    Size((4, 3, 3), makers=1, customers=1, periods=24),
    Size((6, 14, 20), makers=1, customers=1, periods=16),
    Size((6, 18, 24, 30), makers=2, customers=1, periods=24),
    Size((30, 70, 90, 110), makers=4, customers=1, periods=52),
)
_MEAN_ORDER = 100
_PERIOD_OF_WORK = 100.0
"""The hours that an item's mean demand takes, about."""
_FAMILY = 4


class Machines(Draft):
    """With `families`, the set-up time is that of a tool, a component that several items share."""

    def __init__(
        self,
        size: Size,
        random: Random,
        backlog: bool = False,
        setup_costs: bool = True,
        families: bool = False,
    ) -> None:
        super().__init__(size, random)
        self.backlog, self.families = backlog, families
        self.cycle = random.uniform(1.5, 5) if setup_costs else 0.0
        """The periods that a lot would span if hours were free."""
        self.setup_time = _PERIOD_OF_WORK * self.scale(0.1, 0.6 if setup_costs else 1.5)
        self.lateness = self.scale(2, 20)

    def draw(self) -> None:
        levels = draw_levels(self.random, list(self.size.levels))
        spread = self.random.uniform(0.2, 0.9)
        orders = {item: draw_orders(self, _MEAN_ORDER, spread) for item in levels[0]}
        for product, due in orders.items():
            product.rate = sum(due.values()) / self.size.periods
            self.add_orders(product.name, DEFAULT_CUSTOMER, due)
        explode_rates(levels)
        jobs = {
            item: self._job(item, f"M{item.level + 1}-{position % self.size.makers + 1}")
            for items in levels
            for position, item in enumerate(items)
        }
        for item, job in jobs.items():
            job.orders = orders.get(item, {})
            job.inputs = {jobs[component]: ratio for component, ratio in item.components.items()}
            self.add_recipe(item)
        self._add_lanes(list(jobs.values()))
        tools = self._add_tools(list(jobs.values())) if self.families else []
        set_hours(self, [*jobs.values(), *tools], load=self.random.uniform(0.6, 0.92))

    def _job(self, item: Item, machine: str) -> Job:
        uniform = self.random.uniform
        holding = 0.05 * item.value
        offer = self.add(
            "offers",
            company=machine,
            item=item.name,
            holding_cost=round(holding, 3),
            setup_cost=round(
                0.025 * item.unit_cost * item.rate * self.cycle**2 * uniform(0.4, 1.6)
            ),
            unit_time=float(f"{_PERIOD_OF_WORK * uniform(0.5, 1.5) / item.rate:.3g}"),
            setup_time=0 if self.families else round(self.setup_time * uniform(0.4, 1.6)),
        )
        if self.backlog and item.level == 0:
            self.add("items", item=item.name, backlog_cost=round(self.lateness * holding, 3))
        return Job(offer, item.level)

    def _add_lanes(self, jobs: list[Job]) -> None:
        routes = {
            (component.offer["company"], component.offer["item"], job.offer["company"])
            for job in jobs
            for component in job.inputs
        }
        for route in sorted(routes):
            self.add_lane(*route)

    def _add_tools(self, jobs: list[Job]) -> list[Job]:
        """A tool cannot be kept, so it is set up in every period in which its family is made."""
        families = []
        for machine in dict.fromkeys(job.offer["company"] for job in jobs):
            own = [job for job in jobs if job.offer["company"] == machine]
            families += [own[first : first + _FAMILY] for first in range(0, len(own), _FAMILY)]
        tools = []
        for name, family in zip(numbered("F", len(families)), families, strict=True):
            offer = self.add(
                "offers",
                company=family[0].offer["company"],
                item=name,
                holding_cost=round(100 * sum(job.offer["holding_cost"] for job in family)),
                unit_time=0,
                setup_time=round(self.setup_time * len(family) * self.random.uniform(0.4, 1.6)),
            )
            tools.append(Job(offer, len(self.size.levels)))
            for job in family:
                job.inputs[tools[-1]] = 1
                self.add("bom", parent=job.offer["item"], component=name, quantity=1)
        return tools
