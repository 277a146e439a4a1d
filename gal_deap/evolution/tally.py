"""Count every evaluation of a run, whichever step asks for it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from functools import partial
from math import inf
from typing import Any

from deap import base

from gal_deap.evolution.individual import Individual


class SearchStopped(BaseException):
    """Abandons a generation. Not an Exception, so that no operator swallows it by accident."""


@dataclass
class Tally:
    """The loop's own pricing finishes its generation, whose size is known. A user's step may price
    any number of plans, so a generation in which one does is cut short at the limit.
    """

    count: int = 0
    limit: float = inf
    is_strict: bool = False
    cheapest: Individual | None = None
    """Of those that users' steps priced in this generation, so that a cut does not lose it."""
    depth: int = 0

    @property
    def is_spent(self) -> bool:
        return self.is_strict and self.count >= self.limit

    @contextmanager
    def counting(self) -> Iterator[None]:
        """For one generation: calls of any toolbox's `evaluate` on this thread count here."""
        token = current_tally.set(self)
        try:
            yield
        finally:
            current_tally.reset(token)
            self.is_strict, self.cheapest = False, None

    def count_one(self, price: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Any:
        """One evaluation, or as many as `price` itself makes if those are more."""
        before = self.count
        self.depth += 1
        try:
            returned = price(*arguments, **keywords)
        finally:
            self.depth -= 1
            self.count = max(self.count, before + 1)
        self.is_strict |= not self.depth and self.count > before + 1
        return returned

    def stop_if_spent(self) -> None:
        if self.is_spent and not self.depth:
            raise SearchStopped

    def note(self, individual: Individual, cost: float) -> None:
        """A user's step has priced it."""
        self.is_strict = True
        if self.cheapest is None or cost < self.cheapest.cost:
            self.cheapest = individual.clone()
            self.cheapest.cost = cost

    def add(self, other: "Tally") -> None:
        """What a pool's worker has counted."""
        self.count += other.count
        if other.cheapest is not None:
            self.note(other.cheapest, other.cheapest.cost)


current_tally: ContextVar[Tally | None] = ContextVar("current_tally", default=None)


class _Counted:
    __slots__ = ("evaluate",)  # Toolbox.register copies a function's __dict__.

    def __init__(self, evaluate: Callable[..., Any]) -> None:
        self.evaluate = evaluate

    @property
    def __name__(self) -> str:
        return getattr(self.evaluate, "__name__", type(self.evaluate).__name__)

    def __call__(self, /, *arguments: Any, **keywords: Any) -> Any:
        if (tally := current_tally.get()) is None:
            return self.evaluate(*arguments, **keywords)
        tally.stop_if_spent()
        fitness = tally.count_one(self.evaluate, *arguments, **keywords)
        if not tally.depth:
            given = [one for one in (*arguments, *keywords.values()) if isinstance(one, Individual)]
            with suppress(TypeError, ValueError, LookupError):  # No contract binds a direct call.
                tally.note(given[-1], float(fitness[0]))
        return fitness


class CountingToolbox(base.Toolbox):
    """An `evaluate` counts from its registration, since a step may keep hold of any of them."""

    def __setattr__(self, name: str, value: Any) -> None:
        if name == "evaluate" and callable(value):
            bound = value if isinstance(value, partial) else partial(value)
            value = partial(_Counted(bound.func), *bound.args, **bound.keywords)
            vars(value).update(vars(bound))
        super().__setattr__(name, value)
