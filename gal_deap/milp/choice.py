"""Choose the sites by Benders decomposition: first Y, and then the quantities for that Y.

The LP of a set of sites gives prices, at which every site's earnings estimate the cost of all other
sets. A small MILP over those estimates names the next set to try. Items may be split among the
sites, and the estimates take liberties, so that nothing here is a bound.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from math import inf

import numpy as np

from gal_deap.milp.formulation.assembly import Formulation
from gal_deap.milp.formulation.limits import sensible_limits
from gal_deap.milp.formulation.partners import sites_alone
from gal_deap.milp.formulation.scope import Region, empty_plan, scope_of
from gal_deap.milp.formulation.structure import structure_of
from gal_deap.milp.solver.highs import NO_EXTRAS, Budget, Clock, Options, Simplex, Task, solve
from gal_deap.milp.solver.linear import Builder, LinearModel, listing
from gal_deap.model.coarsening import coarsened
from gal_deap.model.problem import Floats, Ints, Mask
from gal_deap.model.supply import any_in, ranks, sum_rows
from gal_deap.model.topology import Sites
from gal_deap.model.units import Units

_MOST_PERIODS, _SHIPMENTS = 12, 3_000
"""A longer horizon is coarsened to so many periods, or to fewer if it has many lanes."""
_LANES_AT_THE_ROOT, _LEAST_INLETS = 10_000, 20
"""The LP of given sites has a third of these lanes, in all and for each sink."""
_SHORTAGE_PRICE = 2.0
"""Times the dearest price at the root. Sites that cannot make it all still get an estimate."""
_MOST_ESTIMATES, _AMPLE = 25, 0.8
_BISECTIONS = 16
_SOME = 1e-6
_MASTER: Options = {**NO_EXTRAS, "mip_allow_cut_separation_at_nodes": False, "mip_rel_gap": 0.1}
"""Its objective is the excess over the root's cost."""
_MASTER_NODES = 1_000


@dataclass(frozen=True, eq=False)
class Appraisal:
    """An LP's solution, and what all sites and lanes would earn at its prices."""

    formulation: Formulation
    values: Floats
    cost: float
    is_short: bool
    shares: Floats
    """How far each site is open."""
    worth: Floats
    """Of a unit at each sink, by period."""
    margin: Floats
    volume: Floats
    """Lanes × periods: a unit's worth less its costs but for hours, and all that the sink takes."""
    earnings: Floats
    """Of each site, less its cost, if it took the business that pays best for its hours."""
    regret: Floats
    """What each lane would cost more than the best one to its sink, on all of that sink's goods."""

    @property
    def intercept(self) -> float:
        """Less the earnings of any set of sites, this estimates its cost."""
        return self.cost + float(self.shares @ self.earnings)


@dataclass(frozen=True, eq=False)
class _Estimate:
    cost: float
    """Infinite if the sites cannot make it all."""
    intercepts: list[float]
    earnings: list[Floats]


class _Master:
    """The MILP over the sites alone. It minimises the highest estimate."""

    def __init__(self, candidates: Mask, kept: Mask, least_cost: float) -> None:
        self._builder = builder = Builder()
        self._least, self._unit = least_cost, _SOME + 0.01 * abs(least_cost)
        block = listing("site", "number", candidates)
        self._sites = builder.columns(block, lower=kept, upper=1.0, integer=True)
        self._excess = builder.columns(listing("excess", "number", np.ones(1, bool)), cost=1.0)

    def add_rows(self, entries: Floats, lower: Floats, upper: Floats | float = inf) -> Ints:
        block = listing("row", "number", np.ones(len(lower), dtype=bool))
        rows = self._builder.rows(block, lower=lower, upper=upper)
        self._builder.put(rows[:, None], self._sites, entries)
        return rows

    def exclude(self, is_open: Mask, with_its_subsets: bool) -> None:
        signs = np.where(is_open, 0.0 if with_its_subsets else -1.0, 1.0)
        self.add_rows(signs[None], 1.0 + signs.clip(max=0).sum(keepdims=True))

    def add_estimate(self, estimate: _Estimate) -> None:
        lower = (np.array(estimate.intercepts) - self._least) / self._unit
        rows = self.add_rows(np.array(estimate.earnings) / self._unit, lower)
        self._builder.put(rows, self._excess, 1.0)

    def solve(self, budget: Budget, seed: int) -> list[int] | None:
        task = Task(self._builder.finish()[0], None, _MASTER, seed)
        found = solve(task, replace(budget, nodes=_MASTER_NODES))
        if found.values is None and found.status != "infeasible":
            found = solve(replace(task, options={**_MASTER, "mip_max_improving_sols": 1}), budget)
        if found.values is None:
            return None
        return np.flatnonzero((self._sites >= 0) & (found.values[self._sites] > 0.5)).tolist()


