"""The families of cuts, and how to find those that a solution breaks."""

from typing import NamedTuple

import numpy as np

from gal_deap.milp.formulation.assembly import Formulation
from gal_deap.milp.solver.linear import ABSENT, Cuts
from gal_deap.milp.tight.echelons import Echelons
from gal_deap.model.plan import DUST
from gal_deap.model.problem import Floats, Ints, Mask
from gal_deap.model.supply import any_in, sum_rows


def borrowed_setups(formulation: Formulation, lines: int) -> tuple[Ints, Ints, Floats]:
    """For each lot of so many lines: that set-up, the stock before it, and the units a stock makes.

    Of several such components, the dearest to keep is taken.
    """
    scope, flows, level = formulation.scope, formulation.flows, formulation.stock.level
    nodes = flows.nodes
    setups = np.full(level.columns.shape, ABSENT)
    setups[nodes.maker] = formulation.lots.setup
    setups[nodes.target[nodes.target < len(setups)]] = ABSENT
    setups[level.due > 0] = ABSENT

    source = _only_source(formulation)[nodes.input_node]
    inputs = np.flatnonzero((source >= 0) & (setups.max(axis=1)[source] >= 0))
    holding = scope.structure.problem.stocks.holding_cost[scope.stocks[source[inputs]]].sum(axis=1)
    inputs = inputs[np.argsort(-holding * nodes.input_ratio[inputs], kind="stable")]
    offer, first = np.unique(nodes.input_offer[inputs], return_index=True)
    inputs = inputs[first]

    lent, stock = np.full((2, lines, len(setups.T)), ABSENT)
    rate, node = np.zeros(lines), nodes.input_node[inputs]
    lent[offer] = np.where(flows.frozen[node] > 0, ABSENT, setups[source[inputs]])
    stock[offer, 1:] = level.latest[source[inputs], :-1]
    rate[offer] = 1 / nodes.input_ratio[inputs]
    return lent, stock, rate


def _only_source(formulation: Formulation) -> Ints:
    """For a stock, itself. For a sink, the stock that all its lanes come from at once, or -1."""
    nodes = formulation.flows.nodes
    source = np.full(nodes.count, ABSENT)
    source[nodes.target] = nodes.origin
    differs = (source[nodes.target] != nodes.origin) | (nodes.lead > 0)
    source[any_in(nodes.target, differs, nodes.count)] = ABSENT
    source[nodes.of_stocks] = np.arange(nodes.count)[nodes.of_stocks]
    return source


# (l,S) inequalities with backlog: over an interval, a lot serves only what falls due in it.
_LONGEST = 24
"""Periods. Longer intervals make dense rows, and matter only where lots are as far apart."""
_SMALLEST_SHARE = 0.1
_LEAST_VIOLATION = 2e-3
"""As a share of the interval's requirement."""

Entries = list[tuple[Ints, Ints, Floats | float]]


class _Family(NamedTuple):
    """Groups × anchors × steps. Each step takes one more period into the interval.

    Up to any step: `level` + the lots' shares + `others` ≥ the sum of `due`.
    """

    period: Ints
    """Anchors × steps; outside the horizon where there is none."""
    share: Floats
    """The most that a lot of that period can serve."""
    due: Floats
    level: Ints
    others: list[tuple[Ints, float]]


