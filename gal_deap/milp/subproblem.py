"""Improve a plan by solving a small part of it again."""

from dataclasses import replace
from math import ceil
from typing import Literal

import numpy as np

from gal_deap.milp.formulation.assembly import Formulation
from gal_deap.milp.formulation.limits import sensible_limits
from gal_deap.milp.formulation.scope import Region, Scope, empty_plan, scope_of, whole_scope
from gal_deap.milp.formulation.structure import structure_of
from gal_deap.milp.outlook import Outlook, outlook_of
from gal_deap.milp.settle import settled, warm_start
from gal_deap.milp.solver.highs import NO_EXTRAS, Budget, Clock, Options, Task, solve
from gal_deap.milp.tight.diving import dived
from gal_deap.model.network import needs_setup
from gal_deap.model.plan import DUST, Plan
from gal_deap.model.problem import Floats, Ints, Mask, Problem
from gal_deap.model.rules import DIVE, MILP
from gal_deap.model.supply import any_in
from gal_deap.model.topology import contested_offers
from gal_deap.model.units import Units

# Of HiGHS's heuristics only the search around the LP's solution earns its time here.
_QUICK: Options = {
    **NO_EXTRAS,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_heuristic_run_rens": True,
}
_LEAST_GAIN = 1e-8
"""As a share of the sub-model's cost. Less may be only the solver's tolerance."""
_SEARCH_SHARE = 0.75
"""Of the time, where the rest is needed for rounding."""
_MOST_SHIPMENTS_IN_POLISH = 12_000
_LAST_RESORT = 1e4
"""A factor on an order's cost. An LP pays only the share of it that the order has of its limit."""

Relaxed = Literal["nothing", "units", "packs"]
"""Each includes the one before."""


class Subproblems:
    """Holds what all sub-models of one problem share. Results depend only on the arguments."""

    def __init__(self, problem: Problem) -> None:
        self.units = Units(problem)
        self._structure = structure_of(self.units.problem)
        self._limits = sensible_limits(self._structure)

    def formulation(self, plan: Plan, region: Region) -> Formulation:
        """Its plans are in the problem's own `units`."""
        return Formulation(scope_of(self._structure, self.units.there(plan), region), self._limits)

    def improve(
        self, plan: Plan, region: Region, budget: Budget, seed: int = 0, *, relax: Relaxed = "packs"
    ) -> Plan | None:
        """A cheaper plan that differs from the feasible `plan` only in the region, if one is found.

        It has no dust, but has not been audited. The search treats what `relax` names as
        continuous, which is much quicker, and rounds it afterwards, which may miss the best plan.
        """
        if not MILP.supports(plan.problem):
            return None
        found = self._improve(self.units.there(plan), region, Clock(budget), seed, relax)
        return found and self.units.back(found)

    def polish(self, plan: Plan, budget: Budget, seed: int = 0) -> Plan | None:
        """The cheapest quantities for a plan's decisions: an LP."""
        region = Region.quantities(plan.problem)
        offers, lanes = self._free_to_join(plan)
        region = replace(region, offers=offers, lanes=lanes, policies=False)
        return self.improve(plan, region, budget, seed)

    def quantities_for(self, partners: Plan, budget: Budget) -> Plan | None:
        """A new plan with the partners of one over any horizon. It may break some rules."""
        problem, (offers, lanes) = self.units.problem, self._free_to_join(partners)
        region = replace(
            Region.everything(problem),
            offers=offers | partners.used_offers(),
            lanes=lanes | partners.used_lanes() | self._is_plain(partners),
        )
        scope = scope_of(self._structure, empty_plan(problem), region)
        formulation = Formulation(scope, self._limits)
        chosen = formulation.partners.use, formulation.partners.link, formulation.partners.open
        paid = np.concatenate([columns[columns >= 0] for columns in chosen])
        if formulation.policies:  # A partner that is free to join may count in a total.
            is_chosen = np.isin(paid, formulation.partners.use[partners.used_offers()])
            paid = paid[is_chosen | (formulation.model.cost[paid] > 0)]
        model = formulation.model.relaxed().fixed(paid, 1.0)
        values = solve(Task(model), replace(budget, nodes=None)).values
        return None if values is None else self.units.back(formulation.plan(values))

    def _free_to_join(self, plan: Plan) -> tuple[Mask, Mask]:
        """The offers, and their lanes, that the plan's companies can take on at no cost."""
        problem, network = plan.problem, self._structure.network
        offers = plan.used_companies()[problem.offers.company] & ~plan.used_offers()
        offers &= ~(contested_offers(problem) | needs_setup(problem))
        offers &= ~any_in(network.input_offer, network.input_ratio > 0, len(offers))
        joins = np.pad(offers, (0, len(problem.stocks) - len(offers)))
        return offers, self._is_plain(plan) & joins[problem.lanes.origin]

    def _is_plain(self, plan: Plan) -> Mask:
        """The lanes whose use brings no charge of its own, at either end."""
        problem, lanes = plan.problem, plan.problem.lanes
        is_paid = np.ones(len(problem.places), dtype=bool)
        is_paid[: len(problem.companies)] = plan.used_companies()
        is_plain = (lanes.fixed_cost + lanes.shipment_cost == 0) & is_paid[lanes.destination]
        return np.asarray(is_plain & is_paid[problem.stocks.company[lanes.origin]])

    def dive(self, ceiling: float, budget: Budget, rng: np.random.Generator) -> Plan | None:
        """A new plan, rounded from the tightest LP. It may break rules on the sizes of lots."""
        if not DIVE.supports(self._structure.problem):
            return None
        formulation = Formulation(whole_scope(self._structure), self._limits, strong=True)
        found = dived(formulation, ceiling, budget, rng)
        return found and self.units.back(found)

    def with_orders(self, is_on: Mask, budget: Budget) -> Plan | None:
        """A new plan with these set-ups and trips, and others only where it must have them.

        They are offers and then lanes × periods. It may break rules on the sizes of lots.
        """
        formulation = Formulation(whole_scope(self._structure), self._limits)
        columns, cost = order_columns(formulation), formulation.model.cost.copy()
        cost[columns[(columns >= 0) & ~is_on]] *= _LAST_RESORT
        model = replace(formulation.model, cost=cost).fixed(columns[(columns >= 0) & is_on], 1.0)
        values = solve(Task(model.relaxed()), replace(budget, nodes=None)).values
        return None if values is None else self.units.back(formulation.plan(values))

    def outlook(self, budget: Budget, ceiling: float = np.inf) -> Outlook | None:
        """The LP's prices and choices for the policies, if there are any."""
        if not (self._structure.incentives and MILP.supports(self._structure.problem)):
            return None
        formulation = Formulation(whole_scope(self._structure), self._limits, strong=True)
        found = outlook_of(formulation, ceiling, budget)
        return found and replace(found, draft=self.units.back(found.draft))

    def _improve(
        self, plan: Plan, region: Region, clock: Clock, seed: int, relax: Relaxed
    ) -> Plan | None:
        scope = scope_of(self._structure, plan, region)
        windows = _windows(scope, seed)
        if len(windows) < 2:
            return self._solve(scope, clock, seed, relax)
        best = None
        for window in windows:
            if not clock.is_over():
                part = scope_of(self._structure, best or plan, replace(region, periods=window))
                best = self._solve(part, clock, seed, relax) or best
        return best

    def _solve(self, scope: Scope, clock: Clock, seed: int, relax: Relaxed) -> Plan | None:
        if not (scope.makes.any() or scope.ships.any()):
            return None
        formulation = Formulation(scope, self._limits, strong=_picks_partners(scope))
        start, is_mip = formulation.start, formulation.model.integer.any()
        model = formulation.model.relaxed(_continuous(formulation, relax))

        begin = start if model.integer.any() else warm_start(formulation, start)
        search = clock.left()
        if (formulation.model.integer != model.integer).any():
            search = replace(search, seconds=search.seconds * _SEARCH_SHARE)
        values = solve(Task(model, begin, _QUICK, seed), search).values
        if is_mip and values is not None and is_cheaper(formulation, values):
            values = settled(formulation, values, clock.left())
        if values is None or not is_cheaper(formulation, values):
            return None
        return formulation.plan(values)


