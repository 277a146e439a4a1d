"""The picture of the supply network: who ships how much to whom, stage by stage."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes

from gal_deap.model.network import network_of
from gal_deap.model.plan import Plan
from gal_deap.model.result import Result
from gal_deap.views.diagram import MOST_COLUMNS, Box, Link, draw_diagram, fits
from gal_deap.views.subject import depths, item_index, subject_of
from gal_deap.views.text import compact, shorten
from gal_deap.wording import count

_MOST_CHOSEN = 60
_MOST_DRAWN = 130
_KEY = "Solid lanes show the total shipped; dashed lanes are not used."

Picture = tuple[dict[Hashable, Box], list[Link], str]


@dataclass(frozen=True)
class _Flow:
    """What one lane carries for one user of the item.

    Nodes below the number of offers are offers; the customers follow.
    """

    lane: int
    start: int
    end: int
    quantity: float


def plot_network(plan: Plan | Result, *, item: str | None = None, ax: Axes | None = None) -> Axes:
    """Draw the offers by stage, with quantities on the chosen lanes and the others dashed.

    With `item`, draw its offers, their suppliers and their users. Where that is too much for a
    page, unused offers go first, then unused lanes; a large network is summed up by stage.
    """
    subject = subject_of(plan)
    graph = _Graph(subject.plan, None if item is None else item_index(subject.problem, item))
    boxes, links, note = graph.picture()
    ax = draw_diagram(ax, boxes, links)
    title = "Supply network" + ("" if item is None else f": {shorten(item, 50)}")
    subject.set_heading(ax, title, note)
    return ax


def is_summarised(plan: Plan) -> bool:
    """Whether the whole network is too large to be drawn company by company."""
    return _Graph(plan, None).whole() is None


class _Graph:
    def __init__(self, plan: Plan, focus: int | None) -> None:
        self.problem = problem = plan.problem
        customers = np.ones(len(problem.customers), dtype=bool)
        self.used = np.r_[plan.used_offers(), customers]
        self.item = np.r_[problem.offers.item, np.full(len(customers), -1)]
        self.column = np.r_[-depths(problem)[problem.offers.item], customers.astype(int)]
        self.focus = focus
        self.core = np.ones_like(self.used) if focus is None else self.item == focus
        self.flows = [flow for flow in _flows(plan) if self.core[flow.start] or self.core[flow.end]]
        self.chosen = [flow for flow in self.flows if flow.quantity > 0]

    def picture(self) -> Picture:
        return self.whole() or (self._by_stage() if self.focus is None else self._largest())

    def whole(self) -> Picture | None:
        """The most detailed legible picture that has every lane in use."""
        chosen, partners = self.chosen, self.core & self.used
        if len(chosen) > _MOST_CHOSEN:
            return None
        active = np.zeros_like(self.used)
        active[[node for flow in chosen for node in (flow.start, flow.end)]] = True
        attempts = [
            (np.ones_like(self.used), self.core, f"{_KEY} Nor are white offers."),
            (active | self.core, self.core, f"{_KEY} Unused offers of other items are left out."),
            (active | partners, partners, f"{_KEY} Unused offers are left out."),
        ]
        for allowed, always, note in attempts:
            flows = [flow for flow in self.flows if allowed[flow.start] and allowed[flow.end]]
            boxes = self._boxes(flows, np.flatnonzero(always).tolist())
            if len(flows) <= _MOST_DRAWN and fits(boxes):
                return boxes, _links(flows), note
        boxes = self._boxes(chosen, np.flatnonzero(partners).tolist())
        note = "Lanes show the total shipped. Unused offers and lanes are left out."
        return (boxes, _links(chosen), note) if fits(boxes) else None

    def _boxes(self, flows: list[_Flow], always: Iterable[int] = ()) -> dict[Hashable, Box]:
        nodes = {*always, *(flow.start for flow in flows), *(flow.end for flow in flows)}
        return {node: self._box(node) for node in sorted(nodes)}

    def _box(self, node: int) -> Box:
        problem, column = self.problem, int(self.column[node])
        if node >= len(problem.offers):
            return Box(column, (problem.customers[node - len(problem.offers)],), "demand")
        if not self.used[node]:
            return Box(column, problem.offer_names(node), "idle")
        in_focus = self.item[node] == self.focus
        return Box(column, problem.offer_names(node), "focus" if in_focus else "chosen")

    def _largest(self) -> Picture:
        chosen = self.chosen
        kept: list[_Flow] = []
        for flow in sorted(chosen, key=lambda flow: -flow.quantity):
            if len(kept) < _MOST_CHOSEN and fits(self._boxes([*kept, flow])):
                kept.append(flow)
        note = f"Lanes show the total shipped: {len(kept)} large ones of {len(chosen):,} in use."
        return self._boxes(kept), _links(kept), note

    def _by_stage(self) -> Picture:
        # The deepest stages of a very deep bill share the first column.
        column = np.maximum(self.column, 2 - MOST_COLUMNS)
        boxes: dict[Hashable, Box] = {
            stage: self._stage_box(stage, column == stage) for stage in set(column.tolist())
        }
        lanes = {(int(column[f.start]), int(column[f.end]), f.lane) for f in self.chosen}
        totals = Counter((start, end) for start, end, _ in sorted(lanes) if start != end)
        links = [Link(start, end, f"{total:,}") for (start, end), total in totals.items()]
        note = (
            "Summed up by stage, with the number of lanes in use between stages.\n"
            "Focus on an item to see its companies and quantities."
        )
        return boxes, links, note

    def _stage_box(self, stage: int, members: np.ndarray) -> Box:
        if stage == 1:
            return Box(stage, (count(int(members.sum()), "customer"),), "demand")
        deeper = "+" if (self.column[members] < stage).any() else ""
        lines = (
            f"Tier {-stage}{deeper}" if stage else "Products",
            count(len(set(self.item[members].tolist())), "item"),
            f"{self.used[members].sum():,} of {count(int(members.sum()), 'offer')}",
        )
        return Box(stage, lines)


def _links(flows: list[_Flow]) -> list[Link]:
    return [
        Link(flow.start, flow.end, compact(flow.quantity))
        if flow.quantity > 0
        else Link(flow.start, flow.end, dashed=True)
        for flow in flows
    ]


def _flows(plan: Plan) -> list[_Flow]:
    """A lane ends at a company; its goods are shared among the offers there that consume them."""
    problem, lanes, network = plan.problem, plan.problem.lanes, network_of(plan.problem)
    consumed = network.input_ratio[:, None] * plan.production[network.input_offer]
    needed = np.zeros((len(network.sink_item), problem.periods))
    np.add.at(needed, network.input_sink, consumed)
    shares = consumed / np.where(needed > 0, needed, 1)[network.input_sink]
    inputs = defaultdict(list)
    for index, sink in enumerate(network.input_sink.tolist()):
        inputs[sink].append(index)
    flows = []
    for lane in np.flatnonzero(network.lane_sink >= 0).tolist():
        start, sent = int(lanes.offer[lane]), plan.shipments[lane]
        customer = int(lanes.destination[lane]) - len(problem.companies)
        if customer >= 0:
            flows.append(_Flow(lane, start, len(problem.offers) + customer, sent.sum()))
        for index in inputs[network.lane_sink[lane]]:
            share = shares[index, lanes.lead_time[lane] :]
            end = int(network.input_offer[index])
            flows.append(_Flow(lane, start, end, sent[: len(share)] @ share))
    return flows
