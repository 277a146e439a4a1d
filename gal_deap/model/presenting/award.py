"""A plan that only buys, as a buyer reads it: who wins each item, against whom, at what cost."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gal_deap.model.audit import Audit, exceeds
from gal_deap.model.audit.lots import unit_prices
from gal_deap.model.audit.tolerance import off_multiple
from gal_deap.model.columns import ORDINARY, Columns
from gal_deap.model.labels import offer_label
from gal_deap.model.plan import DUST, Plan
from gal_deap.model.presenting.spending import matches, prices_at, stock_shares
from gal_deap.model.problem import Floats, Ints, Mask, Problem
from gal_deap.model.supply import lots_by_hours
from gal_deap.model.what_if.holding import offers_in
from gal_deap.wording import figure

NOBODY = -1
_ABLE, _WRONG_SIZE, _TOO_FEW, _WRONG_DAY, _TOO_SLOW, _NO_LANE = range(6)
"""Whether a bid can supply an award, from the best case to the worst."""
_CELLS_AT_ONCE = 1_000_000


@dataclass(frozen=True, eq=False)
class Quotes(Columns):
    """What each `offer` asks for the lots and shipments of a winner, before rebates."""

    offer: Ints
    goods: Floats
    charges: Floats
    """What the `unit_cost` of policies puts on the lots, such as a duty."""
    freight: Floats
    """With what it puts on the shipments."""
    one_time: Floats
    """The set-ups, and the fixed costs of the offer and its lanes."""
    hindrance: Ints
    most: Floats
    """How much of those lots its capacity allows."""

    @property
    def landed(self) -> Floats:
        return np.asarray(self.goods + self.charges + self.freight + self.one_time)


@dataclass(frozen=True, eq=False)
class Bidders(Columns):
    """The companies that have an offer, the largest spend first."""

    company: Ints
    bids: Ints
    wins: Ints
    spend: Floats
    share: Floats
    rebate: Floats
    charges: Floats
    freight: Floats
    one_time: Floats
    """With the company's own fixed cost."""

    @property
    def net(self) -> Floats:
        return np.asarray(self.spend + self.charges + self.freight + self.one_time - self.rebate)


class _Tariff:
    """The policies' prices on each lot and shipment. Steps and penalties belong to no one bid."""

    def __init__(self, problem: Problem) -> None:
        offers, lanes = len(problem.offers), len(problem.lanes)
        self._on_lots = np.zeros((3, offers, problem.periods))
        self._on_lanes: Floats | None = None
        if not problem.policies:
            return
        price, members = problem.ledger.totals.unit_cost, problem.ledger.members
        members = members.take(price[members.total] > 0)
        lots = members.take(members.source < offers)
        rates = lots.per_unit, lots.per_spend, lots.per_setup
        for table, rate in zip(self._on_lots, rates, strict=True):
            np.add.at(table, (lots.source, lots.period), price[lots.total] * rate)
        if len(
            sent := members.take((members.source >= offers) & (members.source < offers + lanes))
        ):
            self._on_lanes = np.zeros((lanes, problem.periods))
            cells = sent.source - offers, sent.period
            np.add.at(self._on_lanes, cells, price[sent.total] * sent.per_unit)

    def on_lots(self, offers: Ints, lots: Floats, spend: Floats) -> Floats:
        each, by_spend, once = self._on_lots[:, offers]
        return np.asarray((each * lots + by_spend * spend + once * (lots > DUST)).sum(axis=1))

    def on_shipments(self, plan: Plan, sent_on: Ints, lanes: Ints) -> Floats | float:
        """If the plan's shipments on those lanes took these."""
        if self._on_lanes is None:
            return 0.0
        return np.asarray((plan.shipments[sent_on] * self._on_lanes[lanes]).sum(axis=1))


def only_buys(plan: Plan) -> bool:
    has_lots = (plan.production > DUST).any(axis=1)
    return bool(has_lots.any() and plan.problem.offers.bought[has_lots].all())


