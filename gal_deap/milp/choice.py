"""Choose the sites by a small MILP, on the candidates that a tight LP favours: kernel search.

Only the sites are whole in it, and items may be split among them. Nothing here is a bound.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil, inf

import numpy as np

from gal_deap.milp.formulation.assembly import Formulation
from gal_deap.milp.formulation.limits import sensible_limits
from gal_deap.milp.formulation.partners import sites_alone
from gal_deap.milp.formulation.scope import Region, empty_plan, scope_of
from gal_deap.milp.formulation.structure import structure_of
from gal_deap.milp.solver.highs import NO_EXTRAS, Budget, Clock, Options, Simplex, Task, solve
from gal_deap.milp.solver.linear import Cuts, LinearModel
from gal_deap.model.coarsening import coarsened
from gal_deap.model.problem import Floats, Ints, Mask
from gal_deap.model.supply import any_in, sum_rows
from gal_deap.model.topology import Sites
from gal_deap.model.units import Units

_MOST_PERIODS, _SHIPMENTS = 12, 3_000
"""A longer horizon is coarsened to so many periods, or to fewer if it has many lanes."""
_LANES_IN_THE_LP, _LEAST_INLETS = 12_000, 20
_OPEN_INLETS = 4.5
"""A sink keeps so many lanes from the candidates that about this many will be from open sites."""
_BISECTIONS = 25
_SOME = 1e-6
_SEARCH: Options = {**NO_EXTRAS, "mip_allow_cut_separation_at_nodes": False, "mip_rel_gap": 5e-4}


@dataclass(frozen=True, eq=False)
class Appraisal:
    """An LP's solution, and what all sites and lanes would earn at its prices."""

    formulation: Formulation
    values: Floats
    shares: Floats
    """How far each site is open."""
    earnings: Floats
    """Of each site, less its cost, if it took the business that pays best for its hours."""
    regret: Floats
    """What each lane would cost more than the best one to its sink, on all of that sink's goods."""


