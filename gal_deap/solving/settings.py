"""A run's settings: what the caller gave, over the algorithm's defaults."""

import logging
import secrets
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

from gal_deap.errors import InputError
from gal_deap.evolution.individual import Layout
from gal_deap.evolution.limits import Limits
from gal_deap.evolution.presets import Parameters, check_skipped, no_bound, preset_named
from gal_deap.evolution.toolboxes.plugins import Plugin, known_options
from gal_deap.model.problem import Problem
from gal_deap.parallel.executor import available_cores
from gal_deap.solving.arguments import EXACT, checked_options

EXACT_LIMITS = Limits(time_limit=600.0)
POPULATION_BYTES = 768 * 2**20
"""For parents and offspring together, in one process."""
OPEN_END = "No time limit: the run goes on until %s, the optimum is proven or you interrupt it."
_GENE_BYTES, _INDIVIDUAL_OVERHEAD = 8, 1000
_SEEDS_DRAWN = 2**31
_SHARE_FOR_A_SECOND_SEARCH = 0.5
_RATES_AND_SIZE = ("population", "crossover_rate", "mutation_rate")
_USED_BY_EXACT = ("time_limit", "target", "gap", "seed")

log = logging.getLogger("gal_deap")


@dataclass(frozen=True)
class Settings:
    """Everything that decides the plan, besides the problem and the user's operators."""

    algorithm: str
    limits: Limits
    parameters: Parameters
    seed: int
    islands: int


def default_workers(algorithm: str) -> int:
    return available_cores() if algorithm == "hybrid" else 1


def usable_numbers(algorithm: str, numbers: Mapping[str, Any]) -> dict[str, Any]:
    """Drop, with a notice, the settings that mean nothing to `algorithm`."""
    if "gap" in numbers and algorithm != EXACT and preset_named(algorithm).first_bound is no_bound:
        raise InputError(f"{algorithm} finds no lower bound, so it cannot stop at a gap")
    if algorithm != EXACT:
        return dict(numbers)
    if unused := [name.replace("_", " ") for name in numbers if name not in _USED_BY_EXACT]:
        log.warning("The exact algorithm has no use for: %s.", ", ".join(unused))
    return {name: value for name, value in numbers.items() if name in _USED_BY_EXACT}


def given_limits(numbers: Mapping[str, Any]) -> Limits | None:
    """Any limit that is given replaces all the default ones."""
    limits = _limits_in(numbers)
    if limits == Limits():
        return None
    if is_open_ended(numbers):
        endings = {
            "a plan meets the target": limits.target is not None,
            f"a gap of {limits.gap or 0:g}% is proven": limits.gap is not None,
            f"{limits.stagnation} generations bring nothing better": limits.stagnation is not None,
        }
        ending = ", ".join(words for words, applies in endings.items() if applies)
        log.warning(OPEN_END, ending)
    return limits


def is_open_ended(numbers: Mapping[str, Any]) -> bool:
    """Whether limits are given, but none that is sure to be reached."""
    limits = _limits_in(numbers)
    return limits != Limits() and limits.time_limit is None and not limits.reproducible


def _limits_in(numbers: Mapping[str, Any]) -> Limits:
    return Limits(**{field.name: numbers.get(field.name) for field in fields(Limits)})


def settle(
    problem: Problem,
    algorithm: str,
    numbers: Mapping[str, Any],
    options: Any,
    islands: int,
    defaults: Parameters | None = None,
    plugins: Sequence[Plugin] = (),
) -> Settings:
    seed = numbers.get("seed", secrets.randbelow(_SEEDS_DRAWN))
    limits = given_limits(numbers)
    if algorithm == EXACT:
        checked_options(algorithm, {}, options or {})
        return Settings(algorithm, limits or EXACT_LIMITS, Parameters(), seed, 1)
    preset = preset_named(algorithm)
    may_add_more = bool(plugins) or defaults is not None
    defaults = defaults or preset.parameters(problem)
    known = known_options(defaults.options, plugins, options)
    parameters = replace(
        defaults,
        **{name: numbers[name] for name in _RATES_AND_SIZE if name in numbers},
        options=checked_options(algorithm, known, options or {}),
    )
    if not may_add_more:  # Or else the names are checked once the toolbox is filled.
        check_skipped(parameters.options)
    limits = limits or preset.limits(problem)
    return Settings(algorithm, limits, _within_memory(problem, parameters), seed, islands)


def with_time_left(settings: Settings, spent: float) -> Settings:
    """For a second search, which gets a share of the time limit even if the first took it all."""
    if (limit := settings.limits.time_limit) is None:
        return settings
    limit = max(limit, spent + _SHARE_FOR_A_SECOND_SEARCH * limit)
    return replace(settings, limits=replace(settings.limits, time_limit=limit))


def _within_memory(problem: Problem, parameters: Parameters) -> Parameters:
    room = POPULATION_BYTES // (_GENE_BYTES * Layout.of(problem).size + _INDIVIDUAL_OVERHEAD)
    most = max(2, room // 2, room - (parameters.offspring or room))
    if parameters.population <= most:
        return parameters
    log.warning(
        "The population is cut from %d to %d, to stay within %d MB.",
        *(parameters.population, most, POPULATION_BYTES // 2**20),
    )
    return replace(parameters, population=most)
