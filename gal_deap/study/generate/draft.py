"""What every style draws into."""

from collections import defaultdict
from random import Random
from typing import Any

from gal_deap.model.policies import KEYS, Cell, Policies, Policy, row_key
from gal_deap.study.generate.products import Item
from gal_deap.study.generate.sizes import Size

Row = dict[str, Any]
Range = tuple[float, float]
Witness = dict[tuple[str, str], dict[int, float]]
"""For each company and item, what it makes in each period (from 1) of a feasible plan."""


class Draft:
    """The tables of one network while they are being drawn."""

    def __init__(self, size: Size, random: Random) -> None:
        self.size, self.random = size, random
        self.tables: dict[str, list[Row]] = defaultdict(list)
        self.settings: dict[str, Any] = {}
        self.rules: list[Policy] = []
        self.witness: Witness = {}

    def draw(self) -> None:
        raise NotImplementedError

    @property
    def horizon(self) -> range:
        return range(1, self.size.periods + 1)

    def add(self, table: str, **row: Any) -> Row:
        self.tables[table].append(row)
        return row

    def add_lane(self, origin: str, item: str | None, destination: str, **terms: Any) -> None:
        self.add("lanes", origin=origin, item=item, destination=destination, **terms)

    def add_orders(self, item: str, customer: str, orders: dict[int, int]) -> None:
        for period, quantity in orders.items():
            self.add("demand", item=item, customer=customer, period=period, quantity=quantity)

    def add_recipe(self, item: Item) -> None:
        for component, ratio in item.components.items():
            self.add("bom", parent=item.name, component=component.name, quantity=ratio)

    def policies(self) -> Policies:
        """The rules, with the cells of the style's own columns that they name."""
        own = set().union(*(rule.columns() for rule in self.rules)).difference(*KEYS.values())
        cells: dict[str, dict[str, dict[tuple[str, ...], Cell | None]]] = {}
        for column in sorted(own):
            for table, names in KEYS.items():
                found: dict[tuple[str, ...], Cell | None] = {
                    row_key(map(row.get, names)): row[column]
                    for row in self.tables[table]
                    if row.get(column) is not None
                }
                if found:
                    cells.setdefault(column, {})[table] = found
        return Policies(tuple(self.rules), cells)

    def amount(self, low: float, high: float, digits: int = 2) -> float:
        return round(self.random.uniform(low, high), digits)

    def scale(self, low: float, high: float) -> float:
        """A number whose order of magnitude is uniform."""
        return float(low * (high / low) ** self.random.random())


def numbered(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{number + 1}" for number in range(count)]
