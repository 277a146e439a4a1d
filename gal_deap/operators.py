"""The genetic algorithm with learning (GAL) of Mak and Su (2007), for any DEAP individual.

An individual is any mutable sequence with a `fitness`. Its first `binary` genes are bits, the
paper's Y, and the others are real numbers. Nothing here knows of supply chains, or needs numba.
"""

import math
import random
from array import array
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from copy import deepcopy
from numbers import Real
from typing import Any, Protocol

import numpy as np
from deap import base, tools
from numpy.typing import NDArray

from gal_deap.errors import InputError

__all__ = [
    "DELTAS",
    "Learning",
    "breed",
    "evolve",
    "move_towards",
    "mutate_genes",
    "roulette",
    "uniform_crossover",
    "with_elite",
]

DELTAS = tuple(tenths / 10 for tenths in range(1, 10))
"""The paper's steps towards a listed individual."""

Step = Callable[..., Any]


class Generator(Protocol):
    """The `random` module, a `random.Random` or a `numpy.random.Generator`."""

    def random(self) -> float: ...


def roulette(individuals: Sequence[Any], k: int, rng: Generator = random) -> list[Any]:
    """Draw individuals with chances in proportion to 1 / cost, or to a fitness that is maximised.

    With `with_elite` after each generation, this is the paper's elitist selection.

    Args:
        individuals: Evaluated individuals. Only the first objective counts.
        k: How many to draw, with replacement. They are not copied.
        rng: The source of random numbers.
    """
    if not len(individuals):
        raise InputError("the roulette needs at least one individual")
    fitnesses = [individual.fitness for individual in individuals]
    losses = np.array(
        [-one.wvalues[0] / abs(one.weights[0]) if one.wvalues else np.inf for one in fitnesses]
    )
    weights = _inverse_costs(losses) if fitnesses[0].weights[0] < 0 else _gains(-losses)
    wheel = (weights / weights.sum()).cumsum()
    drawn = (wheel / wheel[-1]).searchsorted(_uniforms(rng, k), side="right")
    return [individuals[index] for index in drawn.tolist()]


def _inverse_costs(costs: NDArray[Any]) -> NDArray[Any]:
    lowest = costs.min()
    if lowest == 0 or np.isinf(lowest):
        return (costs == lowest).astype(np.float64)
    if lowest < 0:  # The shift keeps their order.
        costs, lowest = costs - 2 * lowest, -lowest
    return lowest / costs


def _gains(values: NDArray[Any]) -> NDArray[Any]:
    highest = values.max()
    if highest <= 0 or np.isinf(highest):
        return _inverse_costs(-values)
    return np.maximum(values - values[np.isfinite(values)].min(initial=0.0), 0.0)


def with_elite(population: list[Any], elite: Any) -> list[Any]:
    """The population, with a copy of the elite in place of its worst unless one is as good.

    Args:
        population: Evaluated individuals. The list is not changed.
        elite: The best individual so far.
    """
    merits = [individual.fitness.wvalues for individual in population]
    if max(merits) >= elite.fitness.wvalues:
        return population
    worst = merits.index(min(merits))
    return [*population[:worst], deepcopy(elite), *population[worst + 1 :]]


def uniform_crossover(first: Any, second: Any, rng: Generator = random) -> tuple[Any, Any]:
    """Swap the genes under a fair mask, in place, and return both individuals.

    Args:
        first: An individual.
        second: Another. Genes past the end of the shorter stay.
        rng: The source of random numbers.
    """
    (swapped,) = (_uniforms(rng, min(len(first), len(second))) < 0.5).nonzero()
    if isinstance(first, np.ndarray) and isinstance(second, np.ndarray):
        first[swapped], second[swapped] = second[swapped], first[swapped]
    else:
        for gene in swapped.tolist():
            first[gene], second[gene] = second[gene], first[gene]
    return first, second


