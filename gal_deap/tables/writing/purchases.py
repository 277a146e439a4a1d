"""The orders that a plan places: each bought lot, split by where it goes."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from gal_deap.model.audit import TOLERANCE
from gal_deap.model.audit.lots import unit_prices
from gal_deap.model.plan import DUST, Plan
from gal_deap.model.presenting.tidying import shown
from gal_deap.tables.schema import PURCHASES
from gal_deap.tables.sheet import Grid
from gal_deap.tables.writing.figures import Figures, grid_of, named

_OWN_STORE = -1


def purchases_grid(figures: Figures) -> Grid:
    problem, plan = figures.problem, figures.plan
    orders = np.array(list(_orders(plan))).reshape(-1, 4)
    period, offer, lane = orders[:, :3].astype(np.int64).T
    company, item = problem.offers.company[offer], problem.offers.item[offer]
    quantity, price = figures.units(item, orders[:, 3]), unit_prices(plan)[offer, period]
    place = np.where(lane == _OWN_STORE, company, np.append(problem.lanes.destination, 0)[lane])
    columns = {
        **named(offer, problem.offer_names, "company", "item"),
        "destination": np.array(problem.places, dtype=object)[place],
        **figures.modes(lane),
        **figures.when(period, "order_"),
        **figures.when(period + np.append(problem.lanes.lead_time, 0)[lane], "arrival_"),
        "quantity": quantity,
        "price": price,
        "value": shown(quantity * price, quantity * price),
    }
    order = np.lexsort((item, company, period))
    return grid_of(PURCHASES, {name: column[order] for name, column in columns.items()})


def _orders(plan: Plan) -> Iterator[tuple[int, int, int, float]]:
    """Period, offer, lane and quantity. What does not leave in its period enters the store."""
    problem, leaving = plan.problem, defaultdict(list)
    bought = np.flatnonzero(problem.offers.bought)
    from_bought = np.isin(problem.lanes.origin, bought)[:, None]
    for lane, period in np.argwhere((plan.shipments > DUST) & from_bought).tolist():
        leaving[int(problem.lanes.origin[lane]), period].append(lane)
    for row, period in np.argwhere(plan.production[bought] > DUST).tolist():
        offer = int(bought[row])
        left = lot = plan.production[offer, period]
        for lane in leaving[offer, period]:
            if left > TOLERANCE * lot:
                yield period, offer, lane, min(left, plan.shipments[lane, period])
                left -= plan.shipments[lane, period]
        if left > TOLERANCE * lot:
            yield period, offer, _OWN_STORE, left
