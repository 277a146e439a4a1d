"""One item's part of the plan that `factory_problems` plants, drawn from the customers back."""

from collections import defaultdict

import numpy as np

DEPOTS = ["D1", "D2", "D3"]
PACKS = [10, 5, 4, 3, 2.5, 2, 1.5, 0.5, 0.25]


def _are_whole(quantities):
    return np.allclose(quantities, np.round(quantities), rtol=0, atol=1e-10)


def _steps(totals):
    return np.diff(totals, prepend=0.0) * (np.diff(totals, prepend=0.0) > 1e-10)


def _rounded_up(quantities, step):
    """Multiples of `step` that are never behind `quantities`."""
    return _steps(np.ceil(quantities.cumsum() / step - 1e-10)) * step


class ItemFlows:
    """Chooses who makes and stores the item, and adds its lanes, shipments and receipts.

    A store draws on the offers without one and on the stores before it in `stores`.
    """

    def __init__(self, draft, item, whole):
        self.draft, self.random, self.item = draft, draft.random, item
        self.may_keep = draft.settings["closing_stock"] == "free"
        self.leaving, self.made = defaultdict(draft.zeros), defaultdict(draft.zeros)
        self.initial, self.stock, self.packs, self.lanes = {}, {}, {}, {}
        wanted = draft.wanted[item]
        self.choose_sites(wanted, whole)
        plain = [company for company in self.makers if company not in self.stores]
        for place, arrivals in wanted.items():
            arrivals = np.round(arrivals) if self.whole and _are_whole(arrivals) else arrivals
            if place in self.stores:
                self.leaving[place] += arrivals
            else:
                self.serve(place, arrivals, plain + self.stores)
        for position in reversed(range(len(self.stores))):
            self.fill(self.stores[position], plain + self.stores[:position])
        for company in plain:
            self.produce(company, self.requirement(company))

    def choose_sites(self, wanted, whole):
        draft, companies = self.draft, self.draft.companies
        self.makers = self.random.sample(companies, self.random.randint(1, min(3, len(companies))))
        users = [place for place in wanted if place in companies]
        sites = dict.fromkeys(self.makers + users + DEPOTS)
        self.stores = [site for site in sites if draft.has("stores") and draft.chance(0.5)]
        # Whole units can meet a fractional need only where the remainder may stay.
        uneven = [place for place in users if not _are_whole(wanted[place])]
        self.whole = whole and (not uneven or (self.may_keep and bool(self.stores)))
        if self.whole:
            self.stores += [place for place in uneven if place not in self.stores]
        self.random.shuffle(self.stores)
        if self.stores and self.item != draft.items[0] and draft.chance(0.08):
            self.makers = []
        self.sellers = [company for company in self.makers if draft.has("buy")]

    def serve(self, place, arrivals, origins):
        """A place without a store. Some of its lanes may need no row."""
        draft = self.draft
        if place not in draft.companies and draft.chance(0.3):
            draft.free_deliveries.add((self.item, place))
            self.lanes.update({(origin, place): {"": 0} for origin in origins})
        elif place in origins and draft.chance(0.7):
            self.lanes[place, place] = {"": 0}
        self.send(place, arrivals, origins)

    def fill(self, store, origins):
        wanted = self.requirement(store)
        if store in self.makers:
            own = self.part_of(wanted) if origins and self.draft.chance(0.5) else wanted
            self.stock[store] += self.produce(store, own).cumsum()
            wanted = wanted - own
        self.stock[store] += wanted.cumsum()
        self.stock[store] = np.maximum(self.stock[store], 0.0)
        for lender in self.stores[self.stores.index(store) + 1 :]:
            if self.draft.has("transfers"):
                wanted = wanted - self.borrow(lender, store, self.part_of(wanted))
        if origins:
            self.send(store, wanted, origins)
        else:
            self.receive(store, wanted)

    def borrow(self, lender, store, arrivals):
        """Against the usual direction, out of receipts that the lender passes on at once."""
        self.receive(lender, self.ship(lender, store, arrivals))
        return arrivals

    def send(self, place, arrivals, origins):
        senders = self.random.sample(origins, self.random.randint(1, min(2, len(origins))))
        for origin in origins:
            if origin not in senders and self.draft.chance(0.6):
                self.connect(origin, place, longest=3)
        for origin in senders:
            part = arrivals if origin == senders[-1] else self.part_of(arrivals)
            self.leaving[origin] += self.ship(origin, place, part)
            arrivals = arrivals - part

    def ship(self, origin, place, arrivals):
        """The departures that make `arrivals`."""
        modes = self.connect(origin, place, longest=min([2, *np.flatnonzero(arrivals)[:1]]))
        departures = self.draft.zeros()
        for period in np.flatnonzero(arrivals):
            mode = self.random.choice(list(modes))
            departure = period - modes[mode]
            self.draft.shipped[origin, self.item, place, mode][departure] += arrivals[period]
            departures[departure] += arrivals[period]
        return departures

    def connect(self, origin, place, longest):
        """The lead time of each mode between two places."""
        draft = self.draft
        if (origin, place) not in self.lanes:
            modes = self.random.choice([["air", "sea"], ["", "air"], ["sea"]])
            self.lanes[origin, place] = {
                mode: self.random.randint(0, int(longest)) if draft.has("lead_time") else 0
                for mode in (modes if draft.has("modes") else [""])
            }
            for mode, lead_time in self.lanes[origin, place].items():
                draft.add_lane(origin, self.item, place, lead_time)
                trip = draft.cost(25) if draft.has("shipment_cost") else None
                draft.tables["lanes"][-1].update(mode=mode or None, shipment_cost=trip)
        return self.lanes[origin, place]

    def part_of(self, quantities):
        part = quantities * [self.random.choice([0, 0.5, 0.5, 1]) for _ in quantities]
        return np.floor(part) if self.whole else part

    def keeps_stock(self, company):
        return company in self.stores or company not in self.sellers

    def requirement(self, company):
        """What must enter a stock, once it has been given initial stock and receipts."""
        draft, leaving, keeps = self.draft, self.leaving[company], self.keeps_stock(company)
        initial = self.random.randint(1, 25) if keeps and draft.has("initial_stock") else 0
        initial = self.initial[company] = min(initial, 25 if self.may_keep else int(leaving.sum()))
        floor = 0
        if self.may_keep and company in self.stores and draft.has("safety_stock"):
            floor = self.random.randint(1, 6)
            # Half of the stores start with their safety stock, and the others must build it.
            initial = self.initial[company] = initial + self.random.choice([0, floor])
        short = _steps(np.maximum(leaving.cumsum() + floor - initial, 0.0))
        short = _rounded_up(short, 1) if self.whole else short
        if keeps:
            short = self.brought_forward(short)
        receipts = np.floor(self.part_of(short)) if draft.has("receipts") else draft.zeros()
        receipts *= keeps  # The reader refuses a receipt with no stock to enter.
        short = short - receipts
        if keeps and self.may_keep and draft.has("receipts") and draft.chance(0.3):
            receipts[self.random.randrange(draft.periods)] += self.random.randint(1, 9)
        self.receive(company, receipts)
        self.stock[company] = initial + (receipts - leaving).cumsum()
        return short

    def brought_forward(self, quantities):
        earlier = self.draft.zeros()
        for period, quantity in enumerate(quantities):
            when = self.random.randint(0, period) if self.draft.has("early") else period
            earlier[when] += quantity
        return earlier

    def receive(self, company, quantities):
        site = {"company": company, "item": self.item}
        self.draft.tables["receipts"] += [
            site | {"period": period + 1, "quantity": float(quantities[period])}
            for period in np.flatnonzero(quantities).tolist()
        ]

    def produce(self, company, lots):
        """Lots are rounded up to a pack if the surplus may stay; if not, a pack must fit them."""
        if self.draft.has("lot_multiple"):
            if self.may_keep and self.keeps_stock(company):
                pack = self.packs[company] = self.random.choice(PACKS)
                lots = _rounded_up(lots, pack.as_integer_ratio()[0] if self.whole else pack)
            else:
                fitting = (pack for pack in PACKS if _are_whole(lots / pack))
                self.packs[company] = next(fitting, None)
        self.made[company] = lots
        return lots
