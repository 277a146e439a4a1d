"""Lots that cannot be made without a component's set-up in the same period, or its stock."""

import numpy as np

from gal_deap.milp.formulation.assembly import Formulation
from gal_deap.milp.solver.linear import ABSENT
from gal_deap.model.problem import Floats, Ints
from gal_deap.model.supply import any_in


def borrowed_setups(formulation: Formulation, lines: int) -> tuple[Ints, Ints, Floats]:
    """For each lot of so many lines: that set-up, the stock before it, and the units a stock makes.

    Of several such components, the dearest to keep is taken.
    """
    scope, flows, level = formulation.scope, formulation.flows, formulation.stock.level
    nodes = flows.nodes
    setups = np.full(level.columns.shape, ABSENT)
    setups[nodes.maker] = formulation.lots.setup
    setups[nodes.target[nodes.target < len(setups)]] = ABSENT
    setups[level.due > 0] = ABSENT

    source = _only_source(formulation)[nodes.input_node]
    inputs = np.flatnonzero((source >= 0) & (setups.max(axis=1)[source] >= 0))
    holding = scope.structure.problem.stocks.holding_cost[scope.stocks[source[inputs]]].sum(axis=1)
    inputs = inputs[np.argsort(-holding * nodes.input_ratio[inputs], kind="stable")]
    offer, first = np.unique(nodes.input_offer[inputs], return_index=True)
    inputs = inputs[first]

    lent, stock = np.full((2, lines, len(setups.T)), ABSENT)
    rate, node = np.zeros(lines), nodes.input_node[inputs]
    lent[offer] = np.where(flows.frozen[node] > 0, ABSENT, setups[source[inputs]])
    stock[offer, 1:] = level.latest[source[inputs], :-1]
    rate[offer] = 1 / nodes.input_ratio[inputs]
    return lent, stock, rate


def _only_source(formulation: Formulation) -> Ints:
    """For a stock, itself. For a sink, the stock that all its lanes come from at once, or -1."""
    nodes = formulation.flows.nodes
    source = np.full(nodes.count, ABSENT)
    source[nodes.target] = nodes.origin
    differs = (source[nodes.target] != nodes.origin) | (nodes.lead > 0)
    source[any_in(nodes.target, differs, nodes.count)] = ABSENT
    source[nodes.of_stocks] = np.arange(nodes.count)[nodes.of_stocks]
    return source
