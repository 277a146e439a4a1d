"""The choice of offers, lanes and companies: one-time costs and limits (rules 3, 8 and 18)."""

from dataclasses import dataclass

import numpy as np

from gal_deap.milp.formulation.flows import Quantities
from gal_deap.milp.formulation.scope import Scope
from gal_deap.milp.solver.linear import (
    ABSENT,
    Block,
    Builder,
    IndicatorBuilder,
    LinearModel,
    listing,
)
from gal_deap.model.columns import ORDINARY
from gal_deap.model.problem import Floats, Ints, Mask
from gal_deap.model.supply import ROUNDING, any_in
from gal_deap.model.topology import Sites


@dataclass(frozen=True, eq=False)
class Partners:
    """A column for each offer and lane, or none if it is closed, paid for or costs nothing."""

    use: Ints
    link: Ints
    open: Ints
    """The same for each company."""
    holder: Ints
    """For each stock, the use that shipping from it needs: that of an offer without a store."""
    sender: Ints
    """For each lane, the holder of its origin."""
    link_lane: Ints
    link_parent: Ints
    """The pairs of `Structure` whose charge is still to be decided."""

    def of_sites(self, sites: Sites) -> Ints:
        return np.append(self.open[sites.companies], self.use[sites.offers])


def add_partners(
    builder: IndicatorBuilder, scope: Scope, carries: Ints, *, every_offer: bool
) -> Partners:
    """Add the decisions for the scope's offers, and for the lanes that `carries` lists.

    With `every_offer`, even a free offer whose use costs nothing gets a column, to cut and
    branch on.
    """
    problem = scope.structure.problem
    offers, lanes = problem.offers, problem.lanes
    lane, parent, paid, charged = _open_links(scope)
    stocks, can_supply = problem.stocks, _by_source(scope, scope.possible)
    crowded_items = _crowded(stocks.item, can_supply, problem.item_rules.max_sources)
    crowded_companies = _crowded(stocks.company, can_supply, problem.company_rules.max_items)

    unpaid = _unpaid_places(scope)
    ends = problem.stocks.company[lanes.origin], lanes.destination
    # Without a store there, a lane's end is used only along with an offer.
    opens = (
        unpaid[ends[0]] & stocks.is_store[lanes.origin] & (lanes.kind == ORDINARY),
        unpaid[ends[1]] & (scope.structure.lane_store >= 0) & (lanes.kind == ORDINARY),
    )

    matters = (offers.fixed_cost > 0) | unpaid[offers.company] | every_offer
    is_counted = crowded_items[stocks.item] | crowded_companies[stocks.company]
    is_counted[lanes.origin[lane]] = matters[parent] = True
    matters |= is_counted[problem.offer_stock]
    use = builder.columns(
        listing("use", "offer", scope.free_offers & matters),
        cost=offers.fixed_cost,
        upper=1.0,
        start=scope.used_offers,
        integer=True,
    )
    decided = np.zeros(len(lanes), dtype=bool)
    decided[carries] = (
        scope.free_lanes[carries] & ((lanes.fixed_cost > 0) | opens[0] | opens[1])[carries]
    )
    decided[lane] = True
    link = builder.columns(
        listing("link", "lane", decided & ~paid),
        cost=lanes.fixed_cost,
        upper=1.0,
        start=scope.used_lanes | charged,
        integer=True,
    )

    opened = np.full(len(problem.companies), ABSENT)
    if unpaid.any():
        users = [(offers.company, use)]
        users += [
            (end, np.where(only, link, ABSENT)) for end, only in zip(ends, opens, strict=True)
        ]
        places, decisions = map(np.concatenate, zip(*users, strict=True))
        opened = _add_companies(builder, scope, unpaid, places, decisions)

    taken = scope.possible & (use < 0)
    source, is_sure = _add_sources(builder, scope, use, is_counted), _by_source(scope, taken)
    sources = listing("max_sources", "item", crowded_items)
    _add_limit(builder, sources, stocks.item, problem.item_rules.max_sources, source, is_sure)
    items = listing("max_items", "company", crowded_companies)
    _add_limit(builder, items, stocks.company, problem.company_rules.max_items, source, is_sure)

    rows = builder.rows(
        listing("selected", "number", np.ones(len(lane), dtype=bool)),
        upper=1.0 - is_sure[lanes.origin[lane]] - taken[parent],
    )
    builder.put(rows, link[lane], -1.0)
    for end in source[lanes.origin[lane]], use[parent]:
        builder.put(rows, end, 1.0)
    holder = np.full(len(problem.stocks), ABSENT)
    holder[: len(use)] = use
    holder[problem.stocks.is_store] = ABSENT
    return Partners(use, link, opened, holder, holder[lanes.origin], lane, parent)


def _by_source(scope: Scope, offers: Mask) -> Mask:
    """A company's routes of an item are one *source*, which goes by the stock that they fill."""
    problem = scope.structure.problem
    return any_in(problem.offer_stock, offers, len(problem.stocks))


