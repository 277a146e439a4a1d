"""The rules and costs as a mixed-integer model, over the whole problem or a region of a plan."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from gal_deap.milp.formulation.activities import Live
from gal_deap.milp.formulation.flows import Flows
from gal_deap.milp.formulation.limits import Limits
from gal_deap.milp.formulation.lots import Lots, add_hours, limit_total, ship_from_setup_or_stock
from gal_deap.milp.formulation.network import Ages, Deliveries, add_shipments, add_stock
from gal_deap.milp.formulation.partners import add_partner_cuts, add_partners, add_shares
from gal_deap.milp.formulation.policies import Policies
from gal_deap.milp.formulation.scope import Scope
from gal_deap.milp.solver.linear import ABSENT, IndicatorBuilder, LinearModel, listing
from gal_deap.milp.solver.task import LARGEST_QUANTITY
from gal_deap.model.plan import DUST, Plan
from gal_deap.model.problem import Floats, Ints, Mask
from gal_deap.model.rules import CUTS, MILP

WHOLE_TOLERANCE = 1e-6
"""A solver takes a number this close to a whole one as whole."""


class Formulation:
    """`model`, the scope's plan as its `start`, and the way back from values to a plan.

    The objective is the plan's cost less that of everything outside the scope. `strong` adds
    inequalities that cut off fractional solutions only. Where a limit is infinite, no row ties
    the quantity to its decision, and the model is a relaxation until that decision is `closed`.

    Four masks share out the integer columns.
    """

    decisions: Mask
    """Yes or no, and the number of a policy's steps."""
    packs: Mask
    """The number in a lot."""
    implied: Mask
    """Shipments that can be whole at no cost once all the other columns are."""
    units: Mask
    """The other lots and shipments in whole units."""

    def __init__(self, scope: Scope, limits: Limits, *, strong: bool = False) -> None:
        self.scope, self._problem = scope, scope.structure.problem
        MILP.require(self._problem)
        strong = strong and CUTS.supports(self._problem)
        self.builder = builder = IndicatorBuilder()
        self.flows = flows = Flows(scope, limits)
        carries = scope.lanes[flows.shipped.total > 0]
        partners = add_partners(builder, scope, carries, every_offer=strong)
        self.partners = partners
        self.lots = lots = Lots(builder, scope, flows.made, partners.use)
        self._make = lots.make
        self.ship, trip = add_shipments(builder, scope, flows.shipped, partners)
        add_shares(builder, scope, flows.made, self._make)
        self._add_balances(partners.holder)
        self.policies = None
        if scope.structure.incentives:
            live = Live(scope, flows, partners, lots, self.ship, trip, self.stock.level)
            self.policies = Policies(builder, scope, live, strong=strong)
        steps = self.policies.hours if self.policies else None
        add_hours(builder, scope, flows.made, lots, partners.open, steps)
        self._require_commitments()
        if strong:
            add_partner_cuts(builder, scope, partners, carries)
            use, link = partners.use[scope.offers], partners.link[scope.lanes]
            limit_total(builder, "offer", scope.offers, flows.made, self._make, use)
            limit_total(builder, "lane", scope.lanes, flows.shipped, self.ship, link)
            ship_from_setup_or_stock(builder, scope, flows, lots, self.ship, self.stock.level)
        self.model, self.start = builder.finish()
        if self.policies and not scope.region.decides_policies():
            self.model = self.closed(self.model)

        by_itself = scope.structure.whole_by_itself[scope.structure.lane_item[scope.lanes]]
        self.implied = self._integers(self.ship[by_itself])
        self.units = self._integers(self.ship[~by_itself]) | self._integers(self._make)
        self.packs = self._integers(lots.packs)
        self.decisions = self.model.integer & ~(self.implied | self.units | self.packs)

    def columns_of(self, name: str, subjects: int) -> Ints:
        """The column of each of the problem's subjects and periods in the block of that name."""
        index, first = np.full((subjects, self._problem.periods), ABSENT), 0
        for block in self.builder.column_blocks:
            if block.name == name:
                rows, periods = np.nonzero(block.where)
                index[block.subjects[rows], periods] = first + np.arange(len(rows))
            first += int(block.where.sum())
        return index

    def is_relaxation(self) -> bool:
        """Whether some quantity can pass its decision for want of a limit."""
        return bool(
            np.isinf(np.minimum(self.model.upper, self.model.size)[self._indicators[0]]).any()
        )

    def needless_integers(self) -> Mask:
        """Those that a search leaves to rounding: implied, or too large for HiGHS to count."""
        is_vast = np.isfinite(self.model.upper) & (self.model.upper > LARGEST_QUANTITY)
        return self.implied | (self.model.integer & is_vast)

    def decided(self, values: Floats, but: Mask | bool = False) -> LinearModel:
        """The model that is left once the decisions are rounded to those in `values`."""
        chosen = self.decisions & np.logical_not(but)
        return self.closed(self.model.fixed(chosen, values[chosen].round())).relaxed(chosen)

    def closed(self, model: LinearModel) -> LinearModel:
        """Nothing passes a decision that is fixed at 0. Bounds hold exactly, unlike rows."""
        switched, indicators = self._indicators
        upper = model.upper.copy()
        upper[switched[upper[indicators] < 0.5]] = 0.0
        return replace(model, upper=upper)

    def worst_leak(self, values: Floats) -> int | None:
        """The integer that is least settled: next to 0 while goods pass it, or not quite whole."""
        switched, indicators = self._indicators
        passed = values[switched] * ((values[indicators] < 0.5) & (values[switched] > DUST))
        doubt = np.abs(values - values.round()) * (self.model.integer & ~self.implied)
        np.maximum.at(doubt, indicators, passed)
        return int(doubt.argmax()) if doubt.max() > 0 else None

    def plan(self, values: Floats) -> Plan:
        """The scope's plan with the solver's quantities, less its rounding noise."""
        size = np.where(np.isfinite(self.model.upper), self.model.upper, values.max())
        values = np.where(values > np.clip(1e-13 * size, DUST, 1e-7), values, 0.0)
        values = np.where(self.model.lower == self.model.upper, self.model.lower, values)
        scope, flows = self.scope, self.flows
        unit = scope.structure.lane_is_whole[scope.lanes].astype(float)
        made = _snapped(values[np.maximum(self._make, 0)], scope.structure.step[scope.offers])
        production, shipments = scope.plan.production.copy(), scope.plan.shipments.copy()
        production[scope.offers] = flows.made.frozen + made
        shipped = _snapped(values[np.maximum(self.ship, 0)], unit)
        shipments[scope.lanes] = flows.shipped.frozen + shipped
        return Plan(self._problem, production, shipments).fed()

    @cached_property
    def lasting_flags(self) -> Mask:
        """The decisions on whether a policy's total over the horizon is used."""
        flags = self.policies.usage.flag if self.policies else np.zeros(0, dtype=np.int64)
        return self._integers(flags[~self.scope.structure.incentives.is_dated[: len(flags)]])

    @cached_property
    def _indicators(self) -> tuple[Ints, Ints]:
        return self.builder.indicators()

    def _integers(self, columns: Ints) -> Mask:
        chosen = np.zeros(len(self.start), dtype=bool)
        chosen[columns[columns >= 0]] = True
        return chosen & self.model.integer

    def _add_balances(self, holder: Ints) -> None:
        """Each node has a row in the periods in which a column adds to it or takes from it."""
        builder, scope, flows, nodes = self.builder, self.scope, self.flows, self.flows.nodes
        (offer, made_in), (lane, sent_in) = np.nonzero(self._make >= 0), np.nonzero(self.ship >= 0)
        used, used_in = np.nonzero(self._make[nodes.input_offer] >= 0)
        ship = self.ship[lane, sent_in]
        there = nodes.arrives[lane]
        gains: list[tuple[tuple[Ints, Ints], Ints, Floats | float]] = [
            ((nodes.maker[offer], made_in), self._make[offer, made_in], 1.0),
            ((nodes.origin[lane], sent_in), ship, -1.0),
            ((nodes.target[lane[there]], (sent_in + nodes.lead[lane])[there]), ship[there], 1.0),
            (
                (nodes.input_node[used], used_in),
                self._make[nodes.input_offer[used], used_in],
                -nodes.input_ratio[used],
            ),
        ]
        changing = np.zeros(flows.frozen.shape, dtype=bool)
        for cells, _, _ in gains:
            changing[cells] = True
        ages = Ages(scope, flows, [gains[0][:2], gains[2][:2]])
        self.stock = add_stock(builder, scope, flows, changing[nodes.of_stocks], holder, ages)
        self.deliveries = Deliveries(builder, scope, flows, changing[nodes.of_sinks], self._make)
        self.balances = rows = np.concatenate([self.stock.rows, self.deliveries.rows])
        for cells, columns, rate in gains:
            builder.put(rows[cells], columns, rate)

    def _require_commitments(self) -> None:
        """Bounds hold the commitments that a column can meet. Any other leaves no solution."""
        fixed, loads = self._problem.commitments, self.scope.structure.committed_loads
        if fixed is None or loads is None:
            return
        scope, flows, missed = self.scope, self.flows, False
        for wanted, now, rows, amounts in (
            (fixed.production, scope.plan.production, scope.offers, flows.made),
            (loads, scope.plan.shipments, scope.lanes, flows.shipped),
        ):
            is_short = now < wanted * (1 - WHOLE_TOLERANCE) - DUST
            missed |= is_short.sum() > (is_short[rows] & (amounts.least > 0)).sum()
        self.builder.rows(listing("committed", "number", np.array([missed])), lower=1.0)


def _snapped(amounts: Floats, steps: Floats) -> Floats:
    """Exact multiples of each row's step, for the amounts that are next to one."""
    if not steps.any():
        return amounts
    size = np.where(steps > 0, steps, 1.0)[:, None]
    count = (amounts / size).round()
    is_near = (steps[:, None] > 0) & (np.abs(amounts / size - count) <= 10 * WHOLE_TOLERANCE)
    return np.where(is_near, count * size, amounts)
