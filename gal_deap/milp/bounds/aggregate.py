"""The horizon as one period: a relaxation that keeps every one-time cost and drops holding."""

import numpy as np

from gal_deap.milp.bounds.quick_bound import unavoidable_backlog, useful_loads
from gal_deap.milp.formulation.limits import useful_limits
from gal_deap.milp.formulation.partner_cuts import add_partner_cuts
from gal_deap.milp.formulation.partners import add_partners, listing
from gal_deap.milp.formulation.scope import whole_scope
from gal_deap.milp.formulation.structure import Structure
from gal_deap.milp.solver.linear import Block, Builder
from gal_deap.model.problem import Floats, Ints, Mask

_MOST_SOURCE_ROWS = 20_000
"""More rows that tie a lane to its origin slow the LP by more than they strengthen it."""


class Aggregate:
    """Any plan is a solution here at no more cost, less the goods that reach no customer."""

    def __init__(self, structure: Structure) -> None:
        self._structure, self._problem = structure, structure.problem
        self._builder = builder = Builder()
        self._limits = useful_limits(structure.problem, structure.network, structure.supply)
        self._loads = useful_loads(structure.problem, structure.network, self._limits)
        scope = whole_scope(structure)
        # Lanes that could carry only surplus count too: a plan may be fed through them.
        self._partners = add_partners(builder, scope, scope.lanes, every_offer=True)
        add_partner_cuts(builder, scope, self._partners, scope.lanes)
        self._add_production()
        self._add_shipments()
        self._add_backlog()
        self.model, _ = builder.finish()

    def choice(self, values: Floats) -> tuple[Mask, Mask]:
        """The offers and lanes that a solution works with."""
        lanes = values[np.maximum(self._ship, 0)] > 1e-7
        offers = values[np.maximum(self._make, 0)] > 1e-7
        offers[self._problem.lanes.offer[lanes]] = True
        return offers, lanes

    def _at_most(self, name: str, value: Ints, limit: Floats, gate: Ints) -> None:
        rows = self._builder.rows(listing(name, "number", (value >= 0) & (gate >= 0)), upper=0.0)
        self._builder.put(rows, value, 1.0)
        self._builder.put(rows, gate, -limit)

    def _add_production(self) -> None:
        builder, offers, use = self._builder, self._problem.offers, self._partners.use
        lots, made = self._limits.lot, self._limits.made
        works = self._structure.supply.lot > 0
        can_make = np.asarray(works.any(axis=1))

        has_setup = np.asarray(self._structure.has_setup.any(axis=1))

        def cheapest(costs: Floats) -> Floats:
            return np.where(works, costs, np.inf).min(axis=1)

        self._make = builder.columns(
            listing("make", "offer", made > 0), cost=cheapest(offers.unit_cost), upper=made
        )
        setups = builder.columns(
            listing("setups", "offer", can_make & has_setup),
            cost=cheapest(offers.setup_cost),
            upper=works.sum(axis=1),
            integer=True,
        )
        self._at_most("made", self._make, made, use)
        self._at_most("lots", self._make, lots.max(axis=1), setups)
        self._at_most("sets_up", np.where(offers.initial_stock > 0, -1, use), np.ones(1), setups)

        hours = self._problem.company_rules.hours * self._problem.periods
        rows = builder.rows(listing("hours", "company", np.isfinite(hours)), upper=hours)
        builder.put(rows[offers.company], self._make, offers.unit_time)
        builder.put(rows[offers.company], setups, offers.setup_time)

    def _add_shipments(self) -> None:
        builder, problem, network = self._builder, self._problem, self._structure.network
        self._ship = builder.columns(
            listing("ship", "lane", self._loads > 0),
            cost=problem.lanes.unit_cost,
            upper=self._loads,
        )
        self._at_most("load", self._ship, self._loads, self._partners.link)
        origin = problem.lanes.offer
        small = (self._partners.link < 0) & (self._loads < 0.5 * self._limits.made[origin])
        if small.sum() <= _MOST_SOURCE_ROWS:
            sources = np.where(small, self._partners.use[origin], -1)
            self._at_most("source", self._ship, self._loads, sources)

        rows = builder.rows(listing("out", "offer", np.ones(len(problem.offers), bool)), upper=0.0)
        builder.put(rows[problem.lanes.offer], self._ship, 1.0)
        builder.put(rows, self._make, -1.0)
        builder.put(rows, self._partners.use, -problem.offers.initial_stock)

        wanted = np.append(problem.demand.quantity.sum(axis=1), 0.0)[network.sink_demand]
        block = listing("in", "sink", np.ones(len(wanted), dtype=bool))
        rows = builder.rows(block, lower=wanted, upper=wanted)
        builder.put(np.append(rows, -1)[network.lane_sink], self._ship, 1.0)
        builder.put(rows[network.input_sink], self._make[network.input_offer], -network.input_ratio)

    def _add_backlog(self) -> None:
        """What the chosen offers cannot have made in time is behind."""
        builder, problem, structure = self._builder, self._problem, self._structure
        required, item = structure.network.required, problem.offers.item
        rate = problem.item_rules.backlog_cost[:, None]
        least = unavoidable_backlog(problem, structure.network, structure.supply)
        is_product = np.bincount(problem.bom.component, minlength=len(problem.items)) == 0
        never_behind = (is_product & problem.item_rules.on_time_only)[:, None]
        block = Block(
            "behind",
            "item",
            np.arange(len(problem.items)),
            ((rate > 0) | never_behind) & ((required > 0) | (least > 0)),
        )
        behind = builder.columns(
            Block("behind", "item", block.subjects, block.where & (rate > 0)),
            cost=rate,
            lower=least,
        )
        rows = builder.rows(block, lower=required)
        builder.put(rows, behind, 1.0)
        could_make = np.minimum(structure.supply.made, required[item])
        builder.put(rows[item], self._partners.use[:, None], could_make)
