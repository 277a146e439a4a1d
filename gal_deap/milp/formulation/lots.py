"""What is made: set-ups, lot sizes and price breaks (rules 1 and 14), and the hours it takes."""

from dataclasses import dataclass

import numpy as np

from gal_deap.milp.formulation.flows import Flows, Quantities
from gal_deap.milp.formulation.network import Level
from gal_deap.milp.formulation.scope import Scope
from gal_deap.milp.formulation.structure import is_pack, reaches
from gal_deap.milp.solver.linear import ABSENT, Block, Builder, IndicatorBuilder, Subject
from gal_deap.model.audit.tolerance import differing, slack_of
from gal_deap.model.plan import DUST
from gal_deap.model.problem import Floats, Ints, Mask
from gal_deap.model.supply import rounded_down, sum_rows


class Lots:
    """Columns for the scope's offers × periods."""

    make: Ints
    setup: Ints
    packs: Ints
    indicator: Ints
    """The set-up or, where there is none to decide, the offer's use."""
    most_spend: Floats

    def __init__(
        self, builder: IndicatorBuilder, scope: Scope, made: Quantities, use: Ints
    ) -> None:
        self._builder, self._scope, self._made = builder, scope, made
        structure, offers = scope.structure, scope.offers
        varies = made.limit > 0
        marked = varies & scope.region.setups[offers]
        decided = marked & structure.has_setup[offers]
        min_lot = np.minimum(structure.least_lot[offers, None], made.limit)
        breaks = _Breaks(scope, made, marked)
        kept = np.minimum(np.maximum(min_lot, breaks.reached), made.now) * ~marked
        price = np.where(marked, breaks.list_price * ~breaks.has_tiers, breaks.price)
        self.make = builder.columns(
            self._block("make", varies),
            cost=price,
            lower=np.maximum(kept, made.least),
            upper=np.where(marked, made.limit, breaks.most_at_price),
            start=made.now,
            integer=structure.step[offers, None] == 1,
        )
        self.setup = builder.columns(
            self._block("setup", decided),
            cost=structure.problem.offers.setup_cost[offers],
            upper=1.0,
            start=made.now > DUST,
            integer=True,
        )
        use = use[offers, None]
        self.indicator = np.where(decided, self.setup, use)
        builder.big_m("lot", "offer", offers, self.make, made.limit, self.indicator)
        builder.big_m("used", "offer", offers, self.setup, 1.0, use)
        builder.implies(self.make, use)
        rows = builder.rows(self._block("min_lot", decided & (min_lot > 0)), lower=0.0)
        builder.put(rows, self.make, 1.0)
        builder.put(rows, self.setup, -min_lot)
        self.packs = self._add_packs(varies)
        self._priced = [(np.arange(len(offers)), self.make, price)]
        self.most_spend = spend_on(made.limit, price)
        if breaks.has_tiers.any():
            self._add_tiers(breaks)
        if anchors := structure.problem.anchors:
            self._add_changes(anchors.lots[offers], anchors.charge[offers])

    def prices(self) -> tuple[Ints, Ints, Ints, Floats]:
        """The terms of all lots' spend: the scope's offer, the period, a column and its price."""
        terms = []
        for offer, columns, price in self._priced:
            row, period = np.nonzero(columns >= 0)
            prices = np.broadcast_to(price, columns.shape)[row, period]
            terms.append((offer[row], period, columns[row, period], prices))
        offer, period, column, price = map(np.concatenate, zip(*terms, strict=True))
        return offer, period, column, price

    def _block(self, name: str, where: Mask) -> Block:
        return Block(name, "offer", self._scope.offers, where)

    def _add_packs(self, varies: Mask) -> Ints:
        builder, step = self._builder, self._scope.structure.step[self._scope.offers, None]
        where = varies & is_pack(step)
        if not where.any():
            return np.full(where.shape, ABSENT)
        size = np.where(step > 0, step, 1.0)
        packs = builder.columns(
            self._block("packs", where),
            upper=(self._made.limit / size).round(),
            start=(self._made.now / size).round(),
            integer=True,
        )
        rows = builder.rows(self._block("packed", where), lower=0.0, upper=0.0)
        builder.put(rows, self.make, 1.0)
        builder.put(rows, packs, -size)
        return packs

    def _add_changes(self, lots: Floats, charge: Floats) -> None:
        """A lot is as large as its anchor, and no larger, unless its change is paid for."""
        builder, made, where = self._builder, self._made, self._scope.makes & (charge > 0)
        room, now = (made.limit - lots).clip(0), made.now
        moved = builder.columns(
            self._block("moved", where),
            cost=charge,
            upper=1.0,
            start=differing(now, lots),
            integer=True,
        )
        more = builder.columns(self._block("more", where), upper=room, start=(now - lots).clip(0))
        builder.big_m("may_grow", "offer", self._scope.offers, more, room, moved)
        rows = builder.rows(self._block("grown", where), upper=lots)
        builder.put(rows, self.make, 1.0)
        builder.put(rows, more, -1.0)
        rows = builder.rows(self._block("may_shrink", where), lower=lots)
        builder.put(rows, self.make, 1.0)
        builder.put(rows, moved, lots)

    def _add_tiers(self, breaks: "_Breaks") -> None:
        """A lot is bought at its list price or at one break, which has a decision of its own."""
        builder, made, offer = self._builder, self._made, breaks.offer
        limit, now = breaks.most_in_tier, made.now[offer]
        chosen = breaks.tiers & breaks.is_reached & (breaks.unit_cost == breaks.price[offer])

        def block(name: str) -> Block:
            return Block(name, "break", breaks.rows, breaks.tiers)

        tier = builder.columns(block("tier"), upper=1.0, start=chosen, integer=True)
        bulk = builder.columns(
            block("bulk"), cost=breaks.unit_cost, upper=limit, start=now * chosen
        )
        builder.big_m("in_tier", "break", breaks.rows, bulk, limit, tier)
        rows = builder.rows(block("reach"), lower=0.0)
        builder.put(rows, bulk, 1.0)
        builder.put(rows, tier, -np.minimum(breaks.quantity, made.limit[offer]))

        listed = builder.columns(
            self._block("listed", breaks.has_tiers),
            cost=breaks.list_price,
            upper=breaks.most_listed,
            start=made.now - sum_rows(offer, now * chosen, len(made.now)),
        )
        rows = builder.rows(self._block("priced", breaks.has_tiers), lower=0.0, upper=0.0)
        builder.put(rows, self.make, -1.0)
        builder.put(rows, listed, 1.0)
        builder.put(rows[offer], bulk, 1.0)
        most = np.where(breaks.most_listed > 0, breaks.most_listed, np.minimum(made.limit, 1.0))
        rows = builder.rows(
            self._block("one_price", breaks.has_tiers & np.isfinite(most)),
            upper=np.where(self.indicator < 0, most, 0.0),
        )
        builder.put(rows, listed, 1.0)
        builder.put(rows[offer], tier, most[offer])
        builder.put(rows, self.indicator, -most)

        self._priced += [
            (offer, bulk, breaks.unit_cost),
            (np.arange(len(most)), listed, breaks.list_price),
        ]
        self.most_spend += spend_on(breaks.most_listed, breaks.list_price * breaks.has_tiers)
        np.maximum.at(self.most_spend, offer, spend_on(limit, breaks.unit_cost * breaks.tiers))


