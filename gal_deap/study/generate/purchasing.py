"""A factory's suppliers: packs, minimum orders, price breaks, and sea or air."""

import math

from gal_deap.study.generate.draft import Draft
from gal_deap.study.generate.products import Item

_PACKS = (10, 25, 50, 100, 250)
_OVERSEAS, _PRICE_BREAK = 0.2, 0.35
"""The shares of offers."""


def add_purchase(draft: Draft, part: Item, supplier: str, plants: list[str], first: bool) -> None:
    """The `first` supplier of a part is near, and can deliver all that is needed."""
    random = draft.random
    overseas = not first and random.random() < _OVERSEAS / (1 - _OVERSEAS)
    pack = random.choice([size for size in _PACKS if size <= part.rate] or [1])
    price = round(part.unit_cost * random.uniform(0.9, 1.1) * (0.75 if overseas else 1), 2)
    least = pack * math.ceil(part.rate * random.uniform(0.5, 2) * (2 if overseas else 1) / pack)
    capacity = max(2 * least, round(part.rate * random.uniform(4, 9)))
    site = {"company": supplier, "item": part.name}
    draft.add(
        "offers",
        **site,
        make_or_buy="buy",
        capacity=capacity,
        unit_cost=price,
        setup_cost=random.randint(250, 500) if overseas else random.randint(50, 150),
        min_lot=least,
        lot_multiple=pack,
    )
    if random.random() < _PRICE_BREAK:
        quantity = pack * ((least + capacity) // (2 * pack))
        draft.add(
            "price_breaks",
            **site,
            quantity=quantity,
            unit_cost=draft.amount(0.92 * price, 0.97 * price),
        )
    modes = {"road": (random.randint(1, 2), 0.05)}
    if overseas:
        modes = {"sea": (random.randint(4, 5), 0.04), "air": (1, 0.35)}
    for mode, (weeks, freight) in modes.items():
        for plant in plants:
            draft.add_lane(
                supplier,
                part.name,
                plant,
                mode=mode,
                unit_cost=draft.amount(0.5 * freight * price, 1.5 * freight * price, 3),
                lead_time=min(weeks, draft.size.periods - 1),
            )
