"""Recognise a problem as a flow with charges, and turn flows into plans and back."""

import numpy as np

from gal_deap.engines.flows.graph import Flow, Graph
from gal_deap.engines.flows.layout.arcs import graph_of
from gal_deap.engines.flows.layout.charges import charges_of
from gal_deap.engines.flows.layout.steps import NotAFlow, Steps, require_whole_flows, steps_of
from gal_deap.model.network import network_of
from gal_deap.model.plan import DUST, Plan
from gal_deap.model.problem import Mask, Problem
from gal_deap.model.rules import FLOWS
from gal_deap.model.units import without_idle_limits


class Layout:
    """The graph's least cost is the problem's, and each of its flows is a feasible plan."""

    def __init__(self, problem: Problem, steps: Steps, graph: Graph) -> None:
        self.problem, self.graph, self._steps = problem, graph, steps
        rows = np.concatenate([problem.offers.item, problem.stocks.item[problem.lanes.origin]])
        self._weight = steps.weight[rows]
        # The extra place takes the arcs that have no cell.
        self._arc_at = np.full(len(rows) * problem.periods + 1, -1)
        self._arc_at[graph.arcs.cell] = np.arange(len(graph.arcs))

    def plan_of(self, flow: Flow) -> Plan:
        problem, kits = self.problem, self._steps.kits
        quantities = np.zeros((len(self._weight), problem.periods))
        cells, amounts = flow.cells[flow.cells >= 0], flow.amounts[flow.cells >= 0]
        quantities.put(cells, amounts / self._weight[cells // problem.periods])
        production, shipments = np.split(quantities, [len(problem.offers)])
        taken = kits.ratio[:, None] * production[kits.user]
        np.add.at(production, kits.offer, taken)
        np.add.at(shipments, kits.lane, taken)
        return Plan(problem, production, shipments)

    def paid_by(self, plan: Plan) -> Mask:
        lots, loads = (np.flatnonzero(part > DUST) for part in (plan.production, plan.shipments))
        arcs = self._arc_at[np.concatenate([lots, plan.production.size + loads])]
        return self.graph.paid_by(arcs[arcs >= 0])


def layout_of(problem: Problem) -> Layout | None:
    """None if a rule or a cost of the problem has no place in such a network."""
    free = without_idle_limits(problem)  # No flow without needless cycles comes near them.
    if not FLOWS.supports(free):
        return None
    try:
        require_whole_flows(free)
        network = network_of(free)
        steps = steps_of(free, network)
        return Layout(problem, steps, graph_of(free, network, steps, charges_of(free, steps)))
    except NotAFlow:
        return None