def spend_on(units: Floats, price: Floats) -> Floats:
    """What is free costs nothing even without a limit."""
    return np.where(price > 0, units, 0.0) * price


class _Breaks:
    """The price breaks of the scope's offers."""

    tiers: Mask
    """Breaks × periods that a lot which is decided anew can gain by."""
    price: Floats
    reached: Floats
    """Offers × periods: what the plan's lots pay, and the quantity that they need for it."""
    most_listed: Floats
    most_at_price: Floats
    most_in_tier: Floats
    """The largest lot at the list price, at the plan's price, and at each break.

    Where a policy could reward overpaying, such a lot stops short of the next break.
    """

    def __init__(self, scope: Scope, made: Quantities, marked: Mask) -> None:
        breaks = scope.structure.breaks
        self.rows = np.flatnonzero(scope.possible[breaks.offer])
        item = scope.structure.problem.offers.item[breaks.offer[self.rows]]
        self.rows = self.rows[scope.region.items[item]]
        self.offer = offer = np.searchsorted(scope.offers, breaks.offer[self.rows])
        quantity = breaks.quantity[self.rows]
        self.quantity, self.unit_cost = quantity[:, None], breaks.unit_cost[self.rows, None]
        self.list_price = scope.structure.problem.offers.unit_cost[scope.offers]

        gains = self.unit_cost < self.list_price[offer]
        self.tiers = gains & marked[offer] & reaches(made.limit[offer], quantity)
        self.has_tiers = sum_rows(offer, self.tiers.astype(float), len(marked)) > 0
        self.is_reached = gains & reaches(made.now[offer], quantity)
        self.price, self.reached = self.list_price.copy(), np.zeros_like(made.now)
        np.minimum.at(self.price, offer, np.where(self.is_reached, self.unit_cost, np.inf))
        np.maximum.at(self.reached, offer, self.is_reached * self.quantity)

        self.most_listed = self.most_at_price = made.limit
        self.most_in_tier = made.limit[offer]
        if (is_true := gains & scope.structure.incentives.true_price[scope.offers[offer]]).any():
            self._stop_short(np.where(is_true, self._just_below(scope), np.inf), made)

    def _just_below(self, scope: Scope) -> Floats:
        """The largest lot that clearly misses each break, in these units and in the user's."""
        problem, offer = scope.structure.problem, scope.offers[self.offer]
        units = np.array(problem.policies.item_units or [1.0] * len(problem.items))
        unit, step = units[problem.offers.item[offer], None], scope.structure.step[offer, None]
        slack = np.maximum(slack_of(self.quantity), slack_of(self.quantity * unit) / unit)
        below = np.maximum(self.quantity - 2 * slack, 0.0)
        whole = rounded_down(below, step)
        return np.where(whole > self.quantity - slack, whole - step, whole).clip(0)

    def _stop_short(self, below: Floats, made: Quantities) -> None:
        offer = self.offer
        below = np.where(self.is_reached, below, np.maximum(below, made.now[offer]))
        self.most_listed, self.most_at_price = made.limit.copy(), made.limit.copy()
        np.minimum.at(self.most_listed, offer, below)
        np.minimum.at(self.most_at_price, offer, np.where(self.is_reached, np.inf, below))
        has_next = np.flatnonzero(offer[:-1] == offer[1:])
        self.most_in_tier[has_next] = np.minimum(self.most_in_tier[has_next], below[has_next + 1])


