"""A network that is too large to draw, summed up by stage."""

from collections import Counter
from collections.abc import Hashable

import numpy as np

from gal_deap.model.problem import Ints, Mask, Problem
from gal_deap.views.diagram import MOST_COLUMNS, Box, Link, Picture
from gal_deap.views.routes import NO_LANE, Flow, Nodes
from gal_deap.wording import count


def by_stage(problem: Problem, nodes: Nodes, chosen: list[Flow]) -> Picture:
    """A box for each stage's offers, and one for its stores without an offer."""
    column = _columns(problem, nodes)
    lanes, transfers, fed = set(), Counter[int](), set()
    for flow in chosen:
        left, right = sorted((int(column[flow.start]), int(column[flow.end])))
        if left == right:
            transfers[left] += int(nodes.item[flow.start] == nodes.item[flow.end])
        elif flow.lane == NO_LANE:
            fed.add((left, right))
        else:
            lanes.add((left, right, flow.lane))
    totals = Counter((left, right) for left, right, _ in sorted(lanes))
    links = [Link(*ends, f"{total:,}") for ends, total in totals.items()]
    links += [Link(*ends) for ends in sorted(fed - set(totals))]
    boxes: dict[Hashable, Box] = {
        key: _box(problem, nodes, key, column == key, transfers[key])
        for key in set(column.tolist())
    }
    note = "Summed up by stage, with the number of lanes in use between stages."
    if fed - set(totals):
        note += " A line without a number is what companies take from their own stores."
    return boxes, links, f"{note}\nFocus on an item to see its companies and quantities."


def _columns(problem: Problem, nodes: Nodes) -> Ints:
    """Twice the stage, plus 1 for a mere store. The deepest stages may have to share."""
    is_mere_store = (np.arange(len(nodes.item)) >= len(problem.offers)) & (nodes.item >= 0)
    deepest = 2 - MOST_COLUMNS
    while len(set(column := 2 * np.maximum(nodes.stage, deepest) + is_mere_store)) > MOST_COLUMNS:
        deepest += 1
    return np.asarray(column)


def _box(problem: Problem, nodes: Nodes, column: int, members: Mask, transfers: int) -> Box:
    (stage, are_stores), size = divmod(column, 2), int(members.sum())
    if stage == 1:
        return Box(column, (count(size, "customer"),), "demand")
    deeper = "+" if (nodes.stage[members] < stage).any() else ""
    in_use = (nodes.used if are_stores else nodes.supplies) & members
    lines = [
        f"Tier {-stage}{deeper}" if stage else "Products",
        count(len(set(nodes.item[members].tolist())), "item"),
        f"{in_use.sum():,} of {count(size, 'store' if are_stores else 'offer')}",
    ]
    if bought := (in_use[: len(problem.offers)] & problem.offers.bought).sum():
        lines.append(f"{bought:,} bought")
    if transfers:
        lines.append(count(transfers, "transfer lane"))
    return Box(column, tuple(lines), "store" if are_stores else "chosen")
