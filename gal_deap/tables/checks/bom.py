"""Check the BOM: all recipes together have no cycle."""

from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from gal_deap.tables.limits import MAX_BOM_DEPTH
from gal_deap.tables.rows import Rows

# Each search for a cycle takes time in proportion to the whole BOM.
_CYCLES_LISTED = 10


def check_bom(bom: Rows) -> None:
    for first, *others in bom.repeats("parent", "component", "company"):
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