class Award:
    """A row for each offer that has a lot: by item, and the largest first.

    Its runner-up is the bid with the lowest landed cost among those that win none of the item and
    can supply as much. If none can, it is the one that comes closest.
    """

    def __init__(self, plan: Plan, verdict: Audit) -> None:
        self._plan, self._verdict, self.problem = plan, verdict, plan.problem
        offers, units = plan.problem.offers, plan.production.sum(axis=1)
        won = np.flatnonzero(units > DUST)
        won = won[np.lexsort((-units[won], offers.item[won]))]
        self.item, self.quantity = offers.item[won], units[won]
        self.share = self.quantity / np.bincount(offers.item, units)[self.item]
        tariff = _Tariff(plan.problem)
        self._paid = _paid(plan, tariff)
        self.winners = self._paid.take(won)
        losers = np.flatnonzero((units <= DUST) & offers.bought)
        cells = np.bincount(offers.item)[self.item].sum() * plan.problem.periods
        parts = np.array_split(won, min(1 + cells // _CELLS_AT_ONCE, len(won)))
        found = (_runners_up(plan, tariff, part, losers).arrays() for part in parts)
        self.runners_up = Quotes(*map(np.concatenate, zip(*found, strict=True)))

    @property
    def is_undercut(self) -> Mask:
        """Where the runner-up could supply as much for less."""
        is_cheaper = exceeds(self.winners.landed, self.runners_up.landed)
        return np.asarray(is_cheaper & (self.runners_up.hindrance == _ABLE))

    def companies(self, quotes: Quotes) -> list[str]:
        """Blank for `NOBODY`."""
        offers = quotes.offer.tolist()
        return ["" if offer == NOBODY else offer_label(self.problem, offer) for offer in offers]

    def notes(self) -> Iterator[str]:
        """What the landed cost of each runner-up does not say."""
        problem, rivals, used = self.problem, self.runners_up, self._plan.used_companies()
        may_supply = None if problem.held is None else offers_in(problem, problem.held)
        for offer, hindrance, most in zip(rivals.offer, rivals.hindrance, rivals.most, strict=True):
            if offer == NOBODY:
                yield "no other bid"
                continue
            if may_supply is not None and not may_supply[offer]:
                yield "not in the held award"
                continue
            company = problem.offers.company[offer]
            fee = problem.company_rules.fixed_cost[company]
            notes = [
                {
                    _WRONG_SIZE: "does not sell lots of this size",
                    _TOO_FEW: f"can supply only {figure(most)}",
                    _WRONG_DAY: "does not deliver on those days",
                    _TOO_SLOW: "cannot deliver in time",
                    _NO_LANE: "does not deliver there",
                }.get(hindrance),
                not used[company] and "not chosen" + f" ({figure(fee)} to take on)" * bool(fee),
            ]
            yield "; ".join(note for note in notes if note)

    def bidders(self) -> Bidders:
        problem, paid = self.problem, self._paid
        company, count = problem.offers.company, len(problem.companies)
        bids, wins = (
            np.bincount(company[offers], minlength=count)
            for offers in (slice(None), self.winners.offer)
        )
        spend, charges, freight, one_time = (
            np.bincount(company, amounts, count).astype(np.float64)
            for amounts in (paid.goods, paid.charges, paid.freight, paid.one_time)
        )
        one_time += problem.company_rules.fixed_cost * self._plan.used_companies()
        figures = spend, spend / (spend.sum() or 1), self._rebates(), charges, freight, one_time
        order = np.lexsort((-wins, -spend))
        return Bidders(np.arange(count), bids, wins, *figures).take(order[bids[order] > 0])

    def _rebates(self) -> Floats:
        """By company. One on past spend goes to the company of its total's first member."""
        problem, accounts = self.problem, self._verdict.policies
        rebates = np.zeros(len(problem.companies))
        if accounts is not None:
            ledger, company = problem.ledger, problem.ledger.activities.company
            lots = ledger.members.take(accounts.share[ledger.members.total] > 0)
            spend = (unit_prices(self._plan) * self._plan.production)[lots.source, lots.period]
            np.add.at(rebates, company[lots.source], accounts.share[lots.total] * spend)
            on_the_past = accounts.share * ledger.totals.past_spend
            np.add.at(rebates, company[ledger.totals.source], on_the_past)
        return rebates


def _paid(plan: Plan, tariff: _Tariff) -> Quotes:
    """For every offer, what the plan pays."""
    problem, offers, lanes = plan.problem, plan.problem.offers, plan.problem.lanes

    def by_offer(of_lanes: Floats) -> Floats:
        shipping = of_lanes * (lanes.kind == ORDINARY)
        of_stocks = np.bincount(lanes.origin, shipping, len(problem.stocks))
        return np.asarray(of_stocks[problem.offer_stock] * stock_shares(plan))

    freight = lanes.unit_cost * plan.shipments.sum(axis=1)
    freight += lanes.shipment_cost * (plan.shipments > DUST).sum(axis=1)
    freight += tariff.on_shipments(plan, *[np.arange(len(lanes))] * 2)
    spend = unit_prices(plan) * plan.production
    one_time = (offers.setup_cost * (plan.production > DUST)).sum(axis=1)
    one_time += offers.fixed_cost * plan.used_offers()
    return Quotes(
        np.arange(len(offers)),
        spend.sum(axis=1),
        tariff.on_lots(np.arange(len(offers)), plan.production, spend),
        by_offer(freight),
        one_time + by_offer(lanes.fixed_cost * plan.used_lanes()),
        np.full(len(offers), _ABLE),
        plan.production.sum(axis=1),
    )


def _runners_up(plan: Plan, tariff: _Tariff, winners: Ints, losers: Ints) -> Quotes:
    item = plan.problem.offers.item
    row, loser = matches(item[winners], item[losers])
    quotes = _quotes(plan, tariff, winners[row], losers[loser])
    shortfall = np.where(quotes.hindrance == _TOO_FEW, -quotes.most, 0.0)
    best = _firsts(row, len(winners), quotes.hindrance, shortfall, quotes.landed)
    nobody = NOBODY, np.nan, np.nan, np.nan, np.nan, _NO_LANE, np.nan
    return Quotes(*map(np.append, quotes.arrays(), nobody)).take(best)


def _quotes(plan: Plan, tariff: _Tariff, winner: Ints, rival: Ints) -> Quotes:
    """Each rival delivers what its winner does, to the same places and by the same periods."""
    problem, offers = plan.problem, plan.problem.offers
    freight, opening, earlier, hindrance = _deliveries(plan, tariff, winner, rival)
    lots, (pair, period) = (
        np.zeros((len(rival), problem.periods)),
        plan.production[winner].nonzero(),
    )
    ordered = (period - earlier[pair]).clip(0, problem.periods - 1)
    np.add.at(lots, (pair, ordered), plan.production[winner[pair], period])
    capacity = np.minimum(offers.capacity, lots_by_hours(problem))[rival]
    multiple = offers.lot_multiple[rival, None]
    is_odd = exceeds(offers.min_lot[rival, None], lots)
    is_odd |= (multiple > 0) & off_multiple(lots, np.where(multiple > 0, multiple, 1.0))
    hindrances = [
        hindrance,
        _TOO_FEW * exceeds(lots, capacity).any(axis=1),
        _WRONG_SIZE * (is_odd & (lots > DUST)).any(axis=1),
    ]
    spend = prices_at(problem, rival, lots) * lots
    return Quotes(
        rival,
        spend.sum(axis=1),
        tariff.on_lots(rival, lots, spend),
        freight,
        (offers.setup_cost[rival] * (lots > DUST)).sum(axis=1) + offers.fixed_cost[rival] + opening,
        np.max(hindrances, axis=0),
        np.minimum(lots, capacity).sum(axis=1),
    )


def _deliveries(
    plan: Plan, tariff: _Tariff, winner: Ints, rival: Ints
) -> tuple[Floats, Floats, Ints, Ints]:
    """By the cheapest lanes that are in time: freight, fixed costs, head start and hindrance."""
    problem, lanes, places = plan.problem, plan.problem.lanes, len(plan.problem.places)
    stock, wait = problem.offer_stock, problem.offers.ready_after
    pair, own = matches(stock[winner], np.where(plan.shipping_lanes(), lanes.origin, NOBODY))
    ends = lanes.origin * places + lanes.destination
    leg, other = matches(stock[rival[pair]] * places + lanes.destination[own], ends)
    is_sent = plan.shipments > DUST
    units, trips = plan.shipments.sum(axis=1)[own[leg]], is_sent.sum(axis=1)[own[leg]]
    freight = lanes.unit_cost[other] * units + lanes.shipment_cost[other] * trips
    freight += tariff.on_shipments(plan, own[leg], other)
    won, asked = winner[pair[leg]], rival[pair[leg]]
    freight *= stock_shares(plan)[won]
    earlier = lanes.lead_time[other] + wait[asked] - lanes.lead_time[own[leg]] - wait[won]
    is_slow = earlier > (is_sent.argmax(axis=1)[own[leg]] - wait[won]).clip(0)
    hindrance = np.where(is_slow, _TOO_SLOW, _WRONG_DAY * _misses_a_day(plan, own[leg], other))
    best = _firsts(leg, len(pair), hindrance, freight + lanes.fixed_cost[other])

    def by_pair(combine: np.ufunc, of_lanes: np.ndarray, no_lane: float, start: float) -> Floats:
        combined = np.full(len(rival), start)
        combine.at(combined, pair, np.append(of_lanes, no_lane)[best])
        return np.where(np.isinf(combined), 0.0, combined)

    opens = np.zeros(len(other), dtype=bool)
    chosen = best[best != NOBODY]
    opens[chosen[np.unique(pair[leg[chosen]] * len(lanes) + other[chosen], True)[1]]] = True
    return (
        by_pair(np.add, freight, np.nan, 0.0),
        by_pair(np.add, lanes.fixed_cost[other] * opens, 0.0, 0.0),
        by_pair(np.maximum, earlier, 0.0, -np.inf).astype(np.int64),
        by_pair(np.maximum, hindrance, _NO_LANE, 0.0).astype(np.int64),
    )


def _misses_a_day(plan: Plan, sent_on: Ints, lanes: Ints) -> Mask:
    """Whether each of these lanes is closed for an arrival that the plan has on those."""
    problem, lead_time = plan.problem, plan.problem.lanes.lead_time
    row, period = (plan.shipments[sent_on] > DUST).nonzero()
    leaves = period + (lead_time[sent_on] - lead_time[lanes])[row]
    is_closed = ~problem.lane_is_open[lanes[row], leaves.clip(0, problem.periods - 1)]
    return np.bincount(row, is_closed, len(lanes)) > 0


def _firsts(group: Ints, groups: int, *ranks: np.ndarray) -> Ints:
    """For each group its member that is lowest in these ranks, or `NOBODY`."""
    order, firsts = np.lexsort((*reversed(ranks), group)), np.full(groups, NOBODY)
    found, places = np.unique(group[order], return_index=True)
    firsts[found] = order[places]
    return firsts
