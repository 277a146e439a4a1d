"""Prices that raise the relaxation's bound, by the volume algorithm of Barahona and Anbil.

Its running mean of the decisions shows which sites good plans are likely to use.
"""

from dataclasses import dataclass

import numpy as np

from gal_deap.engines.flows.compiled import worth
from gal_deap.engines.flows.graph import ROOT, Graph
from gal_deap.engines.flows.relaxation import Relaxation
from gal_deap.engines.flows.solver import Solver
from gal_deap.model.problem import Floats, Mask

_ROUNDS = 200
_HALVINGS = 10
_FIRST_PACE = 0.003
"""The share of the bound that a step aims to gain."""
_FASTER, _SLOWER, _PATIENCE = 1.1, 0.66, 10
_LEAST_NOVELTY = 0.03
"""The weight of the latest answer in the running means."""


@dataclass(frozen=True, eq=False)
class Prices:
    of_nodes: Floats
    openness: Floats
    """For each site, from 0 to 1."""
    bound: float
    answers: list[Mask]
    """The sites that opened in each of the later rounds."""


def learn_prices(solver: Solver) -> Prices:
    """First without the covers, so that prices carry the worth of capacity, and then with them."""
    solver.solve_spread()
    worth.read_prices(solver.basis, solver.market)
    plain = _ascend(solver, Relaxation(solver), solver.market.price.copy())
    if not len(solver.graph.covers):
        return plain
    relaxation, prices = Relaxation(solver, covered=True), plain.of_nodes
    for cover in relaxation.covers:
        prices = _lowered(relaxation, prices, _downstream(solver.graph, cover > 0))
    covered = _ascend(solver, relaxation, prices)
    openness = (plain.openness + covered.openness) / 2
    return Prices(plain.of_nodes, openness, max(plain.bound, covered.bound), covered.answers)


def _downstream(graph: Graph, sites: Mask) -> Mask:
    """The nodes that goods from these sites can reach."""
    arcs, reached = graph.arcs, np.zeros(len(graph.demand), dtype=bool)
    news = arcs.head[graph.gates[sites[arcs.charge[graph.gates]]]]
    while len(news := news[(news != ROOT) & ~reached[news]]):
        reached[news] = True
        news = arcs.head[reached[arcs.tail]]
    return reached


def _lowered(relaxation: Relaxation, prices: Floats, nodes: Mask) -> Floats:
    """Sites that must open anyway need no price to lure them. The ascent is slow to see that."""
    bound, cut = relaxation.at(prices).bound, np.abs(prices[nodes]).mean() / 2
    for _ in range(_HALVINGS):
        trial = prices - cut * nodes
        if (value := relaxation.at(trial).bound) > bound:
            prices, bound = trial, value
        cut /= 2
    return prices


def _ascend(solver: Solver, relaxation: Relaxation, prices: Floats) -> Prices:
    graph = solver.graph
    # A node's shortfall counts in proportion to what passes through it.
    size = np.maximum(np.abs(graph.demand), 1.0)
    np.maximum.at(size, graph.arcs.head, graph.most)
    bound, direction, opens = relaxation.at(prices)
    openness, pace, failures = opens.astype(float), _FIRST_PACE * solver.basis.total, 0
    answers = [opens]
    for done in range(_ROUNDS):
        step = direction / size
        if not (length := (step * direction).sum()):
            break
        trial = prices + pace / length * step
        answer = relaxation.at(trial)
        answers.append(answer.opens)
        if answer.bound > bound:
            pace *= _FASTER if (answer.shortfall * step).sum() >= 0 else 1.0
            prices, bound, failures = trial, answer.bound, 0
        elif (failures := failures + 1) == _PATIENCE:
            pace, failures = _SLOWER * pace, 0
        novelty = max(_LEAST_NOVELTY, 4 / (8 + done))
        direction += novelty * (answer.shortfall - direction)
        openness += novelty * (answer.opens - openness)
    return Prices(prices, openness, bound, answers[len(answers) // 2 :])
