"""What an algorithm is: default parameters, default limits and toolbox registrations."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

from gal_deap.errors import InputError
from gal_deap.evolution.limits import Limits
from gal_deap.wording import suggestion

DEFAULT_ALGORITHM = "hybrid"

# Named, not imported: presets load numba, and the command line reads this table for its help.
PRESETS = {
    "hybrid": ("gal_deap.evolution.hybrid", "PRESET"),
    "gal": ("gal_deap.evolution.paper", "GAL"),
    "cga": ("gal_deap.evolution.paper", "CGA"),
}

SKIP = "skip_neighbourhoods"
NEIGHBOURHOODS = (
    "sites assignment quantities merge dive tree setups_cold setups_packed setups_warm "
    "setups_hot unstable window items crossover rins"
)
"""The hybrid's own, between spaces."""


@dataclass(frozen=True)
class Parameters:
    """The defaults are the paper's."""

    population: int = 100
    crossover_rate: float = 0.4
    mutation_rate: float = 0.01
    offspring: int | None = None
    """Children a generation; as many as the population if None."""
    epoch: int = 10
    """Generations between migrations."""
    options: Mapping[str, Any] = field(default_factory=dict)
    """The preset's own switches, and those given for plugins."""


def no_bound(problem: Any) -> None:
    return None


@dataclass(frozen=True)
class Preset:
    register: Callable[[Any, Any], None]
    """`register(toolbox, context)` replaces steps of the plain genetic algorithm."""
    parameters: Callable[[Any], Parameters]
    """The defaults for a problem. A user's options must match these in name and type."""
    limits: Callable[[Any], Limits]
    """The limits for a problem when the user gives none."""
    first_bound: Callable[[Any], float | None] = no_bound
    """A quick lower bound for a problem, known before the first plan."""


def skipped_neighbourhoods(options: Mapping[str, Any]) -> list[str]:
    return str(options.get(SKIP, "")).replace(",", " ").split()


def check_skipped(options: Mapping[str, Any], added: Iterable[str] = ()) -> None:
    """Each must be one of the hybrid's, or among those that a user has `added`."""
    known = [*NEIGHBOURHOODS.split(), *added]
    if unknown := [name for name in skipped_neighbourhoods(options) if name not in known]:
        raise InputError(
            f"the option {SKIP} names {name!r}, which is no neighbourhood; "
            + suggestion(name, known)
            for name in unknown
        )


def preset_named(name: str) -> Preset:
    module, attribute = PRESETS[name]
    preset: Preset = getattr(import_module(module), attribute)
    return preset
