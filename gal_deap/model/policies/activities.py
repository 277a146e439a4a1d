"""What policies can add up, and the columns by which they choose, group and weigh it.

A *source* is an offer, a lane or a stock, numbered in that order. An *activity* is a source in a
period: a lot, a shipment, or the stock at the period's end.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from gal_deap.model.columns import ORDINARY, Floats, Ints, Mask
from gal_deap.model.policies import (
    KEYS,
    LOTS,
    PERIOD,
    Cell,
    Cells,
    Condition,
    Policy,
    label,
    row_key,
)

if TYPE_CHECKING:
    from gal_deap.model.problem import Problem

BLANK = -1
LOT, SHIPMENT, STOCK = range(3)
BUILT_IN = (
    ("company", "item", "route", "resource", PERIOD),
    ("origin", "company", "destination", "item", "mode", PERIOD),
    ("company", "item", PERIOD),
)
"""The columns that each of those kinds has without a table."""
TABLES_OF = (
    ("offers", "items", "companies"),
    ("lanes", "items", "companies"),
    ("stores", "offers", "items", "companies"),
)
"""Where each kind finds its other columns."""


def kinds_of(subjects: tuple[str, ...]) -> list[int]:
    return sorted({{"shipments": SHIPMENT, "stock": STOCK}.get(one, LOT) for one in subjects})


@dataclass(frozen=True, eq=False)
class Column:
    """A cell for each source, or for each period."""

    cells: tuple[Cell, ...]
    codes: Ints
    """Positions among the distinct `cells`, or `BLANK`."""

    @classmethod
    def of(cls, cells: list[Cell | None]) -> "Column":
        code = {cell: at for at, cell in enumerate(dict.fromkeys(cells))}
        blanks = [code.get(None, BLANK), code.get("", BLANK)]
        codes = np.fromiter(map(code.__getitem__, cells), np.int64, len(cells))
        distinct = tuple("" if cell is None else cell for cell in code)
        return cls(distinct, np.where(np.isin(codes, blanks), BLANK, codes))

    def labels(self) -> list[str]:
        """By code, so that `BLANK` gives ""."""
        return [*map(label, self.cells), ""]

    def numbers(self) -> Floats:
        """NaN where the cell is blank."""
        numbers = [np.nan if isinstance(cell, str) else cell for cell in self.cells]
        return np.array([*numbers, np.nan])[self.codes]

    def meets(self, condition: Condition) -> Mask:
        is_named = np.array([text in condition.values for text in self.labels()])
        return np.asarray(is_named[self.codes] != condition.is_negated)


class Activities:
    def __init__(self, problem: "Problem") -> None:
        self._problem = problem
        offers, lanes, stocks = problem.offers, problem.lanes, problem.stocks
        self.kind = np.repeat([LOT, SHIPMENT, STOCK], [len(offers), len(lanes), len(stocks)])
        self.first_lane, self.first_stock = len(offers), len(offers) + len(lanes)
        self.stock = np.concatenate([np.arange(len(offers)), lanes.origin, np.arange(len(stocks))])
        """That of the offer, the lane's origin, or the stock itself."""
        self.item, self.company = stocks.item[self.stock], stocks.company[self.stock]
        self._is_hidden = np.concatenate(
            [np.zeros(len(offers), dtype=bool), lanes.kind != ORDINARY, stocks.is_feeder]
        )
        self._in_stores = stocks.is_store & ~stocks.is_private
        self._columns: dict[tuple[str, bool], Column] = {}

    def column(self, name: str, *, lanes_alone: bool = False) -> Column:
        """With `lanes_alone`, a shipment takes nothing from `items` or `companies`."""
        if (name, lanes_alone) not in self._columns:
            self._columns[name, lanes_alone] = Column.of(self._cells(name, lanes_alone))
        return self._columns[name, lanes_alone]

    def weights(self, policy: Policy) -> Floats:
        """For each source; NaN where its cell is blank."""
        if policy.weight is None:
            return np.ones(len(self.kind))
        has_lots = any(subject in LOTS for subject in policy.of)
        return self.column(policy.weight, lanes_alone=has_lots).numbers()

    def sources_of(self, subjects: tuple[str, ...]) -> Mask:
        bought = np.zeros(len(self.kind), dtype=bool)
        bought[: self.first_lane] = self._problem.offers.bought
        meant = {
            "lots": self.kind == LOT,
            "purchases": bought,
            "production": (self.kind == LOT) & ~bought,
            "shipments": self.kind == SHIPMENT,
            "stock": self.kind == STOCK,
        }
        return np.asarray(
            np.any([meant[subject] for subject in subjects], axis=0) & ~self._is_hidden
        )

    def covered_by(self, policy: Policy) -> tuple[Ints, Ints]:
        """The sources and the periods, from 0, whose activities the policy adds up."""
        sources, number = self.sources_of(policy.of), np.arange(self._problem.periods) + 1
        last = policy.until or policy.period or len(number)
        periods = (number >= (policy.period or 1)) & (number <= last)
        for condition in policy.where:
            chosen = periods if condition.column == PERIOD else sources
            chosen &= self.column(condition.column).meets(condition)
        for name in {*policy.each, *policy.count} - {PERIOD}:
            sources &= self.column(name).codes != BLANK
        return np.flatnonzero(sources), np.flatnonzero(periods)

    def codes(self, names: tuple[str, ...], source: Ints, period: Ints) -> Ints:
        """Activities × names."""
        columns = [self.column(name).codes[period if name == PERIOD else source] for name in names]
        return np.array(columns, dtype=np.int64).reshape(len(names), len(source)).T

    def grouped(self, names: tuple[str, ...], source: Ints, period: Ints) -> tuple[Ints, Ints]:
        """Each activity's combination of these columns, and an activity of each combination."""
        group = np.zeros(len(source), dtype=np.int64)
        firsts = group[:1]
        for codes in self.codes(names, source, period).T:
            keys = group * (codes.max(initial=0) + 1) + codes
            _, firsts, group = np.unique(keys, return_index=True, return_inverse=True)
        return group, firsts

    def rows_of(self, source: int) -> list[tuple[str, tuple[str, ...]]]:
        """The table and `KEYS` of each row that may have a source's cells, its own first."""
        problem, stock = self._problem, int(self.stock[source])
        company, item = problem.stock_names(stock)
        shared = [("items", (item,)), ("companies", (company,))]
        if self.kind[source] == SHIPMENT:
            lane = source - self.first_lane
            ends = problem.places[problem.lanes.destination[lane]], problem.lane_mode(lane)
            return [("lanes", (company, item, *ends)), ("lanes", (company, "", *ends)), *shared]
        if self.kind[source] == STOCK and self._in_stores[stock]:
            return [("stores", (company, item)), *shared]
        offer = (
            stock if stock < len(problem.offers) else int((problem.offer_stock == stock).argmax())
        )
        return [("offers", row_key((company, item, problem.offer_route(offer)))), *shared]

    def possible(self) -> Mask:
        """Sources × periods in which anything could happen."""
        problem = self._problem
        offers, lanes, stocks, pools = problem.offers, problem.lanes, problem.stocks, problem.pools
        has_hours = (pools.hours + pools.overtime_hours)[problem.offer_pool] > 0
        lots = (offers.capacity > 0) & (offers.capacity >= offers.min_lot[:, None])
        lots &= has_hours | (offers.unit_time + offers.setup_time == 0)[:, None]
        shipments = problem.lane_is_open.copy()
        if problem.commitments is not None:
            # What a plan chose not to do, before it was frozen, lifts no min.
            is_frozen = np.arange(problem.periods) < problem.frozen_periods
            lots &= (problem.commitments.production != 0) | is_frozen
            shipments &= (problem.commitments.shipments != 0) | is_frozen
        keeps = np.repeat(
            ((stocks.max_stock > 0) & (stocks.max_age > 0))[:, None], problem.periods, axis=1
        )
        has_outlet, has_goods = keeps.copy(), keeps | stocks.is_store[:, None]
        np.logical_or.at(has_outlet, lanes.origin, shipments)
        lots &= (has_outlet | stocks.is_store[:, None])[: len(offers)]
        has_goods |= stocks.receipts > 0
        has_goods[:, 0] |= stocks.initial_stock > 0
        has_goods[: len(offers)] |= lots
        return np.concatenate([lots, shipments & has_goods[lanes.origin], keeps])

    def _cells(self, name: str, lanes_alone: bool) -> list[Cell | None]:
        if name == PERIOD:
            return [float(period + 1) for period in range(self._problem.periods)]
        tables = self._problem.policies.cells.get(name, {})
        cells = np.full(len(self.kind), None, dtype=object)
        inherits = self.kind != SHIPMENT if lanes_alone else self.kind >= 0
        for table, names, subject in (
            ("companies", self._problem.companies, self.company),
            ("items", self._problem.items, self.item),
        ):
            if table in tables:
                found = _objects([tables[table].get((one,)) for one in names])[subject]
                _fill(cells, found, inherits)
        for table in ("offers", "lanes", "stores"):
            if table in tables:
                self._fill_from_rows(cells, table, tables[table])
        for kind, names in enumerate(BUILT_IN):
            if name in names:
                cells[self.kind == kind] = self._built_in(name, kind)
        return list(cells.tolist())

    def _fill_from_rows(self, cells: np.ndarray, table: str, rows: Cells) -> None:
        problem = self._problem
        if table == "lanes":
            keys = zip(
                *(self._built_in(name, SHIPMENT) for name in BUILT_IN[SHIPMENT][1:5]), strict=True
            )
            found = [
                rows.get((origin, item, to, mode), rows.get((origin, "", to, mode)))
                for origin, to, item, mode in keys
            ]
            _fill(cells[self.first_lane : self.first_stock], _objects(found), True)
            return
        kind = LOT if table == "offers" else STOCK
        names = zip(*(self._built_in(name, kind) for name in KEYS[table]), strict=True)
        of_rows = _objects([rows.get(row_key(key)) for key in names])
        if table == "offers":
            _fill(cells[: self.first_lane], of_rows, True)
            of_offers, of_rows = of_rows, np.full(len(problem.stocks), None, dtype=object)
            of_rows[problem.offer_stock] = of_offers
        _fill(cells[self.first_stock :], of_rows, self._in_stores == (table == "stores"))

    def _built_in(self, name: str, kind: int) -> list[str]:
        problem, own = self._problem, self.kind == kind
        names, codes = {
            "company": (problem.companies, self.company[own]),
            "origin": (problem.companies, self.company[own]),
            "item": (problem.items, self.item[own]),
            "route": (problem.routes, problem.offers.route),
            "resource": ((*problem.resource_names, ""), problem.offers.resource),
            "destination": (problem.places, problem.lanes.destination),
            "mode": (problem.modes, problem.lanes.mode),
        }[name]
        return [names[code] for code in codes.tolist()]


def _objects(cells: list[Cell | None]) -> np.ndarray:
    return np.array(cells, dtype=object)


def _fill(cells: np.ndarray, found: np.ndarray, where: Mask | bool) -> None:
    given = np.array([cell is not None and cell != "" for cell in found.tolist()], dtype=bool)
    cells[given & where] = found[given & where]
