"""Running totals of what must be there by each period, against what can be."""

from functools import cached_property

import numpy as np

from gal_deap.model.columns import WASTE
from gal_deap.model.diagnosis.causes import Causes, is_short
from gal_deap.model.diagnosis.shares import too_few_shares
from gal_deap.model.labels import stock_label
from gal_deap.model.network import network_of
from gal_deap.model.periods import period_name
from gal_deap.model.problem import Floats, Mask, Problem
from gal_deap.model.requirements import exploded, given_by_item, unavoidable_inputs
from gal_deap.model.rules import COUNTING
from gal_deap.model.supply import any_in, given, largest_lots, shifted, sum_rows, supply_of, within
from gal_deap.wording import amount


def quick_infeasibility(problem: Problem) -> str | None:
    """Why no plan exists, if counting capacity, stock and lead times shows it."""
    if not COUNTING.supports(problem):
        return None
    count = _Count(problem)
    return (
        count.short_item()
        or count.too_few_sources()
        or count.closed_day()
        or count.short_sink()
        or count.overfull_store()
        or count.closing_stock()
        or too_few_shares(problem, is_short(count.on_hand[:, -1], count.needed[:, -1]))
    )


def due_on_closed_days(problem: Problem) -> Mask:
    """Rows of demand × periods: orders that may not be late, on days that no lane serves."""
    lanes, demand = problem.lanes, problem.demand
    in_time = np.arange(problem.periods) < problem.periods - lanes.lead_time[:, None]
    if np.array_equal(in_time, problem.lane_is_open):
        return np.zeros(demand.quantity.shape, dtype=bool)
    network = network_of(problem)
    order = np.append(network.sink_demand, -1)[network.lane_sink]
    reached, is_open = (
        sum_rows(
            order[order >= 0],
            shifted(leaves.astype(float), lanes.lead_time)[order >= 0],
            len(demand),
        )
        for leaves in (in_time, problem.lane_is_open)
    )
    is_due = (demand.quantity > 0) & problem.terms.on_time_only[:, None]
    return np.asarray(is_due & (reached > 0) & (is_open == 0))


