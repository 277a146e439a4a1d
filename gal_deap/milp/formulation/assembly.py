"""The rules and costs as a mixed-integer model, over the whole problem or a region of a plan."""

from dataclasses import replace

import numpy as np

from gal_deap.milp.formulation.balances import Balances
from gal_deap.milp.formulation.flows import Quantities, flows_of, frozen_production
from gal_deap.milp.formulation.partner_cuts import add_partner_cuts
from gal_deap.milp.formulation.partners import add_partners
from gal_deap.milp.formulation.scope import Scope
from gal_deap.milp.solver.linear import Block, Builder, LinearModel, Subject
from gal_deap.model.plan import DUST, Plan
from gal_deap.model.problem import Floats, Ints, Mask
from gal_deap.model.supply import sum_rows


class Formulation:
    """`model`, the scope's plan as its `start`, and the way back from values to a plan.

    The objective is the plan's cost less that of everything outside the scope. `strong` adds
    inequalities that cut off fractional solutions only. `elastic` lets demand go unmet.
    """

    def __init__(self, scope: Scope, *, strong: bool = False, elastic: bool = False) -> None:
        self.scope = scope
        self.builder = builder = Builder()
        self._problem = scope.structure.problem
        self._flows = flows_of(scope)
        self._carries = scope.lanes[self._flows.shipped.total > 0]
        self.partners = add_partners(builder, scope, self._carries, every_offer=strong)
        self._use = self.partners.use[scope.offers]
        self._link = self.partners.link[scope.lanes]

        self._add_production()
        self._add_shipments()
        self._add_hours()
        self.balances = Balances(builder, scope, self._flows, self._make, self._ship, elastic)
        self._keep_unused_stock()
        if strong:
            add_partner_cuts(builder, scope, self.partners, self._carries)
            self._limit_totals()
            self._ship_from_setup_or_stock()
        self.model, self.start = builder.finish()

    def decided(self, values: Floats) -> LinearModel:
        """The linear programme that is left once the decisions are rounded to those in `values`."""
        integer = self.model.integer
        model = self.model.fixed(integer, values[integer].round())
        # Bounds hold exactly, where a row holds only to a tolerance.
        gated, gates = self._gates()
        model.upper[gated[values[gates] < 0.5]] = 0.0
        return replace(model, lower=np.minimum(model.lower, model.upper)).relaxed()

    def worst_leak(self, values: Floats) -> int | None:
        """The decision that is least settled: next to 0 while goods pass it, or next to 1."""
        gated, gates = self._gates()
        passed = values[gated] * ((values[gates] < 0.5) & (values[gated] > DUST))
        doubt = np.abs(values - values.round()) * self.model.integer
        np.maximum.at(doubt, gates, passed)
        return int(doubt.argmax()) if doubt.max() > 0 else None

    def plan(self, values: Floats) -> Plan:
        """The scope's plan with the solver's quantities, less its rounding noise."""
        noise = np.clip(1e-13 * self.model.upper, DUST, 1e-7)
        values = np.where(values > noise, values, 0.0)
        scope, flows = self.scope, self._flows
        production, shipments = scope.plan.production.copy(), scope.plan.shipments.copy()
        production[scope.offers] = flows.made.frozen + values[np.maximum(self._make, 0)]
        shipments[scope.lanes] = flows.shipped.frozen + values[np.maximum(self._ship, 0)]
        return Plan(self._problem, production, shipments)

    def _gates(self) -> tuple[Ints, Ints]:
        """Pairs of a quantity's column and a decision that must be 1 for it to be positive."""
        pairs = [
            np.stack(np.broadcast_arrays(quantity, gate)).reshape(2, -1)
            for quantity, gate in (
                (self._make, self._setup),
                (self._make, self._use[:, None]),
                (self._ship, self._link[:, None]),
                (self._ship, self._use[self._flows.origin, None]),
            )
        ]
        gated, gates = np.concatenate([pair[:, (pair >= 0).all(axis=0)] for pair in pairs], axis=1)
        return gated, gates

    def _by_offer(self, name: str, where: Mask) -> Block:
        return Block(name, "offer", self.scope.offers, where)

    def _add_production(self) -> None:
        builder, scope, offers = self.builder, self.scope, self._problem.offers
        made = self._flows.made
        varies, has_setup = made.limit > 0, scope.structure.has_setup[scope.offers]
        decided = varies & has_setup & scope.region.setups[scope.offers]
        min_lot = np.minimum(offers.min_lot[scope.offers, None], made.limit)
        self._make = builder.columns(
            self._by_offer("make", varies),
            cost=offers.unit_cost[scope.offers],
            lower=np.minimum(min_lot, made.now) * ~decided,
            upper=made.limit,
            start=made.now,
        )
        self._setup = builder.columns(
            self._by_offer("setup", decided),
            cost=offers.setup_cost[scope.offers],
            upper=1.0,
            start=made.now > DUST,
            integer=True,
        )
        self._gate = np.where(decided, self._setup, self._use[:, None])
        self._at_most("lot", "offer", self._make, made.limit, self._gate)
        self._at_most("used", "offer", self._setup, np.ones(1), self._use[:, None])
        rows = builder.rows(self._by_offer("min_lot", decided & (min_lot > 0)), lower=0.0)
        builder.put(rows, self._make, 1.0)
        builder.put(rows, self._setup, -min_lot)

    def _add_shipments(self) -> None:
        lanes, shipped = self.scope.lanes, self._flows.shipped
        self._ship = self.builder.columns(
            Block("ship", "lane", lanes, shipped.limit > 0),
            cost=self._problem.lanes.unit_cost[lanes, None],
            upper=shipped.limit,
            start=shipped.now,
        )
        self._at_most("load", "lane", self._ship, shipped.limit, self._link[:, None])

    def _at_most(self, name: str, subject: Subject, value: Ints, limit: Floats, gate: Ints) -> None:
        subjects = self.scope.offers if subject == "offer" else self.scope.lanes
        block = Block(name, subject, subjects, (value >= 0) & (gate >= 0))
        rows = self.builder.rows(block, upper=0.0)
        self.builder.put(rows, value, 1.0)
        self.builder.put(rows, gate, -limit)

    def _add_hours(self) -> None:
        scope, offers, made = self.scope, self._problem.offers, self._flows.made
        hours = self._problem.company_rules.hours
        if not np.isfinite(hours).any():
            return
        companies, company = np.unique(offers.company[scope.offers], return_inverse=True)
        unit_time = offers.unit_time[scope.offers, None]
        setup_time = offers.setup_time[scope.offers, None]
        kept_setups = (made.now > DUST) & (self._setup < 0)
        spare = hours[companies, None] - sum_rows(company, setup_time * kept_setups, len(companies))

        busy = np.flatnonzero(scope.used_offers & np.isin(offers.company, companies))
        frozen = frozen_production(scope, made, busy)
        work = offers.unit_time[busy, None] * frozen
        work += offers.setup_time[busy, None] * (frozen > DUST)
        spare -= sum_rows(np.searchsorted(companies, offers.company[busy]), work, len(companies))

        most = unit_time * made.limit + setup_time * (self._setup >= 0)
        binds = sum_rows(company, most, len(companies)) > np.maximum(spare, 0.0)
        rows = self.builder.rows(Block("hours", "company", companies, binds), upper=spare)
        self.builder.put(rows[company], self._make, unit_time)
        self.builder.put(rows[company], self._setup, setup_time)

    def _keep_unused_stock(self) -> None:
        """An unused offer makes nothing, so it ships nothing if its stock stays whole."""
        stock = self._problem.offers.initial_stock[self.scope.offers]
        block = self._by_offer("keep", (self._use >= 0) & (stock > 0))
        rows = self.builder.rows(block, lower=stock)
        self.builder.put(rows, self.balances.stock[:, self.scope.span.stop - 1], 1.0)
        self.builder.put(rows, self._use, stock)

    def _limit_totals(self) -> None:
        scope, flows = self.scope, self._flows
        self._limit_total("offer", scope.offers, flows.made, self._make, self._use)
        self._limit_total("lane", scope.lanes, flows.shipped, self._ship, self._link)

    def _limit_total(
        self, subject: Subject, subjects: Ints, amounts: Quantities, value: Ints, gate: Ints
    ) -> None:
        tighter = (gate >= 0) & (amounts.total < 0.99 * amounts.limit.sum(axis=1))
        rows = self.builder.rows(Block("total", subject, subjects, tighter), upper=0.0)
        self.builder.put(rows[:, None], value, 1.0)
        self.builder.put(rows, gate, -amounts.total)

    def _ship_from_setup_or_stock(self) -> None:
        """A shipment much smaller than a lot still needs a whole set-up, or earlier stock."""
        flows, origin = self._flows, self._flows.origin
        small = flows.shipped.limit < 0.5 * flows.made.limit[origin]
        block = Block(
            "source",
            "lane",
            self.scope.lanes,
            small & (self._ship >= 0) & (self._gate[origin] >= 0),
        )
        rows = self.builder.rows(block, upper=self.balances.opening[origin])
        self.builder.put(rows, self._ship, 1.0)
        self.builder.put(rows, self._gate[origin], -flows.shipped.limit)
        self.builder.put(rows[:, 1:], self.balances.stock[origin, :-1], -1.0)