class PartnerChoice:
    """Its models are of `problem`, which is in the solver's units and may have fewer periods."""

    def __init__(self, units: Units, budget: Budget) -> None:
        periods = np.clip(_SHIPMENTS // len(units.problem.lanes), 1, _MOST_PERIODS)
        self.problem = coarsened(units.problem, int(periods))
        self.is_exact = self.problem is units.problem
        self.sites, self._structure = Sites.of(self.problem), structure_of(self.problem)
        self._limits = sensible_limits(self._structure)
        sinks = len(self._structure.network.sink_item)
        self._inlets = max(_LANES_AT_THE_ROOT // sinks, _LEAST_INLETS)
        self._estimates: dict[tuple[int, ...], _Estimate | None] = {}
        self.root = self._over_all_sites(Clock(budget))
        """Without it, nothing else here can be used."""

    def given(self, is_open: Mask, budget: Budget) -> Appraisal | None:
        """The LP of these sites alone."""
        assert self.root is not None
        regret, clock = np.where(self._lanes_of(is_open), self.root.regret, inf), Clock(budget)
        best = self._best_inlets(regret, self._inlets // 3) | (regret <= _SOME)
        found = self._appraised(best & (regret < inf), clock, is_open, elastic=True)
        if found is not None and found.is_short:  # It may only have been cheaper.
            return self._appraised(regret < inf, clock, is_open) or found
        return found

    def cost_of(self, sites: list[int], budget: Budget) -> float:
        estimate = self._estimate(sites, budget)
        return inf if estimate is None else estimate.cost

    def next_to_try(
        self, candidates: Mask, kept: Mask, tried: list[list[int]], budget: Budget, seed: int
    ) -> list[int] | None:
        """The most promising set of `candidates` that holds those to be `kept`, and is new."""
        root = self.root
        assert root is not None
        master = _Master(candidates & (self._columns(root.formulation) >= 0), kept, root.cost)
        master.add_rows(*self._rows_on_sites)
        master.add_rows(*self._covers)
        found = [self._estimate(sites, budget) for sites in tried]
        for sites, estimate in zip(tried, found, strict=True):
            master.exclude(self.mask_of(sites), estimate is None or estimate.cost == inf)
        master.add_estimate(_Estimate(root.cost, [root.intercept], [root.earnings]))
        for estimate in list(filter(None, found))[-_MOST_ESTIMATES:]:
            master.add_estimate(estimate)
        return master.solve(budget, seed)

    def mask_of(self, sites: list[int]) -> Mask:
        return np.isin(np.arange(len(self.sites)), sites)

    def formulation(self, lanes: Mask) -> Formulation:
        """With only these lanes, and the offers that they or a store can take from."""
        problem = self.problem
        sends = any_in(problem.lanes.origin, lanes, len(problem.stocks)) | problem.stocks.is_store
        region = replace(
            Region.everything(problem), lanes=lanes, offers=sends[: len(problem.offers)]
        )
        scope = scope_of(self._structure, empty_plan(problem), region)
        return Formulation(scope, self._limits, strong=True)

    def with_sites(self, formulation: Formulation, is_open: Mask | None = None) -> LinearModel:
        """Its LP, with the sites as given if they are."""
        model = formulation.model.relaxed().freed(formulation.builder.rows_named("cover", "work"))
        if is_open is None:
            return model
        columns = self._columns(formulation)
        return model.fixed(columns[columns >= 0], is_open[columns >= 0])

    def _over_all_sites(self, clock: Clock) -> Appraisal | None:
        """At first with only each sink's cheapest lanes."""
        lanes = self.problem.lanes
        price = np.pad(self._structure.lowest_price.mean(axis=1), (0, len(self.problem.stores)))
        cheapest = self._best_inlets(price[lanes.origin] + lanes.unit_cost, self._inlets)
        found = self._appraised(cheapest, clock)
        if found is None and not cheapest.all():
            return self._appraised(np.ones(len(lanes), dtype=bool), clock)
        return found

    def _estimate(self, sites: list[int], budget: Budget) -> _Estimate | None:
        """At its own prices, and half way to the root's, which say more about distant sets."""
        if (key := tuple(sites)) not in self._estimates:
            root, own = self.root, self.given(self.mask_of(sites), budget)
            if root is None or own is None:
                return None
            margin, volume = (root.margin + own.margin) / 2, (root.volume + own.volume) / 2
            self._estimates[key] = _Estimate(
                inf if own.is_short else own.cost,
                [own.intercept, (root.intercept + own.intercept) / 2],
                [own.earnings, self._priced(margin, volume)[1]],
            )
        return self._estimates[key]

    @cached_property
    def _rows_on_sites(self) -> tuple[Floats, Floats, Floats]:
        """Those of the root that speak of nothing else: their entries, and both their limits."""
        assert self.root is not None
        model, columns = self.root.formulation.model, self._columns(self.root.formulation)
        matrix = model.matrix().tocsr()
        rows = np.flatnonzero(abs(matrix) @ ~np.isin(np.arange(matrix.shape[1]), columns) == 0)
        entries = matrix[rows][:, columns.clip(0)].toarray()
        return entries, model.row_lower[rows], model.row_upper[rows]

    @cached_property
    def _covers(self) -> tuple[Floats, Floats]:
        """Items × sites: the share of an item that a site can make, and what sites must add up to.

        An item that a few sites, whichever they are, can supply needs no row.
        """
        structure, item = self._structure, self.problem.offers.item
        required = structure.must_make[item]
        share = np.minimum(structure.supply.made[:, -1] / required.clip(_SOME), 1.0)
        shares = np.zeros((len(self.problem.items), len(self.sites) + 1))
        np.add.at(shares, (item, self.sites.of_stock[: len(item)]), share)
        shares, missing = shares[:, :-1].clip(max=1.0), 1.0 - _SOME - shares[:, -1]
        is_needed = (structure.must_make > _SOME) & (missing > 0) & (shares.mean(axis=1) < _AMPLE)
        return shares[is_needed], missing[is_needed]

    def _columns(self, formulation: Formulation) -> Ints:
        return formulation.partners.of_sites(self.sites)

    def _lanes_of(self, is_open: Mask) -> Mask:
        usable = np.append(self.sites.allow(is_open), True)
        return np.asarray(usable[self.problem.lanes.origin] & usable[self._structure.lane_store])

    def _best_inlets(self, cost: Floats, count: int) -> Mask:
        return ranks(self._structure.network.lane_sink, cost) < count

    def _appraised(
        self, lanes: Mask, clock: Clock, is_open: Mask | None = None, *, elastic: bool = False
    ) -> Appraisal | None:
        formulation, sink = self.formulation(lanes), self._structure.network.lane_sink
        nodes, columns = formulation.flows.nodes, self._columns(formulation)
        model = sites_alone(self.with_sites(formulation, is_open), formulation.builder, columns)
        simplex = Simplex(self._elastic(model, formulation) if elastic else model, gets_cuts=False)
        solution = simplex.solve(clock)
        if solution.status != "optimal" or (values := solution.values) is None:
            return None
        values, lacking = np.split(values, [len(model.cost)])
        prices = np.append(simplex.prices(), 0.0)[formulation.balances]
        worth, taken = nodes.at_sinks(prices), nodes.arriving(values[formulation.ship.clip(0)])
        volume = nodes.at_sinks(taken)[sink]
        if (is_short := bool(lacking.max(initial=0.0) > _SOME)) and self.root is not None:
            volume = np.maximum(volume, self.root.volume)
        margin = worth[sink] - self._costs_on_arrival(formulation, prices)
        net, earnings = self._priced(margin, volume)
        best = np.full(worth.shape, -inf)
        in_play = np.ones(len(sink), dtype=bool) if is_open is None else self._lanes_of(is_open)
        np.maximum.at(best, sink[in_play], net[in_play])
        lost = np.where(in_play[:, None], best[sink] - net, 0.0)
        return Appraisal(
            formulation,
            values,
            solution.bound,
            is_short,
            np.append(values, 0.0)[columns],
            worth,
            margin,
            volume,
            earnings,
            np.where(in_play, (lost * np.maximum(volume, _SOME)).sum(axis=1), inf),
        )

    def _elastic(self, model: LinearModel, formulation: Formulation) -> LinearModel:
        """Any sink may get goods from nowhere, at a high price."""
        assert self.root is not None
        rows = formulation.flows.nodes.at_sinks(formulation.balances + 1.0).astype(np.int64) - 1
        builder, dearest = Builder.on_top_of(model, formulation.start), self.root.worth.max(axis=1)
        price = _SHORTAGE_PRICE * (dearest.clip(0) + np.abs(dearest).mean())[:, None]
        builder.put(rows, builder.columns(listing("lacking", "sink", rows >= 0), cost=price), 1.0)
        return builder.finish()[0]

    def _priced(self, margin: Floats, volume: Floats) -> tuple[Floats, Floats]:
        """The margins less the price of their hours, and the sites' earnings."""
        multiplier = self._multipliers(margin, volume)
        net = margin - multiplier[self._lane_pool] * self._lane_time
        return net, self._earnings(net, volume, multiplier)

    def _costs_on_arrival(self, formulation: Formulation, worth: Floats) -> Floats:
        """Lanes × periods. A closed offer's stock has no telling price, so it is worked out."""
        problem, network = self.problem, self._structure.network
        at_origin = np.zeros((len(problem.stocks), problem.periods))
        at_origin[formulation.scope.stocks] = worth[formulation.flows.nodes.of_stocks]
        parts = formulation.flows.nodes.at_sinks(worth)[network.input_sink]
        parts = sum_rows(
            network.input_offer, network.input_ratio[:, None] * parts, len(problem.offers)
        )
        at_origin[: len(parts)] = self._structure.lowest_price + parts
        return np.asarray(at_origin[problem.lanes.origin] + problem.lanes.unit_cost[:, None])

    def _multipliers(self, margin: Floats, volume: Floats) -> Floats:
        """Pools × periods: the prices at which the business that still pays just fits."""
        pools, pays = self.problem.pools, np.flatnonzero(margin.max(axis=1) > 0)
        time, pool, volume = self._lane_time[pays], self._lane_pool[pays], volume[pays]
        rate = np.divide(margin[pays], time, np.zeros(volume.shape), where=time > 0)
        low, high = np.zeros(pools.hours.shape), np.zeros(pools.hours.shape)
        np.maximum.at(high, pool, rate)
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            hours = pools.hours + np.where(middle > self._overtime_cost, pools.overtime_hours, 0.0)
            is_over = sum_rows(pool, time * volume * (rate > middle[pool]), len(hours)) > hours
            low, high = np.where(is_over, middle, low), np.where(is_over, high, middle)
        return low

    def _earnings(self, margin: Floats, volume: Floats, multiplier: Floats) -> Floats:
        problem, stocks = self.problem, len(self.problem.stocks)
        wanted = np.bincount(problem.lanes.origin, (volume * (margin > 0)).sum(axis=1), stocks)
        earned = np.bincount(problem.lanes.origin, (volume * margin.clip(0)).sum(axis=1), stocks)
        offers = slice(len(problem.offers))
        earned[offers] *= np.minimum(problem.offers.capacity.sum(1) / wanted[offers].clip(_SOME), 1)
        pools, pool, extra = problem.pools, problem.offer_pool, multiplier - self._overtime_cost
        rent = (multiplier * np.where(multiplier > 0, pools.hours, 0.0)).sum(axis=1)
        rent += (extra.clip(0) * np.where(extra > 0, pools.overtime_hours, 0.0)).sum(axis=1)
        earned[offers] += rent[pool] / np.bincount(pool)[pool]
        site = self.sites.of_stock
        return np.bincount(site[site >= 0], earned[site >= 0], len(self.sites)) - self.sites.cost

    @cached_property
    def _overtime_cost(self) -> Floats:
        return self.problem.pools.overtime_cost[:, None]

    @cached_property
    def _lane_pool(self) -> Ints:
        return self.problem.offer_pool[self.problem.lanes.offer]

    @cached_property
    def _lane_time(self) -> Floats:
        return np.append(self.problem.offers.unit_time, 0.0)[self.problem.lanes.offer, None]
