"""A distribution tree in either of its spellings."""

from random import Random

from milp_cases import lane, offer, store

from gal_deap.model.assemble import assemble


def tree(on_lanes, shops=9, periods=6, capacity=None, lead_time=0, **at_shops):
    """With the order costs on lots, the goods are another item at each place."""
    random = Random(3)
    tables = {name: [] for name in ("offers", "stores", "lanes", "bom", "demand")}
    supplier = {"H1": "Plant", "H2": "Plant", "H3": "Plant"}
    supplier |= {f"S{shop}": f"H{1 + shop % 3}" for shop in range(shops)}
    item = {place: "P" if on_lanes else f"P at {place}" for place in ["Plant", *supplier]}
    limit = {} if capacity is None else {"capacity": capacity}
    tables["offers"].append(
        offer("Plant", item["Plant"], setup_cost=900, holding_cost=0.25, **limit)
    )
    for place, source in supplier.items():
        is_hub = source == "Plant"
        cost = random.randint(10, 60) * (1 + 4 * is_hub)
        terms = {"holding_cost": 0.5} if is_hub else {"holding_cost": 1, **at_shops}
        trip = {"shipment_cost": cost * on_lanes, "lead_time": lead_time * (source == "H1")}
        tables["lanes"].append(lane(source, item[source], place, **trip))
        if on_lanes:
            tables["stores"].append(store(place, "P", **terms))
        else:
            tables["offers"].append(offer(place, item[place], setup_cost=cost, **terms))
            tables["bom"].append({"parent": item[place], "component": item[source], "quantity": 1})
        if not is_hub:
            tables["lanes"].append(lane(place, item[place], f"K{place}"))
            order = {"item": item[place], "customer": f"K{place}"}
            tables["demand"] += [
                order | {"period": period, "quantity": random.randint(5, 40)}
                for period in range(1, periods + 1)
            ]
    return assemble(tables)
