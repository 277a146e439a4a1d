"""How messages name a stock, a pool of hours and a mode, and orders an item."""

from gal_deap.model.problem import Problem


def stock_label(problem: Problem, stock: int) -> str:
    """For an offer too, as it is the stock with the same number."""
    route = on_route(problem, stock) if problem.stocks.is_feeder[stock] else ""
    return "{1} at {0}".format(*problem.stock_names(stock)) + route


def pool_label(problem: Problem, pool: int) -> str:
    company, resource = problem.pool_names(pool)
    return f"{resource} at {company}" if resource else company


def item_labels(problem: Problem) -> dict[str, tuple[str, ...]]:
    """The description and the unit of each item, if any item has one."""
    labels = {"description": problem.descriptions, "unit": problem.units}
    return {name: texts for name, texts in labels.items() if texts}


def by_mode(problem: Problem, lane: int) -> str:
    return f" by {mode}" if (mode := problem.lane_mode(lane)) else ""


def on_route(problem: Problem, offer: int) -> str:
    return f" (route {route})" if (route := problem.offer_route(offer)) else ""


def offer_label(problem: Problem, offer: int) -> str:
    """Among the offers of one item."""
    return problem.offer_names(offer)[0] + on_route(problem, offer)
