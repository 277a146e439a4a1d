"""The neighbourhoods in which Y leads: first the sites, then the offers, then the quantities."""

from functools import cached_property
from math import inf
from typing import TYPE_CHECKING

import numpy as np

from gal_deap.evolution.ancestors import cheapest
from gal_deap.evolution.hybrid import breeding, local_search
from gal_deap.evolution.hybrid.engines import Engines
from gal_deap.evolution.hybrid.params import PARTNERS
from gal_deap.evolution.hybrid.scheduler import Neighbourhood
from gal_deap.evolution.hybrid.state import budget, budget_for, notes_on, state_of
from gal_deap.evolution.individual import Individual
from gal_deap.milp.solver.highs import Budget, Clock
from gal_deap.model.network import needs_setup
from gal_deap.model.problem import Mask
from gal_deap.model.topology import Sites, contested_offers

if TYPE_CHECKING:
    from gal_deap.milp.choice import Appraisal, PartnerChoice

_LISTED = 40
"""The cheapest entries of the list that are looked through for other sites."""


class Partners:
    def __init__(self, engines: Engines) -> None:
        self._engines, self._context = engines, engines.context
        problem = engines.context.problem
        self._sites = Sites.of(problem)
        charges = problem.lanes.fixed_cost + problem.lanes.shipment_cost
        self._has_lot_costs = bool(needs_setup(problem).any() or charges.any())

    def neighbourhoods(self) -> list[Neighbourhood]:
        leads, contested = self._engines.partners_lead, contested_offers(self._context.problem)
        contested[self._sites.offers] = False

        def has_sites() -> bool:
            return leads and len(self._sites) > 1

        return [
            Neighbourhood("sites", self._other_sites, PARTNERS.search_length, has_sites, weight=2),
            Neighbourhood(
                "assignment",
                self._other_offers,
                PARTNERS.assigning_length,
                lambda: leads and bool(contested.any()),
                weight=2,
            ),
        ]

    def _other_sites(
        self, best: Individual, others: list[Individual], seconds: float
    ) -> Individual | None:
        """Try sets of sites: among the LP's candidates at first, and later among two parents'."""
        context, state, choice = self._context, state_of(self._context), self._choice
        if choice.root is None:
            return None
        is_first = not state.tried_sites
        if is_first or not self._engines.learns:
            state.tried_sites, state.solved_sites = self._rounded(choice.root), []
        candidates, kept = (
            self._favoured(choice.root) if is_first else self._crossed(choice.root, best, others)
        )
        self._try_sets(candidates, kept, seconds, PARTNERS.trials * (1 + is_first))
        for sites in self._worth_a_plan(best.cost if choice.is_exact else inf):
            state.solved_sites.append(sites)
            found = self._solved_for(choice.mask_of(sites), seconds * PARTNERS.assigning_share)
            if found is not None or context.should_stop():
                return found
        return None

    def _try_sets(self, candidates: Mask, kept: Mask, seconds: float, most: int) -> None:
        context, choice, tried = self._context, self._choice, state_of(self._context).tried_sites
        clock = Clock(budget(context, seconds))
        for _ in range(most):
            sites = choice.next_to_try(candidates, kept, tried, self._budget(), context.draw_seed())
            if sites is None:
                return
            tried[:] = [*tried[-PARTNERS.remembered :], sites]
            suffices = choice.cost_of(sites, self._budget()) < inf
            if clock.is_over() if suffices else clock.cancelled():
                return

    def _worth_a_plan(self, cost: float) -> list[list[int]]:
        """The few sets with the cheapest LPs, of those below the cost that have had no plan."""
        state = state_of(self._context)
        new = [sites for sites in state.tried_sites if sites not in state.solved_sites]
        ranked = sorted((self._choice.cost_of(sites, self._budget()), sites) for sites in new)
        return [sites for least, sites in ranked[: PARTNERS.plans] if least < cost]

    def _other_offers(
        self, best: Individual, _: list[Individual], seconds: float
    ) -> Individual | None:
        """For the sites of the best plan or, now and then, of the runner-up."""
        y, rng = best.y > 0, self._context.rng
        if rng.random() < PARTNERS.runner_up_rate and (listed := self._listed_apart(y)):
            y = listed[0]
        return self._solved_for(self._sites.behind(y) | self._depots_of(best), seconds, y)

    def _rounded(self, root: "Appraisal") -> list[list[int]]:
        """Sets that need no estimates, which are poor where sites supply each other."""
        sets = {tuple(np.flatnonzero(root.shares > least).tolist()) for least in PARTNERS.rounding}
        return [list(sites) for sites in sorted(sets)]

    def _favoured(self, root: "Appraisal") -> tuple[Mask, Mask]:
        """The sites that the LP opens at all and those that would earn most, with none kept."""
        in_lp, candidates = root.shares > 1e-6, np.zeros(len(self._sites), dtype=bool)
        ranked = np.lexsort((-root.earnings, ~in_lp))
        count = max(round(PARTNERS.candidates * in_lp.sum()), PARTNERS.free_sites)
        candidates[ranked[:count]] = True
        return candidates, np.zeros(len(candidates), dtype=bool)

    def _crossed(
        self, root: "Appraisal", best: Individual, others: list[Individual]
    ) -> tuple[Mask, Mask]:
        """Decided anew are the sites in which the parents differ, and more by the LP's advice."""
        rng, depots = self._context.rng, self._depots_of(best)
        own = self._sites.behind(best.y > 0) | depots
        mates = self._listed_apart(best.y > 0) or [other.y > 0 for other in others]
        mate = self._sites.behind(mates[min(rng.integers(len(mates), size=2))]) if mates else own
        mate = mate | depots
        rank = np.lexsort((-root.earnings, -root.shares.round(3))).argsort()
        # A site is in doubt as far as the LP would have it otherwise.
        doubt = np.where(own, rank - own.sum(), own.sum() - rank) / max(own.sum(), 1)
        doubt = doubt + rng.normal(0.0, PARTNERS.noise, len(own)) + (own != mate)
        is_free = np.zeros(len(own), dtype=bool)
        closing = np.flatnonzero(own)[np.argsort(-doubt[own])][: round(0.4 * PARTNERS.free_sites)]
        opening = np.flatnonzero(~own)[np.argsort(-doubt[~own])]
        is_free[closing] = is_free[opening[: PARTNERS.free_sites - len(closing)]] = True
        return own | is_free, own & ~is_free

    def _depots_of(self, individual: Individual) -> Mask:
        """The open sites that make nothing, and so do not show in Y."""
        is_open = self._sites.open_in(individual.to_plan(self._context.problem))
        return is_open & ~self._sites.behind(individual.y > 0)

    def _listed_apart(self, y: Mask) -> list[Mask]:
        """The Y of the listed best plan for each other set of sites, the cheapest first."""
        context, found = self._context, {self._sites.behind(y).tobytes(): y}
        for entry in cheapest(context.ancestors, _LISTED) if self._engines.learns else ():
            other = np.frombuffer(entry.y_key(context.layout), dtype=bool)
            found.setdefault(self._sites.behind(other).tobytes(), other)
        return list(found.values())[1:]

    def _solved_for(
        self, is_open: Mask, seconds: float, start: Mask | None = None
    ) -> Individual | None:
        from gal_deap.engines.setups.assignment import assigned

        engines, context, choice = self._engines, self._context, self._choice
        lp = choice.root and choice.given(is_open, self._budget())
        if lp is None or lp.is_short:
            return None
        span = engines.span(PARTNERS.temperatures, seconds)
        draft = assigned(choice, is_open, lp, span, context.draw_seed(), context.should_stop, start)
        if draft is None:
            return None
        if choice.is_exact:
            found = engines.repaired(engines.subproblems.units.back(draft))
        else:
            found = engines.repaired(engines.subproblems.quantities_for(draft, self._budget()))
        return found if found is None or not self._has_lot_costs else self._retimed(found)

    def _retimed(self, individual: Individual) -> Individual | None:
        """An LP spreads goods over all periods and lanes, so a cool anneal gathers them in lots."""
        child = breeding.clone(individual)
        notes_on(child)["crossed"] = True
        local_search.anneal(self._engines, child)
        return self._engines.adopted(child.to_plan(self._context.problem))

    def _budget(self) -> Budget:
        return budget_for(self._context, PARTNERS.most_share, PARTNERS.nodes)

    @cached_property
    def _choice(self) -> "PartnerChoice":
        """Under a limit on work it is the same in every process."""
        from gal_deap.milp.choice import PartnerChoice

        return PartnerChoice(self._engines.subproblems.units, self._budget())
