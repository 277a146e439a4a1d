"""Assemble an island's toolbox: the preset's steps, then the user's."""

import difflib
import logging
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from deap import base

from gal_deap.errors import OperatorError
from gal_deap.evolution.context import Context
from gal_deap.evolution.operators import as_it_is, nothing_more, unchanged
from gal_deap.evolution.paper import register_cga
from gal_deap.evolution.presets import preset_named
from gal_deap.evolution.toolboxes.contracts import CONTRACTS, checked
from gal_deap.evolution.toolboxes.plugins import Plugin
from gal_deap.evolution.toolboxes.safeguards import safeguarded

_OPTIONAL_STEPS: dict[str, Callable[..., Any]] = {
    "improve": unchanged,
    "learn": unchanged,
    "intensify": nothing_more,
    "diversify": as_it_is,
}

log = logging.getLogger("gal_deap")


def equip(
    context: Context,
    algorithm: str,
    changes: Mapping[str, Any] | None = None,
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
    vars(toolbox).update(changes or {})
    for plugin in plugins:
        plugin.apply(toolbox, _plugins_options(context, algorithm))
    changed = [
        step for step in CONTRACTS if getattr(toolbox, step, None) is not context.preset_steps[step]
    ]
    for step in changed:
        toolbox.register(step, checked(step, _registered(toolbox, step), context.layout))
    context.steps = safeguarded(context, set(changed))
    if context.island == 0:
        _point_out_misspelt(vars(toolbox).keys() - own_names, changed)


def _plugins_options(context: Context, algorithm: str) -> dict[str, Any]:
    own = preset_named(algorithm).parameters(context.problem).options
    return {name: value for name, value in context.parameters.options.items() if name not in own}


def _point_out_misspelt(added: Iterable[str], changed: Sequence[str]) -> None:
    for name in added:
        close = difflib.get_close_matches(name, CONTRACTS, n=1, cutoff=0.65)
        if close and close[0] not in changed:
            log.warning("The loop has no step %r; did you mean %r?", name, close[0])


def _registered(toolbox: base.Toolbox, step: str) -> Callable[..., Any]:
    function: Callable[..., Any] | None = getattr(toolbox, step, None)
    if function is None and step in _OPTIONAL_STEPS:
        return _OPTIONAL_STEPS[step]
    if not callable(function):
        raise OperatorError(f"the toolbox has no {step} operator; {step}{CONTRACTS[step][0]}")
    return function
