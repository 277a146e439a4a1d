"""The picture of the bill of materials."""

from collections import Counter, defaultdict
from collections.abc import Hashable

import numpy as np
from matplotlib.axes import Axes

from gal_deap.model.problem import Problem
from gal_deap.views.drawing.diagram import MOST_COLUMNS, MOST_ROWS, Box, Kind, Link, draw_diagram
from gal_deap.views.drawing.style import set_heading
from gal_deap.views.subject import depths, item_index
from gal_deap.views.text import first_lines, shorten

_MOST_LINKS = 60
_NAME_ROOM = 12


def plot_bom(problem: Problem, *, item: str | None = None, ax: Axes | None = None) -> Axes:
    """Draw which items go into which, or only the parents of `item` and all that goes into it.

    A bill too large for a page is drawn from the top down, as far as it fits.

    Args:
        problem: A `Problem`.
        item: The name of the item to centre on.
        ax: The axes to draw on. By default those of a new figure.
    """
    focus = None if item is None else item_index(problem, item)
    bom, depth = problem.all_recipes, depths(problem)
    wanted = list(range(len(problem.items))) if focus is None else _family(problem, focus)
    shown = _as_many_as_fit(problem, wanted, focus)
    sold = set(problem.demand.item.tolist())
    boxes: dict[Hashable, Box] = {}
    for index in sorted(shown):
        hidden = len(set(bom.component[bom.parent == index].tolist()) & set(wanted) - shown)
        lines = problem.items[index], sourcing(problem, index), f"+{hidden} more" if hidden else ""
        kind: Kind = "focus" if index == focus else "demand" if index in sold else "chosen"
        boxes[index] = Box(-int(depth[index]), tuple(filter(None, lines)), kind)
    links = [
        Link(component, parent, first_lines(labels))
        for (parent, component), labels in _ratios(problem).items()
        if parent in shown and component in shown
    ]
    note = "Units needed for one of the item to the right. Amber items are sold to customers."
    if len(problem.recipes):
        whose = "a company's or route's" if problem.recipes.route.any() else "a company's"
        note += f" Ratios with {whose} name are its own recipe, which replaces the others."
    if len(shown) < len(wanted):
        note += f"\nShowing {len(shown)} of {len(wanted):,} items."
    ax = draw_diagram(ax, boxes, links)
    set_heading(ax, "Bill of materials" + ("" if item is None else f": {shorten(item, 50)}"), note)
    return ax


def fits_whole(problem: Problem) -> bool:
    items = list(range(len(problem.items)))
    return len(_as_many_as_fit(problem, items, None)) == len(items)


def sourcing(problem: Problem, item: int) -> str:
    bought = problem.offers.bought[problem.offers.item == item]
    return "" if not bought.any() else "bought" if bought.all() else "made or bought"


def _ratios(problem: Problem) -> dict[tuple[int, int], list[str]]:
    """For each parent and component: the general ratio, then those of companies' own recipes."""
    labels = defaultdict(list)
    for parent, component, ratio in zip(*(c.tolist() for c in problem.bom.arrays()), strict=True):
        labels[parent, component].append(f"×{ratio:.6g}")
    own = zip(*(column.tolist() for column in problem.recipes.arrays()), strict=True)
    for parent, company, component, ratio, route in own:
        name = shorten(problem.routes[route] or problem.companies[company], _NAME_ROOM)
        labels[parent, component].append(f"{name} ×{ratio:.6g}")
    return labels


def _family(problem: Problem, focus: int) -> list[int]:
    """The item, its parents and its descendants from the top down."""
    bom, below = problem.all_recipes, {focus}
    for parent, component in zip(bom.parent.tolist(), bom.component.tolist(), strict=True):
        if parent in below:
            below.add(component)
    return [focus, *bom.parent[bom.component == focus].tolist(), *sorted(below - {focus})]


def _as_many_as_fit(problem: Problem, wanted: list[int], focus: int | None) -> set[int]:
    bom, depth = problem.all_recipes, depths(problem)
    shown = np.zeros(len(problem.items), dtype=bool)
    heights: Counter[int] = Counter()
    links = 0
    for item in wanted:
        level = int(depth[item])
        joins = shown[bom.parent[bom.component == item]].sum()
        joins += shown[bom.component[bom.parent == item]].sum()
        attached = joins > 0 or level == 0 or item == focus
        has_room = heights[level] < MOST_ROWS and len({*heights, level}) <= MOST_COLUMNS
        if attached and has_room and links + joins <= _MOST_LINKS:
            shown[item] = True
            heights[level] += 1
            links += joins
    # Half of a deep level says little about a whole bill, and tangles the picture.
    cut = depth[~shown].min(initial=len(shown))
    if focus is None and cut >= 2:
        shown &= depth < cut
    return set(np.flatnonzero(shown).tolist())