# The pools of hours, and their overtime (rules 2 and 15).


@dataclass(frozen=True, eq=False)
class StepHours:
    """The totals of policies whose steps take `hours` each."""

    pool: Ints
    period: Ints
    column: Ints
    hours: Floats
    paid: Floats
    now: Floats
    most: Floats
    """The steps that are taken in any case, and the column's value in the plan and at most."""


def add_hours(
    builder: IndicatorBuilder,
    scope: Scope,
    made: Quantities,
    lots: Lots,
    opened: Ints,
    steps: StepHours | None,
) -> None:
    """A company that is only partly `opened` has only that part of its hours."""
    problem, offers = scope.structure.problem, scope.structure.problem.offers
    pools, pool = np.unique(problem.offer_pool[scope.offers], return_inverse=True)
    hours = problem.pools.hours[pools]
    if not np.isfinite(hours).any():
        return
    unit_time = offers.unit_time[scope.offers, None]
    setup_time = offers.setup_time[scope.offers, None]

    def by_pool(times: Floats) -> Floats:
        return sum_rows(pool, times, len(pools))

    decided, is_set_up = lots.setup >= 0, made.now + made.frozen > DUST
    spare = hours - _work_outside(scope, pools)
    spare -= by_pool(unit_time * made.frozen + setup_time * (is_set_up & ~decided))
    most = by_pool(unit_time * np.where(unit_time > 0, made.limit, 0.0) + setup_time * decided)
    now = by_pool(unit_time * made.now + setup_time * (is_set_up & decided))
    if steps:
        inside = np.isin(steps.pool, pools)
        cells = np.searchsorted(pools, steps.pool[inside]), steps.period[inside]
        for work, count in (spare, -steps.paid), (now, steps.now), (most, steps.most):
            np.add.at(work, cells, (steps.hours * count)[inside])
    binds = most > np.maximum(spare, 0.0)
    indicator = opened[problem.pools.company[pools], None]
    rows = builder.rows(
        Block("hours", "pool", pools, binds), upper=np.where(indicator < 0, spare, 0.0)
    )
    builder.put(rows, indicator, -spare)
    builder.put(rows[pool], lots.make, unit_time)
    builder.put(rows[pool], lots.setup, setup_time)
    if steps:
        builder.put(rows[cells], steps.column[inside], steps.hours[inside])

    allowed = problem.pools.overtime_hours[pools]
    overtime = builder.columns(
        Block("overtime", "pool", pools, binds & (allowed > 0)),
        cost=problem.pools.overtime_cost[pools, None],
        upper=allowed,
        size=most - np.where(binds, spare, 0.0),
        start=np.maximum(now - spare, 0.0),
    )
    builder.put(rows, overtime, -1.0)
    builder.big_m("open_overtime", "pool", pools, overtime, np.minimum(allowed, most), indicator)


