"""The picture of the supply network: who ships how much to whom, stage by stage."""

from collections import defaultdict
from collections.abc import Hashable, Iterable

import numpy as np
from matplotlib.axes import Axes

from gal_deap.model.plan import Plan
from gal_deap.model.problem import Problem
from gal_deap.model.result import Result
from gal_deap.views.drawing.diagram import Box, Link, Picture, draw_diagram, fits
from gal_deap.views.pictures.flows import draw_flows
from gal_deap.views.pictures.routes import NO_LANE, Flow, flows_of, nodes_of
from gal_deap.views.subject import item_index, subject_of
from gal_deap.views.text import compact, first_lines, shorten

_MOST_CHOSEN = 60
_MOST_DRAWN = 130
_MODE_ROOM = 8
_KEY = "Solid lanes show the total shipped; dashed lanes are not used."
_DRAWS = "From a store to an offer of the same company goes what that offer uses."


def plot_network(plan: Plan | Result, *, item: str | None = None, ax: Axes | None = None) -> Axes:
    """Draw the offers and stores by stage, with quantities on chosen lanes and the others dashed.

    With `item`, draw its offers, their suppliers and their users. Where that is too much for a
    page, unused offers go first, then unused lanes; a large network is drawn as by `plot_flows`.

    Args:
        plan: A `Plan` or a `Result`.
        item: The name of one item to draw.
        ax: The axes to draw on. By default those of a new figure.
    """
    subject = subject_of(plan)
    graph = _Graph(subject.plan, None if item is None else item_index(subject.problem, item))
    whole = graph.whole()
    if whole is None and item is None:
        return draw_flows(subject, ax, "Supply network, by company")
    boxes, links, note = whole or graph.largest()
    if graph.draws_from_stores(links):
        note += f" {_DRAWS}"
    ax = draw_diagram(ax, boxes, links)
    title = "Supply network" + ("" if item is None else f": {shorten(item, 50)}")
    subject.set_heading(ax, title, note)
    return ax


def is_summarised(plan: Plan) -> bool:
    """Whether the whole network is too large to be drawn offer by offer."""
    return _Graph(plan, None).whole() is None


class _Graph:
    def __init__(self, plan: Plan, focus: int | None) -> None:
        self.problem = plan.problem
        flows = flows_of(plan)
        self.nodes = nodes = nodes_of(plan, flows)
        self.used, self.focus = nodes.used, focus
        self.core = np.ones_like(self.used) if focus is None else nodes.item == focus
        self.core[np.flatnonzero(self.problem.stocks.is_feeder)] = False
        self.offered = plan.used_offers()
        self.flows = [flow for flow in flows if self.core[flow.start] or self.core[flow.end]]
        self.chosen = [flow for flow in self.flows if flow.quantity > 0]
        self.between: dict[tuple[Hashable, Hashable], list[Flow]] = defaultdict(list)
        for flow in self.flows:
            self.between[flow.start, flow.end].append(flow)

    def draws_from_stores(self, links: list[Link]) -> bool:
        return any(self.between[link.start, link.end][0].lane == NO_LANE for link in links)

    def whole(self) -> Picture | None:
        """The most detailed legible picture that has every lane in use."""
        chosen, partners = self.chosen, self.core & self.used
        if len(chosen) > _MOST_CHOSEN:
            return None
        active = np.zeros_like(self.used)
        active[[node for flow in chosen for node in (flow.start, flow.end)]] = True
        sites = "offers and stores" if len(self.problem.stores) else "offers"
        attempts = [
            (np.ones_like(self.used), self.core, f"{_KEY} Nor are white {sites}."),
            (active | self.core, self.core, f"{_KEY} Unused {sites} of other items are left out."),
            (active | partners, partners, f"{_KEY} Unused {sites} are left out."),
        ]
        for allowed, always, note in attempts:
            flows = [flow for flow in self.flows if allowed[flow.start] and allowed[flow.end]]
            boxes = self._boxes(flows, np.flatnonzero(always).tolist())
            if len(flows) <= _MOST_DRAWN and fits(boxes):
                return boxes, self._links(flows), note
        boxes = self._boxes(chosen, np.flatnonzero(partners).tolist())
        note = f"Lanes show the total shipped. Unused lanes and {sites} are left out."
        return (boxes, self._links(chosen), note) if fits(boxes) else None

    def _boxes(self, flows: list[Flow], always: Iterable[int] = ()) -> dict[Hashable, Box]:
        nodes = {*always, *(flow.start for flow in flows), *(flow.end for flow in flows)}
        return {node: self._box(node) for node in sorted(nodes)}

    def _box(self, node: int) -> Box:
        problem, nodes = self.problem, self.nodes
        column = int(nodes.column[node])
        if node >= len(problem.stocks):
            return Box(column, (problem.customers[node - len(problem.stocks)],), "demand")
        lines = tuple(filter(None, (*problem.stock_names(node), self._role(node))))
        if not self.used[node]:
            return Box(column, lines, "idle")
        if nodes.item[node] == self.focus:
            return Box(column, lines, "focus")
        return Box(column, lines, "chosen" if nodes.supplies[node] else "store")

    def _role(self, node: int) -> str:
        """Nothing for the usual case, an offer that makes its item and has no store."""
        problem, stocks = self.problem, self.problem.stocks
        own = problem.offer_stock == node
        if not own.any() or (self.used[node] and not self.nodes.supplies[node]):
            return "store"
        bought = problem.offers.bought[own & self.offered if self.nodes.supplies[node] else own]
        how = "bought" if bought.all() else "made and bought" if bought.any() else "made"
        if stocks.is_store[node] and not stocks.is_private[node] and stocks.max_stock[node]:
            return f"{how}, store"
        return how if bought.any() else ""

    def largest(self) -> Picture:
        chosen = self.chosen
        kept: list[Flow] = []
        for flow in sorted(chosen, key=lambda flow: -flow.quantity):
            if len(kept) < _MOST_CHOSEN and fits(self._boxes([*kept, flow])):
                kept.append(flow)
        note = f"Lanes show the total shipped: {len(kept)} large ones of {len(chosen):,} in use."
        return self._boxes(kept), self._links(kept), note

    def _links(self, flows: list[Flow]) -> list[Link]:
        """One for each pair of boxes, whatever the number of modes."""
        links = []
        for ends in dict.fromkeys((flow.start, flow.end) for flow in flows):
            labels = _mode_labels(self.problem, self.between[ends])
            links.append(Link(*ends, first_lines(labels), dashed=not labels))
        return links


def _mode_labels(problem: Problem, flows: list[Flow]) -> list[str]:
    """Modes are named only where there was a choice."""
    used = [flow for flow in flows if flow.quantity > 0]
    if len(flows) == 1:
        return [compact(flow.quantity) for flow in used]
    return [
        f"{shorten(problem.lane_mode(flow.lane), _MODE_ROOM)} {compact(flow.quantity)}".lstrip()
        for flow in used
    ]