def mutate_genes(
    individual: Any,
    rate: float,
    low: Any = 0.0,
    up: Any = 1.0,
    binary: int = 0,
    rng: Generator = random,
) -> tuple[Any]:
    """Each gene by chance, in place: a bit flips, a number is drawn anew. Returns `(individual,)`.

    Args:
        individual: What to change.
        rate: The chance for each gene.
        low: The least value of a number: one for all, or one for each gene, the bits included.
        up: The greatest, in the same way.
        binary: How many of the first genes are bits.
        rng: The source of random numbers.
    """
    size = len(individual)
    _require_chance("mutation rate", rate)
    low, up = _for_each_gene("low", low, size), _for_each_gene("up", up, size)
    if rate == 0:
        return (individual,)
    # The gaps between mutated genes are geometric, so they are drawn instead of every gene.
    mean_gap, gene = -1.0 / math.log1p(-rate) if rate < 1 else 0.0, -1
    while (gene := gene + 1 + int(min(-math.log(1.0 - rng.random()) * mean_gap, size))) < size:
        if gene < binary:
            individual[gene] = type(individual[gene])(individual[gene] < 0.5)
        else:
            individual[gene] = low[gene] + rng.random() * (up[gene] - low[gene])
    return (individual,)


def move_towards(individual: Any, other: Any, delta: float, binary: int = 0) -> None:
    """The paper's blend, in place: take the other's bits, and move the numbers towards its own.

    Args:
        individual: What to change.
        other: An individual of the same length.
        delta: The share of the way to go.
        binary: How many of the first genes are bits.
    """
    individual[:binary] = other[:binary]
    if isinstance(individual, np.ndarray):
        individual[binary:] += delta * (other[binary:] - individual[binary:])
    else:
        for gene in range(binary, len(individual)):
            individual[gene] += delta * (other[gene] - individual[gene])


class Ancestors:
    """The paper's list: a copy of the best individual for each key."""

    def __init__(self, key: Callable[[Any], Hashable]) -> None:
        self._key = key
        self._entries: dict[Hashable, Any] = {}

    def __len__(self) -> int:
        return len(self._entries)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._entries.values())

    def offer(self, individual: Any) -> bool:
        """List an evaluated individual if its key is new or it beats the listed one; say if so."""
        listed = self._entries.get(key := self._key(individual))
        if listed is not None and not individual.fitness.wvalues > listed.fitness.wvalues:
            return False
        self._entries[key] = deepcopy(individual)
        return True

    def listed_for(self, individual: Any) -> Any:
        """A copy of the best individual with the same key, or None."""
        return deepcopy(self._entries.get(self._key(individual)))