def _work_outside(scope: Scope, pools: Ints) -> Floats:
    problem, offers = scope.structure.problem, scope.structure.problem.offers
    position = np.full(len(problem.pools), -1)
    position[pools] = np.arange(len(pools))
    pool = position[problem.offer_pool]
    busy = np.flatnonzero(scope.used_offers & ~scope.region.items[offers.item] & (pool >= 0))
    production = scope.plan.production[busy]
    work = offers.unit_time[busy, None] * production
    work += offers.setup_time[busy, None] * (production > DUST)
    return sum_rows(pool[busy], work, len(pools))


# Inequalities on quantities that no plan within the limits breaks, but fractional decisions do.
_TIGHTER = 0.99
_SMALL = 0.5


def limit_total(
    builder: Builder,
    subject: Subject,
    subjects: Ints,
    amounts: Quantities,
    value: Ints,
    indicator: Ints,
) -> None:
    """An offer's or a lane's total needs its decision, as each period's quantity does."""
    tighter = (indicator >= 0) & (amounts.total < _TIGHTER * amounts.limit.sum(axis=1))
    rows = builder.rows(Block("total", subject, subjects, tighter), upper=0.0)
    builder.put(rows[:, None], value, 1.0)
    builder.put(rows, indicator, -amounts.total)


def ship_from_setup_or_stock(
    builder: Builder, scope: Scope, flows: Flows, lots: Lots, ship: Ints, stock: Level
) -> None:
    """A shipment much smaller than a lot still needs a whole set-up, or earlier stock."""
    nodes, origin = flows.nodes, flows.nodes.origin
    indicator = np.full(stock.columns.shape, ABSENT)
    indicator[nodes.maker] = lots.indicator
    indicator[nodes.target[nodes.arrives & (nodes.target < len(indicator))]] = ABSENT
    small = flows.shipped.limit < _SMALL * nodes.making(flows.made.limit)[origin]
    block = Block("source", "lane", scope.lanes, small & (ship >= 0) & (indicator[origin] >= 0))
    # What is frozen may take more than the stock has, and then leaves it to the lot.
    rows = builder.rows(block, upper=np.maximum(stock.due[origin], 0.0))
    builder.put(rows, ship, 1.0)
    builder.put(rows, indicator[origin], -flows.shipped.limit)
    builder.put(rows[:, 1:], stock.latest[origin, :-1], -1.0)