class Intervals:
    def __init__(self, formulation: Formulation, echelons: Echelons) -> None:
        lots, in_time = echelons.groups, echelons.in_time
        lent, stock, self._per_stock = borrowed_setups(formulation, len(lots.make))
        columns = [in_time(part) for part in (lots.make, lots.indicator, lent, stock)]
        switched = (columns[0] >= 0) & ((columns[1] >= 0) | (columns[2] >= 0))
        self._groups = np.unique(echelons.group[switched.any(axis=1)])
        self._groups = self._groups[echelons.ahead[self._groups, 0] >= 0]
        offers = np.flatnonzero(np.isin(echelons.group, self._groups))
        offers = offers[np.argsort(echelons.group[offers], kind="stable")]
        self._group = np.searchsorted(self._groups, echelons.group[offers])
        self._lots = [_padded(part[offers], ABSENT) for part in columns]
        self._per_stock = self._per_stock[offers]
        self._width = len(echelons.model.cost)
        self._families = self._families_of(echelons)

    def __bool__(self) -> bool:
        return bool(len(self._groups))

    def broken_by(self, values: Floats) -> Cuts:
        """The most broken inequality of each family, group and anchor."""
        return Cuts.joined([self._separate(family, values) for family in self._families])

    def _families_of(self, echelons: Echelons) -> list[_Family]:
        required = _padded(echelons.required[self._groups], 0.0)
        ahead, behind, spared, delayed = (
            _padded(columns[self._groups], ABSENT)
            for columns in (echelons.ahead, echelons.behind, echelons.spared, echelons.delayed)
        )
        horizon = required.shape[1] - 1
        anchor, steps = np.arange(horizon)[:, None], np.arange(min(horizon, _LONGEST))
        # Index -1 is the padding: no column, and nothing required yet.
        back, on = np.maximum(anchor - steps, -1), anchor + steps
        on[on >= horizon] = -1
        before = np.maximum(back - 1, -1)
        families = [
            _Family(
                period=back,
                share=required[:, anchor] - required[:, before],
                due=required[:, back] - required[:, before],
                level=ahead[:, before],
                others=[(spared[:, back], 1.0), (delayed[:, back], 1.0)],
            )
        ]
        if (delayed >= 0).any():
            share = (required[:, on - 1] - required[:, anchor - 1]) * (on >= 0)
            others = [(np.where(steps > 0, spared[:, on], ABSENT), 1.0), (delayed[:, on], -1.0)]
            families.append(_Family(on, share, np.zeros(share.shape), behind[:, on], others))
        return families

    def _separate(self, family: _Family, values: Floats) -> Cuts:
        values = np.append(values, 0.0)
        shape, lots = family.share.shape, [part[:, family.period] for part in self._lots]
        terms = self._terms(values, lots, family.share[self._group], self._per_stock[:, None, None])
        served = sum_rows(
            self._group, np.minimum.reduce(terms).reshape(len(terms[0]), -1), shape[0]
        )
        missing = family.due - served.reshape(shape)
        for columns, sign in family.others:
            missing -= sign * values[columns]
        violation = (missing.cumsum(axis=2) - values[family.level]) * (family.period >= 0)
        typical = family.share.max(axis=(1, 2), keepdims=True).clip(min=DUST) / shape[2]
        depth = violation / np.maximum(family.share, _SMALLEST_SHARE * typical)
        depth *= depth > _LEAST_VIOLATION
        # Short intervals first: the deepest cuts are long, and take several times as many rounds.
        last = (depth / (1 + np.arange(shape[2]))).argmax(axis=2)[..., None]
        broken = depth.any(axis=2)
        row = (np.cumsum(broken) - 1).reshape(broken.shape)
        inside = broken[..., None] & (np.arange(shape[2]) <= last)

        cells = np.nonzero(inside)
        entries: Entries = [
            (row[broken], np.take_along_axis(family.level, last, 2)[broken, 0], 1.0)
        ]
        entries += [(row[cells[:2]], columns[cells], sign) for columns, sign in family.others]
        entries += self._lot_entries(family, lots, terms, row, inside)
        return Cuts.of(entries, (family.due * inside).sum(axis=2)[broken], self._width)

    def _terms(self, values: Floats, lots: list[Ints], share: Floats, rate: Floats) -> list[Floats]:
        """What a lot can serve by its quantity, by its set-up, and by a component's set-up."""
        make, indicator, lent, stock = lots
        terms = [values[make], np.where(indicator >= 0, share * values[indicator], np.inf)]
        if rate.any():
            terms.append(np.where(lent >= 0, share * values[lent] + rate * values[stock], np.inf))
        return terms

    def _lot_entries(
        self, family: _Family, lots: list[Ints], terms: list[Floats], row: Ints, inside: Mask
    ) -> Entries:
        cells = np.nonzero(inside[self._group] & (lots[0] >= 0) & (family.share[self._group] > 0))
        group = self._group[cells[0]]
        rows, share = row[group, cells[1]], family.share[group, *cells[1:]]
        # On a tie the set-up wins, as its row is the one that branching tightens.
        sizes = [terms[0][cells] + 1e-9 * share, *(term[cells] for term in terms[1:])]
        choice = np.argmin(sizes, axis=0)
        rates = [1.0, share, share, self._per_stock[cells[0]]]
        return [
            (rows, np.where(choice == option, columns[cells], ABSENT), rate)
            for option, columns, rate in zip((0, 1, 2, 2), lots, rates, strict=True)
        ]


def _padded(values: np.ndarray, filler: float) -> np.ndarray:
    return np.pad(values, ((0, 0), (0, 1)), constant_values=filler)


