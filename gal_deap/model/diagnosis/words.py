"""How explanations write quantities, lists and names."""

from collections.abc import Iterable

from gal_deap.model.problem import Problem

_MOST_NAMES = 5


def amount(value: float) -> str:
    return f"{value:,.10g}" if abs(value) >= 1e6 else f"{value:,.7g}"


def some(names: Iterable[str]) -> str:
    """A list in words, cut short if it is long."""
    *first, last = listed = list(dict.fromkeys(names))
    if len(listed) > _MOST_NAMES:
        first, last = listed[: _MOST_NAMES - 1], f"{len(listed) - _MOST_NAMES + 1} others"
    return f"{', '.join(first)} and {last}" if first else last


def stock_label(problem: Problem, stock: int) -> str:
    """For an offer too, as it is the stock with the same number."""
    return "{1} at {0}".format(*problem.stock_names(stock))


def pool_label(problem: Problem, pool: int) -> str:
    company, resource = problem.pool_names(pool)
    return f"{resource} at {company}" if resource else company


def by_mode(problem: Problem, lane: int) -> str:
    return f" by {mode}" if (mode := problem.lane_mode(lane)) else ""
