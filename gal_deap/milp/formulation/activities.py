"""The lots, shipments and stocks that policies add up, as constants and columns of a scope."""

from dataclasses import dataclass

import numpy as np

from gal_deap.milp.formulation.flows import Flows
from gal_deap.milp.formulation.lots import Lots, spend_on
from gal_deap.milp.formulation.network import Level
from gal_deap.milp.formulation.partners import Partners
from gal_deap.milp.formulation.scope import Scope
from gal_deap.milp.formulation.structure import reaches
from gal_deap.milp.solver.linear import ABSENT
from gal_deap.model.audit.tolerance import exceeds
from gal_deap.model.plan import DUST
from gal_deap.model.problem import Floats, Ints, Mask
from gal_deap.model.supply import shifted, sum_rows


@dataclass(frozen=True, eq=False)
class Measure:
    """Units, spend or set-ups. Each activity has a constant, and each live one a sum of columns."""

    constant: Floats
    """For all sources × periods, flattened. A stock's may be negative."""
    terms: tuple[Ints, Ints, Floats]
    """Live activity, column and rate."""
    now: Floats
    most: Floats
    """Of each live activity's terms."""


class Live:
    """The activities that can change, numbered from 0."""

    number: Ints
    """For all sources × periods, flattened, or `ABSENT`."""
    cell: Ints
    """The other way round."""
    source: Ints
    column: Ints
    gate: Ints
    """The set-up or trip, if it has one."""
    source_gate: Ints
    """The use of its offer or lane, if only lots or shipments call for that."""
    was_active: Mask
    is_active: Mask
    """For all sources × periods: whether there is anything in any case, and in the plan."""

    def __init__(
        self,
        scope: Scope,
        flows: Flows,
        partners: Partners,
        lots: Lots,
        ship: Ints,
        trip: Ints,
        level: Level,
    ) -> None:
        self._scope, self._lots = scope, lots
        structure, plan = scope.structure, scope.plan
        problem, activities = structure.problem, structure.problem.ledger.activities
        held = np.zeros((len(problem.stocks), problem.periods))
        if structure.incentives.watched_stocks.any():
            held = _held(scope)
        space = problem.stocks.max_stock[scope.stocks, None]
        room = np.maximum(np.minimum(flows.most_held(), space), held[scope.stocks])
        is_watched = structure.incentives.watched_stocks[scope.stocks, None] & (space > 0)
        stock = np.where(is_watched, level.latest, ABSENT)
        sources = np.concatenate(
            [
                scope.offers,
                activities.first_lane + scope.lanes,
                activities.first_stock + scope.stocks,
            ]
        )
        columns = np.concatenate([lots.make, ship, stock])
        row, period = np.nonzero(is_live := columns >= 0)
        self.source, self.column = sources[row], columns[is_live]
        self.cell = cell = self.source * problem.periods + period
        now = np.concatenate([plan.production, plan.shipments, held]).ravel()
        self.number = np.full(len(now), ABSENT)
        self.number[cell] = np.arange(len(cell))

        def live(*tables: Floats | Ints) -> np.ndarray:
            return np.asarray(np.concatenate(tables)[is_live])

        constant = now.copy()
        constant[cell] = live(flows.made.frozen, flows.shipped.frozen, level.offset)
        self.units = Measure(
            constant,
            (np.arange(len(cell)), self.column, np.ones(len(cell))),
            live(flows.made.now, flows.shipped.now, level.start),
            live(flows.made.limit, flows.shipped.limit, np.maximum(room - level.offset, 0.0)),
        )
        self.is_active = now > DUST
        self.was_active = self.is_active & (constant > DUST)
        self.gate = live(lots.setup, trip, np.full(stock.shape, ABSENT))
        use = np.where(structure.ships_unmade, ABSENT, partners.use)
        link = partners.link.copy()
        link[structure.link_lane] = ABSENT
        self.source_gate = np.concatenate([use, link, np.full(len(held), ABSENT)])[self.source]
        dearest = problem.offers.unit_cost[scope.offers].max(axis=1)
        self.most_spend = spend_on(flows.made.total, dearest)
        """For each of the scope's offers, over all periods."""
        self.spend, self.setups = self._spend(), self._setups()

    def __len__(self) -> int:
        return len(self.column)

    def _spend(self) -> Measure:
        scope, lots = self._scope, self._lots
        breaks, production = scope.structure.breaks, scope.plan.production
        price = scope.structure.problem.offers.unit_cost.copy()
        is_reached = reaches(production[breaks.offer], breaks.quantity)
        np.minimum.at(price, breaks.offer, np.where(is_reached, breaks.unit_cost[:, None], np.inf))
        constant, now = np.zeros((2, len(self.number)))
        constant[: price.size] = price.ravel() * self.units.constant[: price.size]
        now[: price.size] = (price * production).ravel()
        offer, period, column, rate = lots.prices()
        activity = self.number[scope.offers[offer] * price.shape[1] + period]
        most = np.zeros(len(self))
        most[: np.count_nonzero(lots.make >= 0)] = lots.most_spend[lots.make >= 0]
        return Measure(constant, (activity, column, rate), (now - constant)[self.cell], most)

    def _setups(self) -> Measure:
        decided = np.flatnonzero(self.gate >= 0)
        constant = self.is_active.astype(float)
        now = constant[self.cell] * (self.gate >= 0)
        constant[self.cell[decided]] = 0.0
        terms = decided, self.gate[decided], np.ones(len(decided))
        return Measure(constant, terms, now, (self.gate >= 0).astype(float))


def _held(scope: Scope) -> Floats:
    """The plan's stocks × periods, less what is only a rounding error."""
    plan, problem, network = scope.plan, scope.structure.problem, scope.structure.network
    stocks, lanes, store = problem.stocks, problem.lanes, scope.structure.lane_store
    arrivals = shifted(plan.shipments[store >= 0], lanes.lead_time[store >= 0])
    gains = stocks.receipts + sum_rows(store[store >= 0], arrivals, len(stocks))
    gains[: len(problem.offers)] += plan.production
    gains[:, 0] += stocks.initial_stock
    source = network.sink_store[network.input_sink]
    needs = (network.input_ratio[:, None] * plan.production[network.input_offer])[source >= 0]
    losses = sum_rows(lanes.origin, plan.shipments, len(stocks))
    losses += sum_rows(source[source >= 0], needs, len(stocks))
    had, given = gains.cumsum(axis=1), losses.cumsum(axis=1)
    # A stock with no room has no column here, and a start that is no plan may overfill it.
    return np.where(exceeds(had, given) & (stocks.max_stock[:, None] > 0), had - given, 0.0)
