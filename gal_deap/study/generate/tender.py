"""A tender: bids for many parts, and a buyer's policies laid closely around a planted award.

Cheap bidders tend to be far away, dirty and of low quality. The planted award weighs all that, and
goes to a panel that is drawn at random, so the cheapest award breaks the limits that it keeps.
"""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from random import Random
from typing import Any

from gal_deap.model.policies import Condition, Policy, Tier
from gal_deap.study.generate.draft import Draft, Row, numbered
from gal_deap.study.generate.sizes import Size, sizes

SIZES = sizes(
    Size((40,), makers=12, customers=3, periods=1, horizons=(1, 1, 1, 4, 6)),
    Size((300,), makers=40, customers=3, periods=1, horizons=(1, 1, 1, 4, 6)),
    Size((2000,), makers=120, customers=3, periods=1, horizons=(1, 1, 4)),
    Size((5000,), makers=150, customers=2, periods=1, horizons=(1, 1, 4)),
)
_COUNTRIES = {"DE": 0.0, "IT": 0.15, "CZ": 0.3, "PL": 0.35, "TR": 0.6, "IN": 0.9, "CN": 1.0}
"""How remote each is."""
_MOST_BIDS = 15
_DUAL_SHARE = 0.7
_SPEND = "Spend"


@dataclass(eq=False)
class _Bidder:
    row: Row
    remoteness: float
    price: float
    """Relative to others', as is `dirt`."""
    dirt: float
    lots: list["_Lot"] = field(default_factory=list)
    """What the planted award gives it."""

    @property
    def name(self) -> str:
        return str(self.row["company"])

    @property
    def spend(self) -> float:
        return sum(lot.spend for lot in self.lots)


@dataclass(frozen=True)
class _Lot:
    period: int
    category: str
    spend: float
    co2: float