def order_columns(formulation: Formulation) -> Ints:
    """Offers and then lanes × periods: the column of each set-up or trip, where it has one."""
    problem = formulation.scope.structure.problem
    blocks = ("setup", len(problem.offers)), ("trip", len(problem.lanes))
    return np.vstack([formulation.columns_of(*block) for block in blocks])


def is_cheaper(formulation: Formulation, values: Floats) -> bool:
    """Than its start, by more than a solver's tolerance."""
    cost, start = formulation.model.cost, formulation.start
    # At a last resort's price, even the rounding error of a stock would count.
    less = np.where(np.abs(start - values) > DUST, start - values, 0.0)
    return bool(cost @ less > _LEAST_GAIN * abs(cost @ start))


def _picks_partners(scope: Scope) -> bool:
    """Not if all that is marked is free to use."""
    problem = scope.structure.problem
    if scope.structure.incentives and scope.region.decides_policies():
        return True
    is_unpaid = (problem.company_rules.fixed_cost > 0) & ~scope.plan.used_companies()
    matters = contested_offers(problem) | needs_setup(problem) | is_unpaid[problem.offers.company]
    charged = problem.lanes.fixed_cost + problem.lanes.shipment_cost > 0
    has_lots = scope.region.setups.any() and (scope.free_offers.any() or scope.free_lanes.any())
    return bool(
        has_lots or (scope.free_offers & matters).any() or (scope.free_lanes & charged).any()
    )


def _windows(scope: Scope, seed: int) -> list[range]:
    """The parts of a large polish, whose LP takes many times as long as all of them.

    The seed moves their ends and picks the first, so that repeated short calls reach everything.
    """
    parts = ceil(scope.ships.sum() / _MOST_SHIPMENTS_IN_POLISH)
    is_polish = not (_picks_partners(scope) or scope.region.setups.any())
    if parts < 2 or not is_polish:
        return []
    first, stop = int(scope.window.argmax()), int(scope.window.argmax() + scope.window.sum())
    width = max(ceil((stop - first) / parts), 2)
    starts = range(first - seed % width, stop, width)
    windows = [range(max(start, first), min(start + width, stop)) for start in starts]
    turn = seed // width % len(windows)
    return windows[turn:] + windows[:turn]


def _continuous(formulation: Formulation, relax: Relaxed) -> Mask:
    units, packs = formulation.units & (relax != "nothing"), formulation.packs & (relax == "packs")
    return formulation.implied | units | packs
