"""The factory with a carbon cap, fewer suppliers, trucks and rebates. It may still do nothing."""

import math
from collections import Counter, defaultdict
from statistics import fmean

from gal_deap.model.policies import Condition, Policy, Tier
from gal_deap.study.generate.factory import Factory

_CO2_OF_FREIGHT = {"road": 1.0, "sea": 0.6, "air": 8.0}
"""For a kilogram over a usual distance."""


class Green(Factory):
    def draw(self) -> None:
        super().draw()
        self.kg = {item.name: round(item.value / 10, 3) for level in self.levels for item in level}
        for row in self.tables["items"]:
            row["kg"] = self.kg[row["item"]]
        panel = self._panel()
        self._cap_carbon(panel)
        self.rules.append(
            Policy("Few suppliers", ("purchases",), count=("company",), max=float(len(panel)))
        )
        self._add_trucks()
        self._add_rebates()

    def _panel(self) -> list[str]:
        """Few suppliers that together offer every part, and twice if it has a `max_share`."""
        shared = {row["item"] for row in self.tables["items"] if row.get("max_share")}
        lacking = {part: 1 + (part.name in shared) for part in self.levels[-1]}
        panel: list[str] = []
        while wanted := Counter(
            name
            for part in lacking
            if lacking[part] > 0
            for name in self.makers[part]
            if name not in panel
        ):
            panel.append(wanted.most_common(1)[0][0])
            for part in lacking:
                lacking[part] -= panel[-1] in self.makers[part]
        return panel

    def _cap_carbon(self, panel: list[str]) -> None:
        """On the freight that plants and depots take in: between their cleanest and mean lanes."""
        distance: dict[tuple[str, str], float] = defaultdict(lambda: self.scale(0.4, 2.5))
        sites = {*self.plants, *self.depots}
        choices: dict[tuple[str, str], list[float]] = defaultdict(list)
        for lane in self.tables["lanes"]:
            origin, item, destination = lane["origin"], lane["item"], lane["destination"]
            rate = _CO2_OF_FREIGHT[lane["mode"]] * distance[origin, destination]
            lane["co2"] = round(self.kg[item] * rate, 4) if destination in sites else 0.0
            if (origin in sites or origin in panel) and lane["mode"] != "air":
                choices[item, destination].append(lane["co2"])
        ease, cap = self.random.uniform(0.3, 0.7), 0.0
        for item, needs in self.needs.items():
            for site, rate in needs.items():
                if site not in self.makers[item]:
                    co2 = choices[item.name, site]
                    cap += rate * ((1 - ease) * min(co2) + ease * fmean(co2))
        # Opening stocks cover the first periods.
        cap *= max(self.size.periods - 2, self.size.periods / 2)
        self.rules.append(Policy("Carbon", ("shipments",), weight="co2", max=float(math.ceil(cap))))

    def _add_trucks(self) -> None:
        """From plants to depots, where each takes a few in a period."""
        products = self.levels[0]
        depots = sorted({depot for product in products for depot in self.needs[product]})
        plants = {plant for product in products for plant in self.makers[product]}
        kg = sum(product.rate * self.kg[product.name] for product in products)
        load = math.ceil(kg / len(depots) / len(plants) / self.random.uniform(1, 3))
        self.rules.append(
            Policy(
                "Trucks",
                ("shipments",),
                where=(Condition("destination", tuple(depots)),),
                each=("origin", "destination", "period"),
                weight="kg",
                step=float(load),
                step_cost=float(math.ceil(load * self.random.uniform(0.2, 0.5))),
            )
        )

    def _add_rebates(self) -> None:
        """Each needs more than the supplier's even share of the parts that it offers."""
        even: dict[str, float] = defaultdict(float)
        for part in self.levels[-1]:
            for supplier in self.makers[part]:
                even[supplier] += part.unit_cost * part.rate / len(self.makers[part])
        for supplier in self.random.sample(sorted(even), math.ceil(len(even) / 3)):
            threshold = even[supplier] * self.size.periods * self.random.uniform(0.8, 1.3)
            tier = Tier(float(math.ceil(threshold)), self.random.randint(3, 7) / 100)
            where = (Condition("company", (supplier,)),)
            name = f"Rebate of {supplier}"
            self.rules.append(Policy(name, ("purchases",), where, measure="spend", tiers=(tier,)))
