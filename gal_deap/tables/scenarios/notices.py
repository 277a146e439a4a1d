"""What a scenario has changed besides the rows that it names."""

from dataclasses import replace

import numpy as np

from gal_deap.model.exclusion import lapses
from gal_deap.model.problem import Problem
from gal_deap.tables.faults import Faults, quoted
from gal_deap.tables.scenarios import BASE
from gal_deap.tables.schema.references import NOBODY
from gal_deap.wording import some


def tell_of_side_effects(problem: Problem, base: Problem, faults: Faults) -> None:
    lead = f"In the scenario {quoted(problem.scenario or BASE)}"
    if problem.policies:
        before = replace(base, policies=replace(base.policies, rows=problem.policies.rows))
        empty = (notice for notice in lapses(problem) if notice.endswith("matches nothing."))
        for notice in (*empty, *lapses(problem, before)):
            faults.note(f"{lead}: {notice}")
    offers = map(problem.offer_names, range(len(problem.offers)))
    lost = {item for company, item in offers if company == NOBODY}
    if lost:
        faults.note(f"{lead}, nobody offers {some(sorted(map(quoted, lost)))}")
    now, before_it = _prices(problem), _prices(base)
    if stuck := [
        " from ".join(map(quoted, names[1::-1]))
        for names, (price, breaks) in now.items()
        if names in before_it and price != before_it[names][0] and breaks == before_it[names][1]
    ]:
        faults.warn(
            f"{lead}, the unit_cost of {some(stuck)} changes but not the price breaks, which "
            "large lots still get; to change those too, add a row for price_breaks"
        )
    opened = _ends(problem, is_implicit=True) & _ends(base, is_implicit=False)
    opened -= _ends(base, is_implicit=True)
    if ends := sorted(f"{quoted(item)} to {quoted(to)}" for item, to in opened if item not in lost):
        faults.warn(
            f"{lead}, no lane is listed for {some(ends)}, so it travels free from every source; "
            "to close the last lane, give it a high unit_cost"
        )


def _prices(problem: Problem) -> dict[tuple[str, ...], tuple[float, set[float]]]:
    """For each offer with price breaks: its first price, and theirs."""
    found: dict[tuple[str, ...], tuple[float, set[float]]] = {}
    breaks = problem.price_breaks
    for offer, price in zip(breaks.offer.tolist(), breaks.unit_cost.tolist(), strict=True):
        names = *problem.offer_names(offer), problem.offer_route(offer)
        found.setdefault(names, (problem.offers.unit_cost[offer, 0], set()))[1].add(price)
    return found


def _ends(problem: Problem, is_implicit: bool) -> set[tuple[str, str]]:
    lanes = np.flatnonzero(problem.lanes.implicit == is_implicit).tolist()
    return {problem.lane_names(lane)[1:] for lane in lanes}
