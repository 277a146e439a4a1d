"""One generation's row of the logbook."""

from typing import Any

import numpy as np
from deap import tools

from gal_deap.errors import OperatorError
from gal_deap.evolution.context import Context
from gal_deap.evolution.individual import Individual
from gal_deap.evolution.toolboxes.contracts import blamed_on

Row = dict[str, Any]

_COUNTERS = ("delta_below_1", "delta_1", "fallbacks")
_ADDED_LATER = ("best_seconds", "island")

_POPULATION = tools.Statistics()
_POPULATION.register("mean", lambda members: sum(one.cost for one in members) / len(members))
_POPULATION.register("distinct_y", lambda members: len({one.y_key() for one in members}))


def logbook_row(
    context: Context, population: list[Individual], seconds: float, statistics: Any
) -> Row:
    """The row of the generation that has just ended. The counters start again."""
    assert context.best is not None
    row = {
        "gen": context.generation,
        "seconds": seconds,
        "best": context.best.cost,
        "evaluations": context.evaluations,
        **_POPULATION.compile(population),
        "list_size": len(context.ancestors),
        **dict.fromkeys(_COUNTERS, 0),
        **{name: _plain(count) for name, count in context.counters.items()},
    }
    context.counters.clear()
    if statistics is None:
        return row
    with blamed_on("the statistics"):
        extra = _flattened(statistics.compile(population))
    if taken := sorted(extra.keys() & {*row, *_ADDED_LATER}):
        raise OperatorError(f"the statistic {taken[0]!r} needs another name: the logbook has one")
    return {**row, "statistics": extra}


def _flattened(record: Row, prefix: str = "") -> Row:
    """MultiStatistics gives a dict for each chapter; its columns become `chapter_name`."""
    flat: Row = {}
    for name, value in record.items():
        if isinstance(value, dict):
            flat.update(_flattened(value, f"{prefix}{name}_"))
        else:
            flat[f"{prefix}{name}"] = _plain(value)
    return flat


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return _plain(value[0]) if len(value) == 1 else [_plain(part) for part in value]
    return value if isinstance(value, int | float | str | None) else str(value)