class _Count:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.network = network_of(problem)
        self.supply = supply_of(problem, self.network)
        self.causes = Causes(problem, self.network, self.supply)
        stocks, demand = problem.stocks, problem.demand
        self.given, self.on_hand = given(problem), given_by_item(problem)
        _, first, own = np.unique(problem.offer_stock, return_index=True, return_inverse=True)
        self.first_route = first[own]
        """For each offer, the one that stands for all of its company's routes of the item."""
        self.must_keep = np.where(np.isinf(stocks.safety_cost), stocks.safety_stock, 0.0)
        self.due = demand.quantity.cumsum(axis=1) * np.isinf(problem.terms.shortage_cost)[:, None]
        self.due[~problem.terms.on_time_only, :-1] = 0.0

    @cached_property
    def needed(self) -> Floats:
        """Items × periods: firm demand so far and safety stock, exploded with no lead times."""
        problem, items = self.problem, len(self.problem.items)
        wanted = sum_rows(problem.demand.item, self.due, items)
        wanted += sum_rows(problem.stocks.item, self.must_keep[:, None], items)
        return exploded(problem, unavoidable_inputs(problem, self.network), wanted)

    def short_item(self) -> str | None:
        """An item that its own offers cannot supply, whatever the lanes and components."""
        problem, stocks, offers = self.problem, self.problem.stocks, len(self.problem.offers)
        in_store = self.given * stocks.is_store[:, None]
        each = largest_lots(problem).cumsum(axis=1) + (self.given - in_store)[:offers]
        each = sum_rows(self.first_route, each, offers)
        stored = sum_rows(stocks.item, in_store, len(problem.items))
        for item in np.flatnonzero(self.needed.any(axis=1)).tolist():
            makers = within(problem.offers.item, slice(item, item + 1))
            largest, limit = -np.sort(-each[makers], axis=0), problem.item_rules.max_sources[item]
            most = stored[item] + largest[: int(min(limit, len(largest)))].sum(axis=0)
            if (short := is_short(most, self.needed[item])).any():
                period = int(short.argmax())
                need, have = self.needed[item, period], most[period]
                if is_short(stored[item, period] + largest[:, period].sum(), need):
                    cause = self.causes.maker_limits(item, np.r_[makers], period)
                else:
                    cause = f"its max_sources of {limit:g} allows too few of its offers"
                is_kept = self.must_keep[stocks.item == item].any()
                return (
                    f"{amount(need)} of {problem.items[item]}"
                    f"{', with its safety stock,' if is_kept else ''} must be ready by "
                    f"{period_name(problem, period)}, but at most {amount(have)} can be "
                    f"({amount(need - have)} short): {cause}"
                )
        return None

    def too_few_sources(self) -> str | None:
        problem, rules = self.problem, self.problem.item_rules
        can_make = any_in(self.first_route, self.supply.made[:, -1] > 0, len(problem.offers))
        able = np.bincount(problem.offers.item, can_make, len(problem.items))
        sources = np.minimum(able, rules.max_sources)
        must_make = is_short(self.on_hand, self.needed).any(axis=1)
        stuck = must_make & (able > 0) & is_short(sources * rules.max_share, np.ones(1))
        if not stuck.any():
            return None
        item = int(stuck.argmax())
        cause = (
            f"its max_sources is {sources[item]:g}"
            if sources[item] < able[item]
            else f"only {able[item]:g} of its offers can make any"
        )
        return (
            f"some {problem.items[item]} must be made, but its max_share of "
            f"{rules.max_share[item]:g} needs more sources: {cause}"
        )

    def short_sink(self) -> str | None:
        """A customer, or a store with a safety stock, that too little can reach."""
        problem, network = self.problem, self.network
        due = np.zeros_like(self.supply.arrived)
        due += np.append(self.must_keep, 0.0)[network.sink_store, None]
        due[network.sink_demand >= 0] = self.due[network.sink_demand[network.sink_demand >= 0]]
        short = is_short(self.supply.arrived, due)
        if not short.any():
            return None
        period, sink = np.argwhere(short.T)[0].tolist()
        need, have = due[sink, period], self.supply.arrived[sink, period]
        item, place = (
            problem.items[network.sink_item[sink]],
            problem.places[network.sink_place[sink]],
        )
        claim = (
            f"must have {amount(need)} of {item} by {period_name(problem, period)}, but at most "
            f"{amount(have)} can arrive"
            if network.sink_store[sink] < 0
            else f"must keep a safety_stock of {amount(need)} of {item}, but at most "
            f"{amount(have)} can be there in {period_name(problem, period)}"
        )
        cause = self.causes.starved(sink, period, need)
        return f"{place} {claim} ({amount(need - have)} short): {cause}"

    def closed_day(self) -> str | None:
        problem, demand = self.problem, self.problem.demand
        is_missed = is_short(self.due - demand.quantity, self.due) & (self.due > 0)
        for period, row in np.argwhere((due_on_closed_days(problem) & is_missed).T)[:1].tolist():
            return (
                f"{problem.customers[demand.customer[row]]} must have "
                f"{amount(demand.quantity[row, period])} of {problem.items[demand.item[row]]} in "
                f"{period_name(problem, period)}, but the weekdays of its lanes, or the workdays "
                "of their origins, let nothing arrive on that day"
            )
        return None

    def overfull_store(self) -> str | None:
        """Stock and receipts that do not fit, where nothing can take them away."""
        problem, network, stocks = self.problem, self.network, self.problem.stocks
        is_exit = (network.lane_sink >= 0) | (problem.lanes.kind == WASTE)
        has_exit = any_in(problem.lanes.origin, is_exit, len(stocks))
        used_from = network.sink_store[network.input_sink]
        has_exit[used_from[used_from >= 0]] = True
        over = is_short(stocks.max_stock[:, None], self.given) & ~has_exit[:, None]
        if not over.any():
            return None
        period, stock = np.argwhere(over.T)[0].tolist()
        room = (
            f"its max_stock is {amount(stocks.max_stock[stock])}"
            if stocks.is_store[stock]
            else "there is no store for it"
        )
        return (
            f"stock and receipts bring {amount(self.given[stock, period])} of "
            f"{stock_label(problem, stock)} by {period_name(problem, period)}, but {room}, "
            "and no lane or recipe takes any away"
        )

    def closing_stock(self) -> str | None:
        problem, demand = self.problem, self.problem.demand
        if problem.closing_stock != "zero":
            return None
        if self.must_keep.any():
            stock = int(self.must_keep.argmax())
            return (
                f"closing_stock is zero, but {stock_label(problem, stock)} has a safety_stock of "
                f"{amount(self.must_keep[stock])} and no safety_cost"
            )
        wanted = np.zeros_like(self.on_hand)
        wanted[problem.stores.item[np.isfinite(problem.stores.waste_cost)], -1] = np.inf
        np.add.at(wanted[:, -1], demand.item, demand.quantity.sum(axis=1))
        used, stock_of = exploded(problem, problem.all_recipes, wanted)[:, -1], self.on_hand[:, -1]
        if not (excess := is_short(used, stock_of)).any():
            return None
        item = int(excess.argmax())
        source = "stock and receipts are" if item in problem.receipts.item else "initial stock is"
        return (
            f"{amount(stock_of[item] - used[item])} of {problem.items[item]} would be left after "
            f"{period_name(problem, problem.periods - 1)}, but closing_stock is zero: "
            f"its {source} {amount(stock_of[item])}, and demand takes only {amount(used[item])}"
        )
