"""Write down what a plan leaves: stock, goods under way, demand, and the charges that are paid."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import count

import numpy as np

from gal_deap.model.assemble import DEFAULT_CUSTOMER
from gal_deap.model.what_if.rolling import Arrival, Outset, tidy
from gal_deap.tables.cells.dates import label_of
from gal_deap.tables.rolling.clock import Clock, fill_blanks
from gal_deap.tables.rolling.draft import Draft, Drafts, Line
from gal_deap.tables.schema import COMPANIES, DEMAND, LANES, OFFERS, RECEIPTS, STORES
from gal_deap.tables.sheet import is_blank
from gal_deap.wording import some

_ORDER = "PLAN-"
_STOCK = "initial_stock"


def roll_stock(drafts: Drafts, outset: Outset) -> None:
    """It stays in the table in which it was typed, and rows for lots or bins become one."""
    stores, offers = drafts[STORES], drafts[OFFERS]
    groups = [(stores, stores.grouped("company", "item"))]
    groups += [] if offers.rows.across else [(offers, offers.grouped("company", "item"))]
    if _STOCK in offers.positions:  # Rows of one offer with prices of their own are its tiers.
        routes = offers.grouped("company", "item", "route").values()
        _join_lots(offers, (r for r in routes if len({offers.get(n, "min_lot") for n in r}) == 1))
    _join_lots(stores, groups[0][1].values())
    for site, units in outset.stock.items():
        rows = [
            (d, line) for d, lines in groups for line in lines.get(site, ()) if not line.is_gone
        ]
        typed = [(draft, line) for draft, line in rows if not is_blank(draft.get(line, _STOCK))]
        for draft, line in typed[1:]:
            draft.set(line, _STOCK, None)
        if typed or (rows and units):
            draft, line = (typed or rows)[0]
            draft.set(line, _STOCK, units)
        elif units:
            stores.add({"company": site[0], "item": site[1], _STOCK: units})


def _join_lots(draft: Draft, groups: Iterable[list[Line]]) -> None:
    for first, *others in groups:
        for line in others:
            fill_blanks(first, line)
            draft.remove(line)


def roll_receipts(drafts: Drafts, outset: Outset, clock: Clock) -> list[Arrival]:
    """Returns what is under way."""
    receipts = drafts[RECEIPTS]
    for index, cell in enumerate(receipts.rows["period"]):
        if span := clock.span(cell):
            if span[0] > clock.passed:
                clock.retype(receipts, receipts.line(index), "period")
            else:
                receipts.remove(receipts.line(index))
    taken = (re.fullmatch(_ORDER + "([0-9]{1,9})", n or "") for n in receipts.rows.peek("order"))
    numbers = count(max((int(found[1]) for found in taken if found), default=0) + 1)
    under_way = sorted(outset.under_way(), key=lambda one: (one.period, one.site))
    for one in (*outset.batches(), *under_way):
        receipts.add(
            dict(zip(("company", "item"), one.site, strict=True))
            | {"period": clock.name(one.period + clock.passed), "quantity": one.quantity}
            | {"age": one.age, "order": one.supplier and f"{_ORDER}{next(numbers)}"}
            | {"supplier": one.supplier}
        )
    _open_stores(drafts, outset, under_way)
    return under_way


def _open_stores(drafts: Drafts, outset: Outset, under_way: list[Arrival]) -> None:
    """A receipt must enter a stock. A store that keeps nothing is as good as none."""
    problem, stores, stocks = outset.problem, drafts[STORES], outset.problem.stocks
    own = {problem.stock_names(n): n for n in np.flatnonzero(~stocks.is_feeder).tolist()}
    listed, opened = stores.grouped("company", "item"), []
    shipped = {one.site for one in under_way if not one.is_lot}
    for site in dict.fromkeys(one.site for one in under_way if one.site not in listed):
        keeps = site in own and stocks.max_stock[own[site]] > 0
        # A maker keeps its own lots without a store, but takes in nothing from others.
        is_taken = keeps and stocks.is_store[own[site]]
        if is_taken and stocks.is_private[own[site]]:
            is_taken = site not in shipped
        if not is_taken and not (drafts[OFFERS].rows.across and outset.stock.get(site)):
            stores.add({"company": site[0], "item": site[1], "max_stock": None if keeps else 0})
            opened.append(site)
    loops = drafts[LANES].grouped("origin", "item", "destination") if opened else {}
    for line in (
        line for company, item in opened for line in loops.get((company, item, company), ())
    ):
        drafts[LANES].remove(line)
    if opened:
        drafts.notes.append(
            f"stores has new rows for {some(f'{item} at {company}' for company, item in opened)}, "
            "as goods are under way there. One with a max_stock of 0 must use or send them on "
            "arrival; raise it if they can wait."
        )


def roll_demand(drafts: Drafts, outset: Outset, clock: Clock) -> None:
    """The latest orders are those that are still open, and they keep their rows."""
    draft, problem, passed = drafts[DEMAND], outset.problem, clock.passed
    names = zip(problem.demand.item, problem.demand.customer, outset.demand.tolist(), strict=True)
    left = {(problem.items[item], problem.customers[to]): wanted for item, to, wanted in names}
    rows, base, named = draft.rows, set(draft.base), set()
    opening, columns = defaultdict[int, float](float), {}
    for period, index, order, units in sorted(_orders(drafts, clock), reverse=True):
        line, at, still = draft.line(index), rows.across[index] if rows.across else "quantity", 0.0
        if units:
            wanted, slot = left[order], max(period - passed, 1) - 1
            still = tidy(min(units, wanted[slot]), units)
            wanted[slot] -= still
        if abs(still - units) > 1e-9 * units:
            draft.set(line, at, still)
        if isinstance(at, int):
            columns[at] = period
            if period <= passed + 1 and still:
                opening[line.like] += still
        elif period > passed:
            clock.retype(draft, line, "period")
        # A customer who wants nothing more keeps a row, and with it its lanes.
        elif still or (order not in named and index in base):
            is_number = isinstance(getattr(label_of(rows["period"][index]), "value", 1), int)
            draft.set(line, "period", 1 if is_number else clock.name(passed + 1))
        else:
            draft.remove(line)
        named |= {order} if index in base else set()
    if columns:
        _roll_columns(draft, columns, opening, clock)


def _orders(drafts: Drafts, clock: Clock) -> Iterator[tuple[int, int, tuple[str, str], float]]:
    """Period, row, item and customer, and units. One that is done, or in a scenario, has none."""
    rows, read = drafts[DEMAND].rows, drafts.reading.tables[DEMAND.name]
    places = [zip(r.numbers, r.across or [0] * len(r), strict=True) for r in (rows, read)]
    known = dict(zip(places[1], read.tuples("period", "quantity"), strict=True))
    headed = {at: period for (_, at), (period, _) in known.items() if rows.across}
    names = zip(places[0], rows.peeks("item", "customer"), strict=True)
    for index, (place, (item, customer)) in enumerate(names):
        period, units = known.get(place, (None, 0.0))
        if not units:
            period = headed.get(place[1]) or (clock.span(rows["period"][index]) or (None,))[0]
        if period is not None:
            yield period, index, (item, customer or DEFAULT_CUSTOMER), units


def _roll_columns(
    draft: Draft, periods: dict[int, int], opening: dict[int, float], clock: Clock
) -> None:
    """The columns up to the new period 1 become one, which holds `opening` for each line."""
    *early, (last, kept) = sorted(
        (t, at) for at, t in periods.items() if t <= clock.passed + 1
    ) or [(0, -1)]
    draft.gone_columns, draft.is_edited = {at for _, at in early}, True
    for index in range(0, len(draft.rows), len(periods)) if last else ():
        line = draft.line(index)
        if line.like in opening or last <= clock.passed:
            draft.set(line, kept, tidy(opening[line.like]) or None)
    for at, period in periods.items():
        cell, label = draft.header[at], label_of(draft.header[at])
        # Days under their month, and weeks under their year, would lose that caption.
        is_captioned = draft.header.like and label and isinstance(label.value, int)
        if period <= clock.passed or (is_captioned and clock.horizon.start):
            draft.set(draft.header, at, clock.name(max(period, clock.passed + 1)))
        elif (new := clock.retyped(cell, period)) != cell:
            draft.set(draft.header, at, new)


def roll_charges(drafts: Drafts, outset: Outset) -> bool:
    """Set the one-time costs that are paid to 0. Returns whether there were any."""
    problem, done = outset.problem, outset.done
    offers, lanes, companies = drafts[OFFERS], drafts[LANES], drafts[COMPANIES]
    used = np.flatnonzero(done.used_offers() & (problem.offers.fixed_cost > 0)).tolist()
    lines = offers.grouped("company", "item", "route") if used else {}
    paid = [(offers, lines[*problem.offer_names(n), problem.offer_route(n)]) for n in used]
    if used and offers.rows.across:
        paid = []
        drafts.notes.append(
            "A fixed_cost in offers holds for all bids of its row, so it is still charged for "
            f"{some(' of '.join(problem.offer_names(n)[::-1]) for n in used)}, which have paid it."
        )
    lines = companies.grouped("company")
    for company in np.flatnonzero(done.used_companies() & (problem.company_rules.fixed_cost > 0)):
        paid.append((companies, lines[problem.companies[company],]))
    lines = lanes.grouped("origin", "item", "destination", "mode")
    for lane in np.flatnonzero(outset.paid_lanes()).tolist():
        (origin, item, destination), mode = problem.lane_names(lane), problem.lane_mode(lane)
        own = lines.get((origin, item, destination, mode))
        # Each item of a row without one pays for itself.
        own = own or [lanes.add({"item": item}, lines[origin, "", destination, mode][0])]
        paid.append((lanes, own))
    for draft, rows in paid:
        for line in rows:
            draft.set(line, "fixed_cost", 0)
    return bool(paid)
