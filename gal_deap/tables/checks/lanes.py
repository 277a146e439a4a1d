"""Check that lanes lead somewhere."""

from gal_deap.tables.checks.sites import Sites
from gal_deap.tables.faults import quoted


def check_lanes(sites: Sites) -> None:
    if not sites.stores:
        return
    for index, (origin, item, destination) in sites.sound("lanes", "origin", "item", "destination"):
        if origin == destination and (origin, item) in sites.stores:
            sites.tables["lanes"].fault(
                [index],
                "destination",
                f"{quoted(origin)} takes {quoted(item)} from its own store without a lane; "
                "remove the row",
            )


def warn_of_useless_lanes(sites: Sites) -> None:
    """For tables without faults. Such a lane is kept, but usually hides a missing row."""
    lanes = sites.tables.get("lanes")
    if not lanes:
        return
    useless, empty = [], []
    for index, (origin, item, place) in lanes.sound("origin", "item", "destination"):
        if item and (place, item) not in sites.wanted:
            useless.append(index)
        elif not item and not sites.carried(origin, place):
            empty.append(index)
    if useless:
        place, item = quoted(lanes["destination"][useless[0]]), quoted(lanes["item"][useless[0]])
        lanes.warn(
            useless,
            "destination",
            f"the lane can carry nothing: {place} has no demand for {item}, no store of it, "
            "and makes nothing of it",
        )
    if empty:
        origin, place = (quoted(lanes[end][empty[0]]) for end in ("origin", "destination"))
        lanes.warn(
            empty,
            "item",
            f"ignored, as {origin} offers or stores nothing that {place} needs, stores or demands",
        )