class Learning:
    """The paper's learning, as a step to call on one evaluated individual.

    A list holds the best individual for each Y. One that has a new Y, or beats the listed one,
    enters it. Any other becomes its best blend with the listed one, if that beats the listed one,
    and enters. If none does, it becomes a copy of the listed one, which is δ = 1.

    Args:
        evaluate: Returns an individual's fitness values, as in DEAP. Called once for each δ.
        binary: How many of the first genes are Y.
        key: `key(individual)` returns what stands for its Y, which must be hashable. By default
            that is its first `binary` genes.
        blend: `blend(individual, listed, delta)` moves the individual towards the listed one.
            By default it is `move_towards`.
        repair: `repair(individual)` makes each blend feasible before it is evaluated.
        deltas: The shares of the way to try, each above 0 and below 1.

    `blend` and `repair` may work in place or return their result.

    Attributes:
        ancestors: The list, to count or to iterate over.
        counts: How often it ended at `delta_below_1` and at `delta_1`, and its `evaluations`.
    """

    def __init__(
        self,
        evaluate: Step,
        binary: int | None = None,
        *,
        key: Callable[[Any], Hashable] | None = None,
        blend: Step | None = None,
        repair: Step | None = None,
        deltas: Iterable[float] = DELTAS,
    ) -> None:
        if binary is None and key is None:
            raise InputError("Learning needs binary, the number of genes in Y, or a key")
        if not isinstance(binary, int | np.integer | None) or (binary or 0) < 0:
            raise InputError(f"binary must be a whole number of at least 0, not {binary!r}")
        self.evaluate, self.binary, self.repair = evaluate, int(binary or 0), repair
        self.blend = blend or self._move_towards
        self.deltas = _checked_deltas(deltas)
        self.ancestors: Any = Ancestors(key or self._y_of)
        self.counts: Counter[str] = Counter()

    def __call__(self, individual: Any) -> tuple[Any]:
        """Change it and its fitness in place, never for the worse. Returns `(individual,)`."""
        if not individual.fitness.valid:
            raise InputError("Learning needs an evaluated individual: set its fitness.values first")
        if self.binary > len(individual):
            raise InputError(f"binary is {self.binary}, but there are {len(individual)} genes")
        return self._learn(individual)

    def _learn(self, individual: Any) -> tuple[Any]:
        if self.ancestors.offer(individual):
            return (individual,)
        listed = self.ancestors.listed_for(individual)
        is_as_good = listed.fitness.values[:1] == individual.fitness.values[:1]
        is_listed = is_as_good and np.array_equal(listed, individual)
        delta = 1.0 if is_listed else self._search(individual, listed)
        if delta < 1:
            self.ancestors.offer(individual)
        self.counts["delta_below_1" if delta < 1 else "delta_1"] += 1
        return (individual,)

    def _search(self, individual: Any, listed: Any) -> float:
        """Make the individual the best of its blends and the listed one, and return that δ."""
        best_delta, best = 1.0, listed
        for delta in self._deltas_to_try():
            mix = deepcopy(individual)
            _in_place(self.blend, mix, listed, delta)
            _in_place(self.repair, mix)
            self._price(mix)
            if mix.fitness.wvalues > best.fitness.wvalues:
                best_delta, best = delta, mix
        self._become(individual, best)
        return best_delta

    def _deltas_to_try(self) -> Iterable[float]:
        return self.deltas

    def _price(self, mix: Any) -> None:
        mix.fitness.values = self.evaluate(mix)
        self.counts["evaluations"] += 1

    def _become(self, individual: Any, other: Any) -> None:
        individual[:] = other[:]
        vars(individual).update(vars(other))  # The fitness, and whatever `evaluate` attached.

    def _y_of(self, individual: Any) -> Hashable:
        return tuple(individual[: self.binary])

    def _move_towards(self, individual: Any, listed: Any, delta: float) -> None:
        move_towards(individual, listed, delta, self.binary)


def breed(
    population: Sequence[Any],
    toolbox: Any,
    k: int,
    crossover_rate: float,
    repair: Step | None = None,
    rng: Generator = random,
) -> Iterator[Any]:
    """Select, cross and mutate: the paper's steps 2 to 4. Yields each child when it is asked for.

    The children are still to be repaired and evaluated: each has its parent's fitness.

    Args:
        population: Evaluated individuals, which are not changed.
        toolbox: A DEAP toolbox with `select`, `clone`, `mate` and `mutate`.
        k: How many children to breed.
        crossover_rate: The chance that a pair is crossed. Every child is given to `mutate`.
        repair: `repair(individual)` is applied between crossover and mutation.
        rng: The source of random numbers.
    """
    _require_chance("crossover rate", crossover_rate)
    parents = toolbox.select(population, k)
    for first in range(0, len(parents), 2):
        children = [toolbox.clone(parent) for parent in parents[first : first + 2]]
        if len(children) == 2 and rng.random() < crossover_rate:
            children = toolbox.mate(*children)
            for child in children:
                _in_place(repair, child)
        for child in children:
            (mutant,) = toolbox.mutate(child)
            yield mutant