class PartnerChoice:
    """Its models are of `problem`, which is in the solver's units and may have fewer periods."""

    def __init__(self, units: Units) -> None:
        periods = np.clip(_SHIPMENTS // len(units.problem.lanes), 1, _MOST_PERIODS)
        self.problem = coarsened(units.problem, int(periods))
        self.is_exact = self.problem is units.problem
        self.sites, self._structure = Sites.of(self.problem), structure_of(self.problem)
        self._limits = sensible_limits(self._structure)

    def root(self, budget: Budget) -> Appraisal | None:
        """The LP over all sites, at first with only each sink's cheapest lanes."""
        lanes, clock = self.problem.lanes, Clock(budget)
        price = np.pad(self._structure.lowest_price.mean(axis=1), (0, len(self.problem.stores)))
        inlets = max(_LANES_IN_THE_LP // len(self._structure.network.sink_item), _LEAST_INLETS)
        cheapest = self._best_inlets(price[lanes.origin] + lanes.unit_cost, inlets)
        found = self._appraised(self.formulation(cheapest), clock)
        if found is None and not cheapest.all():
            return self._appraised(self.formulation(np.ones(len(lanes), dtype=bool)), clock)
        return found

    def given(self, is_open: Mask, budget: Budget) -> Appraisal | None:
        """The LP of these sites alone."""
        return self._appraised(self.formulation(self._lanes_of(is_open)), Clock(budget), is_open)

    def search(
        self,
        root: Appraisal,
        candidates: Mask,
        kept: Mask,
        tried: list[list[int]],
        budget: Budget,
        seed: int,
        cutoff: float = inf,
    ) -> Mask | None:
        """The best set of `candidates` that holds those to be `kept`, and is not yet `tried`."""
        regret = np.where(self._lanes_of(candidates), root.regret, inf)
        inlets = ceil(_OPEN_INLETS * candidates.sum() / max(root.shares.sum(), 1.0))
        formulation = self.formulation(self._best_inlets(regret, inlets) & np.isfinite(regret))
        columns = formulation.partners.of_sites(self.sites)
        model = sites_alone(formulation.model, formulation.builder, columns)
        model = model.fixed(columns[kept & (columns >= 0)], 1.0)
        model = model.cut(_other_than(tried, columns, len(model.cost)))
        clock, task = (
            Clock(budget),
            Task(model, None, _SEARCH, seed, cutoff if self.is_exact else inf),
        )
        found = solve(task, budget)
        if found.values is None and not tried:
            found = solve(Task(model, dive=0.3), replace(clock.left(), seconds=budget.seconds))
        return None if found.values is None else (columns >= 0) & (found.values[columns] > 0.5)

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
        builder, columns = formulation.builder, formulation.partners.of_sites(self.sites)
        model = sites_alone(formulation.model, builder, columns).relaxed()
        model = model.freed(builder.rows_named("work"))
        if is_open is None:
            return model
        return model.fixed(columns[columns >= 0], is_open[columns >= 0])

    def _lanes_of(self, is_open: Mask) -> Mask:
        usable = np.append(self.sites.allow(is_open), True)
        return np.asarray(usable[self.problem.lanes.origin] & usable[self._structure.lane_store])

    def _best_inlets(self, cost: Floats, count: int) -> Mask:
        sink = self._structure.network.lane_sink
        order = np.lexsort((cost, sink))
        chosen = np.zeros(len(sink), dtype=bool)
        chosen[order] = np.arange(len(sink)) - np.searchsorted(sink[order], sink[order]) < count
        return chosen

    def _appraised(
        self, formulation: Formulation, clock: Clock, is_open: Mask | None = None
    ) -> Appraisal | None:
        simplex = Simplex(self.with_sites(formulation, is_open))
        solution = simplex.solve(clock)
        if solution.status != "optimal" or (values := solution.values) is None:
            return None
        nodes, sink = formulation.flows.nodes, self._structure.network.lane_sink
        worth = np.append(simplex.prices(), 0.0)[formulation.balances]
        volume = nodes.at_sinks(nodes.arriving(values[formulation.ship.clip(0)]))[sink]
        margin = nodes.at_sinks(worth)[sink] - self._costs_on_arrival(formulation, worth)
        multiplier = self._hour_prices(margin, volume)
        margin -= multiplier[self._lane_pool] * self._lane_time
        best = np.full((len(self._structure.network.sink_item) + 1, margin.shape[1]), -inf)
        in_play = np.ones(len(sink), dtype=bool) if is_open is None else self._lanes_of(is_open)
        np.maximum.at(best, sink[in_play], margin[in_play])
        lost = np.where(in_play[:, None], best[sink] - margin, 0.0)
        regret = np.where(in_play, (lost * np.maximum(volume, _SOME)).sum(axis=1), inf)
        shares = np.append(values, 0.0)[formulation.partners.of_sites(self.sites)]
        return Appraisal(
            formulation, values, shares, self._earnings(margin, volume, multiplier), regret
        )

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

    def _hour_prices(self, margin: Floats, volume: Floats) -> Floats:
        """Pools × periods: the prices at which the business that still pays just fits."""
        hours, time, pool = self._hours, self._lane_time, self._lane_pool
        rate = np.divide(margin, time, np.zeros(margin.shape), where=time > 0)
        low, high = np.zeros(hours.shape), np.zeros(hours.shape)
        np.maximum.at(high, pool, rate)
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            is_over = sum_rows(pool, time * volume * (rate > middle[pool]), len(hours)) > hours
            low, high = np.where(is_over, middle, low), np.where(is_over, high, middle)
        return low

    def _earnings(self, margin: Floats, volume: Floats, multiplier: Floats) -> Floats:
        problem, stocks = self.problem, len(self.problem.stocks)
        wanted = np.bincount(problem.lanes.origin, (volume * (margin > 0)).sum(axis=1), stocks)
        earned = np.bincount(problem.lanes.origin, (volume * margin.clip(0)).sum(axis=1), stocks)
        offers = slice(len(problem.offers))
        earned[offers] *= np.minimum(problem.offers.capacity.sum(1) / wanted[offers].clip(_SOME), 1)
        rent = (multiplier * np.where(multiplier > 0, self._hours, 0.0)).sum(axis=1)
        pool = problem.offer_pool
        earned[offers] += rent[pool] / np.bincount(pool)[pool]
        site = self.sites.of_stock
        return np.bincount(site[site >= 0], earned[site >= 0], len(self.sites)) - self.sites.cost

    @cached_property
    def _hours(self) -> Floats:
        return self.problem.pools.hours + self.problem.pools.overtime_hours / 2

    @cached_property
    def _lane_pool(self) -> Ints:
        return self.problem.offer_pool[self.problem.lanes.offer]

    @cached_property
    def _lane_time(self) -> Floats:
        return np.append(self.problem.offers.unit_time, 0.0)[self.problem.lanes.offer, None]


def _other_than(tried: list[list[int]], columns: Ints, width: int) -> Cuts:
    """A row for each set of sites, that at least one must differ."""
    within = [sites for sites in tried if (columns[sites] >= 0).all()]
    signs = np.ones((len(within), len(columns)))
    for row, sites in enumerate(within):
        signs[row, sites] = -1.0
    rows = np.arange(len(within))[:, None]
    return Cuts.of(
        [(rows, np.broadcast_to(columns, signs.shape), signs)], 1.0 - (signs < 0).sum(axis=1), width
    )