class Tender(Draft):
    def __init__(self, size: Size, random: Random) -> None:
        super().__init__(size, random)
        self.sites = numbered("Works ", random.choice([1, random.randint(2, size.customers)]))
        self.has_stores = size.periods > 1 and random.random() < 0.5
        self.has_trucks = random.random() < (0.7 if size.periods > 1 else 0.25)
        self.categories = numbered("Category ", 2 + int(math.sqrt(size.levels[0]) / 3))
        self.bidders = [self._bidder(name) for name in numbered("Bidder ", size.makers)]
        self.panel = random.sample(self.bidders, round(size.makers * random.uniform(0.3, 0.55)))
        self.conscience = random.uniform(0.15, 0.45)
        """What the planted award would pay to avoid the most remote bidder, as a share."""
        self.freight = 0.0
        """The kilograms that the planted award moves."""

    def draw(self) -> None:
        for part in numbered("Part ", self.size.levels[0]):
            self._part(part)
        bidding = {row["company"] for row in self.tables["offers"]}
        self.bidders = [bidder for bidder in self.bidders if bidder.name in bidding]
        self.winners = [bidder for bidder in self.bidders if bidder.lots]
        self.spend = sum(bidder.spend for bidder in self.winners)
        for bidder in self.bidders:
            onboarding = self.spend / len(self.winners) * self.random.uniform(0.005, 0.04)
            is_new = bidder.row["incumbent"] == "no"
            self.tables["companies"].append(bidder.row)
            bidder.row["fixed_cost"] = round(onboarding) * is_new
        self._policy(_SPEND, measure="spend")
        limits = [self._few_suppliers, self._no_giant, self._country, self._incumbents]
        limits += [self._quality, self._carbon, self._least_awards, self._few_in_a_category]
        chosen = self.random.sample(limits, self.random.randint(4, len(limits)))
        for add in limits:
            if add in chosen:
                add()
        for add, chance in (self._contracts, 0.7), (self._rebates, 0.85):
            if self.random.random() < chance:
                add()
        if self.has_trucks:
            self._trucks()

    def _bidder(self, name: str) -> _Bidder:
        random = self.random
        country, far = random.choice(list(_COUNTRIES.items()))
        row = {
            "company": name,
            "country": country,
            "quality": float(round(94 - 22 * far + random.uniform(-5, 5))),
            "incumbent": "yes" if random.random() < 0.55 - 0.5 * far else "no",
        }
        price = (1 - 0.25 * far) * random.uniform(0.96, 1.04)
        return _Bidder(row, far, price, dirt=(1 + 2 * far) * random.uniform(0.8, 1.2))

    def _part(self, part: str) -> None:
        random, category = self.random, self.random.choice(self.categories)
        price = self.scale(0.5, 60)
        kg = round(price * random.uniform(0.04, 0.2), 3)
        sites = random.sample(self.sites, random.randint(1, len(self.sites)))
        due = self._orders(part, sites, price)
        most = min(_MOST_BIDS, 3 + len(self.bidders) // 3)
        bidders = random.sample(self.bidders, random.randint(most * 2 // 3, most))
        while len(able := [one for one in bidders if one in self.panel]) < 2:
            bidders.append(random.choice([one for one in self.panel if one not in bidders]))
        bids = {one: self._bid(one, part, price, kg, sites, max(due.values())) for one in bidders}
        able.sort(key=lambda one: bids[one]["unit_cost"] * self._reluctance(one))
        is_dual = random.random() < 0.15
        is_split = is_dual or bids[able[0]]["capacity"] < max(due.values())
        for bidder, share in zip(able, (0.6, 0.4) if is_split else (1,), strict=False):
            lots = {period: share * quantity for period, quantity in due.items()}
            self._award(bidder, bids[bidder], lots, category)
            self.freight += kg * sum(lots.values())
        self.add(
            "items",
            item=part,
            max_sources=random.choice([2, 2, 3]),
            max_share=_DUAL_SHARE if is_dual else None,
            category=category,
            kg=kg,
        )

    def _reluctance(self, bidder: _Bidder) -> float:
        return (1 + self.conscience * bidder.remoteness) * self.random.uniform(0.95, 1.05)

    def _orders(self, part: str, sites: list[str], price: float) -> Counter[int]:
        """Returns what all sites need in each period."""
        due: Counter[int] = Counter()
        usual = self.scale(8e3, 3e5) / price / len(sites) / self.size.periods
        for site in sites:
            orders = {t: math.ceil(usual * self.random.uniform(0.6, 1.4)) for t in self.horizon}
            due.update(orders)
            customer = f"Line at {site}" if self.has_stores else site
            self.add_orders(part, customer, orders)
            if self.has_stores:
                holding = round(0.2 * price / self.size.periods, 4)
                self.add("stores", company=site, item=part, holding_cost=holding)
                self.add_lane(site, part, customer)
        return due

    def _bid(
        self, bidder: _Bidder, part: str, usual: float, kg: float, sites: list[str], peak: int
    ) -> Row:
        random, worth = self.random, usual * peak
        price = self.amount(0.92 * usual * bidder.price, 1.08 * usual * bidder.price, 3)
        tooling = worth * self.size.periods * random.uniform(0.005, 0.05)
        bid = self.add(
            "offers",
            company=bidder.name,
            item=part,
            make_or_buy="buy",
            capacity=math.ceil(peak * random.choice([0.7, 1.1, 1.5, 2.5])),
            unit_cost=price,
            fixed_cost=round(tooling * (0.3 if bidder.row["incumbent"] == "yes" else 1)),
            setup_cost=round(worth * random.uniform(0.01, 0.05)) * self.has_stores,
            co2=round(kg * bidder.dirt * random.uniform(0.9, 1.1), 4),
        )
        if random.random() < 0.5:
            quantity = max(2, math.ceil(bid["capacity"] * random.uniform(0.4, 0.9)))
            lower = self.amount(0.94 * price, 0.98 * price, 3)
            bid["tier"] = quantity, lower
            offer = {"company": bidder.name, "item": part}
            self.add("price_breaks", **offer, quantity=quantity, unit_cost=lower)
        for site in sites:
            rate = (0.1 + 0.5 * bidder.remoteness) * random.uniform(0.7, 1.3)
            self.add_lane(bidder.name, part, site, unit_cost=round(rate * kg, 4))
        return bid

    def _award(self, bidder: _Bidder, bid: Row, lots: dict[int, float], category: str) -> None:
        bid["capacity"] = max(bid["capacity"], math.ceil(max(lots.values())))
        self.witness[bidder.name, bid["item"]] = lots
        threshold, lower = bid.get("tier", (math.inf, 0.0))
        for period, units in lots.items():
            price = lower if units >= threshold - 1e-6 else bid["unit_cost"]
            bidder.lots.append(_Lot(period, category, price * units, bid["co2"] * units))

    def _policy(self, name: str, **terms: Any) -> None:
        self.rules.append(Policy(name, ("purchases",), **terms))

    def _share(self, name: str, **terms: Any) -> None:
        self._policy(name, measure="spend", per=_SPEND, **terms)

    def _share_of(self, weight: Callable[[Row], float]) -> float:
        return sum(one.spend * weight(one.row) for one in self.winners) / self.spend

    def _few_suppliers(self) -> None:
        self._policy("Few suppliers", count=("company",), max=float(len(self.winners)))

    def _few_in_a_category(self) -> None:
        served = Counter(
            name for one in self.winners for name in {lot.category for lot in one.lots}
        )
        for row in self.tables["items"]:
            row["most_suppliers"] = float(served[row["category"]])
        terms = {"each": ("category",), "count": ("company",), "max": "most_suppliers"}
        self._policy("Few in a category", **terms)

    def _no_giant(self) -> None:
        largest = max(one.spend for one in self.winners) / self.spend
        self._share("No giant", each=("company",), max=_above(largest, 3))

    def _country(self) -> None:
        country = max(self.bidders, key=lambda one: one.remoteness).row["country"]
        share = self._share_of(lambda row: row["country"] == country)
        where = (Condition("country", (country,)),)
        self._share(f"Share of {country}", where=where, max=_above(share, 2))

    def _incumbents(self) -> None:
        if least := _below(self._share_of(lambda row: row["incumbent"] == "yes"), 2):
            self._share("Incumbents", where=(Condition("incumbent", ("yes",)),), min=least)

    def _quality(self) -> None:
        mean = self._share_of(lambda row: row["quality"])
        self._share("Quality", weight="quality", min=_below(mean, 1))

    def _carbon(self) -> None:
        """Over the horizon, or in each period."""
        each = ("period",) if self.size.periods > 1 and self.random.random() < 0.3 else ()
        emitted: Counter[int] = Counter()
        for lot in (lot for one in self.winners for lot in one.lots):
            emitted.update({lot.period if each else 0: lot.co2})
        self._policy("Carbon", each=each, weight="co2", max=_above(max(emitted.values()), 0))

    def _least_awards(self) -> None:
        usual = self.spend / len(self.winners)
        for bidder in self.random.sample(self.bidders, math.ceil(len(self.bidders) / 3)):
            least = (bidder.spend or usual) * self.random.uniform(0.5, 0.95)
            bidder.row["least_award"] = _below(least, 0)
        terms = {"each": ("company",), "measure": "spend", "min": "least_award", "if_used": True}
        self._policy("Least award", **terms)

    def _contracts(self) -> None:
        """One that must hold, and some that may be missed at a price."""
        random, usual = self.random, self.spend / len(self.winners)
        firm = max(self.winners, key=lambda one: one.price)
        self._with(firm, "Contract with", min=_below(firm.spend * random.uniform(0.8, 1), 0))
        others = [one for one in self.bidders if one is not firm]
        for bidder in random.sample(others, 1 + len(others) // 20):
            least = _below(usual * random.uniform(0.3, 1), 0)
            self._with(bidder, "Contract with", min=least, penalty=self.amount(0.03, 0.2))

    def _rebates(self) -> None:
        random, usual = self.random, self.spend / len(self.winners)
        for bidder in random.sample(self.bidders, len(self.bidders) // 2):
            first, percent = usual * random.uniform(0.6, 1.4), random.randint(2, 5)
            tiers = tuple(
                Tier(_above(first * 1.6**tier, 0), (percent + 2 * tier) / 100)
                for tier in range(random.choice([1, 1, 2, 3]))
            )
            self._with(bidder, "Rebate of", tiers=tiers)

    def _with(self, bidder: _Bidder, title: str, **terms: Any) -> None:
        where = (Condition("company", (bidder.name,)),)
        self._policy(f"{title} {bidder.name}", where=where, measure="spend", **terms)

    def _trucks(self) -> None:
        """A winner sends a few to each site in each period."""
        loads = len(self.winners) * len(self.sites) * self.size.periods * self.scale(1.5, 5)
        for bidder in self.bidders:
            cost = 0.03 * self.spend / loads * (0.5 + bidder.remoteness)
            bidder.row["truck_cost"] = _above(cost, 0)
        stocked = {row["company"] for row in self.tables["stores"]}
        inbound = (Condition("origin", tuple(sorted(stocked)), is_negated=True),) if stocked else ()
        self.rules.append(
            Policy(
                "Trucks",
                ("shipments",),
                where=inbound,
                each=("origin", "destination", "period"),
                weight="kg",
                step=_above(self.freight / loads, 0),
                step_cost="truck_cost",
            )
        )


def _above(number: float, digits: int) -> float:
    return float(math.floor(number * 10**digits) + 1) / 10.0**digits


def _below(number: float, digits: int) -> float:
    return math.floor(number * 10**digits) / 10.0**digits
