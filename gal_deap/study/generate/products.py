"""A random bill of materials, with each item's value and rate of demand."""

from dataclasses import dataclass, field
from itertools import pairwise
from random import Random

_EXTRA_COMPONENT = 0.33


@dataclass(eq=False)
class Item:
    name: str
    level: int
    components: dict["Item", float] = field(default_factory=dict)
    unit_cost: float = 0.0
    """What making one typically costs, without its components."""
    value: float = 0.0
    """The same with its components."""
    rate: float = 0.0
    """Mean demand in a period that has any, its parents' needs included."""


def draw_levels(random: Random, counts: list[int]) -> list[list[Item]]:
    """Items by level. Each has a parent on the level above, and some have more than one."""
    letters = ["P", *"ABCDEFG"[: len(counts) - 2], "R"][: len(counts)]
    levels = [
        [Item(f"{letter}{number + 1}", level) for number in range(count)]
        for level, (letter, count) in enumerate(zip(letters, counts, strict=True))
    ]
    for parents, components in pairwise(levels):
        for index in range(max(len(parents), len(components))):
            parent = parents[index] if index < len(parents) else random.choice(parents)
            parent.components[components[index % len(components)]] = random.randint(1, 3)
    for level, parents in enumerate(levels[:-1]):
        below = [item for items in levels[level + 1 : level + 3] for item in items]
        for parent in parents:
            if random.random() < _EXTRA_COMPONENT:
                parent.components.setdefault(random.choice(below), random.randint(1, 2))
    for items in reversed(levels):
        for item in items:
            inputs = sum(ratio * component.value for component, ratio in item.components.items())
            item.unit_cost = inputs * random.uniform(0.3, 0.7) if inputs else random.uniform(2, 8)
            item.value = inputs + item.unit_cost
    return levels


def explode_rates(levels: list[list[Item]]) -> None:
    """Pass the products' rates down to their components."""
    for items in levels:
        for item in items:
            for component, ratio in item.components.items():
                component.rate += ratio * item.rate


def scale_levels(counts: tuple[int, ...], items: int) -> list[int]:
    """`items` spread over the levels in the proportions of `counts`, at least one on each."""
    if len(counts) == 1:
        return [items]
    spare = items - len(counts)
    scaled = [1 + spare * (count - 1) // (sum(counts) - len(counts)) for count in counts]
    if items > sum(counts):
        scaled = [items * count // sum(counts) for count in counts]
    scaled[-1] += items - sum(scaled)
    return scaled
