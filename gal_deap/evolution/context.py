"""What the steps of one island share."""

import time
from collections import Counter
from collections.abc import Callable, Iterable, Set
from contextlib import ExitStack
from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np
from deap import tools

from gal_deap.engines.lots.engine import Engine
from gal_deap.evolution.ancestors import Ancestors
from gal_deap.evolution.fitness import Cost
from gal_deap.evolution.individual import Individual, Layout
from gal_deap.evolution.limits import Limits, is_better
from gal_deap.evolution.presets import Parameters
from gal_deap.evolution.tally import CountingToolbox, SearchStopped, Tally
from gal_deap.model.problem import Problem

__all__ = ["Context", "InPlace", "SearchStopped", "Steps"]

InPlace = Callable[[Individual], object]


@dataclass(frozen=True)
class Steps:
    newcomers: Callable[[int], Iterable[Individual]]
    repair: InPlace
    """Makes any genome feasible."""
    conform: InPlace
    """Holds a plan that is feasible already to any rules that the user's `repair` adds."""
    vet: InPlace
    """Makes sure of an individual that some step claims to be feasible."""
    improve: InPlace
    """Leaves a feasible individual feasible."""
    objective: Callable[[Individual], float]
    replaced: Set[str]
    """The names of those that are the user's."""
    learn: InPlace
    """Leaves an individual feasible, truly priced, and on record if it is the best."""
    intensify: Callable[[list[Individual]], list[Individual]]
    """Brings more individuals, which are feasible and truly priced."""
    survive: Callable[[list[Individual], list[Individual]], list[Individual]]
    """Keeps the best."""
    diversify: Callable[[list[Individual]], list[Individual]]
    """Leaves a population that is feasible and truly priced."""


class Context:
    """An island may move between processes after any generation, and only the population, `rng`,
    `ancestors`, `memory`, `best` and `lower_bound` go with it. Steps must keep nothing else that
    steers the search. `rng`, `ancestors`, `memory` and `counters` stay the same objects.
    """

    def __init__(
        self,
        problem: Problem,
        parameters: Parameters,
        rng: np.random.Generator,
        limits: Limits | None = None,
        island: int = 0,
        islands: int = 1,
    ) -> None:
        self.problem = problem
        self.layout = Layout.of(problem)
        self.engine = Engine(problem)
        self.parameters = parameters
        self.limits = limits or Limits()
        self.island = island
        self.islands = islands
        self.rng = rng

        self.toolbox = CountingToolbox()
        self.preset_steps: dict[str, Callable[..., Any]] = {}
        self.steps: Steps
        """Set when the toolbox is filled."""
        self.repair_stand_in: InPlace | None = None
        """Takes the built-in repair's place while a user's `repair` is being watched."""

        self.generation = 0
        self.tally = Tally(limit=self.limits.evaluations_each(islands))
        self.improved_at = 0
        """The generation in which the best last fell."""
        self.ancestors = Ancestors(self.layout)
        self.memory: dict[str, Any] = {}
        """For steps' own use. It must survive a round trip through JSON."""
        self.counters: Counter[str] = Counter()
        """Each key becomes a logbook column, counted afresh in every generation."""
        self.hall_of_fame = tools.HallOfFame(1)
        self.last_repaired: Individual | None = None
        """A feasible individual for the repair to fall back on until there is a best."""
        self.proven_bound: float | None = None

        self.deadline = inf
        """On the clock of `time.monotonic`."""
        self.cancelled: Callable[[], bool] = lambda: False
        self.on_progress: Callable[[Individual | None], None] = lambda best: None
        """Told of each new best, and with None of each higher bound."""
        self.at_close = ExitStack()
        """Lets go of what the steps hold outside this process, once the run is over."""

    @property
    def best(self) -> Individual | None:
        """The island's best individual so far. Clone it before changing it."""
        return self.hall_of_fame.items[0] if self.hall_of_fame.items else None

    @property
    def evaluations(self) -> int:
        return self.tally.count

    @property
    def minimises_cost(self) -> bool:
        """Whether the objective in force is the model's cost, all that kernels and MILP know."""
        return "evaluate" not in self.steps.replaced

    @property
    def lower_bound(self) -> float | None:
        """Assigning only ever raises it, and does nothing when `evaluate` is the user's."""
        return self.proven_bound

    @lower_bound.setter
    def lower_bound(self, bound: float | None) -> None:
        if bound is None or not np.isfinite(bound) or not self.minimises_cost:
            return
        if self.proven_bound is None or bound > self.proven_bound:
            self.proven_bound = float(bound)
            self.on_progress(None)

    def draw_seed(self) -> int:
        """A seed for a kernel or a sub-solve."""
        return int(self.rng.random() * (2**31 - 1))

    def seconds_left(self) -> float:
        return 0.0 if self.cancelled() else max(0.0, self.deadline - time.monotonic())

    def goal_met(self) -> str | None:
        best = self.best
        return None if best is None else self.limits.goal_met(best.cost, self.proven_bound)

    def should_stop(self) -> bool:
        """Whether time is up, the run is cancelled, the target or the optimum is reached, or a
        user's steps have used up the evaluations.
        """
        return self.seconds_left() <= 0 or self.tally.is_spent or self.goal_met() is not None

    def repair(self, individual: Individual) -> None:
        """Apply the `repair` step; the result is feasible whatever is registered."""
        self.steps.repair(individual)

    def conform(self, individual: Individual) -> None:
        """Hold a plan that is feasible already to any rules that the `repair` step adds."""
        self.steps.conform(individual)

    def price(self, individual: Individual) -> None:
        """Set the fitness of a feasible individual, by the objective in force."""
        cost = self.tally.count_one(self.steps.objective, individual)
        individual.fitness = Cost()  # The search has one objective, whatever a step brought along.
        individual.cost = cost
        self.record(individual)

    def report(self, individual: Individual) -> None:
        """From inside a long step: make a feasible individual known at once. It is not changed."""
        candidate = individual.clone()
        self.steps.vet(candidate)
        self.price(candidate)

    def record(self, individual: Individual) -> None:
        """Keep a copy of a feasible, evaluated individual if it is the best so far."""
        best = self.best
        if best is not None and individual.cost >= best.cost:
            return
        if best is None or is_better(individual.cost, best.cost):
            self.improved_at = self.generation
        self.hall_of_fame.clear()
        self.hall_of_fame.insert(individual)
        self.on_progress(individual)
