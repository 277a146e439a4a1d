"""The search's own fitness, and copies of anyone's."""

from collections.abc import Sequence
from copy import copy, deepcopy
from typing import Any

from deap import base


class Cost(base.Fitness):
    """One objective, to be minimised."""

    weights = (-1.0,)

    def __init__(self, values: Sequence[float] = ()) -> None:
        # DEAP's constructor checks the weights each time, which costs as much as a clone.
        if len(values):
            self.values = values


def copy_of(fitness: Any) -> Any:
    """DEAP's own `deepcopy` would keep the values alone."""
    if type(fitness) is Cost and vars(fitness).keys() <= {"wvalues"}:
        twin = Cost()
        twin.wvalues = fitness.wvalues
    else:
        twin = copy(fitness)
        vars(twin).update(deepcopy(vars(fitness)))
    return twin
