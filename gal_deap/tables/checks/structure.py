"""Check the shape of the network: the BOM, and the overall size."""

from collections import defaultdict
from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import numpy as np

from gal_deap.errors import InputError
from gal_deap.model.problem import Problem
from gal_deap.tables.checks.limits import MAX_BOM_DEPTH, MAX_LANE_PERIODS, MAX_LANES, MAX_NUMBER
from gal_deap.tables.checks.references import customers_of
from gal_deap.tables.faults import Faults, quoted
from gal_deap.tables.rows import Rows

# Each search for a cycle takes time in proportion to the whole BOM.
_CYCLES_LISTED = 10


def check_bom(bom: Rows) -> None:
    for first, *others in bom.repeats("parent", "component"):
        bom.warn(others, "component", f"repeats row {bom.numbers[first]}; the quantities add up")
    rows = list(enumerate(bom.tuples("parent", "component", "quantity")))
    if zero := [index for index, (_, _, quantity) in rows if quantity == 0]:
        bom.warn(zero, "quantity", "ignored, as the quantity is 0")
    links = {
        (parent, component): index
        for index, (parent, component, quantity) in rows
        if parent and component and quantity != 0
    }
    for _ in range(_CYCLES_LISTED):
        try:
            depth = _depth(links)
        except CycleError as error:
            cycle = list(pairwise(error.args[1]))
            first = cycle.index(min(cycle, key=links.__getitem__))
            path = [parent for parent, _ in cycle[first:] + cycle[: first + 1]]
            indices = sorted(links.pop(link) for link in cycle)
            bom.fault(indices, "component", f"the BOM has a cycle: {' -> '.join(path)}")
            continue
        if depth > MAX_BOM_DEPTH:
            bom.faults.add(
                f"{bom.sheet.label}: the BOM is {depth:,} levels deep, "
                f"past the limit of {MAX_BOM_DEPTH}"
            )
        return


def _depth(links: Mapping[tuple[str, str], int]) -> int:
    sorter: TopologicalSorter[str] = TopologicalSorter()
    for parent, component in links:
        sorter.add(component, parent)
    sorter.prepare()
    depth = 0
    while level := sorter.get_ready():
        depth += 1
        sorter.done(*level)
    return depth


def check_size(label: str, tables: Mapping[str, Rows], periods: int, faults: Faults) -> None:
    lanes, offers = _count_lanes(tables), len(tables["offers"])
    if lanes > MAX_LANES:
        faults.add(
            f"{label}: {lanes:,} lanes, counting those that need no row, "
            f"are past the limit of {MAX_LANES:,}"
        )
    for count, what in ((lanes, "lanes"), (offers, "offers")):
        if count * periods > MAX_LANE_PERIODS:
            faults.add(
                f"{label}: {count:,} {what} × {periods:,} periods is past the limit of "
                f"{MAX_LANE_PERIODS:,}; use longer periods or fewer {what}"
            )


def check_exploded_demand(label: str, problem: Problem) -> None:
    """Ratios multiply down the BOM, so modest cells can call for more than a float can count."""
    demand = problem.demand
    needed = np.bincount(demand.item, demand.quantity.sum(axis=1), len(problem.items)).tolist()
    for parent, component, ratio in zip(*(c.tolist() for c in problem.bom.arrays()), strict=True):
        needed[component] += ratio * needed[parent]
        if needed[component] > MAX_NUMBER:
            raise InputError(
                f"{label}: demand and the BOM call for over {MAX_NUMBER:g} units of "
                f"{quoted(problem.items[component])}, which is past the limit; use a larger unit"
            )


def _count_lanes(tables: Mapping[str, Rows]) -> int:
    """With the implicit ones, of which a few thousand rows can call for many millions."""
    makers = defaultdict(set)
    for company, item in tables["offers"].tuples("company", "item"):
        makers[item].add(company)
    demand, lanes, bom = tables["demand"], tables.get("lanes"), tables.get("bom")
    unserved = set(zip(demand["item"], customers_of(demand), strict=True))
    in_house = {
        (company, component, company)
        for parent, component in (bom.tuples("parent", "component") if bom else ())
        for company in makers[parent] & makers[component]
    }
    if lanes:
        unserved.difference_update(lanes.tuples("item", "destination"))
        in_house.difference_update(lanes.tuples("origin", "item", "destination"))
    return len(lanes or ()) + len(in_house) + sum(len(makers[item]) for item, _ in unserved)
