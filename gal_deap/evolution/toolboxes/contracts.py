"""What each step must return, checked whenever a user has registered it."""

import reprlib
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import inf
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gal_deap.errors import GalDeapError, OperatorError
from gal_deap.evolution.individual import Individual, Layout

_PACKAGE = Path(__file__).parents[2]


class _Breach(Exception):
    """A step's return value is not what its contract says."""


class _Call(NamedTuple):
    layout: Layout
    arguments: tuple[Any, ...]
    returned: Any


def _require(condition: object) -> None:
    if not condition:
        raise _Breach


def _individual(layout: Layout, value: Any) -> Individual:
    _require(isinstance(value, Individual) and np.shape(value.genes) == (layout.size,))
    # The kernels take nothing else, and `individual.genes = ...` can assign anything.
    value.genes = np.require(value.genes, np.float64, ["C", "W", "O", "E"])
    return value


def _individuals(call: _Call, count: int | None = None) -> list[Individual]:
    values = call.returned
    _require(isinstance(values, list | tuple) and values and count in (None, len(values)))
    return [_individual(call.layout, value) for value in values]


def _new_individual(call: _Call) -> Individual:
    return _individual(call.layout, call.returned).clone()


def _new_population(call: _Call) -> list[Individual]:
    return [individual.clone() for individual in _individuals(call)]


def _any_individuals(call: _Call) -> list[Individual]:
    return (
        []
        if isinstance(call.returned, list | tuple) and not call.returned
        else _new_population(call)
    )


def _copy(call: _Call) -> Individual:
    twin = _individual(call.layout, call.returned)
    _require(not np.may_share_memory(twin.genes, call.arguments[0].genes))
    return twin


def _selection(call: _Call) -> list[Individual]:
    return _individuals(call, call.arguments[1])


def _children(call: _Call) -> tuple[Individual, ...]:
    """One child for each argument. Any other object may live on elsewhere, so it is cloned."""
    pairs = zip(_individuals(call, len(call.arguments)), call.arguments, strict=True)
    return tuple(child if child is given else child.clone() for child, given in pairs)


def _in_place(call: _Call) -> tuple[Individual]:
    given, returned = _individual(call.layout, call.arguments[0]), call.returned
    if isinstance(returned, list | tuple) and len(returned) == 1:
        returned = returned[0]
    if returned is not None and returned is not given:
        given.become(_individual(call.layout, returned))
    return (given,)


def _fitness(call: _Call) -> tuple[float]:
    values = call.returned.tolist() if isinstance(call.returned, np.ndarray) else call.returned
    _require(isinstance(values, list | tuple) and len(values) == 1)
    _require(isinstance(values[0], Real) and float(values[0]) > -inf)
    return (float(values[0]),)


def _evaluated_population(call: _Call) -> list[Individual]:
    population = _individuals(call)
    _require(all(individual.fitness.valid for individual in population))
    return population


_IN_PLACE = "(individual) must change it in place, and return (individual,) or nothing"
_ONE_NUMBER = "a tuple of one number, not NaN: (cost,). Several objectives need DEAP's own loops"
_POPULATION = "must return a list of evaluated individuals, at least one"

Contract = tuple[str, Callable[[_Call], Any]]

NEIGHBOURHOOD_PREFIX, BREEDING_ACCOUNT = "neighbourhood_", "breeding"
NEIGHBOURHOOD: Contract = (
    _IN_PLACE.replace("(individual)", "(individual, others, seconds)", 1),
    _in_place,
)
CONTRACTS: dict[str, Contract] = {
    "individual": ("() must return an Individual of this problem", _new_individual),
    "population": ("(n) must return a list of individuals", _new_population),
    "clone": ("(individual) must return a copy that shares no genes with it", _copy),
    "select": ("(individuals, k) must return a list of k individuals", _selection),
    "mate": ("(first, second) must return a tuple of two individuals", _children),
    "mutate": ("(individual) must return a tuple of one individual: (individual,)", _children),
    "repair": (_IN_PLACE, _in_place),
    "improve": (_IN_PLACE, _in_place),
    "evaluate": (f"(individual) must return {_ONE_NUMBER}", _fitness),
    "learn": (_IN_PLACE, _in_place),
    "intensify": ("(individuals) must return a list of more individuals, or []", _any_individuals),
    "diversify": ("(population) must return a list of individuals, at least one", _new_population),
    "survive": (f"(population, offspring) {_POPULATION}", _evaluated_population),
    "migrate": (f"(population, immigrants) {_POPULATION}", _evaluated_population),
}


def neighbourhoods_in(toolbox: object) -> dict[str, Callable[..., Any]]:
    """Those that a user has registered, by their names in the logbook."""
    return {
        name.removeprefix(NEIGHBOURHOOD_PREFIX): function
        for name, function in vars(toolbox).items()
        if name.startswith(NEIGHBOURHOOD_PREFIX) and callable(function)
    }


def checked(
    step: str, function: Callable[..., Any], layout: Layout, terms: Contract | None = None
) -> Callable[..., Any]:
    """`function`, raising OperatorError when it fails or returns the wrong thing."""
    contract, accept = terms or CONTRACTS[step]
    name = getattr(getattr(function, "func", function), "__name__", type(function).__name__)
    label = f"the {step} operator ({name})"

    def call(*arguments: Any, **keywords: Any) -> Any:
        with blamed_on(label, f"; {step}{contract}"):
            returned = function(*arguments, **keywords)
        try:
            return accept(_Call(layout, (*arguments, *keywords.values()), returned))
        except _Breach:
            raise OperatorError(
                f"{label} returned {reprlib.repr(returned)}; {step}{contract}"
            ) from None

    return call


@contextmanager
def blamed_on(culprit: str, advice: str = "") -> Iterator[None]:
    """Turn an exception in a user's code into a message that says where it happened."""
    try:
        yield
    except GalDeapError:
        raise
    except (Exception, SystemExit) as error:
        raise OperatorError(
            f"{culprit} raised {type(error).__name__}{_place(error)}: {error}{advice}"
        ) from error


def _place(error: BaseException) -> str:
    for frame in traceback.extract_tb(error.__traceback__):
        if not Path(frame.filename).is_relative_to(_PACKAGE):
            return f" at {frame.filename}, line {frame.lineno}"
    return ""
