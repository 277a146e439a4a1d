"""DEAP's `map`, for steps that change their individual.

`evaluate` repairs a genome in place. A pool hands it a copy, so the change must be brought back, or
the fitness would be that of a plan which the caller never sees.
"""

from collections.abc import Callable, Iterable
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

from gal_deap.evolution.context import Context
from gal_deap.evolution.individual import Individual, Packed


@dataclass(frozen=True)
class Errand:
    """One individual's turn in a worker. Its outcome does not depend on which worker that is."""

    individual: Individual
    seed: int
    fingerprint: str
    feasible: Packed
    """For the repair to fall back on, in the problem with that fingerprint."""

    def prepare(self, context: Context) -> None:
        """Make a worker's context forget its earlier errands."""
        generator = context.rng.bit_generator
        generator.state = type(generator)(self.seed).state
        for kept in (context.ancestors, context.memory, context.counters, context.hall_of_fame):
            kept.clear()
        is_ours = context.problem.fingerprint == self.fingerprint
        context.last_repaired = self.feasible.unpack(context.layout) if is_ours else None


current_errand: ContextVar[Errand | None] = ContextVar("current_errand", default=None)


class ErrandMap:
    """Stands for the `map` that a user has registered."""

    __slots__ = ("context", "spread")  # Toolbox.register copies a function's __dict__.

    def __init__(self, context: Any, spread: Callable[..., Iterable[Any]]) -> None:
        self.context = context
        self.spread = spread

    def __call__(
        self, function: Callable[..., Any], items: Iterable[Any], *more: Any, **keywords: Any
    ) -> Iterable[Any]:
        context, items = self.context, list(items)
        if not items or not all(_belongs_to(context, item) for item in items):
            return self.spread(function, items, *more, **keywords)
        # Without it, each worker whose repair fails would have to ask HiGHS for a first plan.
        feasible = items[0].clone()
        context.preset_steps["repair"](feasible)
        shared = context.problem.fingerprint, feasible.pack()._replace(attributes={})
        errands = [Errand(item, context.draw_seed(), *shared) for item in items]
        done = list(self.spread(_Running(function), errands, *more, **keywords))
        for original, (_, changed) in zip(items, done, strict=False):
            original.genes[:] = changed.genes
            vars(original).update(vars(changed) | {"genes": original.genes})
        return [returned for returned, _ in done]


@dataclass(frozen=True)
class _Running:
    function: Callable[..., Any]

    def __call__(self, errand: Errand, *more: Any) -> tuple[Any, Individual]:
        token = current_errand.set(errand)
        try:
            return self.function(errand.individual, *more), errand.individual
        finally:
            current_errand.reset(token)


def _belongs_to(context: Context, item: object) -> bool:
    return isinstance(item, Individual) and item.layout == context.layout
