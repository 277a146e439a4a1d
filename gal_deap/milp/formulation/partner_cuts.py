"""Inequalities on the choice of partners that no plan breaks, but fractional choices do."""

import numpy as np

from gal_deap.milp.formulation.partners import Partners
from gal_deap.milp.formulation.scope import Scope
from gal_deap.milp.solver.linear import Block, Builder, LinearModel, listing
from gal_deap.model.problem import Floats, Ints, Mask
from gal_deap.model.supply import ROUNDING


def sites_alone(model: LinearModel, builder: Builder, columns: Ints) -> LinearModel:
    """Only the sites' `columns` are whole, and the items are split at will.

    Covers add little then, and would keep a presolve from removing each offer's decision.
    """
    others = np.ones(len(model.cost), dtype=bool)
    others[columns[columns >= 0]] = False
    return model.relaxed(others).freed(builder.rows_named("cover", "behind"))


def add_partner_cuts(builder: Builder, scope: Scope, partners: Partners, carries: Ints) -> None:
    """`carries` lists every lane that can carry anything into a sink that can change."""
    _makers_need_lanes(builder, scope, partners, carries)
    _lanes_need_origins(builder, partners)
    _cover_the_work(builder, scope, partners)
    for share in _covers(scope) if scope.structure.must_make.any() else ():
        _cover_each_item(builder, scope, partners, share)
        _link_whole_covers(builder, scope, partners, share)


def _makers_need_lanes(builder: Builder, scope: Scope, partners: Partners, carries: Ints) -> None:
    """A used offer with no stock makes something, so a lane brings each component not stored."""
    from scipy.sparse import csr_array

    network = scope.structure.network
    sinks = len(network.sink_item)
    sink, link = network.lane_sink[carries], partners.link[carries]
    is_fed = (np.bincount(sink[link < 0], minlength=sinks) > 0) | (network.sink_store >= 0)
    frozen = np.setdiff1d(np.flatnonzero(scope.used_lanes & (network.lane_sink >= 0)), carries)
    is_fed[network.lane_sink[frozen]] = True
    makes_if_used = (partners.use >= 0) & ~scope.structure.ships_unmade
    inputs = np.flatnonzero(makes_if_used[network.input_offer] & ~is_fed[network.input_sink])
    rows = builder.rows(_numbers("fed", np.ones(len(inputs), dtype=bool)), lower=0.0)
    builder.put(rows, partners.use[network.input_offer[inputs]], -1.0)
    lanes_of = csr_array((np.ones(len(sink)), (sink, np.arange(len(sink)))), (sinks, len(sink)))
    row, lane = lanes_of[network.input_sink[inputs]].nonzero()
    builder.put(rows[row], link[lane], 1.0)


def _lanes_need_origins(builder: Builder, partners: Partners) -> None:
    use = partners.sender
    rows = builder.rows(listing("origin", "lane", (partners.link >= 0) & (use >= 0)), upper=0.0)
    builder.put(rows, partners.link, 1.0)
    builder.put(rows, use, -1.0)


def _cover_the_work(builder: Builder, scope: Scope, partners: Partners) -> None:
    """The open companies have the hours for all that cannot be made without any.

    An LP knows this already, but a search rounds this one row into much stronger ones.
    """
    problem, offers = scope.structure.problem, np.flatnonzero(scope.possible)
    pools, pool, item = problem.pools, problem.offer_pool[offers], problem.offers.item[offers]
    hours = (pools.hours + pools.overtime_hours).sum(axis=1)
    quickest = np.full(len(problem.items), np.inf)
    np.minimum.at(quickest, item, problem.offers.unit_time[offers] * np.isfinite(hours[pool]))
    work = scope.structure.must_make * np.where(np.isfinite(quickest), quickest, 0.0)
    working = np.unique(pool[work[item] > 0])
    gate, hours = partners.open[pools.company[working]], hours[working]
    missing = work.sum() * (1 - ROUNDING) - hours[gate < 0].sum()
    row = builder.rows(
        _numbers("work", np.array([missing > 0 and (gate >= 0).any()])), lower=missing
    )
    builder.put(row, gate, np.minimum(hours, missing))


def _covers(scope: Scope) -> list[Floats]:
    """Weights on offers. Those of an item's used offers add up to at least 1, or are all 0.

    One weight is the share of the requirement that the offer can make. The other is 1/k, where k
    is the fewest offers that can make it all.
    """
    structure, item = scope.structure, scope.structure.problem.offers.item
    items = len(structure.problem.items)
    required = structure.must_make[item]
    counts = scope.possible & (required > 1e-6)
    share = np.divide(structure.supply.made[:, -1], required, np.zeros(len(item)), where=counts)
    share = np.minimum(share, 1.0)

    largest_first = share[np.lexsort((-share, item))]
    before = np.cumsum(largest_first) - largest_first
    before -= before[np.searchsorted(item, item)]
    fewest = np.bincount(item[(before < 1 - 1e-6) & (largest_first > 0)], minlength=items)
    equal = (share > 0) / np.maximum(fewest[item], 1)
    differs = np.bincount(item, share != equal, items) > 0
    return [equal, share * differs[item]]


def _cover_each_item(builder: Builder, scope: Scope, partners: Partners, share: Floats) -> None:
    problem = scope.structure.problem
    item, items = problem.offers.item, len(problem.items)
    missing = 1 - np.bincount(item, share * (partners.use < 0), items)
    undecided = np.bincount(item, share * (partners.use >= 0), items) > 0
    rows = builder.rows(listing("cover", "item", undecided & (missing > 1e-6)), lower=missing)
    builder.put(rows[item], partners.use, share)


def _link_whole_covers(builder: Builder, scope: Scope, partners: Partners, share: Floats) -> None:
    """A used offer is linked to a whole cover of each item next to it in the BOM."""
    problem = scope.structure.problem
    item, items = problem.offers.item, len(problem.items)
    total = np.bincount(item, share, items)
    origin, parent = problem.lanes.origin[partners.link_lane], partners.link_parent
    # Of several modes between the same two offers, one stands for all.
    single = np.sort(np.unique(origin * len(item) + parent, return_index=True)[1])
    origin, parent, link = origin[single], parent[single], partners.link[partners.link_lane[single]]
    for near, far in (origin, parent), (parent, origin):
        keys, group = np.unique(near * items + item[far], return_inverse=True)
        offer, neighbour = keys // items, keys % items
        linked = np.bincount(group, share[far], len(keys))
        missing = 1 - (total[neighbour] - linked)
        rows = builder.rows(
            _numbers("linked", (linked > 0) & (missing > 1e-6)),
            lower=missing * (partners.use[offer] < 0),
        )
        builder.put(rows[group], link, share[far])
        builder.put(rows, partners.use[offer], -missing)


def _numbers(name: str, where: Mask) -> Block:
    return listing(name, "number", where)