def _add_sources(builder: IndicatorBuilder, scope: Scope, use: Ints, is_counted: Mask) -> Ints:
    """For each stock that is counted, a column that is 1 if any of its offers is used."""
    stock = scope.structure.problem.offer_stock
    is_open = (use >= 0) & (is_counted & ~_by_source(scope, scope.possible & (use < 0)))[stock]
    source = np.full(len(is_counted), ABSENT)
    source[stock[is_open]] = use[is_open]
    if (has_routes := np.bincount(stock[is_open], minlength=len(source)) > 1).any():
        block, now = listing("supplies", "stock", has_routes), _by_source(scope, scope.used_offers)
        own = builder.columns(block, upper=1.0, start=now)
        builder.big_m("route", "offer", np.arange(len(use)), use, 1.0, own[stock])
        source[has_routes] = own[has_routes]
    return source


def add_shares(builder: Builder, scope: Scope, made: Quantities, make: Ints) -> None:
    problem = scope.structure.problem
    share = problem.item_rules.max_share[problem.offers.item[scope.offers]]
    if (share == 1).all():
        return
    items, item = np.unique(problem.offers.item[scope.offers], return_inverse=True)
    where = (problem.item_rules.max_share[items] < 1) & (np.bincount(item, made.total > 0) > 0)
    frozen = made.frozen.sum(axis=1)
    all_frozen, all_now = np.bincount(item, frozen), np.bincount(item, made.now.sum(axis=1))
    output = builder.columns(
        Block("output", "item", items, where),
        start=all_frozen + all_now,
        size=all_frozen + np.bincount(item, made.total),
    )
    rows = builder.rows(Block("made", "item", items, where), lower=all_frozen, upper=all_frozen)
    builder.put(rows, output, 1.0)
    builder.put(rows[item, None], make, -1.0)
    # The first route stands for all.
    _, first, source = np.unique(problem.offer_stock[scope.offers], True, True)
    head = first[source]
    block = Block("max_share", "offer", scope.offers, where[item] & (head == np.arange(len(head))))
    rows = builder.rows(block, upper=-np.bincount(head, frozen, len(head)))
    builder.put(rows[head, None], make, 1.0)
    builder.put(rows, output[item], -share)


def _unpaid_places(scope: Scope) -> Mask:
    """The companies with a fixed cost that do nothing which must stay."""
    problem = scope.structure.problem
    unpaid = np.zeros(len(problem.places), dtype=bool)
    unpaid[: len(problem.companies)] = problem.company_rules.fixed_cost > 0
    kept = scope.used_lanes & ~scope.free_lanes & (problem.lanes.kind == ORDINARY)
    unpaid[problem.offers.company[scope.used_offers & ~scope.free_offers]] = False
    unpaid[problem.stocks.company[problem.lanes.origin[kept]]] = False
    unpaid[problem.lanes.destination[kept]] = False
    return unpaid


def _add_companies(
    builder: IndicatorBuilder, scope: Scope, unpaid: Mask, place: Ints, decision: Ints
) -> Ints:
    """Each `decision` needs its `place` to be paid for."""
    cost = scope.structure.problem.company_rules.fixed_cost
    needs = unpaid[place] & (decision >= 0)
    opened = builder.columns(
        listing("open", "company", any_in(place, needs, len(cost))),
        cost=cost,
        upper=1.0,
        start=scope.plan.used_companies(),
        integer=True,
    )
    numbers = np.arange(needs.sum())
    builder.big_m("opened", "number", numbers, decision[needs], 1.0, opened[place[needs]])
    return opened


def _open_links(scope: Scope) -> tuple[Ints, Ints, Mask, Mask]:
    """The undecided pairs, the lanes that are charged in any case, and those charged now."""
    structure, origin = scope.structure, scope.structure.problem.lanes.origin
    lane, parent = structure.link_lane, structure.link_parent

    def both(offers: Mask) -> Mask:
        return _by_source(scope, offers)[origin[lane]] & offers[parent]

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


# Inequalities on the choice of partners that no plan breaks, but fractional choices do.


def sites_alone(model: LinearModel, builder: Builder, columns: Ints) -> LinearModel:
    """Only the sites' `columns` are whole, and the items are split at will.

    Covers, and limits on other sources than sites, add little then. They would keep a presolve
    from removing each offer's decision, and take a part of each item's price.
    """
    others = np.ones(len(model.cost), dtype=bool)
    others[columns[columns >= 0]] = False
    limits_no_site = builder.rows_named("max_sources") & (abs(model.matrix()) @ ~others == 0)
    return model.relaxed(others).freed(builder.rows_named("cover", "behind") | limits_no_site)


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
    sinks, carries = len(network.sink_item), carries[network.lane_sink[carries] >= 0]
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
    indicator, hours = partners.open[pools.company[working]], hours[working]
    missing = work.sum() * (1 - ROUNDING) - hours[indicator < 0].sum()
    row = builder.rows(
        _numbers("work", np.array([missing > 0 and (indicator >= 0).any()])), lower=missing
    )
    builder.put(row, indicator, np.minimum(hours, missing))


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
    single = single[origin[single] < len(item)]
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
