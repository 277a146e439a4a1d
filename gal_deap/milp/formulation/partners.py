"""The choice of offers and lanes: one-time costs, limits on partners and link charges."""

from dataclasses import dataclass

import numpy as np

from gal_deap.milp.formulation.scope import Scope
from gal_deap.milp.solver.linear import Block, Builder, Subject
from gal_deap.model.problem import Floats, Ints, Mask


@dataclass(frozen=True, eq=False)
class Partners:
    """A column for each offer and lane, or none if it is closed, paid for or costs nothing."""

    use: Ints
    link: Ints
    link_lane: Ints
    link_parent: Ints
    """The pairs of `Structure` whose charge is still to be decided."""


def add_partners(builder: Builder, scope: Scope, carries: Ints, *, every_offer: bool) -> Partners:
    """Add the decisions for the scope's offers, and for the lanes that `carries` lists.

    With `every_offer`, even a free offer whose use costs nothing gets a column, to cut and
    branch on.
    """
    problem = scope.structure.problem
    offers, lanes = problem.offers, problem.lanes
    lane, parent, paid, charged = _open_links(scope)
    crowded_items = _crowded(offers.item, scope.possible, problem.item_rules.max_sources)
    crowded_companies = _crowded(offers.company, scope.possible, problem.company_rules.max_items)

    matters = (offers.fixed_cost > 0) | every_offer
    matters |= crowded_items[offers.item] | crowded_companies[offers.company]
    matters[parent] = matters[lanes.offer[lane]] = True
    use = builder.columns(
        listing("use", "offer", scope.free_offers & matters),
        cost=offers.fixed_cost,
        upper=1.0,
        start=scope.used_offers,
        integer=True,
    )
    decided = np.zeros(len(lanes), dtype=bool)
    decided[carries] = scope.free_lanes[carries] & (lanes.fixed_cost[carries] > 0)
    decided[lane] = True
    link = builder.columns(
        listing("link", "lane", decided & ~paid),
        cost=lanes.fixed_cost,
        upper=1.0,
        start=scope.used_lanes | charged,
        integer=True,
    )

    taken = scope.possible & (use < 0)
    sources = listing("max_sources", "item", crowded_items)
    _add_limit(builder, sources, offers.item, problem.item_rules.max_sources, use, taken)
    items = listing("max_items", "company", crowded_companies)
    _add_limit(builder, items, offers.company, problem.company_rules.max_items, use, taken)

    ends = lanes.offer[lane], parent
    rows = builder.rows(
        Block("selected", "number", np.arange(len(lane)), np.ones(len(lane), dtype=bool)),
        upper=1.0 - taken[ends[0]] - taken[ends[1]],
    )
    builder.put(rows, link[lane], -1.0)
    for end in ends:
        builder.put(rows, use[end], 1.0)
    return Partners(use, link, lane, parent)


def listing(name: str, subject: Subject, where: Mask) -> Block:
    """A block over all subjects of its kind."""
    return Block(name, subject, np.arange(len(where)), where)


def _open_links(scope: Scope) -> tuple[Ints, Ints, Mask, Mask]:
    """The undecided pairs, the lanes that are charged in any case, and those charged now."""
    structure, origin = scope.structure, scope.structure.problem.lanes.offer
    lane, parent = structure.link_lane, structure.link_parent

    def both(offers: Mask) -> Mask:
        return offers[origin[lane]] & offers[parent]

    paid, charged = np.zeros((2, len(origin)), dtype=bool)
    paid[lane[both(scope.possible & ~scope.free_offers)]] = True
    charged[lane[both(scope.used_offers)]] = True
    undecided = both(scope.possible) & ~paid[lane]
    return lane[undecided], parent[undecided], paid, charged


def _crowded(group: Ints, possible: Mask, limit: Floats) -> Mask:
    return np.bincount(group[possible], minlength=len(limit)) > limit


def _add_limit(
    builder: Builder, block: Block, group: Ints, limit: Floats, use: Ints, taken: Mask
) -> None:
    rows = builder.rows(block, upper=limit - np.bincount(group[taken], minlength=len(limit)))
    builder.put(rows[group], use, 1.0)