# Cuts on what has been made by a period: by which offers, and in how many lots.
_CHECKS = 4
"""In the horizon, the last at its end."""
_LEAST_VIOLATION = 2e-3
_LEAST_MISSING_LOT = 0.02
_WHOLE = 1e-6


class Sources:
    """An offer that is used in part makes only that part of the requirement, or else surplus.

    The formulation's own limit on an offer's total allows for surplus, and so is far weaker.
    """

    def __init__(self, echelons: Echelons) -> None:
        use = echelons.groups.use
        offers = np.flatnonzero((use >= 0) & (echelons.ahead[echelons.group, 0] >= 0))
        self._use, self._group = use[offers], echelons.group[offers]
        self._make = echelons.in_time(echelons.groups.make)[offers]
        periods = self._make.shape[1]
        self._ends = np.unique(np.arange(1, _CHECKS + 1) * periods // _CHECKS).clip(1) - 1
        self._required, self._ahead = (
            echelons.required[:, self._ends],
            echelons.ahead[:, self._ends],
        )

    def broken_by(self, values: Floats) -> Cuts:
        width, values = len(values), np.append(values, 0.0)
        required = self._required[self._group]
        excess = (
            values[self._make].cumsum(axis=1)[:, self._ends] - required * values[self._use, None]
        )
        violation = sum_rows(self._group, excess.clip(0), len(self._ahead)) - values[self._ahead]
        broken = (violation > _LEAST_VIOLATION * self._required) & (self._required > 0)
        row = (np.cumsum(broken) - 1).reshape(broken.shape)
        offer, end = np.nonzero((excess > 0) & broken[self._group])
        rows = row[self._group[offer], end]
        lot, period = np.nonzero(np.arange(self._make.shape[1]) <= self._ends[end, None])
        return Cuts.of(
            [
                (row[broken], self._ahead[broken], 1.0),
                (rows, self._use[offer], required[offer, end]),
                (rows[lot], self._make[offer[lot], period], -1.0),
            ],
            np.zeros(broken.sum()),
            width,
        )


class LotCounts:
    """What is required by a period takes a whole number of lots: mixed-integer rounding.

    If it takes k lots of the largest size, and the last of them has r units, then each lot
    fewer than k leaves r units or more to come from elsewhere.
    """

    def __init__(self, echelons: Echelons) -> None:
        self._echelons, groups = echelons, echelons.groups
        self._make, self._indicator = map(echelons.in_time, (groups.make, groups.indicator))
        is_lot = (
            (self._make >= 0) & (self._indicator >= 0) & (self._indicator != groups.use[:, None])
        )
        self._indicator[~is_lot] = self._make[is_lot] = ABSENT
        sizes = np.where(is_lot, echelons.model.upper[echelons.in_time(groups.make)], 0.0)
        largest = np.zeros(echelons.required.shape)
        np.maximum.at(largest, echelons.group, np.maximum.accumulate(sizes, axis=1))
        counts = (largest > 0) & (echelons.required > largest) & (echelons.ahead >= 0)
        largest = np.where(counts, largest, 1.0)
        self._lots = np.ceil(echelons.required / largest - _WHOLE) * counts
        self._last = np.minimum(echelons.required - (self._lots - 1) * largest, largest) * counts

    def broken_by(self, values: Floats) -> Cuts:
        echelons, last, width, values = (
            self._echelons,
            self._last,
            len(values),
            np.append(values, 0),
        )

        def so_far(columns: Ints) -> Floats:
            return sum_rows(echelons.group, values[columns], len(last)).cumsum(axis=1)

        others = so_far(self._make) + values[echelons.spared].cumsum(axis=1)
        missing = last * (self._lots - so_far(self._indicator)) - others - values[echelons.behind]
        broken = (missing > _LEAST_MISSING_LOT * last) & (last > 0)
        row, periods = (np.cumsum(broken) - 1).reshape(broken.shape), np.arange(last.shape[1])
        lot, end, period = np.nonzero(
            broken[echelons.group, :, None] & (periods <= periods[:, None])
        )
        group, until, when = np.nonzero(broken[..., None] & (periods <= periods[:, None]))
        rows = row[echelons.group[lot], end]
        return Cuts.of(
            [
                (row[broken], echelons.behind[broken], 1.0),
                (row[group, until], echelons.spared[group, when], 1.0),
                (rows, self._make[lot, period], 1.0),
                (rows, self._indicator[lot, period], last[echelons.group[lot], end]),
            ],
            (last * self._lots)[broken],
            width,
        )