def evolve(
    population: list[Any],
    toolbox: Any,
    generations: int = 100,
    crossover_rate: float = 0.4,
    *,
    stats: Any = None,
    halloffame: Any = None,
    rng: Generator = random,
) -> tuple[list[Any], tools.Logbook]:
    """The paper's loop: GAL if the toolbox has a `learn`, and its plain CGA if not.

    Returns the last population, which has the best individual of the run, and a logbook with
    `gen`, `best` and `evaluations`. Those include the ones of a `Learning`.

    Args:
        population: The first individuals, evaluated or not. The list ends as the last population.
        toolbox: A DEAP toolbox with `select`, `mate`, `mutate` and `evaluate`, and perhaps
            `repair` and `learn`. Each child is repaired, evaluated and then given to `learn`.
        generations: How many follow the first population.
        crossover_rate: The chance that a pair is crossed.
        stats: A DEAP `Statistics` or `MultiStatistics`, for more columns.
        halloffame: A DEAP `HallOfFame`, to update after each generation.
        rng: The source of the loop's own random numbers.
    """
    if not population:
        raise InputError("the population needs at least one individual")
    repair, learn = getattr(toolbox, "repair", None), getattr(toolbox, "learn", None)
    learning = getattr(learn, "func", learn)
    counts = learning.counts if isinstance(learning, Learning) else Counter()
    evaluations, elite = -counts["evaluations"], None
    logbook = tools.Logbook()
    logbook.header = ["gen", "best", "evaluations", *(stats.fields if stats else ())]
    children: Iterable[Any] = population
    for generation in range(generations + 1):
        offspring = []
        for child in children:
            _in_place(repair, child)
            child.fitness.values = toolbox.evaluate(child)
            _in_place(learn, child)
            offspring.append(child)
        population[:] = offspring if elite is None else with_elite(offspring, elite)
        elite = max(population, key=lambda individual: individual.fitness.wvalues)
        evaluations += len(offspring)
        if halloffame is not None:
            halloffame.update(population)
        record = {
            "gen": generation,
            "best": elite.fitness.values[0],
            "evaluations": evaluations + counts["evaluations"],
        }
        logbook.record(**record | (stats.compile(population) if stats else {}))
        children = breed(population, toolbox, len(population), crossover_rate, repair, rng)
    return population, logbook


def _in_place(step: Step | None, individual: Any, *more: Any) -> None:
    """DEAP's steps return nothing, an individual, or a tuple of one."""
    returned = None if step is None else step(individual, *more)
    if isinstance(returned, tuple) and len(returned) == 1 and hasattr(returned[0], "__len__"):
        (returned,) = returned
    if returned is None or returned is individual:
        return
    is_typed = isinstance(individual, array)
    individual[:] = array(individual.typecode, returned) if is_typed else returned[:]
    # What numpy derives from an individual has no fitness of its own, only that of its class.
    if isinstance(fitness := getattr(returned, "fitness", None), base.Fitness):
        individual.fitness = deepcopy(fitness)


def _uniforms(rng: Generator, count: int) -> NDArray[Any]:
    if isinstance(rng, np.random.Generator):
        return rng.random(count)
    return np.array([rng.random() for _ in range(count)])


def _for_each_gene(name: str, bound: Any, size: int) -> Any:
    if not hasattr(bound, "__len__"):
        return [bound] * size
    if len(bound) != size:
        raise InputError(f"{name} must be one number, or one for each of the {size} genes")
    return bound


def _require_chance(name: str, value: float) -> None:
    if not 0 <= value <= 1:
        raise InputError(f"the {name} must be a number from 0 to 1, not {value!r}")


def _checked_deltas(given: Any) -> tuple[float, ...]:
    deltas = tuple(given) if isinstance(given, Iterable) else (given,)
    if not all(isinstance(delta, Real) and 0 < float(delta) < 1 for delta in deltas):
        raise InputError(f"deltas must be numbers above 0 and below 1, not {given!r}")
    return tuple(map(float, deltas))
