"""Assemble an island's toolbox: the preset's steps, then the user's."""

import difflib
import logging
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from functools import partial
from typing import Any

from deap import base

from gal_deap.errors import OperatorError
from gal_deap.evolution.context import Context, Steps
from gal_deap.evolution.individual import Individual
from gal_deap.evolution.operators import as_it_is, nothing_more, unchanged, with_best
from gal_deap.evolution.paper import register_cga
from gal_deap.evolution.presets import check_skipped, preset_named
from gal_deap.evolution.toolboxes.contracts import (
    BREEDING_ACCOUNT,
    CONTRACTS,
    NEIGHBOURHOOD_PREFIX,
    checked,
    neighbourhoods_in,
)
from gal_deap.evolution.toolboxes.plugins import Plugin, plugins_options
from gal_deap.evolution.toolboxes.repair_hook import repair_after_hook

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
    toolbox.__dict__.update(changes or {})
    for plugin in plugins:
        plugin.apply(toolbox, _plugins_options(context, algorithm))
    changed = [
        step for step in CONTRACTS if getattr(toolbox, step, None) is not context.preset_steps[step]
    ]
    for step in changed:
        toolbox.register(step, checked(step, _registered(toolbox, step), context.layout))
    context.steps = safeguarded(context, set(changed))
    _check_neighbourhoods(context, algorithm)
    if context.island == 0:
        _point_out_misspelt(vars(toolbox).keys() - own_names, changed)


def _plugins_options(context: Context, algorithm: str) -> dict[str, Any]:
    own = preset_named(algorithm).parameters(context.problem).options
    return plugins_options(own, context.parameters.options)


def _check_neighbourhoods(context: Context, algorithm: str) -> None:
    added = neighbourhoods_in(context.toolbox)
    if taken := added.keys() & {"", BREEDING_ACCOUNT}:
        raise OperatorError(f"{NEIGHBOURHOOD_PREFIX}{min(taken)} needs a name of its own")
    check_skipped(context.parameters.options, added)
    if added and algorithm != "hybrid" and context.island == 0:
        log.warning(
            "Only the hybrid has neighbourhoods, so %s leaves %r out.", algorithm, min(added)
        )


def _point_out_misspelt(added: Iterable[str], changed: Sequence[str]) -> None:
    for name in added:
        close = difflib.get_close_matches(name, CONTRACTS, n=1, cutoff=0.65)
        kind, _, own = name.partition("_")
        if own and kind in ("neighborhood", "neighborhoods", "neighbourhoods"):
            close = [NEIGHBOURHOOD_PREFIX + own]
        if close and close[0] not in changed:
            log.warning("The loop has no step %r; did you mean %r?", name, close[0])


def _registered(toolbox: base.Toolbox, step: str) -> Callable[..., Any]:
    function: Callable[..., Any] | None = getattr(toolbox, step, None)
    if function is None and step in _OPTIONAL_STEPS:
        return _OPTIONAL_STEPS[step]
    if not callable(function):
        raise OperatorError(f"the toolbox has no {step} operator; {step}{CONTRACTS[step][0]}")
    return function


# Decide, once for each toolbox, which of its steps need checking.
# A preset's steps are trusted to leave feasible individuals, true costs and the best alive. A
# user's may do anything, so each is followed by whatever restores those.


def safeguarded(context: Context, replaced: Set[str] = frozenset()) -> Steps:
    """The steps of `context.toolbox`, of which the user has replaced those named."""

    def choose(trusted: Callable[..., Any], guarded: Callable[..., Any], *causes: str) -> Any:
        return partial(trusted if replaced.isdisjoint(causes) else guarded, context)

    has_local_search = context.toolbox.improve.func is not unchanged
    improve = choose(_improve, _improve_and_repair, "improve", "repair")
    return Steps(
        newcomers=choose(_one_at_a_time, _all_at_once, "population"),
        repair=choose(_repair, repair_after_hook, "repair"),
        conform=context.repair if "repair" in replaced else unchanged,
        vet=context.repair if replaced else unchanged,
        improve=partial(_first_plan_first, context, improve) if has_local_search else improve,
        objective=choose(_model_cost, _evaluate, "evaluate"),
        replaced=replaced,
        learn=choose(_learn, _learn_and_price_again, "learn", "evaluate", "repair"),
        survive=choose(_survive, _survive_with_best, "survive"),
        intensify=partial(choose(_call, _call_and_price, "intensify"), "intensify"),
        diversify=partial(choose(_call, _call_and_price, "diversify"), "diversify"),
    )


def _one_at_a_time(context: Context, count: int) -> Iterable[Individual]:
    """So that a stop is noticed, and each can build on the best so far."""
    return (context.toolbox.individual() for _ in range(count))


def _all_at_once(context: Context, count: int) -> Iterable[Individual]:
    return list(context.toolbox.population(n=count)) if count else []


def _repair(context: Context, individual: Individual) -> None:
    context.toolbox.repair(individual)


def _improve(context: Context, individual: Individual) -> None:
    context.toolbox.improve(individual)


def _improve_and_repair(context: Context, individual: Individual) -> None:
    context.toolbox.improve(individual)
    context.repair(individual)


def _first_plan_first(
    context: Context, improve: Callable[[Individual], None], individual: Individual
) -> None:
    """A first plan should not wait for a long local search."""
    if context.best is None:
        context.report(individual)
    improve(individual)


def _model_cost(context: Context, individual: Individual) -> float:
    return context.engine.cost(individual.genes)


def _evaluate(context: Context, individual: Individual) -> float:
    (cost,) = context.toolbox.evaluate(individual)
    return float(cost)


def _learn(context: Context, individual: Individual) -> None:
    context.toolbox.learn(individual)
    if individual.fitness.valid:
        context.record(individual)
    else:
        context.price(individual)


def _learn_and_price_again(context: Context, individual: Individual) -> None:
    before = individual.clone()
    context.toolbox.learn(individual)
    if individual == before:
        individual.fitness = before.fitness
    else:
        context.repair(individual)
        context.price(individual)


def _call(context: Context, step: str, individuals: list[Individual]) -> list[Individual]:
    returned: list[Individual] = getattr(context.toolbox, step)(individuals)
    return returned


def _call_and_price(context: Context, step: str, individuals: list[Individual]) -> list[Individual]:
    """It gets copies, and whatever it returns that was not among them is repaired and priced."""
    returned = _call(context, step, [individual.clone() for individual in individuals])
    for individual in returned:
        if (same := next((one for one in individuals if one == individual), None)) is None:
            context.repair(individual)
            context.price(individual)
        else:
            individual.become(same)
    return returned


def _survive(
    context: Context, population: list[Individual], offspring: list[Individual]
) -> list[Individual]:
    survivors: list[Individual] = context.toolbox.survive(population, offspring)
    return survivors


def _survive_with_best(
    context: Context, population: list[Individual], offspring: list[Individual]
) -> list[Individual]:
    return with_best(context, _survive(context, population, offspring))
