"""Check that no lane leads from a store to itself."""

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
