"""Assemble a toolbox: the preset's steps, then the user's."""

import difflib
import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from deap import base

from gal_deap.errors import OperatorError
from gal_deap.evolution.context import Context
from gal_deap.evolution.contracts import CONTRACTS, checked
from gal_deap.evolution.operators import unchanged
from gal_deap.evolution.paper import register_cga
from gal_deap.evolution.plugins import Plugin
from gal_deap.evolution.presets import Parameters, preset_named
from gal_deap.evolution.safeguards import safeguarded
from gal_deap.model.problem import Problem

_OPTIONAL_STEPS = ("improve", "learn")

log = logging.getLogger("gal_deap")


class CurrentContext:
    """Stands for the context of the island that is running, and otherwise for one of its own."""

    _target: Context
    _recipe: tuple[Problem, str, Parameters, np.random.Generator]

    def __init__(
        self, problem: Problem, algorithm: str, parameters: Parameters, rng: np.random.Generator
    ) -> None:
        own = Context(problem, parameters, rng)
        equip(own, algorithm)
        vars(self).update(_target=own, _recipe=(problem, algorithm, parameters, rng))

    def __getattr__(self, name: str) -> Any:
        return getattr(self._target, name)

    def __setattr__(self, name: str, value: Any) -> None:
        setattr(self._target, name, value)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self._recipe

    @contextmanager
    def standing_for(self, context: Context) -> Iterator[None]:
        own = self._target
        vars(self)["_target"] = context
        try:
            yield
        finally:
            vars(self)["_target"] = own


class PresetToolbox(base.Toolbox):
    """A preset's toolbox for one problem, to change and hand to `solve` or to DEAP's own loops.

    Its steps forward to those of the running island, so a user's function that wraps one of them
    works on every island and in every worker.
    """

    def __init__(self, context: CurrentContext, algorithm: str) -> None:
        super().__init__()
        self.algorithm = algorithm
        self.context = context
        for step in CONTRACTS:
            self.register(step, _Forward(context, step))
        self._as_made = {step: getattr(self, step) for step in CONTRACTS}
        context.toolbox = self

    def changes(self) -> dict[str, Any]:
        """What the user has registered since; None for a step that was unregistered."""
        names = [name for name, value in vars(self).items() if callable(value)]
        current = {name: getattr(self, name, None) for name in [*CONTRACTS, *names]}
        made = self._as_made
        return {name: value for name, value in current.items() if value is not made.get(name)}


class _Forward:
    __slots__ = ("context", "step")  # Toolbox.register copies a function's __dict__.

    def __init__(self, context: CurrentContext, step: str) -> None:
        self.context = context
        self.step = step

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.context.preset_steps[self.step](*arguments, **keywords)


def equip(
    context: Context,
    algorithm: str,
    handed: PresetToolbox | None = None,
    plugins: Sequence[Plugin] = (),
) -> None:
    """Fill `context.toolbox`, and put each step that the user changed under its contract."""
    toolbox = context.toolbox
    toolbox.context = context
    register_cga(toolbox, context)
    preset_named(algorithm).register(toolbox, context)
    context.preset_steps = {step: getattr(toolbox, step) for step in CONTRACTS}
    context.steps = safeguarded(context)  # A plugin may try the steps while it registers.
    own_names = set(vars(toolbox))
    if handed is not None:
        vars(toolbox).update(handed.changes())
    for plugin in plugins:
        plugin.apply(toolbox)
    changed = [
        step for step in CONTRACTS if getattr(toolbox, step, None) is not context.preset_steps[step]
    ]
    for step in changed:
        toolbox.register(step, checked(step, _registered(toolbox, step), context.layout))
    context.steps = safeguarded(context, set(changed))
    if context.island == 0:
        _point_out_misspelt(vars(toolbox).keys() - own_names, changed)


def _point_out_misspelt(added: Iterable[str], changed: Sequence[str]) -> None:
    for name in added:
        close = difflib.get_close_matches(name, CONTRACTS, n=1, cutoff=0.65)
        if close and close[0] not in changed:
            log.warning("The loop has no step %r; did you mean %r?", name, close[0])


def _registered(toolbox: base.Toolbox, step: str) -> Callable[..., Any]:
    function: Callable[..., Any] | None = getattr(toolbox, step, None)
    if function is None and step in _OPTIONAL_STEPS:
        return unchanged
    if not callable(function):
        raise OperatorError(f"the toolbox has no {step} operator; {step}{CONTRACTS[step][0]}")
    return function
